//! The trips of one time window, sorted into patterns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::feed::{Call, End, Feed, Walk, metres_between};
use super::label::hop_hash;
use super::patterns::Runs;
use super::transfers::Transfers;
use super::{Length, Rules, Time};
use crate::NONE;
use crate::ragged::Ragged;

/// One call of a pattern. Its vehicles have consecutive entries in the arrays of times.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub stop: u32,
    pub platform: u32,
    pub link: u32,
    /// From the call before.
    pub length: Length,
    /// The sum of `hop_hash` from here to the last call.
    pub hash_ahead: u64,
    pub pattern: u32,
    pub vehicles: u32,
    /// Where its times start.
    pub times: u32,
    /// The latest earlier slot of the pattern at the same stop, plus one; or 0.
    pub visited: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Pattern {
    pub route: u32,
    /// Its slots.
    pub start: u32,
    pub end: u32,
    pub runs: Vec<u32>,
    /// Whether its vehicles go on as other runs.
    pub goes_on: bool,
    /// Whether other runs go on as its vehicles.
    pub is_continuation: bool,
}

#[derive(Debug, Default)]
pub(super) struct Schedule {
    pub places: Vec<[f64; 3]>,
    pub lengths: Vec<Length>,
    pub transfers: Transfers,
    pub patterns: Vec<Pattern>,
    pub slots: Vec<Slot>,
    /// Their stops again, packed for quick scans.
    pub slot_stops: Vec<u32>,
    /// With whether one may board, and alight.
    pub departures: Vec<(Time, bool)>,
    pub arrivals: Vec<(Time, bool)>,
    /// For each stop, the slots from which a ride can start.
    pub boardings: Ragged<u32>,
    /// For each stop, the next stops along the lines at any hour, with the length.
    pub onward: Ragged<(u32, Length)>,
    /// The same for the kept runs alone.
    pub next_stops: Ragged<u32>,
    /// The trip of each run.
    pub trips: Vec<u32>,
    /// For each run, the first slot and the vehicle of those that it goes on as.
    pub stays: Ragged<(u32, u32)>,
}

impl Schedule {
    /// Keeps the runs that are under way in the time of a search.
    pub fn new(feed: Feed, rules: &Rules) -> Self {
        let (runs, stops) = (Runs::new(&feed), feed.places.len());
        let mut schedule = Self {
            places: feed.places.clone(),
            lengths: feed.lengths.clone(),
            transfers: Transfers::new(&feed),
            trips: feed.runs.iter().map(|&(trip, _)| trip).collect(),
            ..Self::default()
        };
        let mut hops: Vec<_> = feed.footpaths.iter().map(|&(from, walk)| (from, (walk.to, walk.length))).collect();
        for mut kept in runs.patterns() {
            let hop = |hop: &[Call]| (hop[0].stop, (hop[1].stop, feed.lengths[hop[1].link as usize]));
            hops.extend(runs.calls(kept[0]).windows(2).map(hop));
            kept.retain(|&run| {
                runs.times(run).next() <= Some(rules.deadline()) && runs.times(run).last() >= Some(rules.departure)
            });
            if !kept.is_empty() {
                schedule.add_pattern(&feed, &runs, kept);
            }
        }
        let slots = &schedule.slots;
        let ridden = (0..).zip(slots.windows(2)).filter(|(_, hop)| hop[1].link != NONE);
        let walked = feed.footpaths.iter().map(|&(from, walk)| (from, walk.to));
        schedule.boardings = Ragged::grouped(stops, ridden.clone().map(|(at, hop)| (hop[0].stop, at)));
        schedule.next_stops = by_stop(stops, ridden.map(|(_, hop)| (hop[0].stop, hop[1].stop)).chain(walked).collect());
        schedule.onward = by_stop(stops, hops);
        schedule.slot_stops = slots.iter().map(|slot| slot.stop).collect();
        let mut starts = vec![None; feed.runs.len()];
        for pattern in &schedule.patterns {
            pattern
                .runs
                .iter()
                .zip(0..)
                .for_each(|(&run, vehicle)| starts[run as usize] = Some((pattern.start, vehicle)));
        }
        runs.stays.rows().for_each(|next| schedule.stays.push_all(next.iter().filter_map(|&run| starts[run as usize])));
        for &(first, _) in schedule.stays.rows().flatten() {
            schedule.patterns[schedule.slots[first as usize].pattern as usize].is_continuation = true;
        }
        schedule
    }

