//! Keeps, of the bonds that one expansion shows, those that can reach the top.

use std::collections::BinaryHeap;

use super::bound::Bounder;
use super::search_node::{SearchNode, Subproblem};
use super::sides::{Split, Visitor};
use crate::cuts::Problem;
use crate::cuts::best::Best;
use crate::cuts::rows::Rank;

pub struct Collector<'a> {
    problem: &'a Problem,
    subproblem: &'a Subproblem,
    populations: &'a [u64],
    bounder: Bounder<'a>,
    best: &'a mut Best<Vec<u64>>,
    /// The least promising is on top.
    search_nodes: BinaryHeap<SearchNode>,
    /// By component and then number of links, the highest weight known not to matter.
    too_light: Vec<Option<u64>>,
}

impl<'a> Collector<'a> {
    pub fn new(
        problem: &'a Problem,
        subproblem: &'a Subproblem,
        populations: &'a [u64],
        bounder: Bounder<'a>,
        best: &'a mut Best<Vec<u64>>,
    ) -> Self {
        let too_light = vec![None; populations.len() * bounder.max_links];
        Self { problem, subproblem, populations, bounder, best, search_nodes: BinaryHeap::new(), too_light }
    }

    /// The closures to expand in turn.
    pub fn into_search_nodes(self) -> Vec<SearchNode> {
        // The search nodes that found no room are picked up by a second, wider expansion, should they come to matter.
        let wider = Subproblem { room: self.subproblem.room * 8, ..self.subproblem.clone() };
        let again = self.last_kept().map(|bound| SearchNode { bound: bound.clone(), subproblem: wider });
        self.search_nodes.into_iter().chain(again).collect()
    }

    /// Once there is no more room, the bound that a search node must beat.
    fn last_kept(&self) -> Option<&Rank> {
        self.search_nodes
            .peek()
            .filter(|_| self.search_nodes.len() >= self.subproblem.room)
            .map(|search_node| &search_node.bound)
    }

    fn might_keep(&self, coarse: (u128, usize)) -> bool {
        self.best.might_admit(coarse) && self.last_kept().is_none_or(|last| coarse <= last.coarse())
    }

    /// The people outside the largest component, once the bond is closed.
    fn cut_off(&self, split: Split) -> u64 {
        let left = |(component, &people)| if component == split.component { people - split.weight } else { people };
        self.populations.iter().sum::<u64>() - self.populations.iter().enumerate().map(left).max().unwrap_or(0)
    }

    fn with_closed(&self, links: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut all: Vec<u32> = self.subproblem.closed.iter().copied().chain(links).collect();
        all.sort_unstable();
        all
    }
}

impl Visitor for Collector<'_> {
    fn wants(&mut self, split: Split) -> bool {
        let cell = split.component * self.bounder.max_links + split.n_links - 1;
        if Some(split.weight) <= self.too_light[cell] {
            return false;
        }
        let n_links = self.subproblem.closed.len() + split.n_links;
        let wanted = self.best.might_admit((self.bounder.cost(split), n_links))
            || self
                .bounder
                .bound_up_to(split)
                .is_some_and(|bound| self.might_keep((bound.cost, n_links + bound.more_links)));
        if !wanted {
            self.too_light[cell] = Some(split.weight);
        }
        wanted
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        let (cost, n_links) = (self.bounder.cost(split), self.subproblem.closed.len() + links.len());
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
                self.best.offer(Rank { cost: self.bounder.ranking.cost(&populations), ..rank }, || populations);
            }
        }
        let lowest_link = links.iter().copied().fold(u32::MAX, u32::min);
        if let Some(bound) = self.bounder.bound(split, lowest_link)
            && self.might_keep((bound.cost, n_links + bound.more_links))
        {
            let bound_links = links.iter().copied().chain(std::iter::repeat_n(bound.lowest_link, bound.more_links));
            let bound = Rank { cost: bound.cost, links: self.with_closed(bound_links) };
            if self.best.admits(&bound) && self.last_kept().is_none_or(|last| bound < *last) {
                let closed = self.with_closed(links.iter().copied());
                // Its bound would count those who keep an exit, and so let every further closure through.
                if !self.problem.is_small
                    && self.problem.isolated_inland(&closed).is_some_and(|isolated| isolated < self.cut_off(split))
                {
                    return;
                }
                // In a network of one piece, a break-up's heaviest bond leads.
                let cap = if self.populations.len() == 1 { split.weight } else { self.subproblem.cap };
                self.search_nodes.push(SearchNode::new(bound, closed, self.subproblem.splits + 1, cap));
                if self.search_nodes.len() > self.subproblem.room {
                    self.search_nodes.pop();
                }
            }
        }
    }
}
