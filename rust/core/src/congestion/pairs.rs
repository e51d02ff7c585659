//! Pairs of alternative segments in the bushes, between which flow shifts until they cost the same.
//!
//! Origins share arcs, so each shift upsets others, and it takes many passes to settle all. The pairs are kept for
//! those, which then need no search (the idea of Bar-Gera 2010).

use std::collections::BTreeMap;

use super::arcs::Load;
use super::bush::{Bush, Ways, add_flow};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
struct Pair {
    bush: u32,
    /// Where its two segments start among the steps, and where the second ends.
    bounds: [u32; 3],
    /// The flow that it last shifted from the second to the first.
    shifted: f64,
}

impl Pair {
    fn segments<'a>(&self, steps: &'a [Step]) -> [&'a [Step]; 2] {
        [0, 1].map(|at| &steps[self.bounds[at] as usize..self.bounds[at + 1] as usize])
    }
}

#[derive(Debug, Clone, Copy)]
struct Step {
    arc: u32,
    branch: u32,
}

/// They hold until a bush changes its branches.
#[derive(Debug, Default)]
pub(super) struct Pairs {
    pairs: Vec<Pair>,
    steps: Vec<Step>,
    dearer: Vec<Step>,
}

impl Pairs {
    pub fn clear(&mut self) {
        self.pairs.clear();
        self.steps.clear();
    }

    /// At each node that has two, follows the cheapest way and the dearest back to where they part, and shifts flow.
    pub fn gather(&mut self, bush: &mut Bush, ways: &[Ways], loads: &mut [Load]) {
        for end in ways.iter().rev().filter(|end| end.dearest != NONE && end.dearest != end.cheapest) {
            let (start, step) =
                (self.steps.len(), |branch: u32| Step { arc: bush.branches[branch as usize].arc, branch });
            let tail = |branch: u32| bush.branches[branch as usize].from as usize;
            self.steps.push(step(end.cheapest));
            self.dearer.clear();
            self.dearer.push(step(end.dearest));
            let (mut cheap, mut dear) = (tail(end.cheapest), tail(end.dearest));
            while cheap != dear {
                if cheap > dear {
                    self.steps.push(step(ways[cheap].cheapest));
                    cheap = tail(ways[cheap].cheapest);
                } else {
                    self.dearer.push(step(ways[dear].dearest));
                    dear = tail(ways[dear].dearest);
                }
            }
            let middle = self.steps.len();
            self.steps.extend(&self.dearer);
            let mut pair = Pair {
                bush: bush.number as u32,
                bounds: [start, middle, self.steps.len()].map(|at| at as u32),
                shifted: 0.0,
            };
            shift(&self.steps, &mut pair, bush, loads);
            self.pairs.push(pair);
        }
    }

    /// One pass, which forgets the pairs that have nothing left to shift. Returns the cost that was in excess.
    pub fn settle(&mut self, bushes: &mut [Bush], loads: &mut [Load]) -> f64 {
        let mut excess = 0.0;
        self.pairs.retain_mut(|pair| {
            let bush = &mut bushes[pair.bush as usize];
            let found = shift(&self.steps, pair, bush, loads);
            excess += found.unwrap_or(0.0);
            found.is_some()
        });
        excess
    }

    /// Repeats the last pass as many times over as lowers the objective. Pairs that share a steep arc undo most of
    /// each other's shifts, and what is left points the same way pass after pass.
    pub fn leap(&self, bushes: &mut [Bush], loads: &mut [Load]) {
        let (mut arcs, mut branches) = (BTreeMap::<u32, f64>::new(), BTreeMap::<(u32, u32), f64>::new());
        let largest = self.pairs.iter().map(|pair| pair.shifted.abs()).fold(0.0, f64::max);
        for pair in self.pairs.iter().filter(|pair| pair.shifted.abs() > 1e-6 * largest) {
            for (segment, more) in pair.segments(&self.steps).into_iter().zip([pair.shifted, -pair.shifted]) {
                for step in segment {
                    *arcs.entry(step.arc).or_default() += more;
                    *branches.entry((pair.bush, step.branch)).or_default() += more;
                }
            }
        }
        let flow = |(bush, branch): (u32, u32)| bushes[bush as usize].branches[branch as usize].flow;
        let room = branches.iter().filter(|&(_, &more)| more < 0.0).map(|(&key, more)| flow(key) / -more);
        let Some(mut high) = room.reduce(f64::min) else { return };
        let falls_at = |times: f64| {
            let slope = |(&arc, &more): (&u32, &f64)| {
                let mut load = loads[arc as usize];
                load.set(load.flow + times * more);
                more * load.cost
            };
            arcs.iter().map(slope).sum::<f64>() < 0.0
        };
        let mut times = if falls_at(high) { high } else { 0.0 };
        while high - times > 1e-3 * times + 0.1 {
            let middle = times.midpoint(high);
            *if falls_at(middle) { &mut times } else { &mut high } = middle;
        }
        arcs.into_iter().for_each(|(arc, more)| add_flow(loads, arc, times * more));
        for ((bush, branch), more) in branches {
            let flow = &mut bushes[bush as usize].branches[branch as usize].flow;
            *flow = (*flow + times * more).max(0.0);
        }
    }
}

/// One step of Newton's method. Returns the cost that was in excess, or None if the dearer segment has no flow.
fn shift(steps: &[Step], pair: &mut Pair, bush: &mut Bush, loads: &mut [Load]) -> Option<f64> {
    let [mut cheap, mut dear] = pair.segments(steps);
    pair.shifted = 0.0;
    let sums = |segment: &[Step], loads: &[Load]| {
        segment
            .iter()
            .map(|step| &loads[step.arc as usize])
            .fold((0.0, 0.0), |(cost, slope), load| (cost + load.cost, slope + load.slope))
    };
    let ((low, low_slope), (high, high_slope)) = (sums(cheap, loads), sums(dear, loads));
    if high < low {
        std::mem::swap(&mut cheap, &mut dear);
    }
    let difference = (high - low).abs();
    let movable = dear.iter().map(|step| bush.branches[step.branch as usize].flow).fold(f64::INFINITY, f64::min);
    if movable <= 0.0 {
        return None;
    }
    if difference <= 4.0 * f64::EPSILON * high {
        return Some(0.0);
    }
    let mut move_by = |amount: f64, loads: &mut [Load]| {
        for (segment, more) in [(cheap, amount), (dear, -amount)] {
            for step in segment {
                bush.branches[step.branch as usize].flow += more;
                add_flow(loads, step.arc, more);
            }
        }
        sums(dear, loads).0 - sums(cheap, loads).0
    };
    // Where no cost has a slope, this moves all that it can.
    let mut moved = movable.min(difference / (low_slope + high_slope));
    let mut left = move_by(moved, loads);
    // A steep cost can carry the step far past the balance. Halving always gets back to it.
    while left < -0.5 * difference && moved > f64::EPSILON * movable {
        moved /= 2.0;
        left = move_by(-moved, loads);
    }
    pair.shifted = moved.copysign(high - low);
    Some(difference * movable)
}
