//! The heaviest side that holds a tree and avoids a sink, by branching as for important cuts (Marx 2006).
//!
//! The side so far has a full flow on each link around it. A node beyond it is either inside, or outside for good.
//! If taking it in does not raise the flow, then by submodularity any side gains from it, and there is no choice.
//! A branch ends when its flow is too great, or the records of fewer links show that too few people can be added.

use super::bounds::Bounds;
use super::outcome::{Branch, Outcome};
use super::terminals::{Core, Sources};
use super::unit_flow::UnitFlow;

/// With fewer links to spare, a branch is too small to hand on.
const LEAST_SPARE_TO_SHARE: usize = 3;
/// For each node that was put outside, a search looks among so many near nodes before it makes for the sink.
const NEAR_NODES: usize = 8;

#[derive(Debug, Clone, Copy)]
struct Side {
    flow: usize,
    weight: u64,
    /// A bit for each earlier sink that neither the side nor its flow has met. Each costs two more links.
    ahead: u32,
    holds_earlier_tree: bool,
}

impl Side {
    fn is_sought(self, links: usize) -> bool {
        self.flow + 2 * self.ahead.count_ones() as usize <= links && !self.holds_earlier_tree
    }
}

pub struct Search<'a> {
    core: &'a Core,
    sources: &'a Sources,
    bounds: &'a Bounds,
    flow: UnitFlow<'a>,
    /// The choices that led here.
    branch: Branch,
    inside: Vec<u32>,
    /// For each side on the way here in turn, the node beyond each of its undecided links.
    border: Vec<u32>,
    /// For each tree, how many of its nodes are not inside.
    missing: Vec<u32>,
    last_step: u64,
    outcome: Outcome,
}

impl<'a> Search<'a> {
    pub fn new(core: &'a Core, sources: &'a Sources, bounds: &'a Bounds) -> Self {
        Self {
            core,
            sources,
            bounds,
            flow: UnitFlow::new(&core.minor.arcs),
            branch: Branch::default(),
            inside: Vec::new(),
            border: Vec::new(),
            missing: sources.trees.rows().map(|tree| tree.len() as u32).collect(),
            last_step: 0,
            outcome: Outcome::default(),
        }
    }

    /// Searches branches of one sink. After so many steps, or at a bond that beats a record, it hands back the rest.
    pub fn run(&mut self, branches: &[Branch], most_steps: u64) -> Outcome {
        let (sink, first_step) = (&self.core.sinks[branches[0].sink], self.flow.steps);
        sink.nodes.iter().for_each(|&node| self.flow.put_outside(node));
        self.flow.aim(&sink.distance);
        self.last_step = first_step + most_steps;
        for branch in branches {
            if self.flow.steps > self.last_step || !self.outcome.bonds.is_empty() {
                self.outcome.left.push(branch.clone());
            } else {
                self.search(branch);
            }
        }
        sink.nodes.iter().for_each(|&node| self.flow.free(node));
        Outcome { steps: self.flow.steps - first_step, ..std::mem::take(&mut self.outcome) }
    }

    fn search(&mut self, branch: &Branch) {
        let tree = self.sources.trees.row(branch.tree);
        if tree.iter().any(|&node| self.flow.is_outside(node)) {
            return;
        }
        self.branch.clone_from(branch);
        let mut side = Side { flow: 0, weight: 0, ahead: (1 << branch.sink) - 1, holds_earlier_tree: false };
        branch.outside.iter().for_each(|&node| self.flow.put_outside(node));
        tree.iter().chain(&branch.inside).for_each(|&node| self.take(node, &mut side));
        let before = self.flow.steps;
        if self.saturate(0, &mut side) {
            // A branch is always searched some way, however long its first flows took.
            self.last_step = self.last_step.max(self.flow.steps + (self.flow.steps - before));
            self.extend_border(0);
            self.decide(0, side);
        }
        self.undo(0, 0, 0);
        branch.outside.iter().for_each(|&node| self.flow.free(node));
    }

