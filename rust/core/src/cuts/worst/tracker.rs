//! Follows search nodes on one thread, the most promising first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::Ranker;
use super::base::Base;
use super::bound::{Bounder, by_population};
use super::catalogue::Catalogue;
use super::collector::Collector;
use super::completion_bound::CompletionBound;
use super::residual::Residual;
use super::residual_bonds::ResidualBonds;
use super::search_node::{SearchNode, Subproblem};
use super::sides::Sides;
use crate::Result;
use crate::control::{Control, Shard};
use crate::cuts::best::Best;
use crate::cuts::bonds::Search;

/// How many weights and families of each size an expansion takes for its bound. Expansions of the intact network share
/// theirs.
const COMPLETIONS: usize = 8;
const FIRST_COMPLETIONS: usize = 256;
/// A scout visits so many families of each size, keeps so many of their search nodes, and follows those for so many
/// steps.
const SCOUTED: usize = 8;
const SCOUT_ROOM: usize = 256;
const SCOUT_STEPS: u64 = 1 << 12;
/// What an expansion costs beyond its search, in steps of the search.
const EXPANSION_STEPS: u64 = 200;

/// All that is known of a base before any further closure.
pub struct SharedState<'a> {
    ranker: &'a Ranker,
    base: &'a Base,
    catalogue: &'a Catalogue,
    /// The closures of `subproblem` are the base's own.
    subproblem: Subproblem,
    completions: CompletionBound,
    control: &'a Control,
}

impl<'a> SharedState<'a> {
    pub fn new(
        ranker: &'a Ranker,
        base: &'a Base,
        catalogue: &'a Catalogue,
        subproblem: Subproblem,
        control: &'a Control,
    ) -> Result<Self> {
        let residual = Residual::new(&base.forest, &[]);
        let mut sides = Sides::new(&residual, &ranker.problem, &subproblem.closed, control).capped(subproblem.cap);
        let mut bonds = ResidualBonds::of_intact(base, catalogue, &residual);
        let completions = completions(ranker, &subproblem, &residual, &mut bonds, &mut sides, FIRST_COMPLETIONS)?;
        Ok(Self { ranker, base, catalogue, subproblem, completions, control })
    }

    pub fn tracker(&'a self, is_exact: bool) -> Tracker<'a> {
        Tracker {
            state: self,
            is_exact,
            search: self.base.tree.search(&self.base.classes, self.control),
            expansions: 0,
        }
    }
}

pub struct Tracker<'a> {
    state: &'a SharedState<'a>,
    /// Otherwise it sees no far bond that the catalogue lacks.
    is_exact: bool,
    search: Search<'a>,
    expansions: u64,
}