    fn add_pattern(&mut self, feed: &Feed, all: &Runs, runs: Vec<u32>) {
        let start = self.slots.len();
        for (position, call) in all.calls(runs[0]).iter().enumerate() {
            let earlier = self.slots[start..].iter().rposition(|slot| slot.stop == call.stop);
            self.slots.push(Slot {
                stop: call.stop,
                platform: call.platform,
                link: if position == 0 { NONE } else { call.link },
                length: if position == 0 { 0 } else { feed.lengths[call.link as usize] },
                hash_ahead: 0,
                vehicles: runs.len() as u32,
                pattern: self.patterns.len() as u32,
                times: self.arrivals.len() as u32,
                visited: earlier.map_or(0, |at| (start + at + 1) as u32),
            });
            for &run in &runs {
                let (call, shift) = (all.calls(run)[position], feed.runs[run as usize].1);
                self.departures.push((call.departure + shift, call.pickup));
                self.arrivals.push((call.arrival + shift, call.drop_off));
            }
        }
        for at in (start + 1..self.slots.len()).rev() {
            let (before, slot) = (self.slots[at - 1], self.slots[at]);
            self.slots[at - 1].hash_ahead = slot.hash_ahead.wrapping_add(hop_hash(before.stop, slot.stop));
        }
        let (route, goes_on) =
            (feed.trips[feed.runs[runs[0] as usize].0 as usize].0, !all.stays.row(runs[0]).is_empty());
        self.patterns.push(Pattern {
            route,
            start: start as u32,
            end: self.slots.len() as u32,
            runs,
            goes_on,
            is_continuation: false,
        });
    }

    /// As the rules for changing see it. A trip that they name has its patterns to itself.
    pub fn end(&self, slot: &Slot) -> End {
        let pattern = self.pattern(slot);
        let trip = self.trips[pattern.runs[0] as usize];
        End { stop: slot.stop, platform: slot.platform, route: pattern.route, trip }
    }

    #[inline]
    pub fn pattern(&self, slot: &Slot) -> &Pattern {
        &self.patterns[slot.pattern as usize]
    }

    /// The place of a vehicle's call in the arrays of times.
    #[inline]
    pub fn event(&self, slot: u32, vehicle: u32) -> usize {
        (self.slots[slot as usize].times + vehicle) as usize
    }

    #[inline]
    pub fn run(&self, slot: u32, vehicle: u32) -> u32 {
        self.pattern(&self.slots[slot as usize]).runs[vehicle as usize]
    }

    /// When a vehicle of its pattern gets to a slot.
    #[inline]
    pub fn arrival(&self, slot: u32, vehicle: u32) -> Time {
        self.arrivals[self.event(slot, vehicle)].0
    }

    #[inline]
    pub fn departure(&self, slot: u32, vehicle: u32) -> Time {
        self.departures[self.event(slot, vehicle)].0
    }

    /// The vehicles that can be boarded at a slot from this time on, and when each leaves.
    #[inline]
    pub fn leaving(&self, board: u32, ready: Time) -> impl Iterator<Item = (u32, Time)> {
        let departures = self.departures_at(&self.slots[board as usize]);
        let first = departures.partition_point(|&(time, _)| time < ready);
        (first..departures.len())
            .filter(|&vehicle| departures[vehicle].1)
            .map(|vehicle| (vehicle as u32, departures[vehicle].0))
    }

