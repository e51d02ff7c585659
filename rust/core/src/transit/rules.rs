//! What makes a journey admissible, and how journeys rank.

use super::Time;

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub departure: Time,
    /// Every vehicle that leaves within so long of when the rider is ready gives journeys of its own.
    pub window: Time,
    pub k: usize,
    /// `Time::MAX` for no limit.
    pub max_wait: Time,
    pub max_total_wait: Time,
    pub max_boardings: u32,
    pub max_duration: Time,
    pub max_detour: Option<f64>,
    pub arrival_first: bool,
    pub by_lines: bool,
    pub exact: bool,
    /// Whether a line, and not each of its vehicles, is an element of the bus indicator.
    pub lines_fail: bool,
}

impl Rules {
    pub(super) fn deadline(&self) -> Time {
        self.departure + self.max_duration
    }

    /// Whether to follow riders who board, and change at the next stop to a vehicle that came the same way. Over the
    /// same stops, they could have boarded that one at once.
    pub(super) fn tries_repeats(&self) -> bool {
        self.exact || self.by_lines || self.window > 0
    }

    /// When the first wait starts. Within the window, a rider sets off when it suits.
    pub(super) fn waiting_since(&self) -> Time {
        self.departure + self.window
    }
}
