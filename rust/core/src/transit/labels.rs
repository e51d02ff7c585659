//! The labels of one search, and what can be told from a journey's chain of them.

use super::Rules;
use super::feed::Walk;
use super::label::{Label, hop_hash};
use super::rides::{Ride, fit};
use super::schedule::Schedule;
use crate::NONE;

#[derive(Debug)]
pub(super) struct Labels<'a> {
    schedule: &'a Schedule,
    rules: Rules,
    /// The journeys that others extend. The first is the origin, and the first walks follow it.
    pub all: Vec<Label>,
    /// For each stop, the last journey that was found to touch it, by a running number.
    touched: Vec<u32>,
    journeys: u32,
    rides: Vec<Ride>,
}

impl<'a> Labels<'a> {
    pub fn new(schedule: &'a Schedule, rules: Rules) -> Self {
        Self { schedule, rules, all: Vec::new(), touched: vec![0; schedule.stops()], journeys: 0, rides: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.touched.fill(0);
        self.journeys = 0;
    }

    /// Notes the stops that a journey touches.
    #[inline]
    pub fn mark(&mut self, last: &Label) {
        self.journeys += 1;
        for leg in std::iter::successors(Some(last), |leg| self.all.get(leg.parent as usize)) {
            stops_of(self.schedule, leg).iter().for_each(|&stop| self.touched[stop as usize] = self.journeys);
        }
    }

    /// Whether the journey that was last marked touches a stop.
    #[inline]
    pub fn is_marked(&self, stop: u32) -> bool {
        self.touched[stop as usize] == self.journeys
    }

    /// The journey with a last walk, unless that leads to a stop that it has touched.
    pub fn with_walk(&mut self, ridden: Label, walk: &Walk) -> Option<Label> {
        if self.chain(&ridden).any(|leg| stops_of(self.schedule, leg).contains(&walk.to)) {
            return None;
        }
        self.all.push(ridden);
        Some(ridden.walked(self.all.len() as u32 - 1, walk))
    }

    /// The same journey by later vehicles, so that the wait for its last one is within the limit.
    #[cold]
    pub fn by_later_vehicles(&mut self, rider: Label) -> Option<Label> {
        let mut rides = std::mem::take(&mut self.rides);
        self.rides_of(&rider, &mut rides);
        let fits = fit(self.schedule, &self.rules, &mut rides);
        let later =
            rides.split_last().filter(|(last, _)| fits && last.vehicle == rider.vehicle).map(|(last, earlier)| {
                let parent = self.copy_with(rider.parent, earlier);
                Label {
                    parent,
                    waited: last.waited,
                    lines: self.lines_after(&self.all[parent as usize], &rider),
                    ..rider
                }
            });
        self.rides = rides;
        later
    }

    /// The number of a label's copy that takes these rides.
    fn copy_with(&mut self, at: u32, rides: &[Ride]) -> u32 {
        let (Some((ride, earlier)), old) = (rides.split_last(), self.all[at as usize]) else { return at };
        let parent = self.copy_with(old.parent, if old.board == NONE { rides } else { earlier });
        let (before, mut new) = (&self.all[parent as usize], Label { parent, waited: ride.waited, ..old });
        if old.board == NONE {
            let on_foot = old.arrival - self.all[old.parent as usize].arrival;
            (new.arrival, new.lines) = (before.arrival + on_foot, before.lines);
        } else {
            (new.vehicle, new.arrival) = (ride.vehicle, self.schedule.arrival(old.alight, ride.vehicle));
            new.lines = self.lines_after(before, &new);
        }
        self.all.push(new);
        self.all.len() as u32 - 1
    }

    /// What tells a ride's journey from others over the same stops.
    #[inline]
    pub fn lines_after(&self, before: &Label, ride: &Label) -> u32 {
        let pattern = || self.schedule.pattern(&self.schedule.slots[ride.board as usize]);
        if self.rules.window > 0 {
            hop_hash(before.lines, pattern().runs[ride.vehicle as usize]) as u32
        } else if self.rules.by_lines {
            hop_hash(before.lines, pattern().route) as u32
        } else {
            0
        }
    }

    /// The label and those before it, back to the start.
    #[inline]
    pub fn chain<'b>(&'b self, label: &'b Label) -> impl Iterator<Item = &'b Label> {
        std::iter::successors(Some(label), |label| self.all.get(label.parent as usize))
    }

    /// Replaces `rides` with those of a journey, in order.
    pub fn rides_of(&self, label: &Label, rides: &mut Vec<Ride>) {
        rides.clear();
        for leg in self.chain(label).filter(|leg| leg.board != NONE) {
            let stays = leg.boardings == self.all[leg.parent as usize].boardings;
            rides.push(Ride { stays, ..Ride::new(leg.board, leg.alight, leg.vehicle) });
        }
        rides.reverse();
    }

    /// Breaks a tie between two journeys: for the earlier changes, then by the runs and stops, which are numbered by
    /// their ids.
    pub fn compare<'b>(&'b self, one: &'b Label, other: &'b Label) -> std::cmp::Ordering {
        let rides = |label| self.chain(label).filter(|leg| leg.board != NONE);
        let run =
            |ride: &Label| self.schedule.pattern(&self.schedule.slots[ride.board as usize]).runs[ride.vehicle as usize];
        // From the last ride back, so the difference that is met last counts.
        let first_difference = |key: &dyn Fn(&Label) -> i64| {
            let orders = rides(one).zip(rides(other)).map(|(one, other)| key(one).cmp(&key(other)));
            orders.fold(std::cmp::Ordering::Equal, |later, earlier| earlier.then(later))
        };
        first_difference(&|ride| ride.arrival.into())
            .then_with(|| first_difference(&|ride| run(ride).into()))
            .then_with(|| first_difference(&|ride| ride.stop.into()))
    }
}

/// Those that a leg gets to.
#[inline]
pub(super) fn stops_of<'a>(schedule: &'a Schedule, leg: &'a Label) -> &'a [u32] {
    match leg.board {
        NONE => std::slice::from_ref(&leg.stop),
        board => &schedule.slot_stops[board as usize + 1..=leg.alight as usize],
    }
}
