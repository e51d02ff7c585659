//! A quick plan of connections, from which the solver starts, and which stands if the time runs out.

use super::connections::{FlowModel, SINK, SOURCE};
use crate::control::Control;
use crate::graph::queue::{Large, Queue};
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// Whether each chain is built. It takes the commodities by their gain for their cost, and leaves the islands out.
pub fn greedy_plan(model: &FlowModel, mut budget: f64, control: &Control) -> Result<Vec<bool>> {
    let mut plan =
        Plan { model, is_built: vec![false; model.chains.len()], is_served: vec![false; model.commodities.len()] };
    let mut queue = Queue::default();
    for (commodity, _) in (0..).zip(&model.commodities).filter(|(_, one)| one.paths == 1 && one.gain > 0) {
        queue.push(0.0, commodity);
    }
    while let Some((hoped, commodity)) = queue.pop() {
        control.check()?;
        let (chains, served) = plan.build(commodity);
        let cost: f64 = chains.iter().map(|&chain| model.chains[chain].cost).sum();
        let gain: u64 = served.iter().map(|&at| model.commodities[at].gain).sum();
        let per_person = cost / gain.max(1) as f64;
        if cost <= budget && per_person <= hoped {
            budget -= cost;
            served.into_iter().for_each(|at| plan.is_served[at] = true);
        } else {
            chains.into_iter().for_each(|chain| plan.is_built[chain] = false);
            if cost <= budget {
                queue.push(per_person, commodity);
            }
        }
    }
    Ok(plan.is_built)
}

struct Plan<'a> {
    model: &'a FlowModel,
    is_built: Vec<bool>,
    is_served: Vec<bool>,
}

impl Plan<'_> {
    /// Builds a way for a commodity and for each ancestor that lacks one. Returns the new chains, and those commodities.
    fn build(&mut self, mut commodity: u32) -> (Vec<usize>, Vec<usize>) {
        let (mut chains, mut served) = (Vec::new(), Vec::new());
        while commodity != NONE && !self.is_served[commodity as usize] {
            let one = &self.model.commodities[commodity as usize];
            for chain in self.cheapest_way(&one.arcs) {
                if !std::mem::replace(&mut self.is_built[chain], true) {
                    chains.push(chain);
                }
            }
            served.push(commodity as usize);
            commodity = one.parent;
        }
        (chains, served)
    }

    /// What is built is free.
    fn cheapest_way(&self, arcs: &[[u32; 3]]) -> Vec<usize> {
        let nodes = arcs.iter().map(|&[tail, head, _]| tail.max(head) as usize + 1).max().unwrap_or(0);
        let leaving = Ragged::grouped(nodes, arcs.iter().map(|&arc| (arc[0], arc)));
        let (mut came_by, mut queue) = (vec![None; nodes], Queue::default());
        queue.push(0.0, Large([NONE, SOURCE, NONE]));
        while let Some((cost, Large(arc @ [_, node, _]))) = queue.pop().filter(|_| came_by[SINK as usize].is_none()) {
            if came_by[node as usize].is_none() {
                came_by[node as usize] = Some(arc);
                for &next @ [_, _, chain] in leaving.row(node) {
                    let price =
                        if self.is_built[chain as usize] { 0.0 } else { self.model.chains[chain as usize].cost };
                    queue.push(cost + price, Large(next));
                }
            }
        }
        let back = std::iter::successors(came_by[SINK as usize], |&[tail, ..]| *came_by.get(tail as usize)?);
        back.filter(|&[.., chain]| chain != NONE).map(|[.., chain]| chain as usize).collect()
    }
}
