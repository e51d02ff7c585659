//! An undirected multigraph as a few arrays, and the searches that every analysis needs.

use crate::ragged::Ragged;
use crate::{Error, NONE, Result};

/// One end's view of a link.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub to: u32,
    pub link: u32,
}

/// Parallel links stay apart. A loop keeps its number but is in no node's steps.
#[derive(Debug, Clone)]
pub struct Graph {
    ends: Vec<[u32; 2]>,
    steps: Ragged<Step>,
}

impl Graph {
    /// Every end must be below `nodes`; see [`checked_ends`].
    pub fn new(nodes: usize, ends: Vec<[u32; 2]>) -> Self {
        let steps = ends
            .iter()
            .zip(0..)
            .filter(|([a, b], _)| a != b)
            .flat_map(|(&[a, b], link)| [(a, Step { to: b, link }), (b, Step { to: a, link })]);
        Self { steps: Ragged::grouped(nodes, steps), ends }
    }

    pub fn nodes(&self) -> usize {
        self.steps.len()
    }

    pub fn links(&self) -> usize {
        self.ends.len()
    }

    pub fn ends(&self, link: u32) -> [u32; 2] {
        self.ends[link as usize]
    }

    pub fn steps(&self, node: u32) -> &[Step] {
        self.steps.row(node)
    }
}

/// Pairs up two arrays of node numbers from outside the crate.
pub fn checked_ends(nodes: usize, sources: &[u32], targets: &[u32]) -> Result<Vec<[u32; 2]>> {
    if sources.len() != targets.len() || sources.iter().chain(targets).any(|&node| node as usize >= nodes) {
        return Err(Error::Invalid("every link needs two ends among the nodes".into()));
    }
    Ok(sources.iter().zip(targets).map(|(&a, &b)| [a, b]).collect())
}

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

/// Finds short paths by breadth-first search from both ends, so that its cost is that of the smaller side.
#[derive(Debug)]
pub struct PathFinder {
    /// `generation` marks nodes reached from the first end, and `generation + 1` from the second.
    mark: Vec<u64>,
    generation: u64,
    came_by: Vec<Step>,
    queues: [Vec<u32>; 2],
}

impl PathFinder {
    pub fn new(graph: &Graph) -> Self {
        let nodes = graph.nodes();
        Self { mark: vec![0; nodes], generation: 0, came_by: vec![Step::default(); nodes], queues: [vec![], vec![]] }
    }

    /// The links of a short path between two nodes that avoids the `closed` links, if there is one.
    pub fn find(&mut self, graph: &Graph, ends: [u32; 2], closed: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
        if ends[0] == ends[1] {
            return Some(Vec::new());
        }
        self.generation += 2;
        for (side, end) in ends.into_iter().enumerate() {
            self.queues[side].clear();
            self.reach(side, end, Step { to: NONE, link: NONE });
        }
        let (mut heads, mut work) = ([0, 0], [0, 0]);
        loop {
            let next = [*self.queues[0].get(heads[0])?, *self.queues[1].get(heads[1])?];
            let work_after = [0, 1].map(|side| work[side] + graph.steps(next[side]).len());
            let side = usize::from(work_after[1] < work_after[0]);
            let node = next[side];
            heads[side] += 1;
            work[side] = work_after[side];
            for step in graph.steps(node) {
                let mark = self.mark[step.to as usize];
                if mark == self.generation + side as u64 || closed(step.link) {
                    continue;
                }
                if mark >= self.generation {
                    return Some(self.way_back(node).chain([step.link]).chain(self.way_back(step.to)).collect());
                }
                self.reach(side, step.to, Step { to: node, link: step.link });
            }
        }
    }

    fn reach(&mut self, side: usize, node: u32, back: Step) {
        self.mark[node as usize] = self.generation + side as u64;
        self.came_by[node as usize] = back;
        self.queues[side].push(node);
    }

    fn way_back(&self, mut node: u32) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            let back = self.came_by[node as usize];
            (back.link != NONE).then(|| {
                node = back.to;
                back.link
            })
        })
    }
}
