//! The arrivals of all vehicles in the time of a search, in order. They are the nodes of its graph, and go by their
//! places in that order, so that a pass through time reads its memory in sequence.

use super::schedule::Schedule;
use super::{Length, Rules, Time};
use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Arrival {
    pub time: Time,
    pub slot: u32,
    pub stop: u32,
    pub vehicle: u32,
    /// The vehicle's arrival before on this run, or `NONE`; and the length from its call before.
    pub before: u32,
    pub length: Length,
    pub may_alight: bool,
    /// Whether it is the last of a run that goes on as another.
    pub goes_on: bool,
}

#[derive(Debug, Default)]
pub(super) struct Arrivals {
    pub all: Vec<Arrival>,
    /// For each stop, the times and places of those at which one may alight.
    pub at_stop: Ragged<(Time, u32)>,
    /// For each of the schedule's times, its place or `NONE`.
    places: Vec<u32>,
    /// For each run, the last arrivals of those that go on as it.
    pub stays_before: Ragged<u32>,
}

impl Arrivals {
    pub fn new(schedule: &Schedule, rules: &Rules) -> Self {
        let mut all = Vec::new();
        for (slot, at) in schedule.slots.iter().zip(0..).filter(|(slot, _)| slot.link != NONE) {
            let (stop, length, pattern) = (slot.stop, slot.length, schedule.pattern(slot));
            let arrival = |vehicle| {
                let (time, may_alight) = schedule.arrivals[(slot.times + vehicle) as usize];
                let goes_on = pattern.goes_on && at + 1 == pattern.end;
                Arrival { time, slot: at, stop, vehicle, before: NONE, length, may_alight, goes_on }
            };
            all.extend(
                (0..slot.vehicles).map(arrival).filter(|one| (rules.departure..=rules.deadline()).contains(&one.time)),
            );
        }
        all.sort_by_key(|one| one.time);
        let mut places = vec![NONE; schedule.arrivals.len()];
        for (one, place) in all.iter_mut().zip(0..) {
            places[schedule.event(one.slot, one.vehicle)] = place;
            one.before = places[schedule.event(one.slot - 1, one.vehicle)];
        }
        let alighting = all.iter().zip(0..).filter(|(one, _)| one.may_alight);
        let at_stop = Ragged::grouped(schedule.stops(), alighting.map(|(one, place)| (one.stop, (one.time, place))));
        let stays = all.iter().zip(0..).filter(|(one, _)| one.goes_on).flat_map(|(one, place)| {
            let onward = schedule.stays.row(schedule.run(one.slot, one.vehicle)).iter();
            onward.map(move |&(board, vehicle)| (schedule.run(board, vehicle), place))
        });
        Self { stays_before: Ragged::grouped(schedule.trips.len(), stays), all, at_stop, places }
    }

    /// The next arrival of a vehicle that leaves a slot, if that is in time.
    #[inline]
    pub fn after(&self, schedule: &Schedule, board: u32, vehicle: u32) -> Option<u32> {
        Some(self.places[schedule.event(board + 1, vehicle)]).filter(|&place| place != NONE)
    }

    /// The first arrivals of the runs that a vehicle goes on as.
    pub fn stays_after(&self, schedule: &Schedule, last: &Arrival) -> impl Iterator<Item = u32> {
        let onward = schedule.stays.row(schedule.run(last.slot, last.vehicle)).iter();
        onward.filter_map(|&(board, vehicle)| self.after(schedule, board, vehicle))
    }
}
