//! The queue of Dijkstra's search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::Debug;

/// What is queued. An entry has the order of the bits of its cost, and then of the item.
pub trait Item: Copy {
    type Entry: Ord + Copy + Debug;
    fn entry(self, cost: u64) -> Self::Entry;
    fn parts(entry: Self::Entry) -> (u64, Self);
}

/// Small items are one number with their cost, which compares without a branch.
impl Item for (u32, u32) {
    type Entry = u128;

    fn entry(self, cost: u64) -> u128 {
        u128::from(cost) << 64 | u128::from(self.0) << 32 | u128::from(self.1)
    }

    fn parts(entry: u128) -> (u64, Self) {
        ((entry >> 64) as u64, ((entry >> 32) as u32, entry as u32))
    }
}

impl Item for u32 {
    type Entry = u128;

    fn entry(self, cost: u64) -> u128 {
        (0, self).entry(cost)
    }

    fn parts(entry: u128) -> (u64, Self) {
        ((entry >> 64) as u64, entry as u32)
    }
}

/// Any other item.
#[derive(Debug, Clone, Copy)]
pub struct Large<T>(pub T);

impl<T: Ord + Copy + Debug> Item for Large<T> {
    type Entry = (u64, T);

    fn entry(self, cost: u64) -> (u64, T) {
        (cost, self.0)
    }

    fn parts((cost, item): (u64, T)) -> (u64, Self) {
        (cost, Self(item))
    }
}

/// Gives the least cost first, and of equal ones the least item. Costs must not be negative.
#[derive(Debug)]
pub struct Queue<T: Item>(BinaryHeap<Reverse<T::Entry>>);

impl<T: Item> Default for Queue<T> {
    fn default() -> Self {
        Self(BinaryHeap::new())
    }
}

impl<T: Item> Queue<T> {
    #[inline]
    pub fn push(&mut self, cost: f64, item: T) {
        // Such numbers are in the order of their bits.
        self.0.push(Reverse(item.entry(cost.to_bits())));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, T)> {
        self.0.pop().map(Self::unpacked)
    }

    #[inline]
    pub fn peek(&self) -> Option<(f64, T)> {
        self.0.peek().copied().map(Self::unpacked)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    fn unpacked(Reverse(entry): Reverse<T::Entry>) -> (f64, T) {
        let (bits, item) = T::parts(entry);
        (f64::from_bits(bits), item)
    }
}
