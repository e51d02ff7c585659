//! What each single failure costs the trips from one origin, without repairing its tree.
//!
//! Number the nodes depth first, so that those below a road are a range. Measure each arc by its extra cost over
//! the tree. Going down the tree then costs nothing, so Dijkstra's search for the rise in cost settles a whole
//! subtree at a time, and looks only at the few arcs that are not in the tree.

use std::ops::Range;

use super::Roads;
use super::tree::Tree;
use crate::NONE;
use crate::graph::queue::Queue;
use crate::ragged::Ragged;

/// An arc that is not in the tree, between places in the depth-first order.
#[derive(Debug, Clone, Copy, Default)]
struct Crossing {
    extra: f64,
    tail: u32,
    head: u32,
    road: u32,
}

/// A node, at its place.
#[derive(Debug, Clone, Copy)]
struct Stem {
    parent: u32,
    road: u32,
    /// The place after the last node below it.
    end: u32,
    /// The extra cost of going back to the parent.
    back: f64,
}

/// Shares of all the demand.
#[derive(Debug, Clone, Copy, Default)]
pub struct Harm {
    pub loss: f64,
    pub disconnected: f64,
}

/// One origin's tree in depth-first order. Each road must join just one pair of nodes.
#[derive(Debug, Default)]
pub struct Singles {
    stems: Vec<Stem>,
    cost: Vec<f64>,
    share: Vec<f64>,
    leaving: Ragged<Crossing>,
    arriving: Ragged<Crossing>,
    /// During a search: the least rise found for each place, which is below zero once it is settled.
    rise: Vec<f64>,
    queue: Queue<u32>,
    stretches: Vec<Range<u32>>,
}

const SETTLED: f64 = -1.0;

impl Singles {
    /// `shares` are those of the demand to each node, all of which the tree reaches.
    pub fn new(roads: &Roads, tree: &Tree, shares: impl Iterator<Item = (u32, f64)>) -> Self {
        let order = tree.depth_first();
        let mut place = vec![NONE; roads.nodes()];
        order.iter().zip(0..).for_each(|(&node, at)| place[node as usize] = at);
        let mut own = Self { share: vec![0.0; order.len()], rise: vec![0.0; order.len()], ..Self::default() };
        shares.for_each(|(node, share)| own.share[place[node as usize] as usize] += share);
        let mut crossings = Vec::new();
        for (&node, tail) in order.iter().zip(0..) {
            let (parent, road) = tree.parent(node).map_or((NONE, NONE), |(up, road)| (place[up as usize], road));
            let mut stem = Stem { parent, road, end: tail + 1, back: f64::INFINITY };
            for arc in roads.outward.row(node).iter().filter(|_| tree.continues(node)) {
                let head = place[arc.other as usize];
                let extra = (tree.cost(node) + arc.cost - tree.cost(arc.other)).max(0.0);
                if head == parent {
                    stem.back = stem.back.min(extra);
                } else if tree.parent(arc.other) != Some((node, arc.road)) {
                    crossings.push(Crossing { extra, tail, head, road: arc.road });
                }
            }
            own.stems.push(stem);
            own.cost.push(tree.cost(node));
        }
        for at in (1..order.len()).rev() {
            let Stem { parent, end, .. } = own.stems[at];
            own.stems[parent as usize].end = end.max(own.stems[parent as usize].end);
        }
        own.leaving = Ragged::grouped(order.len(), crossings.iter().map(|&arc| (arc.tail, arc)));
        own.arriving = Ragged::grouped(order.len(), crossings.iter().map(|&arc| (arc.head, arc)));
        own
    }

    /// The places whose road carries any of the trips, each with that road.
    pub fn loaded(&self) -> Vec<(u32, u32)> {
        let mut next_target = NONE;
        let mut found = Vec::new();
        for at in (1..self.stems.len() as u32).rev() {
            if self.share[at as usize] > 0.0 {
                next_target = at;
            }
            if next_target < self.stems[at as usize].end {
                found.push((at, self.stems[at as usize].road));
            }
        }
        found
    }

    /// Fails the road above a place.
    pub fn harm(&mut self, top: u32) -> Harm {
        let Stem { road, end, .. } = self.stems[top as usize];
        let below = top..end;
        self.rise[top as usize..end as usize].fill(f64::INFINITY);
        for arc in self.arriving.span(below.clone()) {
            if !below.contains(&arc.tail) && arc.road != road {
                offer(&mut self.rise, &mut self.queue, arc.head, arc.extra);
            }
        }
        let (mut harm, mut unsettled) = (Harm::default(), below.len());
        while unsettled > 0
            && let Some((rise, root)) = self.queue.pop()
        {
            if self.rise[root as usize] == SETTLED {
                continue;
            }
            self.settle_below(root);
            for stretch in self.stretches.drain(..) {
                unsettled -= stretch.len();
                let places = stretch.start as usize..stretch.end as usize;
                if rise > 0.0 {
                    let trips = self.share[places.clone()].iter().zip(&self.cost[places]);
                    harm.loss += rise * trips.map(|(share, cost)| share / (cost + rise)).sum::<f64>();
                }
                for arc in self.leaving.span(stretch).iter().filter(|arc| below.contains(&arc.head)) {
                    offer(&mut self.rise, &mut self.queue, arc.head, rise + arc.extra);
                }
            }
            if root != top {
                let Stem { parent, back, .. } = self.stems[root as usize];
                offer(&mut self.rise, &mut self.queue, parent, rise + back);
            }
        }
        self.queue.clear();
        if unsettled > 0 {
            let cut_off = below.filter(|&at| self.rise[at as usize] != SETTLED);
            harm.disconnected = cut_off.map(|at| self.share[at as usize]).sum();
            harm.loss += harm.disconnected;
        }
        harm
    }

    /// Settles what is left of a subtree, and notes it in `stretches`. What was settled before is whole subtrees.
    fn settle_below(&mut self, root: u32) {
        let (mut at, end) = (root, self.stems[root as usize].end);
        while at < end {
            let start = at;
            while at < end && self.rise[at as usize] != SETTLED {
                self.rise[at as usize] = SETTLED;
                at += 1;
            }
            self.stretches.push(start..at);
            while at < end && self.rise[at as usize] == SETTLED {
                at = self.stems[at as usize].end;
            }
        }
    }
}

#[inline]
fn offer(rises: &mut [f64], queue: &mut Queue<u32>, place: u32, rise: f64) {
    if rise < rises[place as usize] {
        rises[place as usize] = rise;
        queue.push(rise, place);
    }
}
