//! One round of a proof.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::bounds::Bounds;
use super::important::Search;
use super::outcome::{Branch, Outcome};
use super::terminals::{Core, Sources};
use crate::Result;
use crate::control::Control;

/// Sizes that are proven by one search.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stage {
    pub sizes: RangeInclusive<usize>,
    /// The most people in a tree.
    pub limit: u64,
}

/// What the tasks of one round share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Claim {
    pub sinks: Vec<Vec<u32>>,
    /// Keyed by `Branch::stage`.
    pub stages: BTreeMap<usize, Stage>,
    pub records: Vec<u64>,
    pub task_steps: u64,
    /// A round that takes more steps than these is of no use.
    pub allowance: u64,
}

impl Claim {
    /// The `sources` are keyed by `Stage::limit`.
    pub fn search(
        &self,
        core: &Core,
        sources: &BTreeMap<u64, Sources>,
        tasks: &[Vec<Branch>],
        control: &Control,
    ) -> Result<Outcome> {
        let bounds_of = |stage: &Stage| Bounds::new(&self.records, stage.sizes.clone());
        let bounds: BTreeMap<usize, Bounds> = self.stages.iter().map(|(&at, stage)| (at, bounds_of(stage))).collect();
        let new_search = |stage| Search::new(core, &sources[&self.stages[&stage].limit], &bounds[&stage]);
        let steps = AtomicU64::new(0);
        let states = control.share_out(
            tasks.len(),
            || (None, Vec::new()),
            |(last, outcomes), task| {
                if steps.load(Relaxed) <= self.allowance {
                    let stage = tasks[task][0].stage;
                    last.take_if(|(earlier, _)| *earlier != stage);
                    let (_, search) = last.get_or_insert_with(|| (stage, new_search(stage)));
                    let outcome = search.run(&tasks[task], self.task_steps);
                    steps.fetch_add(outcome.steps, Relaxed);
                    outcomes.push(outcome);
                }
                control.advance(1);
                Ok(())
            },
        )?;
        Ok(Outcome::merged(states.into_iter().flat_map(|(_, outcomes)| outcomes)))
    }
}
