//! The fewest closures that part some nodes from safety, by maximum flow (Ford and Fulkerson) and branching.
//!
//! Paths that share no closure each need one of their own. Where two share one, as on the carriageways of one road, the
//! search tries that closure shut, and then leaves it open for good.

use std::ops::Range;

use super::network::Network;
use crate::control::Control;
use crate::graph::Step;
use crate::{NONE, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Undecided,
    Shut,
    Open,
}

#[derive(Debug)]
pub struct Separator<'a> {
    network: &'a Network,
    /// By closure.
    states: Vec<State>,
    /// From each link's first end to its second; and the links that may have some.
    flow: Vec<i16>,
    used: Vec<u32>,
    /// The nodes of the last search in its order, and for each the step back towards its start.
    reached: Vec<u32>,
    came_from: Vec<Option<Step>>,
}

impl<'a> Separator<'a> {
    pub fn new(network: &'a Network) -> Self {
        let (nodes, links) = (network.graph.nodes(), network.graph.links());
        let (states, flow) = (vec![State::Undecided; links], vec![0; links]);
        Self { network, states, flow, used: Vec::new(), reached: Vec::new(), came_from: vec![None; nodes] }
    }

    /// A smallest cut, if its size is among these. The caller knows that none is smaller.
    pub fn fewest(
        &mut self,
        sources: &[u32],
        is_safe: &impl Fn(u32) -> bool,
        mut sizes: Range<usize>,
        control: &Control,
    ) -> Result<Option<Vec<u32>>> {
        let (mut best, mut opened) = (None, Vec::new());
        while !sizes.is_empty() {
            control.check()?;
            let cut = self.minimum_cut(sources, is_safe, sizes.end);
            let shared = self.shared_closures();
            self.used.drain(..).for_each(|link| self.flow[link as usize] = 0);
            if let Some(cut) = cut {
                sizes.end = cut.len();
                best = Some(cut);
            }
            if shared.is_empty() {
                break;
            }
            for closure in shared {
                if sizes.is_empty() {
                    break;
                }
                self.states[closure as usize] = State::Shut;
                let rest = sizes.start.saturating_sub(1)..sizes.end - 1;
                if let Some(mut cut) = self.fewest(sources, is_safe, rest, control)? {
                    cut.push(closure);
                    sizes.end = cut.len();
                    best = Some(cut);
                }
                self.states[closure as usize] = State::Open;
                opened.push(closure);
            }
        }
        opened.into_iter().for_each(|closure| self.states[closure as usize] = State::Undecided);
        Ok(best)
    }

    /// The nodes that are joined to these with some closures shut, from the nearest.
    pub fn reach(&mut self, sources: &[u32], shut: &[u32]) -> &[u32] {
        shut.iter().for_each(|&closure| self.states[closure as usize] = State::Shut);
        self.search(sources, &|_| false);
        shut.iter().for_each(|&closure| self.states[closure as usize] = State::Undecided);
        &self.reached
    }

    /// The closures of the minimum cut of links that is nearest to the sources, if it has fewer than `limit`.
    fn minimum_cut(&mut self, sources: &[u32], is_safe: &impl Fn(u32) -> bool, limit: usize) -> Option<Vec<u32>> {
        for _ in 0..limit {
            let Some(mut node) = self.search(sources, is_safe) else {
                let steps = self.reached.iter().flat_map(|&node| self.network.graph.steps(node));
                let leaving = steps.filter(|step| self.came_from[step.to as usize].is_none());
                let mut cut: Vec<_> = leaving.map(|step| self.network.closure_of[step.link as usize]).collect();
                cut.retain(|&closure| self.states[closure as usize] != State::Shut);
                cut.sort_unstable();
                cut.dedup();
                return Some(cut);
            };
            while let Some(back) = self.came_from[node as usize].filter(|back| back.link != NONE) {
                self.flow[back.link as usize] += self.direction(back.link, back.to);
                self.used.push(back.link);
                node = back.to;
            }
        }
        None
    }

    /// Breadth first, over the links with room for more flow. Returns the safe node that it finds.
    fn search(&mut self, sources: &[u32], is_safe: &impl Fn(u32) -> bool) -> Option<u32> {
        self.reached.drain(..).for_each(|node| self.came_from[node as usize] = None);
        for &node in sources {
            self.came_from[node as usize] = Some(Step { to: node, link: NONE });
            self.reached.push(node);
        }
        let mut done = 0;
        while let Some(&node) = self.reached.get(done) {
            if is_safe(node) {
                return Some(node);
            }
            done += 1;
            for step in self.network.graph.steps(node) {
                if self.came_from[step.to as usize].is_none() && self.has_room(step.link, node) {
                    self.came_from[step.to as usize] = Some(Step { to: node, link: step.link });
                    self.reached.push(step.to);
                }
            }
        }
        None
    }

    fn has_room(&self, link: u32, from: u32) -> bool {
        match self.states[self.network.closure_of[link as usize] as usize] {
            State::Undecided => self.flow[link as usize] * self.direction(link, from) < 1,
            state => state == State::Open,
        }
    }

    fn direction(&self, link: u32, from: u32) -> i16 {
        if self.network.graph.ends(link)[0] == from { 1 } else { -1 }
    }

    /// The undecided closures that may stop more than one path, from the sources outwards. Spans in series stop one.
    fn shared_closures(&self) -> Vec<u32> {
        let network = self.network;
        let is_shared = |closure: u32| {
            let links = network.links.row(closure);
            if links.len() < 2 || self.states[closure as usize] != State::Undecided {
                return false;
            }
            let mut outflows: Vec<_> = (links.iter())
                .flat_map(|&link| {
                    network.graph.ends(link).map(|end| (end, self.flow[link as usize] * self.direction(link, end)))
                })
                .collect();
            outflows.sort_unstable();
            let at_nodes = outflows.chunk_by(|one, next| one.0 == next.0);
            at_nodes.map(|own| own.iter().map(|(_, flow)| flow).sum::<i16>().max(0)).sum::<i16>() > 1
        };
        let mut shared = Vec::new();
        for closure in self.used.iter().rev().map(|&link| network.closure_of[link as usize]) {
            if is_shared(closure) && !shared.contains(&closure) {
                shared.push(closure);
            }
        }
        shared
    }
}
