//! Looks at every bond of the network that some closures leave, and keeps those that can reach the top.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::best::Best;
use super::bound::{Bound, by_population};
use super::followers::Followers;
use super::sides::{Choices, Families, Split, Visitor};
use super::{Lead, Search};
use crate::Result;
use crate::control::{Control, Shard};
use crate::cuts::bonds::class_bonds;
use crate::cuts::classes::Classes;
use crate::cuts::forest::Forest;
use crate::cuts::rows::Rank;

/// Fewer families than this are not worth handing to another thread.
const FAMILIES_PER_TASK: usize = 1 << 14;

/// What one look found: break-ups with their populations, and closures to look at in turn.
pub struct Crop {
    pub best: Best<Vec<u64>>,
    pub leads: Vec<Lead>,
}

pub fn harvest(search: &Search, lead: &Lead, control: &Control) -> Result<Crop> {
    let problem = search.problem;
    let max_links = problem.max_links - lead.closed.len();
    // Shards divide the first bond among them.
    let shard = if lead.closed.is_empty() { problem.shard } else { Shard::WHOLE };
    let forest = Forest::new(problem, &lead.closed);
    let classes = Classes::new(&forest, max_links);
    let max_splits = (problem.max_splits - lead.splits).min(max_links);
    // Every shard needs the bonds that could follow another, for its bound.
    let shared = if max_splits > 1 { max_links - 1 } else { 0 };
    let bonds = class_bonds(&problem.graph, &classes, max_links, shard, shared, control)?;
    let families = Families::new(&forest, &classes, &bonds, problem, &lead.closed, control);

    let mut followers = Followers::new(by_population(&forest.populations)[0], max_links);
    if max_splits > 1 {
        let mut choices = Choices::default();
        (0..families.smaller_than(max_links))
            .try_for_each(|family| families.visit(family, &mut choices, &mut followers))?;
    }
    let bound = Bound::new(search.ranking, &forest.populations, max_links, max_splits, &followers);

    let empty = || Harvester {
        lead,
        populations: &forest.populations,
        bound: &bound,
        best: Best::new(search.top, search.best.cutoff().cloned()),
        leads: BinaryHeap::new(),
        too_light: vec![vec![None; max_links + 1]; forest.populations.len()],
    };
    let found_by_all = families.smaller_than(shared.max(2) + 1);
    let harvesters: Vec<_> = (0..families.len())
        .into_par_iter()
        .with_min_len(FAMILIES_PER_TASK)
        .filter(|&family| family >= found_by_all || shard.owns(family))
        .try_fold(
            || (empty(), Choices::default()),
            |(mut harvester, mut choices), family| {
                families.visit(family, &mut choices, &mut harvester).map(|()| (harvester, choices))
            },
        )
        .collect::<Result<_>>()?;

    let mut crop = Crop { best: empty().best, leads: Vec::new() };
    let dropped = harvesters.iter().filter_map(|(harvester, _)| harvester.last_kept()).min();
    // The leads that found no room are picked up by a second, wider look, should they come to matter.
    crop.leads.extend(dropped.map(|hope| Lead { hope: hope.clone(), room: lead.room * 8, ..lead.clone() }));
    for (harvester, _) in harvesters {
        crop.best.absorb(harvester.best);
        crop.leads.extend(harvester.leads);
    }
    Ok(crop)
}

struct Harvester<'a> {
    lead: &'a Lead,
    populations: &'a [u64],
    bound: &'a Bound<'a>,
    best: Best<Vec<u64>>,
    /// The least promising is on top.
    leads: BinaryHeap<Lead>,
    /// By component and number of links, the highest weight known not to matter.
    too_light: Vec<Vec<Option<u64>>>,
}

impl Harvester<'_> {
    /// Once there is no more room, the hope that a lead must beat.
    fn last_kept(&self) -> Option<&Rank> {
        self.leads.peek().filter(|_| self.leads.len() >= self.lead.room).map(|lead| &lead.hope)
    }

    fn might_keep(&self, coarse: (u128, usize)) -> bool {
        self.best.might_admit(coarse) && self.last_kept().is_none_or(|last| coarse <= last.coarse())
    }

    fn with_closed(&self, links: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut all: Vec<u32> = self.lead.closed.iter().copied().chain(links).collect();
        all.sort_unstable();
        all
    }
}

impl Visitor for Harvester<'_> {
    fn wants(&mut self, split: Split) -> bool {
        if Some(split.weight) <= self.too_light[split.component][split.n_links] {
            return false;
        }
        let n_links = self.lead.closed.len() + split.n_links;
        let wanted = self.best.might_admit((self.bound.cost(split), n_links))
            || self.bound.hope_up_to(split).is_some_and(|hope| self.might_keep((hope.cost, n_links + hope.more_links)));
        if !wanted {
            self.too_light[split.component][split.n_links] = Some(split.weight);
        }
        wanted
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        let (cost, n_links) = (self.bound.cost(split), self.lead.closed.len() + links.len());
        if self.best.might_admit((cost, n_links)) {
            self.best.offer(Rank { cost, links: self.with_closed(links.iter().copied()) }, || {
                let mut populations = self.populations.to_vec();
                populations[split.component] -= split.weight;
                populations.push(split.weight);
                populations.sort_unstable_by(|a, b| b.cmp(a));
                populations
            });
        }
        let lowest_link = links.iter().copied().fold(u32::MAX, u32::min);
        if let Some(hope) = self.bound.hope(split, lowest_link)
            && self.might_keep((hope.cost, n_links + hope.more_links))
        {
            let hoped_links = links.iter().copied().chain(std::iter::repeat_n(hope.lowest_link, hope.more_links));
            let hope = Rank { cost: hope.cost, links: self.with_closed(hoped_links) };
            if self.best.admits(&hope) && self.last_kept().is_none_or(|last| hope < *last) {
                let closed = self.with_closed(links.iter().copied());
                self.leads.push(Lead::new(hope, closed, self.lead.splits + 1));
                if self.leads.len() > self.lead.room {
                    self.leads.pop();
                }
            }
        }
    }
}
