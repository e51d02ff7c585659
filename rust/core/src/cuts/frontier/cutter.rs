//! Cuts of rising size and balance between two nodes (after Hamann and Strasser 2018).
//!
//! With a maximum flow between them, each end reaches a side over links that are not full. The lighter side takes in
//! all that it reaches, which gives a bond, and then *pierces* it: one node beyond becomes its end. If that opens a
//! path, the flow and so the next bond grow by a link. Both sides stay connected, as each grows along links.

use super::{Records, ceiling};
use crate::control::Control;
use crate::cuts::Problem;
use crate::{NONE, Result};

/// The graph as arcs, with the nodes renumbered so that neighbours lie close in memory.
#[derive(Debug, Default)]
pub struct Arcs {
    first: Vec<u32>,
    head: Vec<u32>,
    twin: Vec<u32>,
    link: Vec<u32>,
    population: Vec<u64>,
    /// The number here of each of the problem's nodes.
    number: Vec<u32>,
    total: u64,
    ceiling: u64,
}

impl Arcs {
    /// The network must be connected.
    pub fn new(problem: &Problem) -> Self {
        let Problem { graph, population, .. } = problem;
        let (mut order, mut number) = (vec![0u32], vec![NONE; graph.nodes()]);
        number[0] = 0;
        let mut arcs = Self { first: vec![0], ..Self::default() };
        let mut waiting = vec![NONE; graph.links()];
        while let Some(&node) = order.get(arcs.population.len()) {
            for step in graph.steps(node) {
                if number[step.to as usize] == NONE {
                    number[step.to as usize] = order.len() as u32;
                    order.push(step.to);
                }
                let arc = arcs.head.len() as u32;
                let twin = std::mem::replace(&mut waiting[step.link as usize], arc);
                if twin != NONE {
                    arcs.twin[twin as usize] = arc;
                }
                arcs.head.push(number[step.to as usize]);
                arcs.twin.push(twin);
                arcs.link.push(step.link);
            }
            arcs.first.push(arcs.head.len() as u32);
            arcs.population.push(population[node as usize]);
        }
        Self { number, total: population.iter().sum(), ceiling: ceiling(problem), ..arcs }
    }

    fn leaving(&self, node: u32) -> std::ops::Range<usize> {
        self.first[node as usize] as usize..self.first[node as usize + 1] as usize
    }

    /// Of some of the problem's nodes, the one most links away from another.
    pub fn farthest(&self, from: u32, among: &[u32]) -> u32 {
        let distance = self.distances(self.number[from as usize]);
        among.iter().copied().max_by_key(|&node| distance[self.number[node as usize] as usize]).unwrap_or(from)
    }

    /// The links from a node to each.
    fn distances(&self, start: u32) -> Vec<i32> {
        let mut distance = vec![-1; self.population.len()];
        distance[start as usize] = 0;
        let (mut order, mut done) = (Vec::with_capacity(distance.len()), 0);
        order.push(start);
        while let Some(&node) = order.get(done) {
            done += 1;
            for &next in &self.head[self.leaving(node)] {
                if distance[next as usize] < 0 {
                    distance[next as usize] = distance[node as usize] + 1;
                    order.push(next);
                }
            }
        }
        distance
    }
}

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

/// Offers the bonds between two nodes, with their links under these names.
pub fn cut(arcs: &Arcs, ends: [u32; 2], names: &[u32], records: &mut Records, control: &Control) -> Result<()> {
    if ends[0] == ends[1] {
        return Ok(());
    }
    let ends = ends.map(|node| arcs.number[node as usize]);
    let distances = ends.map(|end| arcs.distances(end));
    let name = |&arc: &u32| names[arcs.link[arc as usize] as usize];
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
        records.offer(side.taken.min(arcs.total - side.taken), side.border.iter().map(name));
        // The heavier side's bond is the more even, but it may never be taken in.
        let weight = other.weight.min(arcs.total - other.weight);
        if weight > records.weights[size] {
            let leaves = |&&arc: &&u32| other.came_by[arcs.head[arc as usize] as usize] == UNREACHED;
            let links: Vec<u32> = other.border.iter().chain(&other.blocked).filter(leaves).map(name).collect();
            records.offer(weight, links.into_iter());
        }

        let beyond = side.border.iter().map(|&arc| arcs.head[arc as usize] as usize);
        let free = beyond.filter(|&node| other.came_by[node] != OWN);
        let opens_path = |node: usize| other.came_by[node] != UNREACHED;
        let lean = |node: usize| distances[growing][node] - distances[1 - growing][node];
        match free.min_by_key(|&node| (opens_path(node), lean(node))) {
            Some(node) if side.taken < arcs.total / 2 => end = node as u32,
            _ => return Ok(()),
        }
    }
}

fn own_and_other([first, second]: &mut [Side; 2], own: usize) -> (&mut Side, &mut Side) {
    if own == 0 { (first, second) } else { (second, first) }
}
