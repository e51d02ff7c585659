//! A timetable on plain arrays, as the caller gives it.

use super::{Length, Time};
use crate::NONE;

#[derive(Debug, Clone, Copy, Default)]
pub struct Call {
    pub stop: u32,
    pub platform: u32,
    /// The link from the call before.
    pub link: u32,
    pub arrival: Time,
    pub departure: Time,
    pub pickup: bool,
    pub drop_off: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Walk {
    pub to: u32,
    pub duration: Time,
    pub length: Length,
    /// Its number among all links and walks.
    pub link: u32,
    /// Whether it takes longer between platforms that lie further apart. If not, the feed gives its time.
    pub is_straight: bool,
}

/// One side of a change. In a rule, a route or trip of `NONE` stands for any.
#[derive(Debug, Clone, Copy)]
pub struct End {
    pub stop: u32,
    pub platform: u32,
    pub route: u32,
    pub trip: u32,
}

impl End {
    pub(super) fn covers(self, call: Self) -> bool {
        [NONE, call.route].contains(&self.route) && [NONE, call.trip].contains(&self.trip)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Rule {
    pub from: End,
    pub to: End,
    /// `Time::MAX` forbids the change.
    pub seconds: Time,
}

#[derive(Debug, Default)]
pub struct Feed {
    /// In metres from the centre of the earth.
    pub places: Vec<[f64; 3]>,
    /// Each platform's stop and place.
    pub platforms: Vec<(u32, [f64; 3])>,
    /// Metres a second.
    pub walk_speed: f64,
    /// Each trip's route and number of calls, and the calls end to end.
    pub trips: Vec<(u32, usize)>,
    pub calls: Vec<Call>,
    /// A vehicle's run: a trip, and the seconds added to its times.
    pub runs: Vec<(u32, Time)>,
    /// Runs whose vehicle goes on as another run from the same stop, with its riders.
    pub stays: Vec<(u32, u32)>,
    /// The length of each link, then of each walk.
    pub lengths: Vec<Length>,
    /// The time for a change within a stop, where no rule says otherwise.
    pub min_transfer: Time,
    /// Ways from a stop that may join two rides. One that only some rules open takes `Time::MAX` otherwise.
    pub footpaths: Vec<(u32, Walk)>,
    /// The most specific first.
    pub rules: Vec<Rule>,
    /// Ways from a stop that may start or end a journey.
    pub walks: Vec<(u32, Walk)>,
}

pub(super) fn metres_between(from: [f64; 3], to: [f64; 3]) -> f64 {
    (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt()
}
