//! Sorts runs into patterns. The vehicles of one are alike to a rider but for their times, so the first will do.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::Time;
use super::feed::{Call, Feed};
use crate::ragged::Ragged;

pub(super) struct Runs<'a> {
    feed: &'a Feed,
    trips: Vec<&'a [Call]>,
    /// For each run, those that its vehicle goes on as without turning back.
    pub stays: Ragged<u32>,
}

impl<'a> Runs<'a> {
    pub fn new(feed: &'a Feed) -> Self {
        let mut rest = &feed.calls[..];
        let trips: Vec<_> = feed.trips.iter().filter_map(|&(_, calls)| rest.split_off(..calls)).collect();
        let calls = |run: u32| trips[feed.runs[run as usize].0 as usize];
        let goes_on = |&(run, next): &(u32, u32)| calls(run)[calls(run).len() - 2].stop != calls(next)[1].stop;
        Self { stays: Ragged::grouped(feed.runs.len(), feed.stays.iter().copied().filter(goes_on)), feed, trips }
    }

    /// With the times of its trip, not yet shifted.
    pub fn calls(&self, run: u32) -> &'a [Call] {
        self.trips[self.feed.runs[run as usize].0 as usize]
    }

    /// From the first departure on.
    pub fn times(&self, run: u32) -> impl Iterator<Item = Time> {
        let shift = self.feed.runs[run as usize].1;
        self.calls(run).iter().flat_map(move |call| [call.arrival + shift, call.departure + shift]).skip(1)
    }

    /// The runs of each, in order. They share a route, the platforms, the bans on alighting, the rules for changing
    /// and what they go on as, and none overtakes another.
    pub fn patterns(&self) -> Vec<Vec<u32>> {
        let has_own_rule: HashSet<_> = self.feed.rules.iter().flat_map(|rule| [rule.from.trip, rule.to.trip]).collect();
        let course = |trip: u32| {
            let calls = self.trips[trip as usize].iter().enumerate();
            let platforms: Vec<_> = calls.map(|(at, call)| (call.platform, at == 0 || call.drop_off)).collect();
            (self.feed.trips[trip as usize].0, platforms, has_own_rule.get(&trip))
        };
        let courses = numbered((0..self.trips.len() as u32).map(course));
        let course_of = |run: u32| courses[self.feed.runs[run as usize].0 as usize];
        let onward = |run| self.stays.row(run).iter().map(|&next| course_of(next)).collect::<Vec<_>>();
        let kinds = numbered((0..self.feed.runs.len() as u32).map(|run| (course_of(run), onward(run))));
        let count = kinds.iter().max().map_or(0, |&last| last as usize + 1);
        Ragged::grouped(count, kinds.into_iter().zip(0..))
            .rows()
            .flat_map(|runs| self.without_overtaking(runs))
            .collect()
    }

    /// Each run joins the first pattern whose last run it does not overtake.
    fn without_overtaking(&self, runs: &[u32]) -> Vec<Vec<u32>> {
        let mut runs = runs.to_vec();
        runs.sort_by(|&a, &b| self.times(a).cmp(self.times(b)));
        let mut patterns: Vec<Vec<u32>> = Vec::new();
        for run in runs {
            let follows =
                |others: &&mut Vec<u32>| self.times(others[others.len() - 1]).zip(self.times(run)).all(|(a, b)| a <= b);
            match patterns.iter_mut().find(follows) {
                Some(others) => others.push(run),
                None => patterns.push(vec![run]),
            }
        }
        patterns
    }
}

/// Equal keys get one number, in order of appearance.
fn numbered<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<u32> {
    let mut known = HashMap::new();
    let number = |key| {
        let next = known.len() as u32;
        *known.entry(key).or_insert(next)
    };
    keys.map(number).collect()
}
