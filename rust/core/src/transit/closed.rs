//! What is closed in a search.

use super::Timetable;
use super::changes::{Catch, rejoins};
use super::rides::Ride;
use super::schedule::Schedule;
use crate::NONE;
use crate::ragged::Ragged;

/// Every line is cut in two at a closed stop or hop.
#[derive(Debug, Clone, Default)]
pub struct Closure {
    pub stops: Vec<u32>,
    /// Stops that vehicles pass without stopping.
    pub skipped: Vec<u32>,
    /// Each a link, and a route for which it is closed.
    pub hops: Vec<(u32, u32)>,
    pub routes: Vec<u32>,
}

/// A closure in the terms of a schedule.
#[derive(Debug, Default)]
pub(super) struct ClosedSlots {
    /// Where nobody boards, alights or walks.
    pub stops: Vec<u32>,
    /// Those that no vehicle gets to.
    pub slots: Vec<u32>,
    /// Those at its stops.
    calls: Vec<u32>,
}

/// The closures of a job.
#[derive(Debug)]
pub struct Closures {
    pub(super) each: Vec<ClosedSlots>,
    /// Those that hold each stop, and each slot.
    by_stop: Ragged<u32>,
    by_slot: Ragged<u32>,
    /// Those that hold the stop of each slot.
    by_call: Ragged<u32>,
}

impl Closures {
    pub fn new(Timetable { schedule, .. }: &Timetable, closures: &[Closure]) -> Self {
        let numbered = || schedule.slots.iter().zip(0..);
        let at_stop = Ragged::grouped(schedule.stops(), numbered().map(|(slot, at)| (slot.stop, at)));
        let hops = numbered().filter(|(slot, _)| slot.link != NONE).map(|(slot, at)| (slot.link, at));
        let on_link = Ragged::grouped(schedule.lengths.len(), hops);
        let calls = |stops: &[u32]| stops.iter().flat_map(|&stop| at_stop.row(stop)).copied().collect::<Vec<_>>();
        let of = |closure: &Closure| {
            let mut slots = calls(&closure.stops);
            for &(link, route) in &closure.hops {
                let is_own = |&&at: &&u32| schedule.pattern(&schedule.slots[at as usize]).route == route;
                slots.extend(on_link.row(link).iter().filter(is_own));
            }
            for route in &closure.routes {
                let patterns = schedule.patterns.iter().filter(|pattern| pattern.route == *route);
                slots.extend(patterns.flat_map(|pattern| pattern.start..pattern.end));
            }
            let stops = [&closure.stops[..], &closure.skipped].concat();
            ClosedSlots { calls: calls(&stops), stops, slots }
        };
        let each: Vec<_> = closures.iter().map(of).collect();
        let holding = |size: usize, part: fn(&ClosedSlots) -> &Vec<u32>| {
            Ragged::grouped(
                size,
                each.iter().zip(0..).flat_map(|(one, at)| part(one).iter().map(move |&item| (item, at))),
            )
        };
        Self {
            by_stop: holding(schedule.stops(), |closure| &closure.stops),
            by_slot: holding(schedule.slots.len(), |closure| &closure.slots),
            by_call: holding(schedule.slots.len(), |closure| &closure.calls),
            each,
        }
    }

    /// Visits each closure that a journey cannot do without, perhaps several times.
    #[inline]
    pub(super) fn touching(&self, origin: u32, destination: u32, rides: &[Ride], mut visit: impl FnMut(u32)) {
        [origin, destination].iter().flat_map(|&stop| self.by_stop.row(stop)).for_each(|&closure| visit(closure));
        for ride in rides {
            let ends = [self.by_call.row(ride.board), self.by_call.row(ride.alight)];
            for closures in ends.into_iter().chain([self.by_slot.span(ride.board + 1..ride.alight + 1)]) {
                closures.iter().for_each(|&closure| visit(closure));
            }
        }
    }
}

/// A closure as a search looks it up.
#[derive(Debug)]
pub(super) struct Closed<'a> {
    closure: Option<&'a ClosedSlots>,
    pub stops: Vec<bool>,
    pub slots: Vec<bool>,
    pub arrivals: Vec<bool>,
    /// The patterns that are cut or skip a stop.
    pub patterns: Vec<bool>,
    /// The stops at which a change may be needed that could otherwise have been made at the stop before.
    pub next_stops: Vec<bool>,
}

impl<'a> Closed<'a> {
    pub fn nothing(schedule: &Schedule) -> Self {
        let sizes = [schedule.stops(), schedule.slots.len(), schedule.arrivals.len(), schedule.patterns.len()];
        let [stops, slots, arrivals, patterns] = sizes.map(|size| vec![false; size]);
        Self { closure: None, next_stops: stops.clone(), stops, slots, arrivals, patterns }
    }

    pub fn set(&mut self, schedule: &Schedule, closure: Option<&'a ClosedSlots>) {
        for (closure, is_closed) in [(std::mem::replace(&mut self.closure, closure), false), (closure, true)] {
            let Some(closure) = closure else { continue };
            closure.stops.iter().for_each(|&stop| self.stops[stop as usize] = is_closed);
            for &at in &closure.slots {
                let slot = &schedule.slots[at as usize];
                self.slots[at as usize] = is_closed;
                self.arrivals[slot.times as usize..][..schedule.departures_at(slot).len()].fill(is_closed);
                self.patterns[slot.pattern as usize] = is_closed;
                self.next_stops[slot.stop as usize] = is_closed;
            }
            for &at in &closure.calls {
                let slot = &schedule.slots[at as usize];
                self.patterns[slot.pattern as usize] = is_closed;
                if at + 1 < schedule.pattern(slot).end {
                    self.next_stops[schedule.slots[at as usize + 1].stop as usize] = is_closed;
                }
            }
        }
    }

    /// Whether a change that is listed for a pattern's riders can be made. They rejoin it only beyond a cut.
    #[inline]
    pub fn allows(&self, schedule: &Schedule, alight: u32, vehicle: u32, catch: &Catch) -> bool {
        let slot = &schedule.slots[alight as usize];
        !self.patterns[slot.pattern as usize]
            || !rejoins(schedule, alight, vehicle, catch)
            || self.slots[alight as usize + 1..=catch.slot as usize].contains(&true)
    }
}
