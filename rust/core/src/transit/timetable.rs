//! All that the searches of one job share.

use super::Rules;
use super::arrivals::Arrivals;
use super::changes::Changes;
use super::feed::Feed;
use super::schedule::Schedule;

#[derive(Debug)]
pub struct Timetable {
    pub(super) schedule: Schedule,
    pub(super) arrivals: Arrivals,
    pub(super) changes: Changes,
}

impl Timetable {
    /// Only with `skips_stops` can a closure have stops that vehicles pass without stopping.
    pub fn new(feed: Feed, rules: &Rules, skips_stops: bool) -> Self {
        let schedule = Schedule::new(feed, rules);
        let arrivals = Arrivals::new(&schedule, rules);
        let changes = Changes::new(&schedule, &arrivals, rules, skips_stops);
        Self { schedule, arrivals, changes }
    }

    pub fn stops(&self) -> usize {
        self.schedule.stops()
    }
}
