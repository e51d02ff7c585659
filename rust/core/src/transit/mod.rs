//! Timetable journeys and their reliability (Bhouri et al. 2024).
//!
//! `patterns` sorts a `feed` into a `schedule`, whose `arrivals` are joined by the `changes` that its `transfers` allow.
//! `search` finds the best k journeys from one origin, by `bounds` and `riders`. `elements` and `paths` give their
//! reliability, and `indicators` does so for all pairs. `closures` does so again for those that a closure touches,
//! beside their `earliest` arrivals; `scan` and `spares` estimate the same for many closures at once.

mod arrivals;
mod bounds;
mod changes;
mod closed;
mod closures;
mod connections;
mod earliest;
mod elements;
mod feed;
mod indicators;
mod journeys;
mod label;
mod labels;
mod lanes;
mod paths;
mod patterns;
mod riders;
mod rides;
mod rules;
mod scan;
mod schedule;
mod search;
mod spares;
#[cfg(test)]
mod tests;
mod timetable;
mod transfers;

pub use closed::{Closure, Closures};
pub use closures::{Closer, Effect};
pub use elements::{Indicator, Measure, Weights};
pub use feed::{Call, End, Feed, Rule, Walk};
pub use indicators::{PAIR_VALUES, Reason, SCORE_VALUES, Scorer, degrees};
pub use journeys::{Journey, Leg};
pub use paths::{MAX_PATHS, PathSet};
pub use rules::Rules;
pub use scan::scanned_effects;
pub use search::Search;
pub use spares::Spares;
pub use timetable::Timetable;

/// Seconds of the service day.
pub type Time = i32;

/// Centimetres, so that equal lengths tie exactly.
pub type Length = u32;
