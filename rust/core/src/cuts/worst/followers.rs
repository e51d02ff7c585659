//! The heaviest bonds of each size in one component: what further links could still cut off.

use super::sides::{Split, Visitor};

/// How many distinct weights are remembered for each size.
const REMEMBERED: usize = 64;

/// A population that some links can cut off, and a link number that none of them is below.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Haul {
    pub population: u64,
    pub lowest_link: u32,
}

#[derive(Debug)]
pub struct Followers {
    component: usize,
    /// By number of links, then by falling population.
    heaviest: Vec<Vec<Haul>>,
}

impl Followers {
    /// To be filled by visiting every bond of fewer than `max_links` links.
    pub fn new(component: usize, max_links: usize) -> Self {
        Self { component, heaviest: vec![Vec::new(); max_links] }
    }

    /// At most what a bond of `n_links` cuts off, if it comes after the `leader` in order of falling weight
    /// and then rising lowest link.
    pub fn after(&self, leader: Haul, component: usize, n_links: usize) -> Option<Haul> {
        let known = &self.heaviest[n_links];
        match known.get(known.partition_point(|haul| haul.population > leader.population)) {
            _ if component != self.component => Some(leader),
            Some(haul) if haul.population < leader.population => Some(*haul),
            None if known.len() < REMEMBERED => None,
            _ => Some(leader),
        }
    }
}

impl Visitor for Followers {
    fn wants(&mut self, split: Split) -> bool {
        let lightest = self.heaviest[split.n_links].get(REMEMBERED - 1);
        split.component == self.component && lightest.is_none_or(|haul| split.weight >= haul.population)
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        let known = &mut self.heaviest[split.n_links];
        let lowest_link = links.iter().copied().fold(u32::MAX, u32::min);
        match known.binary_search_by(|haul| split.weight.cmp(&haul.population)) {
            Ok(at) => known[at].lowest_link = known[at].lowest_link.min(lowest_link),
            Err(at) => {
                known.insert(at, Haul { population: split.weight, lowest_link });
                known.truncate(REMEMBERED);
            }
        }
    }
}
