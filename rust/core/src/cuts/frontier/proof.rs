//! A proof by flows that no bond of k links cuts off more than the record W.
//!
//! Take the heaviest light side that would. It holds a whole tree of at most W / k people (`subtrees`), and leaves one
//! of a few central sets wholly outside (`sinks`). For each such pair `important` searches all sides between the two,
//! within the `bounds` that the records of fewer links give. So the sizes are proven from the smallest.
//!
//! The first and last rounds of one size are too narrow for many cores. So further sizes fill them, on the assumption
//! that the records below them are true, and start again if one is beaten.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::claim::{Claim, Stage};
use super::outcome::Branch;
use super::records::Records;
use super::rounds::{Crew, Round};
use super::sinks;
use super::terminals::Sources;
use crate::Result;

/// Up to so many links the first flows are most of the work, so all those sizes share them.
const SHARED_SIZES: usize = 9;
/// The trees of one task. Their flows follow each other's paths.
const TREES_PER_TASK: usize = 64;
/// A round with fewer branches than this has short tasks, so that many cores soon have work.
const MANY_BRANCHES: usize = 1024;
const TASK_STEPS: RangeInclusive<u64> = 1 << 17..=1 << 19;
/// Further sizes join a round until it has the first number of tasks, but never beyond the second.
const WIDE_ROUND: RangeInclusive<usize> = 1024..=4096;
/// Beyond so many branches of a stage, a task has several.
const MOST_TASKS: usize = 1 << 15;
/// Once a record is beaten, others may well be. No further size joins until the steps have grown by this factor.
const PAUSE: u64 = 4;

/// A stage that has begun. It is proven once neither it nor an earlier one has a branch left.
struct Attempt {
    stage: Stage,
    /// The records of fewer links, on which its bounds rest.
    assumed: Vec<u64>,
    branches: Vec<Branch>,
}

/// Keeps the sinks and the steps from one proof to the next.
pub struct Prover {
    sinks: Vec<Vec<u32>>,
    /// The sinks hold for up to so many links, and none were found for the second number.
    strength: usize,
    too_many: usize,
    pub steps: u64,
    /// The sizes up to this make one stage. Tests lower it, to have several stages on small networks.
    pub shared_sizes: usize,
}

impl Prover {
    pub fn new() -> Self {
        Self { sinks: Vec::new(), strength: 0, too_many: usize::MAX, steps: 0, shared_sizes: SHARED_SIZES }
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
        let last = self.shared_sizes.min(most).min(self.strength).max(depth + 1);
        Ok(self.prove(depth + 1..=last, budget, records, crew)?.then_some(last))
    }

    /// The records of fewer links must be true, and the sinks hold for all the sizes. False if the steps so far would
    /// exceed the budget.
    pub fn prove(
        &mut self,
        sizes: RangeInclusive<usize>,
        budget: u64,
        records: &mut Records,
        crew: &mut Crew,
    ) -> Result<bool> {
        let (first, last) = sizes.into_inner();
        let shared = self.shared_sizes.clamp(first, last);
        let stages: Vec<_> = [first..=shared].into_iter().chain((shared + 1..=last).map(|size| size..=size)).collect();
        let (mut attempts, mut paused_until) = (Vec::new(), self.steps + 1);
        loop {
            let width = if self.steps < paused_until { 1 } else { *WIDE_ROUND.start() };
            let (mut open, mut tasks) = (BTreeMap::new(), Vec::new());
            for (number, sizes) in stages.iter().enumerate() {
                if tasks.len() >= width {
                    break;
                }
                if number == attempts.len() {
                    attempts.push(self.start(number, sizes.clone(), records, crew));
                }
                let Attempt { stage, branches, .. } = &mut attempts[number];
                let own = tasks_of(branches);
                if !tasks.is_empty() && tasks.len() + own.len() > *WIDE_ROUND.end() {
                    break;
                }
                if !own.is_empty() {
                    open.insert(number, stage.clone());
                    tasks.extend(own);
                    branches.clear();
                }
            }
            if tasks.is_empty() {
                return Ok(true);
            }
            let before = records.weights.clone();
            let Some(left) = self.search(open, tasks, budget, records, crew)? else { return Ok(false) };
            left.into_iter().for_each(|branch| attempts[branch.stage].branches.push(branch));
            if records.weights != before {
                // Each assumes all that the one before it does, so only the last ones go.
                attempts.retain(|attempt| records.weights.starts_with(&attempt.assumed));
                paused_until = PAUSE * self.steps;
            }
        }
    }

    fn start(&self, number: usize, sizes: RangeInclusive<usize>, records: &Records, crew: &mut Crew) -> Attempt {
        let limit = sizes.clone().map(|size| records.weights[size] / size as u64).min().unwrap_or(0);
        let sinks = self.sinks.len().min(sizes.end() / 2 + 1);
        let trees = Sources::trees(&crew.worker.core(&self.sinks), limit).len() as u32;
        Attempt {
            assumed: records.weights[..*sizes.start()].to_vec(),
            stage: Stage { sizes, limit },
            branches: (0..sinks)
                .flat_map(|sink| (0..trees).map(move |tree| Branch::root(number, sink, tree)))
                .collect(),
        }
    }

    /// One round. The branches that it leaves, or None if it has exceeded the budget.
    fn search(
        &mut self,
        stages: BTreeMap<usize, Stage>,
        tasks: Vec<Vec<Branch>>,
        budget: u64,
        records: &mut Records,
        crew: &mut Crew,
    ) -> Result<Option<Vec<Branch>>> {
        let (branches, allowance) = (tasks.iter().map(Vec::len).sum::<usize>(), budget.saturating_sub(self.steps));
        let task_steps = if branches < MANY_BRANCHES { *TASK_STEPS.start() } else { *TASK_STEPS.end() };
        let claim =
            Claim { sinks: self.sinks.clone(), stages, records: records.weights.clone(), task_steps, allowance };
        let outcome = crew.perform(Round::Proof(claim, tasks))?;
        if outcome.steps > allowance {
            return Ok(None);
        }
        self.steps += outcome.steps;
        records.offer_all(&outcome.bonds);
        assert!(
            outcome.bonds.iter().all(|bond| bond.isolated <= records.weights[bond.links.len()]),
            "most people stay with the sink, so the other side is isolated"
        );
        Ok(Some(outcome.left))
    }
}

/// From the branches of one stage, in order. A task has one stage and one sink.
fn tasks_of(branches: &[Branch]) -> Vec<Vec<Branch>> {
    let each = if branches.iter().all(Branch::is_root) { TREES_PER_TASK } else { branches.len().div_ceil(MOST_TASKS) };
    branches.chunk_by(|a, b| a.sink == b.sink).flat_map(|same| same.chunks(each)).map(<[Branch]>::to_vec).collect()
}
