//! A *label* is an admissible journey to a stop, as its last leg and the label before.

use super::dominance::Mark;
use super::feed::Walk;
use super::{Length, Time};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
pub(super) struct Label {
    /// Of the sequence of stops, and of the lines or the first vehicle if those tell journeys apart.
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

pub(super) fn extended(hash: u64, value: u32) -> u64 {
    (hash.rotate_left(29) ^ u64::from(value).wrapping_add(1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Label {
    pub fn start(stop: u32, arrival: Time) -> Self {
        let hash = extended(0, stop);
        Self {
            hash,
            lines: 0,
            parent: NONE,
            stop,
            board: NONE,
            alight: NONE,
            vehicle: 0,
            boardings: 0,
            arrival,
            waited: 0,
            length: 0,
        }
    }

    /// `parent` is this label's own number.
    pub fn walked(&self, parent: u32, walk: &Walk) -> Self {
        Self {
            hash: extended(self.hash, walk.to),
            parent,
            stop: walk.to,
            board: NONE,
            alight: walk.link,
            arrival: self.arrival + walk.duration,
            length: self.length.saturating_add(walk.length),
            ..*self
        }
    }

    /// Equal for journeys that count as one.
    pub fn identity(&self) -> u64 {
        self.hash ^ u64::from(self.lines) << 32
    }

    pub fn mark(&self) -> Mark {
        Mark { time: self.arrival, identity: (self.identity() >> 32) as u32, waited: self.waited, length: self.length }
    }
}
