//! The forward pass: for each arrival, a bound on the cost of being aboard.
//!
//! It ignores most revisits, and whether later vehicles can mend a long wait. So it allows too much, never too little.
//! The revisits that it does rule out are those that no journey can avoid: going back to a stop that dominates the
//! present one.

use std::ops::Range;

use super::closed::Closed;
use super::{Length, Rules, Time, Timetable};
use crate::NONE;
use crate::graph::dominators::Dominators;

/// The boardings, then the length.
pub(super) type Cost = u64;

pub(super) const BOARDING: Cost = 1 << 40;
/// Far enough from the largest number that adding to it does no harm.
pub(super) const UNREACHED: Cost = 1 << 62;

#[inline]
pub(super) fn cost(boardings: u32, length: Length) -> Cost {
    u64::from(boardings) * BOARDING + u64::from(length)
}

/// The highest cost with so many boardings.
#[inline]
pub(super) fn most_with(boardings: u32) -> Cost {
    cost(boardings + 1, 0) - 1
}

#[inline]
pub(super) fn boardings_of(cost: Cost) -> u32 {
    (cost / BOARDING) as u32
}

#[derive(Debug, Default)]
pub(super) struct Bounds {
    origin: Option<u32>,
    /// For each slot, whether no journey from that origin can ride into it.
    barred: Vec<bool>,
    /// The same under the closure.
    pub is_shut: Vec<bool>,
    /// By arrival: of all its riders; and of those who get on at the call before, as they do so.
    pub aboard: Vec<Cost>,
    pub boarding: Vec<Cost>,
    /// The fewest boardings with which one alights at each stop.
    pub boardings: Vec<u32>,
}

impl Bounds {
    fn start_from(&mut self, Timetable { schedule, .. }: &Timetable, origin: u32) {
        if self.origin.replace(origin) == Some(origin) {
            return;
        }
        let starts: Vec<_> = schedule.transfers.first_walks.row(origin).iter().map(|walk| walk.to).collect();
        let onward = |stop| {
            let walked = if stop == origin { &starts[..] } else { &[] };
            schedule.next_stops.row(stop).iter().chain(walked).copied()
        };
        let dominators = Dominators::new(schedule.stops(), origin, onward);
        self.barred.clear();
        self.barred.extend(schedule.slots.iter().enumerate().map(|(at, slot)| {
            // A ride may follow its own vehicle round a loop.
            slot.link == NONE
                || slot.stop == origin
                || (slot.visited == 0 && dominators.dominates(slot.stop, schedule.slots[at - 1].stop))
        }));
    }

    /// From the arrivals of the first rides, with their costs, up to a time.
    pub fn fill(
        &mut self,
        timetable: &Timetable,
        rules: &Rules,
        closed: &Closed,
        origin: u32,
        starts: impl Iterator<Item = (u32, Cost)>,
        until: Time,
    ) {
        let Timetable { schedule, arrivals, changes } = timetable;
        self.start_from(timetable, origin);
        let count = arrivals.all.partition_point(|one| one.time <= until);
        self.aboard.resize(arrivals.all.len(), UNREACHED);
        self.aboard[count..].fill(UNREACHED);
        self.boarding.clear();
        self.boarding.resize(arrivals.all.len(), UNREACHED);
        self.boardings.clear();
        self.boardings.resize(schedule.stops(), NONE);
        starts.for_each(|(place, cost)| self.boarding[place as usize] = cost.min(self.boarding[place as usize]));
        self.is_shut.clone_from(&self.barred);
        // A stop that vehicles only pass can be passed twice.
        closed.calls().for_each(|at| self.is_shut[at] = schedule.slots[at].link == NONE);
        closed.cuts().for_each(|at| self.is_shut[at] = true);
        if !changes.take_no_time {
            return self.pass(timetable, rules, closed, 0..count);
        }
        // A change may then lead to an arrival of the same second, which has had its turn.
        let mut start = 0;
        for together in arrivals.all[..count].chunk_by(|one, other| one.time == other.time) {
            let places = start..start + together.len();
            let sum =
                |bounds: &Self| bounds.boarding[places.clone()].iter().map(|&cost| u128::from(cost)).sum::<u128>();
            let mut before = None;
            while before.replace(sum(self)) != Some(sum(self)) {
                self.pass(timetable, rules, closed, places.clone());
            }
            start = places.end;
        }
    }

    fn pass(&mut self, timetable: &Timetable, rules: &Rules, closed: &Closed, places: Range<usize>) {
        let (Timetable { schedule, arrivals, changes }, with_repeats) = (timetable, rules.tries_repeats());
        let (most, aboard, boarding) = (most_with(rules.max_boardings), &mut self.aboard[..], &mut self.boarding[..]);
        for (arrival, place) in arrivals.all[places.clone()].iter().zip(places) {
            let ridden = aboard.get(arrival.before as usize).copied().unwrap_or(UNREACHED);
            let cost = ridden.min(boarding[place]) + u64::from(arrival.length);
            if cost > most || self.is_shut[arrival.slot as usize] {
                aboard[place] = UNREACHED;
                continue;
            }
            aboard[place] = cost;
            let mut lower = |to: u32, cost: Cost| boarding[to as usize] = cost.min(boarding[to as usize]);
            if arrival.goes_on {
                arrivals.stays_after(schedule, arrival).for_each(|to| lower(to, cost));
            }
            if !closed.stops[arrival.stop as usize] {
                let known = &mut self.boardings[arrival.stop as usize];
                *known = boardings_of(cost).min(*known);
                closed.catches(timetable, place as u32, with_repeats, |catch| {
                    lower(catch.place, cost + BOARDING + changes.walked(*catch))
                });
            }
        }
    }
}
