//! The packing bound (Delling et al. 2015), as one maximum flow.
//!
//! Let every person send a unit to some nodes, over links of capacity c. Of those who arrive, k links part at most k c
//! from the nodes. If these and all who do not arrive are under half, no k links put the nodes on a light side.

use std::collections::VecDeque;

use super::arcs::Arcs;
use crate::control::Control;
use crate::{NONE, Result};

/// The capacity of k links together, in tenths of half the people. The rest is for those who do not arrive.
const TENTHS: u64 = 9;

/// Whether the bound keeps most people with these nodes, whichever so many links close. No flow passes the outside.
pub fn is_central(arcs: &Arcs, sink: &[u32], links: usize, control: &Control) -> Result<bool> {
    let others = arcs.total - arcs.weight(sink);
    // With exits, a tie could make the sink's side the isolated one.
    let half = arcs.total.saturating_sub(u64::from(arcs.outside.is_some())) / 2;
    if others <= half {
        return Ok(true);
    }
    let (scale, capacity) = (10 * links as u64, TENTHS * half);
    let needed = (others - half) * scale + links as u64 * capacity;
    if (arcs.links_around(sink) as u64).saturating_mul(capacity) < needed {
        return Ok(false);
    }
    let mut flow = Preflow {
        arcs,
        room: arcs.head.iter().map(|&head| if Some(head) == arcs.outside { 0 } else { capacity }).collect(),
        excess: arcs.population.iter().map(|people| people * scale).collect(),
        label: Vec::new(),
        arrived: 0,
    };
    sink.iter().chain(&arcs.outside).for_each(|&node| flow.excess[node as usize] = 0);
    while flow.arrived < needed {
        control.check()?;
        let active = flow.label_exactly(sink);
        if flow.arrived + active.iter().map(|&node| flow.excess[node as usize]).sum::<u64>() < needed {
            return Ok(false);
        }
        flow.discharge(active, needed);
    }
    Ok(true)
}

/// The push-relabel method (Goldberg and Tarjan 1988). The sink's nodes are those with label 0.
struct Preflow<'a> {
    arcs: &'a Arcs,
    room: Vec<u64>,
    excess: Vec<u64>,
    label: Vec<u32>,
    arrived: u64,
}

impl Preflow<'_> {
    /// Gives the nodes whose excess can still arrive, from the farthest.
    fn label_exactly(&mut self, sink: &[u32]) -> VecDeque<u32> {
        let (order, label) = self.arcs.spread(sink, |arc| self.room[self.arcs.twin[arc] as usize] > 0);
        self.label = label;
        order.into_iter().rev().filter(|&node| self.excess[node as usize] > 0).collect()
    }

    /// Until enough has arrived, or the labels are stale.
    fn discharge(&mut self, mut active: VecDeque<u32>, needed: u64) {
        let mut relabels = self.arcs.nodes() / 4 + 1;
        while let Some(node) = active.pop_front().filter(|_| relabels > 0 && self.arrived < needed) {
            let (here, mut lowest) = (node as usize, NONE);
            for arc in self.arcs.leaving(node) {
                let next = self.arcs.head[arc] as usize;
                let amount = self.excess[here].min(self.room[arc]);
                if amount > 0 && self.label[next] < self.label[here] {
                    self.excess[here] -= amount;
                    self.room[arc] -= amount;
                    self.room[self.arcs.twin[arc] as usize] += amount;
                    if self.label[next] == 0 {
                        self.arrived += amount;
                    } else {
                        active.extend((self.excess[next] == 0).then_some(next as u32));
                        self.excess[next] += amount;
                    }
                }
                if self.room[arc] > 0 {
                    lowest = lowest.min(self.label[next]);
                }
            }
            if self.excess[here] > 0 && lowest != NONE {
                self.label[here] = lowest + 1;
                relabels -= 1;
                active.push_back(node);
            }
        }
    }
}
