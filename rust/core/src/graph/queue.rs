//! The queue of Dijkstra's search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Gives the least cost first, and of equal ones the least item. Costs must not be negative.
#[derive(Debug, Default)]
pub struct Queue<T: Ord>(BinaryHeap<Reverse<(u64, T)>>);

impl<T: Ord> Queue<T> {
    #[inline]
    pub fn push(&mut self, cost: f64, item: T) {
        // Such numbers are in the order of their bits.
        self.0.push(Reverse((cost.to_bits(), item)));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, T)> {
        self.0.pop().map(|Reverse((bits, item))| (f64::from_bits(bits), item))
    }

    #[inline]
    pub fn peek(&self) -> Option<(f64, &T)> {
        self.0.peek().map(|Reverse((bits, item))| (f64::from_bits(*bits), item))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
