//! Linear algebra on link labels, which are vectors over GF(2).
//!
//! A set that is no cut XORs to zero with probability 2^-128, so a job that tests even 2^60 sets meets a
//! false cut with probability below 10^-20. A true cut is never missed.

use super::MAX_LINKS;
use crate::NONE;
use crate::random::scramble;

pub type Label = u128;

pub fn random_label(link: u32) -> Label {
    let key = 2 * u64::from(link);
    Label::from(scramble(key)) << 64 | Label::from(scramble(key + 1))
}

/// Gaussian elimination on up to [`MAX_LINKS`] labels, added one at a time.
#[derive(Debug, Default)]
pub struct Span {
    /// Each reduced label, its pivot bit, and the mask of the added labels that XOR to it.
    basis: Vec<(Label, Label, u32)>,
    added: usize,
}

impl Span {
    pub fn of(labels: impl IntoIterator<Item = Label>) -> Self {
        let mut span = Self::default();
        span.refill(labels);
        span
    }

    /// Starts again, keeping the allocation.
    pub fn refill(&mut self, labels: impl IntoIterator<Item = Label>) {
        self.basis.clear();
        self.added = 0;
        for label in labels {
            self.add(label);
        }
    }

    /// If the label completes a cut, returns that cut as a mask over the labels added so far.
    pub fn add(&mut self, label: Label) -> Option<u32> {
        debug_assert!(self.added < MAX_LINKS);
        let (rest, mask) = self.reduce(label);
        let mask = mask | 1 << self.added;
        self.added += 1;
        if rest == 0 {
            return Some(mask);
        }
        self.basis.push((rest, rest & rest.wrapping_neg(), mask));
        None
    }

    /// If these labels complete just one cut, and it holds them all: the mask of the earlier labels in it.
    pub fn sole_cut(&mut self, labels: impl ExactSizeIterator<Item = Label>) -> Option<u32> {
        let (rank, before, more) = (self.basis.len(), self.added, labels.len());
        let first_cut = labels.into_iter().find_map(|label| self.add(label));
        self.basis.truncate(rank);
        self.added = before;
        first_cut.filter(|cut| (cut >> before).count_ones() as usize == more).map(|cut| cut & !(u32::MAX << before))
    }

    pub fn contains(&self, label: Label) -> bool {
        self.reduce(label).0 == 0
    }

    /// The number of independent cuts, which is the number of components that closing the links adds.
    pub fn splits(&self) -> usize {
        self.added - self.basis.len()
    }

    fn reduce(&self, label: Label) -> (Label, u32) {
        self.basis.iter().fold(
            (label, 0),
            |(rest, mask), &(vector, pivot, used)| {
                if rest & pivot == 0 { (rest, mask) } else { (rest ^ vector, mask ^ used) }
            },
        )
    }
}

/// Numbers distinct labels in order of appearance. Labels are random, so their low bits are the hash.
#[derive(Debug)]
pub struct LabelIndex {
    labels: Vec<Label>,
    slots: Vec<u32>,
}

impl LabelIndex {
    /// The table is kept sparse because most look-ups miss, and an empty slot answers those at once.
    pub fn with_capacity(labels: usize) -> Self {
        Self { labels: Vec::with_capacity(labels), slots: vec![NONE; (4 * labels + 1).next_power_of_two()] }
    }

    pub fn insert(&mut self, label: Label) -> u32 {
        let slot = self.slot(label);
        if self.slots[slot] == NONE {
            self.slots[slot] = self.labels.len() as u32;
            self.labels.push(label);
        }
        self.slots[slot]
    }

    #[inline]
    pub fn get(&self, label: Label) -> Option<u32> {
        Some(self.slots[self.slot(label)]).filter(|&number| number != NONE)
    }

    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    fn slot(&self, label: Label) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = label as usize & mask;
        while self.slots[slot] != NONE && self.labels[self.slots[slot] as usize] != label {
            slot = (slot + 1) & mask;
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn combined(labels: &[Label], mask: u32) -> Label {
        labels.iter().zip(0..).filter(|(_, at)| mask >> at & 1 == 1).fold(0, |sum, (label, _)| sum ^ label)
    }

    proptest! {
        /// Labels of four bits depend on each other often.
        #[test]
        fn a_span_holds_just_the_sums_of_its_labels(labels in prop::collection::vec(0..16u128, 0..7)) {
            let mut span = Span::default();
            for (at, &label) in labels.iter().enumerate() {
                let is_sum = (0..1 << at).any(|mask| combined(&labels, mask) == label);
                prop_assert_eq!(span.contains(label), is_sum);
                let cut = span.add(label);
                prop_assert_eq!(cut.is_some(), is_sum);
                prop_assert!(cut.is_none_or(|mask| mask >> at == 1 && combined(&labels, mask) == 0));
            }
            let cuts = (0..1 << labels.len()).filter(|&mask| combined(&labels, mask) == 0).count();
            prop_assert_eq!(1 << span.splits(), cuts);
        }

        /// These labels share their low bits, so all collide.
        #[test]
        fn an_index_numbers_labels_in_order_of_appearance(keys in prop::collection::vec(0..20u128, 0..30)) {
            let mut index = LabelIndex::with_capacity(keys.len());
            let mut seen = Vec::new();
            for label in keys.iter().map(|key| key << 64) {
                prop_assert_eq!(index.get(label).is_some(), seen.contains(&label));
                if !seen.contains(&label) {
                    seen.push(label);
                }
                prop_assert_eq!(seen[index.insert(label) as usize], label);
            }
            prop_assert_eq!(index.labels(), seen);
        }
    }
}
