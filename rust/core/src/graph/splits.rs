//! What breaks off a graph's components when a few links close, in time that follows the size of what breaks off.
//!
//! A breadth-first search starts at each end of a closed link, and they take turns (Even and Shiloach 1981, J. ACM
//! 28(1)). Searches that meet become one group. A group that runs out has found a whole piece, and the last group of a
//! component need not go on.

use super::{Graph, UnionFind, components};
use crate::ragged::Ragged;

/// The nodes that a search takes up in one turn.
const TURN: usize = if cfg!(test) { 1 } else { 16 };

#[derive(Debug)]
pub struct Components {
    graph: Graph,
    /// Numbered in order of their first nodes.
    pub of_node: Vec<u32>,
    members: Ragged<u32>,
}

/// One piece of each component keeps its number, and those that break off follow.
#[derive(Debug)]
pub struct Split {
    /// The nodes of each piece that breaks off.
    pub broken_off: Vec<Vec<u32>>,
    /// The lowest node of every piece.
    pub firsts: Vec<u32>,
}

struct Search {
    reached: Vec<u32>,
    done: usize,
}

impl Components {
    pub fn new(nodes: usize, ends: Vec<[u32; 2]>) -> Self {
        let (count, of_node) = components(nodes, ends.iter().copied());
        let members = Ragged::grouped(count, of_node.iter().copied().zip(0..nodes as u32));
        Self { graph: Graph::new(nodes, ends), of_node, members }
    }

    pub fn links(&self) -> usize {
        self.graph.links()
    }

    pub fn without(&self, closed: &[u32]) -> Split {
        let mut is_closed = vec![false; self.graph.links()];
        closed.iter().for_each(|&link| is_closed[link as usize] = true);
        // A search's number, plus one.
        let (mut owner, mut searches) = (vec![0; self.graph.nodes()], Vec::new());
        let mut groups_left = vec![0; self.members.len()];
        for node in closed.iter().flat_map(|&link| self.graph.ends(link)) {
            if owner[node as usize] == 0 {
                searches.push(Search { reached: vec![node], done: 0 });
                owner[node as usize] = searches.len() as u32;
                groups_left[self.of_node[node as usize] as usize] += 1;
            }
        }
        let (mut groups, mut searches_left) = (UnionFind::new(searches.len()), vec![1; searches.len()]);
        let mut waiting: Vec<u32> = (0..searches.len() as u32).collect();
        while !waiting.is_empty() {
            waiting.retain(|&number| {
                let search = &mut searches[number as usize];
                let left = &mut groups_left[self.of_node[search.reached[0] as usize] as usize];
                for _ in 0..TURN {
                    if *left == 1 {
                        return false;
                    }
                    let Some(&node) = search.reached.get(search.done) else {
                        let group = groups.find(number) as usize;
                        searches_left[group] -= 1;
                        *left -= u32::from(searches_left[group] == 0);
                        return false;
                    };
                    search.done += 1;
                    for step in self.graph.steps(node).iter().filter(|step| !is_closed[step.link as usize]) {
                        let other = owner[step.to as usize];
                        if other == 0 {
                            owner[step.to as usize] = number + 1;
                            search.reached.push(step.to);
                        } else if other != number + 1 {
                            let [a, b] = [number, other - 1].map(|one| groups.find(one));
                            if groups.join([a, b]) {
                                searches_left[a.min(b) as usize] += searches_left[a.max(b) as usize];
                                *left -= 1;
                            }
                        }
                    }
                }
                true
            });
        }

        let mut broken_off = vec![Vec::new(); searches.len()];
        for (search, number) in searches.iter_mut().zip(0..) {
            let group = groups.find(number) as usize;
            if searches_left[group] == 0 {
                broken_off[group].append(&mut search.reached);
            }
        }
        broken_off.retain(|nodes| !nodes.is_empty());
        let mut stays = |node: &&u32| {
            let owner = owner[**node as usize];
            owner == 0 || searches_left[groups.find(owner - 1) as usize] > 0
        };
        let mut firsts: Vec<u32> = self.members.rows().filter_map(|row| row.iter().find(&mut stays)).copied().collect();
        firsts.extend(broken_off.iter().filter_map(|nodes| nodes.iter().min()));
        Split { broken_off, firsts }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::graph::testing::{NODES, links};

    proptest! {
        #[test]
        fn the_pieces_are_the_components_of_what_is_left(links in links(), mask in any::<u64>(), thin in any::<bool>()) {
            let mask = if thin { mask & (mask >> 7) } else { mask };
            let (closed, open): (Vec<u32>, Vec<u32>) = (0..links.len() as u32).partition(|link| mask >> link & 1 == 1);
            let (count, expected) = components(NODES as usize, open.iter().map(|&link| links[link as usize]));
            let whole = Components::new(NODES as usize, links);
            let (split, mut piece) = (whole.without(&closed), whole.of_node.clone());
            for (nodes, number) in split.broken_off.iter().zip(whole.members.len() as u32..) {
                nodes.iter().for_each(|&node| piece[node as usize] = number);
            }
            prop_assert_eq!(split.firsts.len(), count);
            for node in 0..NODES as usize {
                let lowest = expected.iter().position(|&other| other == expected[node]).unwrap();
                prop_assert_eq!(split.firsts[piece[node] as usize] as usize, lowest);
            }
        }
    }
}
