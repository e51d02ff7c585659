//! Timetable journeys and their reliability (Bhouri et al. 2024).
//!
//! `schedule` sorts trips into patterns, `search` finds the best k journeys from one origin, `paths` gives the
//! reliability of any set of paths, and `indicators` joins the last two.

mod indicators;
mod paths;
mod schedule;
mod search;

pub use indicators::{Indicator, Measure, PAIR_VALUES, Reason, SCORE_VALUES, Scorer};
pub use paths::{MAX_PATHS, PathSet};
pub use schedule::{Call, Feed, Schedule, Walk};
pub use search::{Leg, Rules, Search};

/// Seconds of the service day.
pub type Time = i32;

/// Centimetres, so that equal lengths tie exactly.
pub type Length = u32;
