//! Short paths around closed links.

use super::{Graph, Step};
use crate::NONE;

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
