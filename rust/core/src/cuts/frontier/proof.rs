//! A proof by flows that no bond of k links cuts off more than the record W.
//!
//! Take the heaviest light side that would. It holds a whole tree of at most W / k people (`subtrees`), and leaves one
//! of a few central sets wholly outside (`sinks`). For each such pair `important` searches all sides between the two,
//! within the `bounds` that the records of fewer links give. So the sizes are proven from the smallest.

use std::ops::RangeInclusive;

use super::claim::Claim;
use super::outcome::Branch;
use super::records::Records;
use super::rounds::{Crew, Round};
use super::sinks;
use crate::Result;

/// Up to so many links the first flows are most of the work, so all those sizes share them.
const SHARED_SIZES: usize = 9;
/// The trees of one task. Their flows follow each other's paths.
const TREES_PER_TASK: usize = 64;
/// A round with fewer branches than this has short tasks, so that many cores soon have work.
const MANY_BRANCHES: usize = 1024;
const TASK_STEPS: RangeInclusive<u64> = 1 << 17..=1 << 19;

/// Proves one size after another.
pub struct Prover {
    sinks: Vec<Vec<u32>>,
    /// The sinks hold for up to so many links, and none were found for the second number.
    strength: usize,
    too_many: usize,
    pub steps: u64,
}

impl Prover {
    pub fn new() -> Self {
        Self { sinks: Vec::new(), strength: 0, too_many: usize::MAX, steps: 0 }
    }

    /// Whether it can prove so many links, given the steps.
    pub fn reaches(&mut self, links: usize, crew: &mut Crew) -> Result<bool> {
        if self.strength < links && links < self.too_many {
            match sinks::find(links, crew)? {
                Some(sinks) => (self.sinks, self.strength) = (sinks, links),
                None => self.too_many = links,
            }
        }
        Ok(links <= self.strength)
    }

    /// From records that are true up to `depth` links, gives a greater depth of at most `most`. None if it has no
    /// sinks for that, or if its steps so far would exceed the budget.
    pub fn deepen(
        &mut self,
        depth: usize,
        most: usize,
        budget: u64,
        records: &mut Records,
        crew: &mut Crew,
    ) -> Result<Option<usize>> {
        if !self.reaches(depth + 1, crew)? {
            return Ok(None);
        }
        let sizes = depth + 1..=SHARED_SIZES.min(most).min(self.strength).max(depth + 1);
        let (mut claim, mut branches) = self.start(sizes.clone(), records, crew);
        while !branches.is_empty() {
            (claim.records, claim.allowance) = (records.weights.clone(), budget.saturating_sub(self.steps));
            let tasks = tasks_of(&branches);
            claim.task_steps = if branches.len() < MANY_BRANCHES { *TASK_STEPS.start() } else { *TASK_STEPS.end() };
            let outcome = crew.perform(Round::Proof(claim.clone(), tasks))?;
            if outcome.steps > claim.allowance {
                return Ok(None);
            }
            self.steps += outcome.steps;
            records.offer_all(&outcome.bonds);
            assert!(
                outcome.bonds.iter().all(|bond| bond.isolated <= records.weights[bond.links.len()]),
                "most people stay with the sink, so the other side is isolated"
            );
            branches = outcome.left;
        }
        Ok(Some(*sizes.end()))
    }

    fn start(&self, sizes: RangeInclusive<usize>, records: &Records, crew: &mut Crew) -> (Claim, Vec<Branch>) {
        let limit = sizes.clone().map(|size| records.weights[size] / size as u64).min().unwrap_or(0);
        let sinks = self.sinks.len().min(sizes.end() / 2 + 1);
        let claim = Claim { sinks: self.sinks.clone(), limit, sizes, records: Vec::new(), task_steps: 0, allowance: 0 };
        let trees = crew.worker.setting(&claim).1.trees.len() as u32;
        (claim, (0..sinks).flat_map(|sink| (0..trees).map(move |tree| Branch::root(sink, tree))).collect())
    }
}

/// From branches in order. A task has one sink.
fn tasks_of(branches: &[Branch]) -> Vec<Vec<Branch>> {
    let each =
        if branches.iter().all(Branch::is_root) { TREES_PER_TASK } else { branches.len().div_ceil(4 * MANY_BRANCHES) };
    branches.chunk_by(|a, b| a.sink == b.sink).flat_map(|same| same.chunks(each)).map(<[Branch]>::to_vec).collect()
}
