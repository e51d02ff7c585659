//! The heaviest families of bonds of each size in the intact network. Far from some closures the bonds are the
//! same as before and no heavier, so a pass over those can stop at the first that is too light.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// No bond of the family is heavier.
    pub weight: u64,
    pub lowest_link: u32,
    /// A bridge's place among the bridges, a chain, or the classes of a larger bond.
    pub family: Vec<u32>,
}

/// The families of one size.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Shelf {
    /// Once tidied, by falling weight and then rising lowest link.
    pub entries: Vec<Entry>,
    /// The weight of the heaviest family that is left out. No entry is lighter.
    pub floor: Option<u64>,
}

impl Shelf {
    /// Whether a family of this weight can still get in. If not, it counts as left out.
    pub fn admits(&self, weight: u64) -> bool {
        Some(weight) > self.floor
    }

    pub fn add(&mut self, entry: Entry, capacity: usize) {
        self.entries.push(entry);
        if self.entries.len() > capacity.saturating_mul(2) {
            self.tidy(capacity);
        }
    }

    pub fn tidy(&mut self, capacity: usize) {
        self.entries.retain(|entry| Some(entry.weight) >= self.floor);
        self.entries.sort_unstable_by_key(|entry| (Reverse(entry.weight), entry.lowest_link));
        self.floor = self.floor.max(self.entries.get(capacity).map(|entry| entry.weight));
        self.entries.truncate(capacity);
    }
}

/// A shelf for each number of links. Those below three stay empty, as every worker has the bridges and chains.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Catalogue(pub(super) Vec<Shelf>);

impl Catalogue {
    /// How many families of each size serve a top list of this length.
    pub fn capacity(top: usize) -> usize {
        top.saturating_mul(4).max(512)
    }

    pub fn merged(parts: impl IntoIterator<Item = Self>, capacity: usize) -> Self {
        let mut shelves: Vec<Shelf> = Vec::new();
        for part in parts {
            shelves.resize_with(part.0.len(), Shelf::default);
            for (shelf, more) in shelves.iter_mut().zip(part.0) {
                shelf.entries.extend(more.entries);
                shelf.floor = shelf.floor.max(more.floor);
            }
        }
        shelves.iter_mut().for_each(|shelf| shelf.tidy(capacity));
        Self(shelves)
    }
}
