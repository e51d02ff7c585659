//! The flow of one origin, on an acyclic part of the network that reaches every node that it can.
//!
//! The dearest cost of reaching a node within the bush never falls along its arcs. So an arc that raises that cost
//! can be added without making a cycle, even where arcs take no time.

use super::arcs::{Load, Model};
use crate::NONE;
use crate::graph::queue::Queue;

/// Flow below this share of a node's is what rounding has left.
const RESIDUE: f64 = 1e-13;

#[derive(Debug, Clone, Copy)]
pub(super) struct Branch {
    pub arc: u32,
    /// The places of its ends in the order.
    pub from: u32,
    pub to: u32,
    pub flow: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Bush {
    /// Its place among the origins of the demand.
    pub number: usize,
    /// The nodes from the origin on, each after all that lead to it.
    pub order: Vec<u32>,
    /// By the place of their heads.
    pub branches: Vec<Branch>,
}

/// The cheapest and the dearest way to a place, each with its last branch.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ways {
    pub least: f64,
    pub most: f64,
    pub cheapest: u32,
    pub dearest: u32,
}

/// Space that is reused from bush to bush.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    pub ways: Vec<Ways>,
    /// By node.
    places: Vec<u32>,
    pub labels: Vec<f64>,
    pub queue: Queue<u32>,
    /// By place.
    amounts: Vec<f64>,
    /// By arc.
    is_in: Vec<bool>,
}

impl Bush {
    pub fn new(model: &Model, number: usize) -> Self {
        Self { number, order: vec![model.demand.origins()[number]], branches: Vec::new() }
    }

    /// The dearest ways are among the branches with flow, or with `over_all` among all.
    pub fn label(&self, loads: &[Load], over_all: bool, ways: &mut Vec<Ways>) {
        ways.clear();
        ways.resize(
            self.order.len(),
            Ways { least: f64::INFINITY, most: f64::NEG_INFINITY, cheapest: NONE, dearest: NONE },
        );
        (ways[0].least, ways[0].most) = (0.0, 0.0);
        for (branch, at) in self.branches.iter().zip(0..) {
            let (from, cost) = (ways[branch.from as usize], loads[branch.arc as usize].cost);
            let to = &mut ways[branch.to as usize];
            if from.least + cost < to.least {
                (to.least, to.cheapest) = (from.least + cost, at);
            }
            if (over_all || branch.flow > 0.0) && from.most + cost > to.most {
                (to.most, to.dearest) = (from.most + cost, at);
            }
        }
    }

    fn note_places(&self, model: &Model, places: &mut Vec<u32>) {
        places.clear();
        places.resize(model.through.len(), NONE);
        self.order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
    }

    /// Drops the closed arcs, joins all that it does not reach by the cheapest ways, and loads the trips again.
    pub fn mend(&mut self, model: &Model, loads: &mut [Load], scratch: &mut Scratch) {
        let origin = self.order[0];
        self.label(loads, false, &mut scratch.ways);
        let Scratch { ways, labels, queue, places, .. } = scratch;
        let is_kept =
            |branch: &Branch| (ways[branch.from as usize].least + loads[branch.arc as usize].cost).is_finite();
        let (kept, dropped): (Vec<_>, Vec<_>) = self.branches.iter().copied().partition(is_kept);
        dropped.iter().for_each(|branch| add_flow(loads, branch.arc, -branch.flow));
        labels.clear();
        labels.resize(model.through.len(), f64::INFINITY);
        self.order.iter().zip(&*ways).for_each(|(&node, ways)| labels[node as usize] = ways.least);
        self.order.retain(|&node| labels[node as usize].is_finite());
        self.note_places(model, places);
        let borders = |node: &&u32| model.onward(origin, **node).iter().any(|step| places[step.to as usize] == NONE);
        self.order.iter().filter(borders).for_each(|&node| queue.push(labels[node as usize], node));
        let mut entries = Vec::new();
        model.spread(loads, origin, labels, queue, |step| {
            entries.extend((places[step.to as usize] == NONE).then_some(step));
            places[step.to as usize] == NONE
        });
        // The last entry of a node is its best, and comes after the last of the node before it.
        let mut joining = Vec::new();
        for step in entries.into_iter().rev() {
            if std::mem::replace(&mut places[step.to as usize], 0) == NONE {
                joining.push(step);
            }
        }
        self.order.extend(joining.iter().rev().map(|step| step.to));
        self.branches = kept;
        self.branches.extend(joining.iter().map(|step| Branch { arc: step.link, from: NONE, to: NONE, flow: 0.0 }));
        self.arrange(model, places);
        self.reload(model, loads, scratch);
    }