impl Tracker<'_> {
    /// Follows search nodes for about so many steps, and returns those that are left.
    pub fn follow(
        &mut self,
        search_nodes: Vec<SearchNode>,
        budget: u64,
        best: &mut Best<Vec<u64>>,
    ) -> Result<Vec<SearchNode>> {
        let mut queue: BinaryHeap<_> = search_nodes.into_iter().map(Reverse).collect();
        let (mut followed, end) = (HashSet::new(), self.steps().saturating_add(budget));
        while self.steps() < end
            && let Some(Reverse(search_node)) = queue.pop()
            && best.admits(&search_node.bound)
        {
            self.state.control.check()?;
            if !followed.contains(&search_node.subproblem) {
                self.expansions += 1;
                queue.extend(self.expand(&search_node, best)?.into_iter().map(Reverse));
                followed.insert(search_node.subproblem);
            }
        }
        Ok(queue
            .into_iter()
            .map(|Reverse(search_node)| search_node)
            .filter(|search_node| best.admits(&search_node.bound))
            .collect())
    }

    /// Follows a few of the bonds of one size: the heaviest, then those with the best bounds.
    pub fn scout(&mut self, size: usize, best: &mut Best<Vec<u64>>) -> Result<()> {
        let mut search_nodes =
            self.expand_base(&Subproblem { room: SCOUT_ROOM, ..self.state.subproblem.clone() }, Some(size), best)?;
        search_nodes.retain(|search_node| search_node.subproblem.splits > 0);
        search_nodes
            .sort_unstable_by_key(|search_node| (Reverse(search_node.subproblem.cap), search_node.bound.clone()));
        let lighter = search_nodes.split_off(search_nodes.len().min(SCOUTED));
        self.follow(search_nodes, SCOUT_STEPS, best)?;
        self.follow(lighter, SCOUT_STEPS, best).map(drop)
    }

    fn steps(&self) -> u64 {
        self.search.steps() + EXPANSION_STEPS * self.expansions
    }

    /// Offers the break-ups with one more bond, and returns those of them that are search nodes.
    fn expand(&mut self, search_node: &SearchNode, best: &mut Best<Vec<u64>>) -> Result<Vec<SearchNode>> {
        let (&SharedState { ranker, base, catalogue, control, .. }, subproblem) = (self.state, &search_node.subproblem);
        if subproblem.closed.is_empty() {
            return self.expand_base(subproblem, None, best);
        }
        let (residual, room) = (Residual::new(&base.forest, &subproblem.closed), ranker.links_left(subproblem));
        let Some(mut bonds) = ResidualBonds::new(base, catalogue, &residual, room, &mut self.search)? else {
            return if self.is_exact { expand_afresh(ranker, subproblem, best, control) } else { Ok(Vec::new()) };
        };
        let mut sides = Sides::new(&residual, &ranker.problem, &subproblem.closed, control).capped(subproblem.cap);
        let completions = completions(ranker, subproblem, &residual, &mut bonds, &mut sides, COMPLETIONS)?;
        let bounder =
            Bounder::new(ranker.ranking, &residual.populations, room, ranker.splits_left(subproblem), &completions);
        let mut collector = Collector::new(&ranker.problem, subproblem, &residual.populations, bounder, best);
        if let Some(share) = subproblem.share {
            bonds.visit_share(share, room, &mut self.search, &mut sides, &mut collector)?;
            return Ok(collector.into_search_nodes());
        }
        bonds.visit_near(room, &mut sides, &mut collector)?;
        let mut wants_more = false;
        for size in (1..=room).rev() {
            wants_more |= bonds.visit_far(size, usize::MAX, &mut sides, &mut collector)?.is_some();
        }
        let mut search_nodes = collector.into_search_nodes();
        if wants_more && self.is_exact {
            // The catalogue is too short. Each share repeats the near search, so there are not too many.
            let count = base.tree.tasks(room).div_ceil(8);
            let share = |index| Subproblem { share: Some(Shard { index, count }), ..subproblem.clone() };
            search_nodes.extend(
                (0..count).map(|index| SearchNode { bound: search_node.bound.clone(), subproblem: share(index) }),
            );
        }
        Ok(search_nodes)
    }

    /// An expansion of the base itself: at its share of the bonds, or at one shelf of the catalogue.
    fn expand_base(
        &mut self,
        subproblem: &Subproblem,
        shelf: Option<usize>,
        best: &mut Best<Vec<u64>>,
    ) -> Result<Vec<SearchNode>> {
        let &SharedState { ranker, base, catalogue, ref completions, control, .. } = self.state;
        let residual = Residual::new(&base.forest, &[]);
        let bounder = Bounder::new(
            ranker.ranking,
            &residual.populations,
            base.max_links,
            ranker.splits_left(subproblem),
            completions,
        );
        let mut collector = Collector::new(&ranker.problem, subproblem, &residual.populations, bounder, best);
        let mut sides = Sides::new(&residual, &ranker.problem, &subproblem.closed, control).capped(subproblem.cap);
        let mut bonds = ResidualBonds::of_intact(base, catalogue, &residual);
        if let Some(size) = shelf {
            bonds.visit_far(size, SCOUTED, &mut sides, &mut collector)?;
        } else {
            let share = subproblem.share.unwrap_or(Shard::WHOLE);
            bonds.visit_share(share, base.max_links, &mut self.search, &mut sides, &mut collector)?;
        }
        Ok(collector.into_search_nodes())
    }
}

/// An expansion by a new pass over what the closures leave.
fn expand_afresh(
    ranker: &Ranker,
    subproblem: &Subproblem,
    best: &mut Best<Vec<u64>>,
    control: &Control,
) -> Result<Vec<SearchNode>> {
    let base = Base::new(&ranker.problem, &subproblem.closed, control)?;
    let catalogue = base.survey(&ranker.problem, Shard::WHOLE, FIRST_COMPLETIONS, control)?;
    SharedState::new(ranker, &base, &catalogue, subproblem.clone(), control)?
        .tracker(true)
        .expand_base(subproblem, None, best)
}

fn completions<'a>(
    ranker: &Ranker,
    subproblem: &Subproblem,
    residual: &Residual,
    bonds: &mut ResidualBonds<'a, '_>,
    sides: &mut Sides<'a, '_>,
    effort: usize,
) -> Result<CompletionBound> {
    let room = ranker.links_left(subproblem);
    let mut completions = CompletionBound::new(by_population(&residual.populations)[0], room, effort);
    if ranker.splits_left(subproblem) > 1 {
        bonds.visit_near(room - 1, sides, &mut completions)?;
        for size in 1..room {
            if let Some(unseen) = bonds.visit_far(size, effort, sides, &mut completions)? {
                completions.allow_for(size, unseen);
            }
        }
    }
    Ok(completions)
}
