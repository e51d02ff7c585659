//! Timetable journeys and their reliability (Bhouri et al. 2024).
//!
//! `patterns` sorts a `feed` into a `schedule`, and `changes` lists what its `transfers` allow. `search` finds the
//! best k journeys from one origin, `elements` and `paths` give their reliability, `indicators` does so for all
//! pairs, and `closures` again for those that a closure touches.

mod changes;
mod closed;
mod closures;
mod dominance;
mod elements;
mod feed;
mod goal;
mod indicators;
mod journeys;
mod label;
mod paths;
mod patterns;
mod rules;
mod schedule;
mod search;
#[cfg(test)]
mod tests;
mod timetable;
mod transfers;

pub use closed::Closure;
pub use closures::{Closer, EFFECT_VALUES};
pub use elements::{Indicator, Measure, Weights};
pub use feed::{Call, End, Feed, Rule, Walk};
pub use indicators::{PAIR_VALUES, Reason, SCORE_VALUES, Scorer, degrees};
pub use journeys::{Journey, Leg};
pub use paths::{MAX_PATHS, PathSet};
pub use rules::Rules;
pub use search::Search;
pub use timetable::Timetable;

/// Seconds of the service day.
pub type Time = i32;

/// Centimetres, so that equal lengths tie exactly.
pub type Length = u32;
