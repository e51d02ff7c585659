//! Timetable journeys and their reliability (Bhouri et al. 2024).
//!
//! `schedule` sorts trips into patterns, `search` finds the best k journeys from one origin, `paths` gives the
//! reliability of any set of paths, and `indicators` joins the last two.

mod changes;
mod crowd;
mod goal;
mod indicators;
mod journeys;
mod paths;
mod rules;
mod schedule;
mod search;
mod timetable;

pub use indicators::{Indicator, Measure, PAIR_VALUES, Reason, SCORE_VALUES, Scorer};
pub use journeys::Leg;
pub use paths::{MAX_PATHS, PathSet};
pub use rules::Rules;
pub use schedule::{Call, Feed, Walk};
pub use search::Search;
pub use timetable::Timetable;

/// Seconds of the service day.
pub type Time = i32;

/// Centimetres, so that equal lengths tie exactly.
pub type Length = u32;
