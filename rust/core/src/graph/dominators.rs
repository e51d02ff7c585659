//! Which nodes lie on every path from a root to another, by the simple algorithm of Lengauer and Tarjan (1979).

use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug)]
pub struct Dominators {
    /// Each node's place in a depth-first preorder, or `NONE` if it cannot be reached.
    place: Vec<u32>,
    /// By place: where its subtree of the dominator tree starts in a preorder, and its size.
    subtree: Vec<(u32, u32)>,
}

impl Dominators {
    pub fn new<I: Iterator<Item = u32>>(nodes: usize, root: u32, onward: impl Fn(u32) -> I) -> Self {
        // From here on, nodes go by their places.
        let (mut place, mut parent, mut arcs) = (vec![NONE; nodes], vec![0], Vec::new());
        let mut stack = vec![(0, onward(root))];
        place[root as usize] = 0;
        while let Some((from, rest)) = stack.last_mut() {
            let from = *from;
            match rest.next() {
                None => drop(stack.pop()),
                Some(next) if place[next as usize] != NONE => arcs.push((place[next as usize], from)),
                Some(next) => {
                    place[next as usize] = parent.len() as u32;
                    stack.push((parent.len() as u32, onward(next)));
                    parent.push(from);
                }
            }
        }
        let above = immediate(&parent, &Ragged::grouped(parent.len(), arcs.iter().copied()));
        let (mut subtree, mut used) = (vec![(0, 1); above.len()], vec![1; above.len()]);
        (1..above.len()).rev().for_each(|at| subtree[above[at] as usize].1 += subtree[at].1);
        for at in 1..above.len() {
            let above = above[at] as usize;
            subtree[at].0 = subtree[above].0 + used[above];
            used[above] += subtree[at].1;
        }
        Self { place, subtree }
    }

    /// For each of these first nodes, the weight of all that it dominates.
    pub fn dominated(&self, weight: &[f64]) -> Vec<f64> {
        let subtree =
            |node: usize| self.subtree.get(self.place[node] as usize).map(|&(at, size)| (at as usize, size as usize));
        let mut before = vec![0.0; self.subtree.len() + 1];
        for (at, own) in weight.iter().enumerate().filter_map(|(node, own)| Some((subtree(node)?.0, own))) {
            before[at + 1] = *own;
        }
        (1..before.len()).for_each(|at| before[at] += before[at - 1]);
        (0..weight.len()).map(|node| subtree(node).map_or(0.0, |(at, size)| before[at + size] - before[at])).collect()
    }

    /// Whether every path to `node` holds `other`. That is so too if there is none.
    pub fn dominates(&self, other: u32, node: u32) -> bool {
        let subtree = |node: u32| self.subtree.get(self.place[node as usize] as usize);
        subtree(node).is_none_or(|&(at, _)| subtree(other).is_some_and(|&(start, size)| at.wrapping_sub(start) < size))
    }
}

/// The immediate dominators, from the depth-first tree and the tails of the other arcs into each node.
fn immediate(parent: &[u32], tails: &Ragged<u32>) -> Vec<u32> {
    let count = parent.len();
    let mut forest = Linked {
        semi: (0..count as u32).collect(),
        up: vec![NONE; count],
        least: (0..count as u32).collect(),
        path: Vec::new(),
    };
    // Lists of the nodes whose semidominator each node is.
    let (mut first, mut next, mut above) = (vec![NONE; count], vec![NONE; count], vec![0; count]);
    for node in (1..count).rev() {
        let mut semi = parent[node];
        for &tail in tails.row(node as u32) {
            let least = forest.least_above(tail);
            semi = semi.min(forest.semi[least as usize]);
        }
        forest.semi[node] = semi;
        next[node] = std::mem::replace(&mut first[semi as usize], node as u32);
        forest.up[node] = parent[node];
        let mut waiting = std::mem::replace(&mut first[parent[node] as usize], NONE);
        while waiting != NONE {
            let least = forest.least_above(waiting);
            let is_passed = forest.semi[least as usize] < forest.semi[waiting as usize];
            above[waiting as usize] = if is_passed { least } else { parent[node] };
            waiting = next[waiting as usize];
        }
    }
    for node in 1..count {
        if above[node] != forest.semi[node] {
            above[node] = above[above[node] as usize];
        }
    }
    above
}

/// The part of the depth-first tree that has been done, with its paths compressed.
struct Linked {
    semi: Vec<u32>,
    up: Vec<u32>,
    /// The node of least semidominator on the way to `up`.
    least: Vec<u32>,
    path: Vec<usize>,
}

impl Linked {
    /// The node of least semidominator from this one up to its root, which counts only if it is this one.
    fn least_above(&mut self, node: u32) -> u32 {
        let mut at = node as usize;
        while self.up[at] != NONE && self.up[self.up[at] as usize] != NONE {
            self.path.push(at);
            at = self.up[at] as usize;
        }
        while let Some(below) = self.path.pop() {
            if self.semi[self.least[at] as usize] < self.semi[self.least[below] as usize] {
                self.least[below] = self.least[at];
            }
            self.up[below] = self.up[at];
            at = below;
        }
        self.least[node as usize]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::graph::testing::{NODES, links, reaches};

    proptest! {
        #[test]
        fn a_dominator_is_a_node_without_which_there_is_no_way(arcs in links(), root in 0..NODES) {
            let onward = |node| arcs.iter().filter(move |arc| arc[0] == node).map(|arc| arc[1]);
            let found = Dominators::new(NODES as usize, root, onward);
            let counts = found.dominated(&[1.0; NODES as usize]);
            for other in 0..NODES {
                let count = (0..NODES).filter(|&node| reaches(&arcs, root, node) && found.dominates(other, node)).count();
                prop_assert_eq!(counts[other as usize], count as f64);
                let rest: Vec<_> = arcs.iter().copied().filter(|arc| !arc.contains(&other)).collect();
                for node in 0..NODES {
                    prop_assert_eq!(found.dominates(other, node), other == root || !reaches(&rest, root, node));
                }
            }
        }
    }
}
