//! Disjoint sets, and the connected components that they give.

/// Disjoint sets of nodes. A set's root is its lowest member.
#[derive(Debug, Clone)]
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(nodes: usize) -> Self {
        Self((0..nodes as u32).collect())
    }

    pub fn find(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            let grandparent = self.0[self.0[node as usize] as usize];
            self.0[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    /// Whether the two were apart before.
    pub fn join(&mut self, [a, b]: [u32; 2]) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }

    /// The number of sets and each node's set, numbered in order of their lowest members.
    pub fn numbered(mut self) -> (usize, Vec<u32>) {
        let mut sets = 0;
        for node in 0..self.0.len() {
            let parent = self.0[node] as usize;
            // Parents are lower than their children, so a parent already holds its set's number.
            self.0[node] = if parent == node { sets } else { self.0[parent] };
            sets += u32::from(parent == node);
        }
        (sets as usize, self.0)
    }
}

/// Disjoint sets joined by size.
#[derive(Debug)]
pub struct SizedSets(
    /// A node's parent, or for a root minus its size.
    Vec<i32>,
);

impl SizedSets {
    pub fn new(nodes: usize) -> Self {
        Self(vec![-1; nodes])
    }

    fn root(&mut self, mut node: u32) -> u32 {
        while let Ok(parent) = u32::try_from(self.0[node as usize]) {
            let Ok(grandparent) = u32::try_from(self.0[parent as usize]) else { return parent };
            self.0[node as usize] = grandparent as i32;
            node = grandparent;
        }
        node
    }

    /// If the two were apart: the root and size of the larger set, which survives, and of the smaller.
    #[inline]
    pub fn join(&mut self, [a, b]: [u32; 2]) -> Option<[(u32, u32); 2]> {
        let (a, b) = (self.root(a), self.root(b));
        if a == b {
            return None;
        }
        let swap = self.0[b as usize] < self.0[a as usize];
        let (root, absorbed) = std::hint::select_unpredictable(swap, (b, a), (a, b));
        let sizes = (self.0[root as usize], self.0[absorbed as usize]);
        (self.0[root as usize], self.0[absorbed as usize]) = (sizes.0 + sizes.1, root as i32);
        Some([(root, sizes.0.unsigned_abs()), (absorbed, sizes.1.unsigned_abs())])
    }

    pub fn roots(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&node| self.0[node] < 0)
    }
}

/// The number of connected components, and the component of each node.
pub fn components(nodes: usize, ends: impl IntoIterator<Item = [u32; 2]>) -> (usize, Vec<u32>) {
    let mut sets = UnionFind::new(nodes);
    for link in ends {
        sets.join(link);
    }
    sets.numbered()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::graph::testing::{NODES, both_ways, links, reaches};

    proptest! {
        #[test]
        fn components_are_numbered_by_their_lowest_members(links in links()) {
            let (count, component) = components(NODES as usize, links.iter().copied());
            let arcs = both_ways(&links);
            let lowest = |node| (0..NODES).find(|&other| reaches(&arcs, node, other)).unwrap();
            let roots: Vec<_> = (0..NODES).filter(|&node| lowest(node) == node).collect();
            prop_assert_eq!(count, roots.len());
            for node in 0..NODES {
                prop_assert_eq!(roots[component[node as usize] as usize], lowest(node));
            }
        }

        #[test]
        fn a_join_tells_the_sizes_of_both_sets(links in links()) {
            let mut sets = SizedSets::new(NODES as usize);
            for (done, &[a, b]) in links.iter().enumerate() {
                let arcs = both_ways(&links[..done]);
                let size = |node| (0..NODES).filter(|&other| reaches(&arcs, node, other)).count() as u32;
                let expected = (!reaches(&arcs, a, b)).then(|| [size(a).max(size(b)), size(a).min(size(b))]);
                prop_assert_eq!(sets.join([a, b]).map(|both| both.map(|(_, size)| size)), expected);
            }
            prop_assert_eq!(sets.roots().count(), components(NODES as usize, links).0);
        }
    }
}
