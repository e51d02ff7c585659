//! A proof by flows that no bond of k links cuts off more than the record W.
//!
//! Take the heaviest light side that would. It holds a whole tree of at most W / k people (`subtrees`), and leaves one
//! of a few central sets wholly outside (`sinks`). For each such pair `important` searches all sides between the two,
//! within the `bounds` that the records of fewer links give. So the sizes are proven from the smallest.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::bounds::Bounds;
use super::important::{Branch, Search};
use super::minor::Minor;
use super::records::{Bond, Records};
use super::rounds::{Crew, Outcome, Round};
use super::sinks;
use super::subtrees::subtrees;
use crate::control::Control;
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// Up to so many links the first flows are most of the work, so all those sizes share them.
const SHARED_SIZES: usize = 9;
/// The trees of one task. Their flows follow each other's paths.
const TREES_PER_TASK: usize = 64;
/// A round with fewer branches than this has short tasks, so that many cores soon have work.
const MANY_BRANCHES: usize = 1024;
const TASK_STEPS: RangeInclusive<u64> = 1 << 17..=1 << 19;

#[derive(Debug)]
pub struct Sink {
    /// With the outside, if there are exits.
    pub nodes: Vec<u32>,
    /// By paths that avoid the earlier sinks, where there are any.
    pub distance: Vec<u32>,
}

/// The network with its sinks.
#[derive(Debug)]
pub struct Core {
    pub minor: Arc<Minor>,
    pub sinks: Vec<Sink>,
    /// For each node, a bit for the sink that it is in.
    pub sink_bit: Vec<u32>,
}

impl Core {
    pub fn new(minor: Arc<Minor>, sets: &[Vec<u32>]) -> Self {
        let (arcs, mut sinks) = (&minor.arcs, Vec::new());
        let mut sink_bit = vec![0; arcs.nodes()];
        for (number, set) in sets.iter().enumerate() {
            let nodes: Vec<u32> = set.iter().copied().chain(arcs.outside).collect();
            let (order, mut distance) = arcs.spread(&nodes, |arc| sink_bit[arcs.head[arc] as usize] == 0);
            let beyond = distance[order[order.len() - 1] as usize] + 1;
            distance.iter_mut().for_each(|links| *links = beyond.min(*links));
            set.iter().for_each(|&node| sink_bit[node as usize] = 1 << number);
            sinks.push(Sink { nodes, distance });
        }
        Self { minor, sinks, sink_bit }
    }

    /// The bond round a connected set of nodes, and all that they cut off from a sink.
    pub fn bond_around(&self, sink: usize, is_inside: impl Fn(u32) -> bool) -> Bond {
        let arcs = &self.minor.arcs;
        let (rest, distance) = arcs.spread(&self.sinks[sink].nodes, |arc| !is_inside(arcs.head[arc]));
        let cut =
            rest.iter().flat_map(|&node| arcs.leaving(node)).filter(|&arc| distance[arcs.head[arc] as usize] == NONE);
        Bond::new(arcs.total - arcs.weight(&rest), cut.map(|arc| arcs.link[arc]))
    }
}

/// The trees of one proof.
#[derive(Debug)]
pub struct Sources {
    pub trees: Ragged<u32>,
    /// For each node, the trees that hold it.
    pub trees_at: Ragged<u32>,
}

impl Sources {
    pub fn new(core: &Core, limit: u64) -> Self {
        let trees = subtrees(&core.minor.arcs, core.sinks[0].nodes[0], &core.minor.arcs.population, limit);
        Self { trees_at: trees.inverted(core.minor.arcs.nodes(), trees.len()), trees }
    }
}

/// What the tasks of one round share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Claim {
    pub sinks: Vec<Vec<u32>>,
    /// The most people in a tree.
    pub limit: u64,
    sizes: RangeInclusive<usize>,
    records: Vec<u64>,
    task_steps: u64,
    /// A round that takes more steps than these is of no use.
    allowance: u64,
}

impl Claim {
    pub fn search(&self, core: &Core, sources: &Sources, tasks: &[Vec<Branch>], control: &Control) -> Result<Outcome> {
        let (bounds, steps) = (Bounds::new(&self.records, self.sizes.clone()), AtomicU64::new(0));
        let new_state = || (Search::new(core, sources, &bounds), Vec::new());
        let states = control.share_out(tasks.len(), new_state, |(search, outcomes), task| {
            if steps.load(Relaxed) <= self.allowance {
                let outcome = search.run(&tasks[task], self.task_steps);
                steps.fetch_add(outcome.steps, Relaxed);
                outcomes.push(outcome);
            }
            control.advance(1);
            Ok(())
        })?;
        Ok(Outcome::merged(states.into_iter().flat_map(|(_, outcomes)| outcomes)))
    }
}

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
            match sinks::find(&crew.worker.whole().arcs, links, crew.control)? {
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
