//! The head of the ranking, by an exact best-first branch and bound.
//!
//! Any break-up is reached by closing one bond after another, each a bond of what the earlier ones leave.
//! A *search node* is such a partial closure with a bound: a rank that no break-up reached through it, by way of
//! leading bonds (see `bound`), can beat. The search ends when no bound beats the last of the top list.
//!
//! 1. A *survey* of the smaller bonds makes the `catalogue`, with which a search node is followed in microseconds.
//! 2. A *scout* follows the catalogue's best search nodes for a moment, which gives a nearly final rank to beat.
//! 3. Thousands of independent tasks each take a share of all first bonds, and follow their search nodes up to a
//!    budget. The search nodes that are left are the tasks of the next stage.
//!
//! The order of work affects only the time taken.

mod base;
mod bound;
mod catalogue;
mod collector;
mod completion_bound;
mod residual;
mod residual_bonds;
mod search_node;
mod sides;
mod tracker;

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use catalogue::Catalogue;
pub(super) use residual::Residual;
pub(super) use sides::{Sides, Split, Visitor};

use self::base::Base;
use self::search_node::{SearchNode, Subproblem};
use self::tracker::{SharedState, Tracker};
use super::Problem;
use super::best::Best;
use super::near::best_by_tiles;
use super::rows::{Breakup, Ranking};
use crate::Result;
use crate::control::{Control, Shard};

/// The steps for which a task follows its search nodes before it hands back the rest.
const TASK_STEPS: u64 = 1 << 15;
/// The search nodes that a task leaves become so many tasks, each of at most so many search nodes.
const OFFSPRING: usize = 16;
const BATCH: usize = 64;

/// The search nodes of one task, the most promising first.
pub type Batch = Vec<SearchNode>;

/// The `top` worst break-ups, in order. The network may be in several pieces already.
pub fn worst(problem: &Problem, top: usize, ranking: Ranking, control: &Control) -> Result<Vec<Breakup>> {
    let search = |problem: &Problem, to_beat| {
        let mut best = Best::new(top, to_beat);
        if top > 0 && problem.max_splits > 0 && best.might_admit((ranking.piece(problem.heaviest_node()), 0)) {
            let ranker = Ranker::new(problem, top, ranking, control)?;
            let catalogue = ranker.survey(Shard::WHOLE, Catalogue::capacity(top), control)?;
            let state = ranker.state(&catalogue, control)?;
            ranker.scout_into(&state, &mut best, control)?;
            ranker.search_into(&state, ranker.starts(Shard::WHOLE), usize::MAX, &mut best, control)?;
        }
        Ok(best)
    };
    Ok(best_by_tiles(problem, top, control, search)?.into_breakups())
}

/// The steps of `worst` one by one, for a search that is spread over machines or can resume.
pub struct Ranker {
    problem: Problem,
    base: Base,
    ranking: Ranking,
    pub top: usize,
}

impl Ranker {
    pub fn new(problem: &Problem, top: usize, ranking: Ranking, control: &Control) -> Result<Self> {
        Ok(Self { problem: problem.clone(), base: Base::new(problem, &[], control)?, ranking, top })
    }

    /// The parts of all shards merge into the catalogue. Its capacity affects only the time taken.
    pub fn survey(&self, shard: Shard, capacity: usize, control: &Control) -> Result<Catalogue> {
        if self.problem.max_splits < 2 {
            return Ok(Catalogue::default());
        }
        self.base.survey(&self.problem, shard, capacity, control)
    }

    /// Some bad break-ups, from a whole catalogue or a part.
    pub fn scout(&self, catalogue: &Catalogue, control: &Control) -> Result<Vec<Breakup>> {
        let mut best = Best::new(self.top, None);
        self.scout_into(&self.state(catalogue, control)?, &mut best, control)?;
        Ok(best.into_breakups())
    }

    /// The search nodes with which a shard begins, a task each.
    pub fn starts(&self, shard: Shard) -> Vec<Batch> {
        let all = if self.problem.max_splits == 0 { 0 } else { self.base.tree.tasks(self.problem.max_links) };
        let own = all.div_ceil(shard.count);
        (0..own)
            .map(|task| vec![SearchNode::start(self.problem.max_isolated, Some(shard.divided(task, own)))])
            .collect()
    }

