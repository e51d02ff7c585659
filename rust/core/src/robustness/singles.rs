//! What each single failure costs the trips from one origin, without repairing its tree.

use super::Roads;
use super::tree::Tree;
use crate::NONE;
use crate::graph::reroute::Rerouter;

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
    cost: Vec<f64>,
    share: Vec<f64>,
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
        let mut share = vec![0.0; order.len()];
        shares.for_each(|(node, own)| share[rerouter.place[node as usize] as usize] += own);
        Self { tree: rerouter, cost: order.iter().map(|&node| tree.cost(node)).collect(), share }
    }

    /// The places whose road carries any of the trips, each with that road.
    pub fn loaded(&self) -> Vec<(u32, u32)> {
        let mut next_target = NONE;
        let mut found = Vec::new();
        for (at, stem) in self.tree.stems.iter().enumerate().skip(1).rev() {
            if self.share[at] > 0.0 {
                next_target = at as u32;
            }
            if next_target < stem.end {
                found.push((at as u32, stem.road));
            }
        }
        found
    }

    /// Fails the road above a place.
    pub fn harm(&mut self, top: u32) -> Harm {
        let mut harm = Harm::default();
        self.tree.fail(&[top], |places, rise| {
            let trips = self.share[places.clone()].iter().zip(&self.cost[places]);
            if rise.is_infinite() {
                harm.disconnected += trips.map(|(share, _)| share).sum::<f64>();
            } else if rise > 0.0 {
                harm.loss += rise * trips.map(|(share, cost)| share / (cost + rise)).sum::<f64>();
            }
        });
        harm.loss += harm.disconnected;
        harm
    }
}
