//! One round of a proof.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::bounds::Bounds;
use super::important::Search;
use super::outcome::{Branch, Outcome};
use super::terminals::{Core, Sources};
use crate::Result;
use crate::control::Control;

/// What the tasks of one round share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Claim {
    pub sinks: Vec<Vec<u32>>,
    /// The most people in a tree.
    pub limit: u64,
    pub sizes: RangeInclusive<usize>,
    pub records: Vec<u64>,
    pub task_steps: u64,
    /// A round that takes more steps than these is of no use.
    pub allowance: u64,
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
