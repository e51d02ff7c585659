//! The heaviest bonds of each size in one component: what further links could still cut off.

use super::sides::{Split, Visitor};

/// A population that some links can cut off, and a link number that none of them is below.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CutBound {
    pub population: u64,
    pub lowest_link: u32,
}

#[derive(Debug)]
pub struct CompletionBound {
    component: usize,
    /// How many distinct weights are remembered for each size.
    remembered: usize,
    /// By number of links, then by falling population.
    heaviest: Vec<Vec<CutBound>>,
    /// By number of links: whether there may be bonds lighter than all of those.
    has_more: Vec<bool>,
}

impl CompletionBound {
    /// To be filled by visiting every bond of fewer than `max_links` links.
    pub fn new(component: usize, max_links: usize, remembered: usize) -> Self {
        Self { component, remembered, heaviest: vec![Vec::new(); max_links], has_more: vec![false; max_links] }
    }

    /// Ends the visits of one size: the bonds that were not shown cut off at most this.
    pub fn allow_for(&mut self, n_links: usize, unseen: CutBound) {
        self.insert(n_links, unseen);
        self.heaviest[n_links].retain(|cut_bound| cut_bound.population >= unseen.population);
        self.has_more[n_links] = true;
    }

    /// At most what a bond of `n_links` cuts off, if it comes after the `leader` in order of falling weight
    /// and then rising lowest link.
    pub fn after(&self, leader: CutBound, component: usize, n_links: usize) -> Option<CutBound> {
        let known = &self.heaviest[n_links];
        match known.get(known.partition_point(|cut_bound| cut_bound.population > leader.population)) {
            _ if component != self.component => Some(leader),
            Some(cut_bound) if cut_bound.population < leader.population => Some(*cut_bound),
            None if !self.has_more[n_links] => None,
            _ => Some(leader),
        }
    }

    fn insert(&mut self, n_links: usize, new: CutBound) {
        let known = &mut self.heaviest[n_links];
        match known.binary_search_by(|cut_bound| new.population.cmp(&cut_bound.population)) {
            Ok(at) => known[at].lowest_link = known[at].lowest_link.min(new.lowest_link),
            Err(at) => known.insert(at, new),
        }
        known.truncate(self.remembered);
        self.has_more[n_links] |= known.len() == self.remembered;
    }
}

impl Visitor for CompletionBound {
    fn wants(&mut self, split: Split) -> bool {
        let lightest = self.heaviest[split.n_links].get(self.remembered - 1);
        split.component == self.component && lightest.is_none_or(|cut_bound| split.weight >= cut_bound.population)
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        let lowest_link = links.iter().copied().fold(u32::MAX, u32::min);
        self.insert(split.n_links, CutBound { population: split.weight, lowest_link });
    }
}
