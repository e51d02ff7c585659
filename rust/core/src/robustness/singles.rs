//! What each single failure costs the trips from one origin, without repairing its tree.

use std::ops::Range;

use super::Roads;
use super::tree::Tree;
use crate::graph::reroute::Rerouter;
use crate::ragged::Ragged;

/// Shares of all the demand.
#[derive(Debug, Clone, Copy, Default)]
pub struct Harm {
    pub loss: f64,
    pub disconnected: f64,
}

/// One origin's tree in depth-first order. Each road must join just one pair of nodes.
#[derive(Debug)]
pub struct Singles {
    tree: Rerouter,
    only_ways: Vec<bool>,
    /// The share and cost of the trips to each place. Most places may have none.
    trips: Ragged<(f64, f64)>,
}

impl Singles {
    /// `shares` are those of the demand to each node, all of which the tree reaches.
    pub fn new(roads: &Roads, tree: &Tree, shares: impl Iterator<Item = (u32, f64)>) -> Self {
        let order = tree.depth_first();
        let onward = |node| {
            let arcs = if tree.continues(node) { roads.outward.row(node) } else { &[] };
            arcs.iter().map(|arc| (arc.other, arc.cost, arc.road))
        };
        let rerouter = Rerouter::new(roads.nodes(), &order, |node| tree.cost(node), |node| tree.parent(node), onward);
        let trips: Vec<_> = shares.map(|(node, own)| (rerouter.place[node as usize], (own, tree.cost(node)))).collect();
        Self {
            only_ways: rerouter.only_ways(),
            tree: rerouter,
            trips: Ragged::grouped(order.len(), trips.iter().copied()),
        }
    }

    /// The places whose road carries any of the trips, each with that road.
    pub fn loaded(&self) -> Vec<(u32, u32)> {
        let stems = (0..self.tree.stems.len() as u32).zip(&self.tree.stems).skip(1).rev();
        stems
            .filter(|&(at, stem)| !self.trips.span(at..stem.end).is_empty())
            .map(|(at, stem)| (at, stem.road))
            .collect()
    }

    /// Fails the road above a place.
    pub fn harm(&mut self, top: u32) -> Harm {
        let (mut harm, below) = (Harm::default(), top as usize..self.tree.stems[top as usize].end as usize);
        let mut delay = |places: Range<usize>, rise: f64| {
            let trips = self.trips.span(places.start as u32..places.end as u32).iter();
            if rise.is_infinite() {
                harm.disconnected += trips.map(|(share, _)| share).sum::<f64>();
            } else if rise > 0.0 {
                harm.loss += rise * trips.map(|(share, cost)| share / (cost + rise)).sum::<f64>();
            }
        };
        if self.only_ways[top as usize] {
            delay(below, f64::INFINITY)
        } else {
            self.tree.fail(&[top], delay)
        }
        harm.loss += harm.disconnected;
        harm
    }
}
