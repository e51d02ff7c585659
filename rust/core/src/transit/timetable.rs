//! All that the searches of one job share.

use super::Rules;
use super::changes::Changes;
use super::feed::Feed;
use super::schedule::Schedule;

#[derive(Debug)]
pub struct Timetable {
    pub(super) schedule: Schedule,
    pub(super) changes: Changes,
}

impl Timetable {
    /// Only with `skips_stops` can a closure have stops that vehicles pass without stopping.
    pub fn new(feed: Feed, rules: &Rules, skips_stops: bool) -> Self {
        let schedule = Schedule::new(feed, rules);
        let changes = Changes::new(&schedule, rules, skips_stops);
        Self { schedule, changes }
    }

    pub fn stops(&self) -> usize {
        self.schedule.stops()
    }
}
