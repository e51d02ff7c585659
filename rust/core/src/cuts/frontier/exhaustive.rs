//! Proofs by a look at every bond. They suit few links, and the small networks that few links nearly halve.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::ceiling;
use super::records::Records;
use crate::Result;
use crate::control::Control;
use crate::cuts::Problem;
use crate::cuts::two_way::visit_bonds;
use crate::cuts::worst::{Split, Visitor};

/// So many links are proven whatever it takes.
const FIRST_DEPTH: usize = 3;
/// With exits no deeper than this, unasked: most heavy bonds then isolate nobody, and each must be scored to tell.
const DEEPEST_WITH_EXITS: usize = 6;
/// No count of steps foretells those bonds, so such a proof is also given up once one visitor has refused so many.
const MOST_REFUSED: u64 = 200_000;
/// The least that a further link is taken to multiply the steps by.
const LEAST_GROWTH: f64 = 3.0;

pub struct Exhaustive<'a> {
    problem: &'a Problem,
    control: &'a Control,
    pub depth: usize,
    /// Those of the last proof, and their ratio to the one before.
    steps: f64,
    growth: f64,
}

impl<'a> Exhaustive<'a> {
    pub fn new(problem: &'a Problem, control: &'a Control) -> Self {
        Self { problem, control, depth: 0, steps: 0.0, growth: LEAST_GROWTH }
    }

    /// Whether a proof of so many links promises to take no more steps than these.
    pub fn is_cheap(&self, depth: usize, steps: f64) -> bool {
        let is_allowed = self.problem.exits.is_none() || depth <= DEEPEST_WITH_EXITS;
        is_allowed && self.promises(depth) <= steps
    }

    /// The steps that a proof of so many links may take.
    pub fn promises(&self, depth: usize) -> f64 {
        self.steps * self.growth.powi((depth - self.depth) as i32)
    }

    /// Goes by steps and not by time, so that every machine proves the same.
    pub fn deepen_while_cheap(&mut self, most: usize, steps: f64, records: &mut Records) -> Result<()> {
        let ceiling = ceiling(self.problem);
        while self.depth < most && records.weights[self.depth] < ceiling && self.is_cheap(self.depth + 1, steps) {
            let before = self.control.spent();
            let (next, most_refused) =
                if self.depth == 0 { (most.min(FIRST_DEPTH), u64::MAX) } else { (self.depth + 1, MOST_REFUSED) };
            if !self.attempt(next, most_refused, records)? {
                self.steps = f64::INFINITY;
                break;
            }
            let taken = (self.control.spent() - before) as f64;
            self.growth = if self.steps > 0.0 { LEAST_GROWTH.max(taken / self.steps) } else { LEAST_GROWTH };
            self.steps = taken;
        }
        Ok(())
    }

    pub fn prove(&mut self, depth: usize, records: &mut Records) -> Result<()> {
        self.attempt(depth, u64::MAX, records).map(drop)
    }

    /// Whether it finished. If not the records stay as they were, since what was found by then depends on the threads.
    fn attempt(&mut self, depth: usize, most_refused: u64, records: &mut Records) -> Result<bool> {
        let (mut known, is_given_up) = (records.clone(), AtomicBool::new(false));
        let mut finishes = |problem: &Problem| -> Result<bool> {
            let new = || Scorer { records: known.clone(), refusals_left: most_refused, is_given_up: &is_given_up };
            let scorers = visit_bonds(problem, depth, self.control, new)?;
            scorers.iter().for_each(|found| known.offer_all(found.records.held()));
            Ok(!is_given_up.load(Relaxed))
        };
        if !finishes(self.problem)? {
            return Ok(false);
        }
        for anchor in self.problem.anchors(depth, self.control)? {
            if !finishes(&self.problem.anchored(&[anchor]))? {
                return Ok(false);
            }
        }
        (*records, self.depth) = (known, depth);
        Ok(true)
    }
}

/// One visitor's share of a proof.
struct Scorer<'a> {
    records: Records,
    refusals_left: u64,
    is_given_up: &'a AtomicBool,
}

impl Visitor for Scorer<'_> {
    fn wants(&mut self, split: Split) -> bool {
        split.weight > self.records.weights[split.n_links] && !self.is_given_up.load(Relaxed)
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        self.records.offer(split.weight, links.iter().copied());
        if self.records.weights[split.n_links] < split.weight {
            match self.refusals_left.checked_sub(1) {
                Some(left) => self.refusals_left = left,
                None => self.is_given_up.store(true, Relaxed),
            }
        }
    }
}
