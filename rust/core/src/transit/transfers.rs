//! How long a change takes: by the most specific rule that fits the two calls, or else by the way between their
//! platforms. And the walks at the ends of a journey.

use std::collections::{HashMap, HashSet};

use super::Time;
use super::feed::{End, Feed, Rule, Walk, metres_between};
use crate::NONE;
use crate::ragged::Ragged;

/// From a stop to itself, with no link, or to another.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Way {
    pub walk: Walk,
    has_rules: bool,
}

#[derive(Debug, Default)]
pub(super) struct Transfers {
    pub ways: Ragged<Way>,
    /// The walks that may start a journey, by stop; and those that may end one, by platform.
    pub first_walks: Ragged<Walk>,
    pub last_walks: Ragged<Walk>,
    /// For each stop, those from which a last walk leads there.
    pub walks_to: Ragged<u32>,
    /// By the two platforms.
    rules: HashMap<(u32, u32), Vec<Rule>>,
    places: Vec<[f64; 3]>,
    /// Those of each stop.
    platforms: Ragged<u32>,
    walk_speed: f64,
}

impl Transfers {
    pub fn new(feed: &Feed) -> Self {
        let mut rules = HashMap::<_, Vec<_>>::new();
        feed.rules.iter().for_each(|rule| rules.entry((rule.from.platform, rule.to.platform)).or_default().push(*rule));
        let with_rules: HashSet<_> = feed.rules.iter().map(|rule| (rule.from.stop, rule.to.stop)).collect();
        let stops = feed.places.len();
        let within = |to| Walk { to, duration: feed.min_transfer, length: 0, link: NONE, is_straight: true };
        let ways = (0..stops as u32).map(|stop| (stop, within(stop))).chain(feed.footpaths.iter().copied());
        let ways = ways.map(|(from, walk)| (from, Way { walk, has_rules: with_rules.contains(&(from, walk.to)) }));
        let mut transfers = Self {
            ways: Ragged::grouped(stops, ways),
            first_walks: Ragged::grouped(stops, feed.walks.iter().copied()),
            last_walks: Ragged::default(),
            walks_to: Ragged::grouped(stops, feed.walks.iter().map(|&(from, walk)| (walk.to, from))),
            rules,
            places: feed.platforms.iter().map(|&(_, place)| place).collect(),
            platforms: Ragged::grouped(stops, feed.platforms.iter().map(|&(stop, _)| stop).zip(0..)),
            walk_speed: feed.walk_speed,
        };
        let mut last_walks = Ragged::default();
        for (&(stop, _), platform) in feed.platforms.iter().zip(0..) {
            let timed = |walk: &Walk| Walk { duration: transfers.on_foot(walk, platform, walk.to), ..*walk };
            last_walks.push_all(transfers.first_walks.row(stop).iter().map(timed));
        }
        transfers.last_walks = last_walks;
        transfers
    }

    pub fn seconds(&self, way: &Way, from: End, to: End) -> Time {
        let rules = way.has_rules.then(|| self.rules.get(&(from.platform, to.platform))).flatten();
        let rule = rules.into_iter().flatten().find(|rule| rule.from.covers(from) && rule.to.covers(to));
        rule.map_or_else(|| self.between(&way.walk, from.platform, to.platform), |rule| rule.seconds)
    }

    /// The seconds of a walk between a platform and the nearest one of a stop.
    pub fn on_foot(&self, walk: &Walk, platform: u32, stop: u32) -> Time {
        self.platforms.row(stop).iter().map(|&other| self.between(walk, platform, other)).min().unwrap_or(walk.duration)
    }

    fn between(&self, walk: &Walk, from: u32, to: u32) -> Time {
        let metres = metres_between(self.places[from as usize], self.places[to as usize]);
        walk.duration.max(if walk.is_straight { (metres / self.walk_speed).ceil() as Time } else { 0 })
    }
}