    /// After a change of the order.
    fn arrange(&mut self, model: &Model, places: &mut Vec<u32>) {
        self.note_places(model, places);
        for branch in &mut self.branches {
            [branch.from, branch.to] = model.ends[branch.arc as usize].map(|node| places[node as usize]);
        }
        self.branches.sort_by_key(|branch| branch.to);
    }

    /// Sends the trips back from their destinations in today's proportions, so that no rounding builds up.
    fn reload(&mut self, model: &Model, loads: &mut [Load], scratch: &mut Scratch) {
        let Scratch { amounts, places, .. } = scratch;
        amounts.clear();
        amounts.resize(self.order.len(), 0.0);
        for (to, trips) in model.demand.trips(self.number).filter(|&(to, _)| places[to as usize] != NONE) {
            amounts[places[to as usize] as usize] += trips;
        }
        for entering in self.branches.chunk_by_mut(|a, b| a.to == b.to).rev() {
            let (needed, all) =
                (amounts[entering[0].to as usize], entering.iter().map(|branch| branch.flow).sum::<f64>());
            let real = |branch: &Branch| if branch.flow > RESIDUE * all { branch.flow } else { 0.0 };
            let total: f64 = entering.iter().map(real).sum();
            for (at, branch) in entering.iter_mut().enumerate() {
                let flow = needed * if total > 0.0 { real(branch) / total } else { f64::from(at == 0) };
                if (flow - branch.flow).abs() > RESIDUE * flow {
                    add_flow(loads, branch.arc, flow - branch.flow);
                }
                branch.flow = flow;
                amounts[branch.from as usize] += flow;
            }
        }
    }

    /// Drops the branches that are not needed, and adds the short cuts.
    pub fn improve(&mut self, model: &Model, loads: &mut [Load], scratch: &mut Scratch) {
        self.note_places(model, &mut scratch.places);
        self.reload(model, loads, scratch);
        let Scratch { ways, places, is_in, .. } = scratch;
        self.label(loads, false, ways);
        let mut numbers = 0..;
        self.branches.retain(|branch| numbers.next() == Some(ways[branch.to as usize].cheapest) || branch.flow > 0.0);
        self.label(loads, true, ways);
        is_in.clear();
        is_in.resize(loads.len(), false);
        self.branches.iter().for_each(|branch| is_in[branch.arc as usize] = true);
        let (before, mut goes_back) = (self.branches.len(), false);
        for (&node, from) in self.order.iter().zip(0..) {
            let here = ways[from as usize];
            for step in model.onward(self.order[0], node) {
                let to = places[step.to as usize];
                let Some(there) = ways.get(to as usize) else { continue };
                let keeps_order = (here.most, from) < (there.most, to);
                if here.least + loads[step.link as usize].cost < there.least
                    && keeps_order
                    && !is_in[step.link as usize]
                {
                    self.branches.push(Branch { arc: step.link, from, to, flow: 0.0 });
                    goes_back |= to < from;
                }
            }
        }
        if goes_back {
            self.order.sort_by_key(|&node| ways[places[node as usize] as usize].most.to_bits());
            self.arrange(model, places);
        } else if self.branches.len() > before {
            self.branches.sort_by_key(|branch| branch.to);
        }
    }

    /// What its trips would cost on the cheapest ways of the whole network, and how many have no way.
    pub fn cheapest(&self, model: &Model, loads: &[Load], scratch: &mut Scratch) -> (f64, f64) {
        let (Scratch { ways, labels, queue, .. }, origin) = (scratch, self.order[0]);
        self.label(loads, false, ways);
        labels.clear();
        labels.resize(model.through.len(), f64::INFINITY);
        self.order.iter().zip(&*ways).for_each(|(&node, ways)| labels[node as usize] = ways.least);
        // The bush's own ways are nearly the cheapest, so few nodes are searched from.
        for &node in &self.order {
            let label = labels[node as usize];
            if model
                .onward(origin, node)
                .iter()
                .any(|step| label + loads[step.link as usize].cost < labels[step.to as usize])
            {
                queue.push(label, node);
            }
        }
        model.spread(loads, origin, labels, queue, |_| true);
        model.demand.trips(self.number).fold((0.0, 0.0), |(cost, unserved), (to, trips)| match labels[to as usize] {
            f64::INFINITY => (cost, unserved + trips),
            label => (cost + trips * label, unserved),
        })
    }
}

#[inline]
pub(super) fn add_flow(loads: &mut [Load], arc: u32, more: f64) {
    let load = &mut loads[arc as usize];
    load.set(load.flow + more);
}