    /// Follows search nodes for so many stages. Returns what that adds to the known break-ups, and the search nodes
    /// that are left.
    pub fn search(
        &self,
        catalogue: &Catalogue,
        known: &[Breakup],
        search_nodes: Vec<Batch>,
        stages: usize,
        control: &Control,
    ) -> Result<(Vec<Breakup>, Vec<Batch>)> {
        let mut best = Best::new(self.top, None);
        best.offer_all(known.to_vec(), self.ranking);
        let left = self.search_into(&self.state(catalogue, control)?, search_nodes, stages, &mut best, control)?;
        let old: HashSet<_> = known.iter().map(|breakup| &breakup.links).collect();
        Ok((best.into_breakups().into_iter().filter(|breakup| !old.contains(&breakup.links)).collect(), left))
    }

    fn state<'a>(&'a self, catalogue: &'a Catalogue, control: &'a Control) -> Result<SharedState<'a>> {
        SharedState::new(
            self,
            &self.base,
            catalogue,
            SearchNode::start(self.problem.max_isolated, None).subproblem,
            control,
        )
    }

    fn scout_into(&self, state: &SharedState, best: &mut Best<Vec<u64>>, control: &Control) -> Result<()> {
        let sizes = if self.problem.max_splits > 1 { self.problem.max_links - 1 } else { 0 };
        // Large bonds come first: they are quick to follow, and raise the demands on the rest.
        self.stage(state, false, sizes, best, control, |tracker, task, own| {
            tracker.scout(sizes - task, own).map(|()| Vec::new())
        })?;
        Ok(())
    }

    fn search_into(
        &self,
        state: &SharedState,
        mut batches: Vec<Batch>,
        stages: usize,
        best: &mut Best<Vec<u64>>,
        control: &Control,
    ) -> Result<Vec<Batch>> {
        // In a very deep search small tasks would hand back more search nodes than memory holds.
        let budget = TASK_STEPS.max(self.base.tree.steps(self.problem.max_links) >> 11);
        for _ in 0..stages {
            if batches.is_empty() {
                break;
            }
            batches.sort_by_key(|batch| batch[0].bound.cost);
            let waiting: Vec<_> = batches.into_iter().map(Mutex::new).collect();
            batches = self.stage(state, true, waiting.len(), best, control, |tracker, task, own| {
                tracker.follow(std::mem::take(&mut *locked(&waiting[task])), budget, own)
            })?;
        }
        Ok(batches)
    }

    /// Runs tasks that each start from the best found so far, and returns the search nodes that they leave, in batches.
    fn stage(
        &self,
        state: &SharedState,
        is_exact: bool,
        tasks: usize,
        best: &mut Best<Vec<u64>>,
        control: &Control,
        run: impl Fn(&mut Tracker, usize, &mut Best<Vec<u64>>) -> Result<Vec<SearchNode>> + Sync,
    ) -> Result<Vec<Batch>> {
        let shared = Mutex::new(best);
        control.expect(tasks as u64);
        let states = control.share_out(
            tasks,
            || (state.tracker(is_exact), Vec::new()),
            |(tracker, left), task| {
                let mut own = Best::new(self.top, locked(&shared).cutoff().cloned());
                left.extend(in_batches(run(tracker, task, &mut own)?));
                locked(&shared).absorb(own);
                control.advance(1);
                Ok(())
            },
        )?;
        Ok(states.into_iter().flat_map(|(_, left)| left).collect())
    }

    fn links_left(&self, subproblem: &Subproblem) -> usize {
        self.problem.max_links - subproblem.closed.len()
    }

    fn splits_left(&self, subproblem: &Subproblem) -> usize {
        (self.problem.max_splits - subproblem.splits).min(self.links_left(subproblem))
    }
}

/// Dealt out in turn, as the promising search nodes take longest.
fn in_batches(mut search_nodes: Vec<SearchNode>) -> Vec<Batch> {
    search_nodes.sort_unstable();
    let count = search_nodes.len().div_ceil(BATCH).max(OFFSPRING).min(search_nodes.len());
    let mut batches = vec![Vec::new(); count];
    search_nodes.into_iter().zip((0..count).cycle()).for_each(|(search_node, batch)| batches[batch].push(search_node));
    batches
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The `top` worst of some break-ups, each once and in order.
pub fn worst_of(breakups: Vec<Breakup>, top: usize, ranking: Ranking) -> Vec<Breakup> {
    let mut best = Best::new(top, None);
    best.offer_all(breakups, ranking);
    best.into_breakups()
}
