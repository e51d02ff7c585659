//! What is closed in a search.

use super::Timetable;
use super::changes::Change;
use super::connections::{Use, rejoins};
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
    /// Those that no vehicle gets to, in order.
    pub slots: Vec<u32>,
    /// Those at its stops.
    pub calls: Vec<u32>,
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
            slots.sort_unstable();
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
    /// The slots of the patterns that are cut or skip a stop.
    disturbed: Vec<bool>,
    /// The stops at which a change may be needed that could otherwise have been made at the stop before.
    pub next_stops: Vec<bool>,
}

impl<'a> Closed<'a> {
    pub fn nothing(schedule: &Schedule) -> Self {
        let sizes = [schedule.stops(), schedule.slots.len(), schedule.slots.len()];
        let [stops, slots, disturbed] = sizes.map(|size| vec![false; size]);
        Self { closure: None, next_stops: stops.clone(), stops, slots, disturbed }
    }

    pub fn set(&mut self, schedule: &Schedule, closure: Option<&'a ClosedSlots>) {
        for (closure, is_closed) in [(std::mem::replace(&mut self.closure, closure), false), (closure, true)] {
            let Some(closure) = closure else { continue };
            closure.stops.iter().for_each(|&stop| self.stops[stop as usize] = is_closed);
            for (at, is_cut) in
                closure.slots.iter().map(|&at| (at, true)).chain(closure.calls.iter().map(|&at| (at, false)))
            {
                let (pattern, next) = (schedule.pattern(&schedule.slots[at as usize]), at + u32::from(!is_cut));
                if is_cut {
                    self.slots[at as usize] = is_closed;
                }
                if next < pattern.end {
                    self.next_stops[schedule.stop(next)] = is_closed;
                }
                if self.disturbed[at as usize] != is_closed {
                    self.disturbed[pattern.start as usize..pattern.end as usize].fill(is_closed);
                }
            }
        }
    }

    /// The slots that no vehicle gets to.
    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        self.closure.iter().flat_map(|closure| &closure.slots).map(|&at| at as usize)
    }

    /// The slots at the closed and skipped stops.
    pub fn calls(&self) -> impl Iterator<Item = usize> {
        self.closure.iter().flat_map(|closure| &closure.calls).map(|&at| at as usize)
    }

    pub fn is_any(&self) -> bool {
        self.closure.is_some()
    }

    /// Whether a ride between two slots could have ended at the stop before, and so needs no repeats.
    #[inline]
    pub fn had_choice(&self, schedule: &Schedule, board: u32, alight: u32) -> bool {
        alight > board + 1 && !self.next_stops[schedule.stop(alight)]
    }

    /// Visits the changes after an arrival that are open. The repeats count only if asked for, or if the closure may
    /// need them.
    #[inline]
    pub fn catches(&self, timetable: &Timetable, from: u32, with_repeats: bool, mut visit: impl FnMut(&Change)) {
        let Timetable { arrivals, changes, .. } = timetable;
        let arrival = &arrivals.all[from as usize];
        changes.catches(Use::Always, from).iter().for_each(&mut visit);
        if with_repeats || self.next_stops[arrival.stop as usize] {
            changes.catches(Use::Repeat, from).iter().for_each(&mut visit);
        }
        if self.disturbed[arrival.slot as usize] {
            let others = changes.catches(Use::UnderClosure, from).iter();
            others.filter(|catch| self.calls_for(timetable, from, catch.place)).for_each(visit);
        }
    }

    /// Whether a change of `Use::UnderClosure` between two arrivals is to be tried. A pattern is rejoined only beyond a
    /// cut.
    pub fn calls_for(&self, Timetable { schedule, arrivals, .. }: &Timetable, from: u32, to: u32) -> bool {
        let [from, to] = [from, to].map(|place| &arrivals.all[place as usize]);
        self.disturbed[from.slot as usize]
            && (!rejoins(schedule, (from.slot, from.vehicle), (to.slot - 1, to.vehicle))
                || self.slots[from.slot as usize + 1..to.slot as usize].contains(&true))
    }
}
