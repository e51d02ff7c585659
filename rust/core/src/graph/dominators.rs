//! Which nodes lie on every path from a root to another, by the iteration of Cooper, Harvey and Kennedy (2001).

use crate::NONE;

#[derive(Debug)]
pub struct Dominators {
    /// Each node's place in a depth-first postorder, or `NONE` if it cannot be reached.
    place: Vec<u32>,
    /// By place: where its subtree of the dominator tree starts in a preorder, and its size.
    subtree: Vec<(u32, u32)>,
}

impl Dominators {
    pub fn new<I: Iterator<Item = u32>>(nodes: usize, root: u32, onward: impl Fn(u32) -> I) -> Self {
        let (mut place, mut order) = (vec![NONE; nodes], Vec::new());
        let mut stack = vec![(root, onward(root))];
        place[root as usize] = 0;
        while let Some((node, rest)) = stack.last_mut() {
            if let Some(next) = rest.find(|&next| place[next as usize] == NONE) {
                place[next as usize] = 0;
                stack.push((next, onward(next)));
            } else {
                place[*node as usize] = order.len() as u32;
                order.push(*node);
                stack.pop();
            }
        }
        // By place. A dominator's place is higher, and the root's is the highest.
        let (top, mut parent, mut changed) = (order.len() - 1, vec![NONE; order.len()], true);
        parent[top] = top as u32;
        while std::mem::take(&mut changed) {
            for (from, &node) in order.iter().enumerate().rev() {
                for to in onward(node).map(|next| place[next as usize] as usize) {
                    let (mut a, mut b) = (from as u32, if parent[to] == NONE { from as u32 } else { parent[to] });
                    while a != b {
                        (a, b) = (parent[a.min(b) as usize], a.max(b));
                    }
                    changed |= std::mem::replace(&mut parent[to], a) != a;
                }
            }
        }
        let (mut subtree, mut used) = (vec![(0, 1); order.len()], vec![1; order.len()]);
        (0..top).for_each(|at| subtree[parent[at] as usize].1 += subtree[at].1);
        for at in (0..top).rev() {
            let above = parent[at] as usize;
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
