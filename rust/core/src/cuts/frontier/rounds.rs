//! The frontier's work comes in rounds of independent tasks, for this machine's threads or for other workers.
//!
//! A task's outcome depends on nothing but the task and its round, and outcomes are merged in an order of their own.
//! So it does not matter who does which.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::centrality::Test;
use super::claim::Claim;
use super::minor::Minor;
use super::outcome::{Branch, Outcome};
use super::terminals::{Core, Sources};
use super::trials::{Field, Series, Trial};
use crate::Result;
use crate::control::Control;
use crate::cuts::Problem;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Round {
    /// Each trial has its number, for its random stream.
    Trials(Series, Vec<(u64, Trial)>),
    Sinks(Test, Vec<Vec<u32>>),
    Proof(Claim, Vec<Vec<Branch>>),
}

impl Round {
    fn tasks(&self) -> usize {
        match self {
            Self::Trials(_, trials) => trials.len(),
            Self::Sinks(_, sets) => sets.len(),
            Self::Proof(_, tasks) => tasks.len(),
        }
    }

    /// In at most so many parts. Tasks are dealt out in turn, since neighbours are alike in cost.
    pub fn dealt(&self, parts: usize) -> Vec<Self> {
        fn every<T: Clone>(tasks: &[T], step: usize) -> Vec<T> {
            tasks.iter().step_by(step).cloned().collect()
        }
        let part = |first: usize| match self {
            Self::Trials(series, trials) => Self::Trials(series.clone(), every(&trials[first..], parts)),
            Self::Sinks(test, sets) => Self::Sinks(test.clone(), every(&sets[first..], parts)),
            Self::Proof(claim, tasks) => Self::Proof(claim.clone(), every(&tasks[first..], parts)),
        };
        (0..parts.min(self.tasks())).map(part).collect()
    }
}

/// Does rounds, and keeps what the next may need again.
pub struct Worker {
    problem: Problem,
    whole: Option<Arc<Minor>>,
    field: Option<(Field, Arc<Minor>)>,
    core: Option<(Vec<Vec<u32>>, Arc<Core>)>,
    /// For that core, keyed by `Stage::limit`.
    sources: BTreeMap<u64, Sources>,
}

impl Worker {
    pub fn new(problem: &Problem) -> Self {
        Self { problem: problem.clone(), whole: None, field: None, core: None, sources: BTreeMap::new() }
    }

    pub fn perform(&mut self, round: &Round, control: &Control) -> Result<Outcome> {
        control.expect(round.tasks() as u64);
        match round {
            Round::Trials(series, trials) => series.run(&self.minor(&series.field), trials, control),
            Round::Sinks(test, sets) => test.run(&self.whole().arcs, sets, control),
            Round::Proof(claim, tasks) => {
                let core = self.core(&claim.sinks);
                self.sources.retain(|&limit, _| claim.stages.values().any(|stage| stage.limit == limit));
                for stage in claim.stages.values() {
                    self.sources.entry(stage.limit).or_insert_with(|| Sources::new(&core, stage.limit));
                }
                claim.search(&core, &self.sources, tasks, control)
            }
        }
    }

    pub(super) fn whole(&mut self) -> Arc<Minor> {
        Arc::clone(self.whole.get_or_insert_with(|| Arc::new(Minor::without_bridges(&self.problem))))
    }

    fn minor(&mut self, field: &Field) -> Arc<Minor> {
        match field {
            Field::Whole => self.whole(),
            Field::Coarse => kept(&mut self.field, field, || Minor::coarse(&self.problem)),
            Field::Links(links) => kept(&mut self.field, field, || Minor::of(&self.problem, links.clone())),
        }
    }

    pub(super) fn core(&mut self, sinks: &Vec<Vec<u32>>) -> Arc<Core> {
        let whole = self.whole();
        kept(&mut self.core, sinks, || {
            self.sources.clear();
            Core::new(whole, sinks)
        })
    }
}

/// What was last made for this key, or else a new one.
fn kept<K: Clone + PartialEq, T>(slot: &mut Option<(K, Arc<T>)>, key: &K, make: impl FnOnce() -> T) -> Arc<T> {
    slot.take_if(|(last, _)| last != key);
    Arc::clone(&slot.get_or_insert_with(|| (key.clone(), Arc::new(make()))).1)
}

/// Has other workers do a round.
pub type Delegate<'a> = &'a (dyn Fn(Round) -> Result<Outcome> + Sync);

/// Whoever does the rounds.
pub(super) struct Crew<'a> {
    pub worker: Worker,
    pub delegate: Option<Delegate<'a>>,
    pub control: &'a Control,
}

impl Crew<'_> {
    pub fn perform(&mut self, round: Round) -> Result<Outcome> {
        let tasks = round.tasks() as u64;
        match self.delegate {
            _ if tasks == 0 => Ok(Outcome::default()),
            None => self.worker.perform(&round, self.control),
            Some(delegate) => {
                self.control.expect(tasks);
                delegate(round).inspect(|_| self.control.advance(tasks))
            }
        }
    }
}