    /// The slots and vehicles with which a journey can start, at the origin or at the end of a first walk. A walk
    /// counts as waiting.
    pub fn first_rides(&self, origin: u32, rules: &Rules) -> impl Iterator<Item = (u32, u32)> {
        let walks = [None].into_iter().chain(self.transfers.first_walks.row(origin).iter().map(Some));
        walks.flat_map(move |walk| self.rides_after(origin, walk, rules))
    }

    /// Those after one first walk, or none.
    pub fn rides_after(&self, origin: u32, walk: Option<&Walk>, rules: &Rules) -> impl Iterator<Item = (u32, u32)> {
        let since = rules.waiting_since();
        self.boardings.row(walk.map_or(origin, |walk| walk.to)).iter().flat_map(move |&board| {
            let on_foot =
                walk.map_or(0, |walk| self.transfers.on_foot(walk, self.slots[board as usize].platform, origin));
            let is_tried = move |&(at, (_, leaves)): &(usize, (u32, Time))| {
                (at == 0 && leaves - since <= rules.max_wait) || leaves < since
            };
            let vehicles = self.leaving(board, rules.departure + on_foot).enumerate();
            vehicles.take_while(is_tried).map(move |(_, (vehicle, _))| (board, vehicle))
        })
    }

    #[inline]
    pub fn stop(&self, slot: u32) -> usize {
        self.slot_stops[slot as usize] as usize
    }

    /// In a straight line.
    pub fn kilometres(&self, from: u32, to: u32) -> f64 {
        metres_between(self.places[from as usize], self.places[to as usize]) / 1000.0
    }

    pub fn stops(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn departures_at(&self, slot: &Slot) -> &[(Time, bool)] {
        &self.departures[slot.times as usize..][..slot.vehicles as usize]
    }

    /// Whether `shortest` has a way to each stop.
    pub fn with_route(&self, origin: u32) -> Vec<bool> {
        let walks = |stop| self.transfers.first_walks.row(stop).iter().map(|walk| walk.to);
        let (mut has_route, mut waiting) =
            (vec![false; self.stops()], walks(origin).chain([origin]).collect::<Vec<_>>());
        let mut ridden = Vec::new();
        while let Some(stop) = waiting.pop() {
            if !std::mem::replace(&mut has_route[stop as usize], true) {
                ridden.push(stop);
                waiting.extend(self.onward.row(stop).iter().map(|&(next, _)| next));
            }
        }
        ridden.into_iter().flat_map(walks).for_each(|stop| has_route[stop as usize] = true);
        has_route
    }

    /// The shortest way along the lines to each stop, whatever the time, with walks at both ends.
    pub fn shortest(&self, origin: u32) -> Vec<Length> {
        let mut best = vec![Length::MAX; self.stops()];
        let starts = self.transfers.first_walks.row(origin).iter().map(|walk| Reverse((walk.length, walk.to)));
        let mut queue: BinaryHeap<_> = starts.chain([Reverse((0, origin))]).collect();
        while let Some(Reverse((length, stop))) = queue.pop() {
            if length < best[stop as usize] {
                best[stop as usize] = length;
                queue.extend(
                    self.onward.row(stop).iter().map(|&(next, more)| Reverse((length.saturating_add(more), next))),
                );
            }
        }
        let mut with_walks = best.clone();
        for (walks, length) in self.transfers.first_walks.rows().zip(best) {
            for walk in walks {
                let known = &mut with_walks[walk.to as usize];
                *known = length.saturating_add(walk.length).min(*known);
            }
        }
        with_walks
    }
}

/// Each once.
fn by_stop<T: Copy + Default + Ord>(stops: usize, mut entries: Vec<(u32, T)>) -> Ragged<T> {
    entries.sort_unstable();
    entries.dedup();
    Ragged::grouped(stops, entries.into_iter())
}
