//! What makes a journey admissible, and how journeys rank.

use super::Time;

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub departure: Time,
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
    /// A stop at which every line is cut in two, or `NONE`.
    pub closed: u32,
}

impl Rules {
    pub(super) fn deadline(&self) -> Time {
        self.departure + self.max_duration
    }
}
