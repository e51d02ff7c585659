//! Keeps, of the bonds that one look shows, those that can reach the top.

use std::collections::BinaryHeap;

use super::best::Best;
use super::bound::Bound;
use super::lead::{Lead, Look};
use super::sides::{Split, Visitor};
use crate::cuts::Problem;
use crate::cuts::rows::Rank;

pub struct Harvester<'a> {
    problem: &'a Problem,
    look: &'a Look,
    populations: &'a [u64],
    bound: Bound<'a>,
    best: &'a mut Best<Vec<u64>>,
    /// The least promising is on top.
    leads: BinaryHeap<Lead>,
    /// By component and then number of links, the highest weight known not to matter.
    too_light: Vec<Option<u64>>,
}

impl<'a> Harvester<'a> {
    pub fn new(
        problem: &'a Problem,
        look: &'a Look,
        populations: &'a [u64],
        bound: Bound<'a>,
        best: &'a mut Best<Vec<u64>>,
    ) -> Self {
        let too_light = vec![None; populations.len() * bound.max_links];
        Self { problem, look, populations, bound, best, leads: BinaryHeap::new(), too_light }
    }

    /// The closures to look at in turn.
    pub fn into_leads(self) -> Vec<Lead> {
        // The leads that found no room are picked up by a second, wider look, should they come to matter.
        let wider = Look { room: self.look.room * 8, ..self.look.clone() };
        let again = self.last_kept().map(|hope| Lead { hope: hope.clone(), look: wider });
        self.leads.into_iter().chain(again).collect()
    }

    /// Once there is no more room, the hope that a lead must beat.
    fn last_kept(&self) -> Option<&Rank> {
        self.leads.peek().filter(|_| self.leads.len() >= self.look.room).map(|lead| &lead.hope)
    }

    fn might_keep(&self, coarse: (u128, usize)) -> bool {
        self.best.might_admit(coarse) && self.last_kept().is_none_or(|last| coarse <= last.coarse())
    }

    fn with_closed(&self, links: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut all: Vec<u32> = self.look.closed.iter().copied().chain(links).collect();
        all.sort_unstable();
        all
    }
}

impl Visitor for Harvester<'_> {
    fn wants(&mut self, split: Split) -> bool {
        let cell = split.component * self.bound.max_links + split.n_links - 1;
        if Some(split.weight) <= self.too_light[cell] {
            return false;
        }
        let n_links = self.look.closed.len() + split.n_links;
        let wanted = self.best.might_admit((self.bound.cost(split), n_links))
            || self.bound.hope_up_to(split).is_some_and(|hope| self.might_keep((hope.cost, n_links + hope.more_links)));
        if !wanted {
            self.too_light[cell] = Some(split.weight);
        }
        wanted
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        let (cost, n_links) = (self.bound.cost(split), self.look.closed.len() + links.len());
        if self.best.might_admit((cost, n_links))
            && let rank = (Rank { cost, links: self.with_closed(links.iter().copied()) })
            && self.best.admits(&rank)
        {
            let components = || {
                let mut populations = self.populations.to_vec();
                populations[split.component] -= split.weight;
                populations.push(split.weight);
                populations.sort_unstable_by(|a, b| b.cmp(a));
                populations
            };
            if let Some(populations) = self.problem.scored(&rank.links, components) {
                self.best.offer(Rank { cost: self.bound.ranking.cost(&populations), ..rank }, || populations);
            }
        }
        let lowest_link = links.iter().copied().fold(u32::MAX, u32::min);
        if let Some(hope) = self.bound.hope(split, lowest_link)
            && self.might_keep((hope.cost, n_links + hope.more_links))
        {
            let hoped_links = links.iter().copied().chain(std::iter::repeat_n(hope.lowest_link, hope.more_links));
            let hope = Rank { cost: hope.cost, links: self.with_closed(hoped_links) };
            if self.best.admits(&hope) && self.last_kept().is_none_or(|last| hope < *last) {
                let closed = self.with_closed(links.iter().copied());
                // Its bound would count those who keep an exit, and so let every further closure through.
                if !self.problem.is_small && !self.problem.keeps_exit(&closed) {
                    return;
                }
                // In a network of one piece, a break-up's heaviest bond leads.
                let cap = if self.populations.len() == 1 { split.weight } else { self.look.cap };
                self.leads.push(Lead::new(hope, closed, self.look.splits + 1, cap));
                if self.leads.len() > self.look.room {
                    self.leads.pop();
                }
            }
        }
    }
}