    /// Branches on each node of the border from `first` on.
    fn decide(&mut self, first: usize, side: Side) {
        let (barred, spare) = (self.branch.outside.len(), self.bounds.links - side.flow);
        while side.weight >= self.bounds.least_weight(side.flow, self.border.len() - first) {
            let Some(&node) = self.border[first..].last() else {
                self.outcome.bonds.push(self.core.bond_around(self.branch.sink, |node| self.flow.is_inside(node)));
                break;
            };
            if !self.outcome.bonds.is_empty() || (self.flow.steps > self.last_step && spare >= LEAST_SPARE_TO_SHARE) {
                self.outcome.left.push(self.branch.clone());
                break;
            }
            if !self.try_inside(node, first, side) {
                break;
            }
            let mut kept = first;
            for at in first..self.border.len() {
                self.border[kept] = self.border[at];
                kept += usize::from(self.flow.is_free(self.border[at]));
            }
            self.border.truncate(kept);
        }
        self.branch.outside.drain(barred..).for_each(|node| self.flow.free(node));
    }

    /// Searches the sides that hold the node. If those without it must be searched too, it is put outside.
    fn try_inside(&mut self, node: u32, first: usize, side: Side) -> bool {
        let (inside, sent, border) = (self.inside.len(), self.flow.state(), self.border.len());
        let mut wider = side;
        self.take(node, &mut wider);
        let is_open = self.saturate(inside, &mut wider);
        if is_open {
            for at in first..border {
                self.border.extend(Some(self.border[at]).filter(|&beyond| self.flow.is_free(beyond)));
            }
            self.extend_border(inside);
            self.branch.inside.push(node);
            self.decide(border, wider);
            self.branch.inside.pop();
        }
        let barred = self.branch.outside.len();
        if side.flow == self.bounds.links && wider.flow > side.flow {
            // With no link to spare, all nodes on the path are outside, and shorten the next searches.
            self.branch.outside.extend(self.flow.passed_since(sent));
        } else if !is_open || wider.flow > side.flow {
            self.branch.outside.push(node);
        }
        self.undo(inside, sent, border);
        self.branch.outside[barred..].iter().for_each(|&node| self.flow.put_outside(node));
        self.branch.outside.len() > barred
    }

    fn take(&mut self, node: u32, side: &mut Side) {
        self.flow.put_inside(node);
        self.inside.push(node);
        side.weight += self.core.minor.arcs.population[node as usize];
        side.ahead &= !self.core.sink_bit[node as usize];
        for &tree in self.sources.trees_at.row(node) {
            self.missing[tree as usize] -= 1;
            side.holds_earlier_tree |= self.missing[tree as usize] == 0 && tree < self.branch.tree;
        }
    }

    /// Sends all that it can from the nodes inside from `first` on, and takes in what they then reach.
    /// False if no side that is sought holds them.
    fn saturate(&mut self, first: usize, side: &mut Side) -> bool {
        let near = NEAR_NODES * self.branch.outside.len().min(self.bounds.links);
        let starts = self.inside.len() - first;
        while side.is_sought(self.bounds.links) {
            let sent = self.flow.state();
            if !self.flow.augment(&self.inside[first..], near) {
                (starts..self.flow.reached().len()).for_each(|at| self.take(self.flow.reached()[at], side));
                return side.is_sought(self.bounds.links);
            }
            side.flow += 1;
            if side.ahead != 0 {
                self.flow.passed_since(sent).for_each(|node| side.ahead &= !self.core.sink_bit[node as usize]);
            }
        }
        false
    }

    fn extend_border(&mut self, first: usize) {
        let arcs = &self.core.minor.arcs;
        let beyond = self.inside[first..].iter().flat_map(|&node| arcs.neighbours(node));
        self.border.extend(beyond.filter(|&&node| self.flow.is_free(node)));
    }

    fn undo(&mut self, inside: usize, sent: usize, border: usize) {
        for node in self.inside.drain(inside..) {
            self.flow.free(node);
            self.sources.trees_at.row(node).iter().for_each(|&tree| self.missing[tree as usize] += 1);
        }
        self.flow.take_back(sent);
        self.border.truncate(border);
    }
}
