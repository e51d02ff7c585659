//! Cuts of rising size and balance between two nodes (after Hamann and Strasser 2018).
//!
//! With a maximum flow between them, each end reaches a side over links that are not full. The lighter side takes in
//! all that it reaches, which gives a bond, and then *pierces* it: one node beyond becomes its end. If that opens a
//! path, the flow and so the next bond grow by a link. Both sides stay connected, as each grows along links.

use super::arcs::Arcs;
use super::records::Records;
use crate::control::Control;
use crate::{NONE, Result};

/// How a side came to a node: by an arc, or one of these.
const UNREACHED: u32 = NONE;
const OWN: u32 = NONE - 1;

#[derive(Debug, Default)]
struct Side {
    came_by: Vec<u32>,
    /// The nodes reached from its end, which comes first, and not yet taken in.
    reached: Vec<u32>,
    /// The population taken in, and that with the nodes reached.
    taken: u64,
    weight: u64,
    /// The arcs that leave what is taken in. They are full.
    border: Vec<u32>,
    /// The full arcs that the search from its end has met.
    blocked: Vec<u32>,
    /// The flow that fills an arc for this side.
    full: i8,
}

impl Side {
    fn restart(&mut self) -> u32 {
        let end = self.reached[0];
        self.reached.drain(..).for_each(|node| self.came_by[node as usize] = UNREACHED);
        end
    }

    /// Reaches all that it can from `end`.
    fn search(&mut self, arcs: &Arcs, flow: &[i8], end: u32) {
        self.blocked.clear();
        self.came_by[end as usize] = OWN;
        self.reached.push(end);
        self.weight = self.taken;
        let mut done = 0;
        while let Some(&node) = self.reached.get(done) {
            done += 1;
            self.weight += arcs.population[node as usize];
            for arc in arcs.leaving(node) {
                let next = arcs.head[arc];
                if self.came_by[next as usize] == UNREACHED {
                    if flow[arc] == self.full {
                        self.blocked.push(arc as u32);
                    } else {
                        self.came_by[next as usize] = arc as u32;
                        self.reached.push(next);
                    }
                }
            }
        }
    }

    /// By the bond round all that it reaches. A side with an exit is not isolated.
    fn isolated(&self, arcs: &Arcs) -> u64 {
        let (own, rest) = (self.weight, arcs.total - self.weight);
        match arcs.outside.map(|outside| self.came_by[outside as usize] != UNREACHED) {
            Some(true) if own < rest => 0,
            Some(false) if own > rest => 0,
            _ => own.min(rest),
        }
    }

    fn take_in(&mut self, arcs: &Arcs) {
        self.reached.drain(..).for_each(|node| self.came_by[node as usize] = OWN);
        self.taken = self.weight;
        self.border.append(&mut self.blocked);
        self.border.retain(|&arc| self.came_by[arcs.head[arc as usize] as usize] == UNREACHED);
    }

    /// Sends one unit along the path by which it reached the node.
    fn augment(&self, arcs: &Arcs, flow: &mut [i8], mut node: u32) {
        while self.came_by[node as usize] != OWN {
            let arc = self.came_by[node as usize] as usize;
            let back = arcs.twin[arc] as usize;
            flow[arc] += self.full;
            flow[back] -= self.full;
            node = arcs.head[back];
        }
    }
}

/// Offers the bonds between two nodes. Of the nodes beyond a side that open no path, or else of all, it pierces the
/// one that is lowest by `order`, which is given the side and the node.
pub fn cut<K: Ord>(
    arcs: &Arcs,
    ends: [u32; 2],
    order: impl Fn(usize, usize) -> K,
    records: &mut Records,
    control: &Control,
) -> Result<()> {
    if ends[0] == ends[1] {
        return Ok(());
    }
    let name = |&arc: &u32| arcs.link[arc as usize];
    let mut flow = vec![0; arcs.head.len()];
    let mut sides =
        [1, -1].map(|full| Side { came_by: vec![UNREACHED; arcs.population.len()], full, ..Side::default() });
    sides[1].search(arcs, &flow, ends[1]);
    let (mut growing, mut end, mut size) = (0, ends[0], 0);
    loop {
        let (side, other) = own_and_other(&mut sides, growing);
        while other.came_by[end as usize] != UNREACHED {
            control.check()?;
            size += 1;
            if records.weights.get(size).is_none_or(|&record| record >= arcs.ceiling) {
                return Ok(());
            }
            other.augment(arcs, &mut flow, end);
            let other_end = other.restart();
            other.search(arcs, &flow, other_end);
        }
        side.search(arcs, &flow, end);

        growing = usize::from(sides[1].weight < sides[0].weight);
        let (side, other) = own_and_other(&mut sides, growing);
        side.take_in(arcs);
        records.offer(side.isolated(arcs), side.border.iter().map(name));
        // The heavier side's bond is the more even, but it may never be taken in.
        let weight = other.isolated(arcs);
        if weight > records.weights[size] {
            let leaves = |&&arc: &&u32| other.came_by[arcs.head[arc as usize] as usize] == UNREACHED;
            let links: Vec<u32> = other.border.iter().chain(&other.blocked).filter(leaves).map(name).collect();
            records.offer(weight, links.into_iter());
        }

        let beyond = side.border.iter().map(|&arc| arcs.head[arc as usize] as usize);
        let free = beyond.filter(|&node| other.came_by[node] != OWN);
        let opens_path = |node: usize| other.came_by[node] != UNREACHED;
        match free.min_by_key(|&node| (opens_path(node), order(growing, node))) {
            Some(node) if side.taken < arcs.total / 2 => end = node as u32,
            _ => return Ok(()),
        }
    }
}

fn own_and_other([first, second]: &mut [Side; 2], own: usize) -> (&mut Side, &mut Side) {
    if own == 0 { (first, second) } else { (second, first) }
}
