//! How long a change takes: by the most specific rule that fits the two calls, or else by the way between their stops.

use std::collections::HashMap;

use super::Time;
use super::feed::{End, Feed, Rule, Walk};
use crate::NONE;
use crate::ragged::Ragged;

/// From a stop to itself, with no link, or to another.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Way {
    pub walk: Walk,
    /// No change this way is quicker.
    pub least: Time,
    pub has_rules: bool,
}

#[derive(Debug, Default)]
pub(super) struct Transfers {
    pub ways: Ragged<Way>,
    /// By the two platforms.
    rules: HashMap<(u32, u32), Vec<Rule>>,
}

impl Transfers {
    pub fn new(feed: &Feed) -> Self {
        let (mut rules, mut least) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        for rule in &feed.rules {
            rules.entry((rule.from.platform, rule.to.platform)).or_default().push(*rule);
            let known = least.entry((rule.from.stop, rule.to.stop)).or_insert(rule.seconds);
            *known = rule.seconds.min(*known);
        }
        let stops = feed.places.len();
        let within = (0..stops as u32).map(|to| (to, Walk { to, duration: feed.min_transfer, length: 0, link: NONE }));
        let ways = within.chain(feed.footpaths.iter().copied()).map(|(from, walk)| {
            let by_rule = least.get(&(from, walk.to));
            let least = by_rule.map_or(walk.duration, |&seconds| walk.duration.min(seconds));
            (from, Way { walk, least, has_rules: by_rule.is_some() })
        });
        Self { ways: Ragged::grouped(stops, ways), rules }
    }

    pub fn seconds(&self, way: &Way, from: End, to: End) -> Time {
        let mut rules = self.rules.get(&(from.platform, to.platform)).into_iter().flatten();
        rules.find(|rule| rule.from.covers(from) && rule.to.covers(to)).map_or(way.walk.duration, |rule| rule.seconds)
    }
}
