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
    pub fn new(feed: Feed, rules: &Rules) -> Self {
        let schedule = Schedule::new(feed, rules);
        let changes = Changes::new(&schedule, rules);
        Self { schedule, changes }
    }

    pub fn stops(&self) -> usize {
        self.schedule.stops()
    }
}
