//! The best few of many ranked things.

use std::collections::BTreeMap;

use super::rows::{Breakup, Rank, Ranking};

#[derive(Debug)]
pub(super) struct Best<T> {
    kept: BTreeMap<Rank, T>,
    capacity: usize,
    /// Only ranks before this one can still get in.
    cutoff: Option<Rank>,
}

impl<T> Best<T> {
    pub fn new(capacity: usize, cutoff: Option<Rank>) -> Self {
        Self { kept: BTreeMap::new(), capacity, cutoff }
    }

    pub fn cutoff(&self) -> Option<&Rank> {
        self.cutoff.as_ref()
    }

    pub fn admits(&self, rank: &Rank) -> bool {
        self.cutoff.as_ref().is_none_or(|cutoff| rank < cutoff)
    }

    /// Whether a rank with this cost and number of links might get in.
    pub fn might_admit(&self, coarse: (u128, usize)) -> bool {
        self.cutoff.as_ref().is_none_or(|cutoff| coarse <= cutoff.coarse())
    }

    /// A rank that is there already is kept once.
    pub fn offer(&mut self, rank: Rank, value: impl FnOnce() -> T) {
        if self.admits(&rank) {
            self.kept.entry(rank).or_insert_with(value);
            if self.kept.len() > self.capacity {
                self.kept.pop_last();
            }
            if self.kept.len() == self.capacity {
                self.cutoff = self.kept.keys().next_back().cloned();
            }
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.into_ranked().for_each(|(rank, value)| self.offer(rank, || value));
    }

    pub fn into_ranked(self) -> impl Iterator<Item = (Rank, T)> {
        self.kept.into_iter()
    }
}

impl Best<Vec<u64>> {
    pub fn offer_all(&mut self, breakups: Vec<Breakup>, ranking: Ranking) {
        for Breakup { links, populations } in breakups {
            self.offer(Rank { cost: ranking.cost(&populations), links }, || populations);
        }
    }

    pub fn into_breakups(self) -> Vec<Breakup> {
        self.kept.into_iter().map(|(rank, populations)| Breakup { links: rank.links, populations }).collect()
    }
}
