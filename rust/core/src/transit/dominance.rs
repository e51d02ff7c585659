//! What makes the default search approximate: when others make a rider at a call needless.
//!
//! Enough others must be there no later, with no more boardings, and over other stops. Some of those must be
//! recent too, since a waiting limit can make the later one the only one that connects. Dropping can lose a
//! journey, but never makes one inadmissible.
//!
//! Rounds add boardings, and within a round the riders at a call are taken by time and then by length. So
//! whoever is already there, and is no later, ranks first.

use super::{Length, Rules, Time};

/// What a later rider is compared with.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub time: Time,
    pub identity: u32,
    pub waited: Time,
    pub length: Length,
}

#[derive(Debug)]
pub(super) struct Dominance {
    /// How many others it takes to drop one: in all, and within the window before it.
    all: usize,
    recent: usize,
    window: Time,
    /// Under a limit on the total wait or on the detour, only those count who have used no more of it.
    by_waiting: bool,
    by_length: bool,
}

impl Dominance {
    pub fn new(rules: &Rules) -> Self {
        let limit = rules.max_wait.min(rules.max_total_wait);
        let unlimited = limit >= rules.max_duration;
        // Tuned against the exact search on Rennes.
        Self {
            all: if unlimited && rules.k == 1 { 1 } else { rules.k + 1 },
            recent: if unlimited { 0 } else { 2 },
            window: if unlimited { Time::MAX } else { limit / 2 },
            by_waiting: rules.max_total_wait < rules.max_duration,
            by_length: rules.max_detour.is_some(),
        }
    }

    /// Whether there is no waiting limit, so that a crowd at one vehicle makes the later ones needless too.
    pub fn has_no_wait_limit(&self) -> bool {
        self.recent == 0
    }

    #[inline]
    pub fn room(&self, marks: &[Mark], new: Mark) -> Verdict {
        let since = new.time.saturating_sub(self.window);
        let waited = if self.by_waiting { new.waited } else { Time::MAX };
        let length = if self.by_length { new.length } else { Length::MAX };
        let (mut recent, mut seen, mut repeated, mut just_repeated) = (0, 0u64, false, false);
        // No branch on the marks: which of them come before is unpredictable.
        for mark in marks {
            let before = (mark.time <= new.time) & (mark.waited <= waited) & (mark.length <= length);
            let (is_recent, is_same) = (before & (mark.time >= since), mark.identity == new.identity);
            seen |= u64::from(before) << (mark.identity % 64);
            recent += usize::from(is_recent);
            repeated |= before & is_same;
            just_repeated |= is_recent & is_same;
        }
        let is_crowded = |seen: u64, recent| seen.count_ones() as usize >= self.all && recent >= self.recent;
        let holds_for_all = !self.by_waiting && !self.by_length;
        if is_crowded(seen, recent) && holds_for_all {
            Verdict::Full
        } else if is_crowded(seen, recent) || just_repeated || (repeated && recent >= self.recent) {
            Verdict::NotForThisOne
        } else if is_crowded(seen | 1 << (new.identity % 64), recent + 1) && holds_for_all {
            Verdict::Last
        } else {
            Verdict::Plenty
        }
    }
}

/// The place that a rider finds on a vehicle at a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Plenty,
    Last,
    NotForThisOne,
    Full,
}
