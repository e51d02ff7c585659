//! A *label* is an admissible journey to a stop, as its last leg and the label before.

use super::feed::Walk;
use super::{Length, Time};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
pub(super) struct Label {
    /// Of the sequence of stops, as the sum of `hop_hash`; and of the lines or vehicles if those tell journeys apart.
    pub hash: u64,
    pub lines: u32,
    pub parent: u32,
    pub stop: u32,
    /// For a ride: its first and last slot, and its vehicle in the pattern. For a walk: `NONE`, and its link.
    pub board: u32,
    pub alight: u32,
    pub vehicle: u32,
    pub boardings: u32,
    pub arrival: Time,
    pub waited: Time,
    pub length: Length,
}

/// SplitMix64's finaliser.
#[inline]
pub(super) fn hop_hash(from: u32, to: u32) -> u64 {
    let mut bits = (u64::from(from) << 32 | u64::from(to)).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

impl Label {
    pub fn start(stop: u32, arrival: Time) -> Self {
        let (parent, board, alight) = (NONE, NONE, NONE);
        Self { hash: 0, lines: 0, parent, stop, board, alight, vehicle: 0, boardings: 0, arrival, waited: 0, length: 0 }
    }

    /// `parent` is this label's own number.
    #[inline]
    pub fn walked(&self, parent: u32, walk: &Walk) -> Self {
        Self {
            hash: self.hash.wrapping_add(hop_hash(self.stop, walk.to)),
            parent,
            stop: walk.to,
            board: NONE,
            alight: walk.link,
            arrival: self.arrival.saturating_add(walk.duration),
            length: self.length.saturating_add(walk.length),
            ..*self
        }
    }

    /// Equal for journeys that count as one.
    #[inline]
    pub fn identity(&self) -> u64 {
        self.hash ^ u64::from(self.lines) << 32
    }
}
