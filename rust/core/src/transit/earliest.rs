//! The earliest arrival at some stops, under a closure.
//!
//! A trip-based search (Witt 2015) that lets riders wait for ever and come back to a stop gives a bound. Nearly always
//! its journey is admissible, or later vehicles make it so. Only the other stops are left to the label search.

use super::closed::{Closed, ClosedSlots};
use super::rides::{Ride, fit};
use super::search::Search;
use super::{Rules, Time, Timetable};
use crate::control::Control;
use crate::{NONE, Result};

/// An admissible journey is first looked for within so long of the bound.
const NEAR_BOUND: Time = 900;

/// A ride whose end is open.
#[derive(Debug, Clone, Copy)]
struct Segment {
    /// The ride before, or `NONE`, and the slot at which that is left.
    parent: u32,
    left: u32,
    board: u32,
    vehicle: u32,
    stays: bool,
}

#[derive(Debug, Clone, Copy)]
struct Arrival {
    time: Time,
    segment: u32,
    alight: u32,
}

const NEVER: Arrival = Arrival { time: Time::MAX, segment: NONE, alight: NONE };

pub(super) struct Earliest<'a> {
    timetable: &'a Timetable,
    rules: Rules,
    closed: Closed<'a>,
    search: Search<'a>,
    segments: Vec<Segment>,
    /// For each slot, the first vehicle that a rider has got there on.
    first_vehicle: Vec<u32>,
    bounds: Vec<Arrival>,
    /// For each stop, the last leg that was found to touch it, and the number of legs so far.
    touched: Vec<u64>,
    legs: u64,
    rides: Vec<Ride>,
}

impl<'a> Earliest<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules) -> Self {
        let schedule = &timetable.schedule;
        Self {
            timetable,
            rules,
            closed: Closed::nothing(schedule),
            search: Search::new(timetable, Rules { k: 1, arrival_first: true, by_lines: false, ..rules }),
            segments: Vec::new(),
            first_vehicle: vec![NONE; schedule.slots.len()],
            bounds: vec![NEVER; schedule.stops()],
            touched: vec![0; schedule.stops()],
            legs: 0,
            rides: Vec::new(),
        }
    }

    /// Visits each wanted stop that has a journey, with the arrival and the rides. The origin must be open.
    pub fn run(
        &mut self,
        origin: u32,
        closure: Option<&'a ClosedSlots>,
        wanted: &[u32],
        control: &Control,
        mut visit: impl FnMut(u32, Time, &[Ride]),
    ) -> Result<()> {
        control.check()?;
        self.closed.set(&self.timetable.schedule, closure);
        self.bound(origin, wanted);
        let mut rest = Vec::new();
        for &stop in wanted {
            let bound = self.bounds[stop as usize];
            if bound.time <= self.rules.deadline() {
                match self.is_admissible(origin, stop, bound) {
                    true => visit(stop, bound.time, &self.rides),
                    false => rest.push(stop),
                }
            }
        }
        rest.sort_unstable();
        for slack in [NEAR_BOUND, Time::MAX] {
            if rest.is_empty() {
                break;
            }
            let deadline = |stop: u32| self.bounds[stop as usize].time.saturating_add(slack).min(self.rules.deadline());
            let if_wanted = |stop| if rest.binary_search(&stop).is_ok() { deadline(stop) } else { Time::MIN };
            self.search.close(closure);
            self.search.run_for(origin, if_wanted, self.rules.max_boardings, self.rules.max_boardings, control)?;
            rest.retain(|&stop| {
                let found = self.search.journeys(stop).first().filter(|label| label.arrival <= deadline(stop));
                if let Some(label) = found {
                    self.search.rides_of(label, &mut self.rides);
                    visit(stop, label.arrival, &self.rides);
                }
                found.is_none()
            });
        }
        Ok(())
    }

    /// Fills `bounds` for the wanted stops.
    fn bound(&mut self, origin: u32, wanted: &[u32]) {
        let (schedule, rules) = (&self.timetable.schedule, self.rules);
        self.first_vehicle.fill(NONE);
        self.bounds.fill(NEVER);
        self.segments.clear();
        let open = schedule.first_rides(origin, &rules).filter(|&(board, _)| !self.closed.stops[schedule.stop(board)]);
        self.segments.extend(open.map(|(board, vehicle)| Segment {
            parent: NONE,
            left: NONE,
            board,
            vehicle,
            stays: false,
        }));
        let mut start = 0;
        for round in 1..=rules.max_boardings {
            let latest = wanted.iter().map(|&stop| self.bounds[stop as usize].time).max().unwrap_or(Time::MIN);
            let end = self.segments.len() as u32;
            (start..end)
                .for_each(|at| self.follow(at, origin, latest.min(rules.deadline()), round < rules.max_boardings));
            // Those who stay aboard have been followed already, and stop at once.
            start = end;
        }
    }

    fn follow(&mut self, at: u32, origin: u32, latest: Time, may_change: bool) {
        let (Timetable { schedule, changes }, Segment { board, vehicle, .. }) =
            (self.timetable, self.segments[at as usize]);
        let pattern = schedule.pattern(&schedule.slots[board as usize]);
        for alight in board + 1..pattern.end {
            let slot = &schedule.slots[alight as usize];
            let (time, may_alight) = schedule.arrivals[(slot.times + vehicle) as usize];
            let is_needless = self.first_vehicle[alight as usize] <= vehicle || time > latest || slot.stop == origin;
            if is_needless || self.closed.slots[alight as usize] {
                return;
            }
            self.first_vehicle[alight as usize] = vehicle;
            if !may_alight || self.closed.stops[slot.stop as usize] {
                continue;
            }
            let walks = schedule.transfers.last_walks.row(slot.platform).iter().map(|walk| (walk.to, walk.duration));
            for (stop, on_foot) in [(slot.stop, 0)].into_iter().chain(walks) {
                let (known, time) = (&mut self.bounds[stop as usize], time.saturating_add(on_foot));
                if time < known.time {
                    *known = Arrival { time, segment: at, alight };
                }
            }
            for catch in if may_change { changes.after(schedule, &self.closed, board, alight, vehicle) } else { &[] } {
                let next = catch.arrival - schedule.slots[catch.slot as usize + 1].times;
                if next < self.first_vehicle[catch.slot as usize + 1]
                    && !self.closed.stops[schedule.stop(catch.slot)]
                    && self.closed.allows(schedule, alight, vehicle, catch)
                {
                    self.segments.push(Segment {
                        parent: at,
                        left: alight,
                        board: catch.slot,
                        vehicle: next,
                        stays: false,
                    });
                }
            }
        }
        for &(board, next) in schedule.stays.row(pattern.runs[vehicle as usize]) {
            self.segments.push(Segment { parent: at, left: pattern.end - 1, board, vehicle: next, stays: true });
            self.follow(self.segments.len() as u32 - 1, origin, latest, may_change);
        }
    }

    /// Leaves the journey in `rides`.
    fn is_admissible(&mut self, origin: u32, stop: u32, Arrival { mut segment, mut alight, .. }: Arrival) -> bool {
        let (schedule, last_vehicle) = (&self.timetable.schedule, self.segments[segment as usize].vehicle);
        self.rides.clear();
        while let Some(&Segment { parent, left, board, vehicle, stays }) = self.segments.get(segment as usize) {
            self.rides.push(Ride { stays, ..Ride::new(board, alight, vehicle) });
            (segment, alight) = (parent, left);
        }
        self.rides.reverse();
        self.rules.max_detour.is_none()
            && self.has_no_revisit(origin, stop)
            && fit(schedule, &self.rules, &mut self.rides)
            && self.rides.last().is_some_and(|last| last.vehicle == last_vehicle)
    }

    fn has_no_revisit(&mut self, origin: u32, destination: u32) -> bool {
        let (schedule, first_leg, mut here) = (&self.timetable.schedule, self.legs + 1, origin as usize);
        let mut leg = |stops: &[u32]| {
            self.legs += 1;
            stops.iter().all(|&stop| {
                let earlier = std::mem::replace(&mut self.touched[stop as usize], self.legs);
                !(first_leg..self.legs).contains(&earlier) || self.closed.stops[stop as usize]
            })
        };
        let mut is_new = leg(&[origin]);
        for ride in &self.rides {
            let start = schedule.stop(ride.board);
            is_new &= (start == here || leg(&[start as u32]))
                && leg(&schedule.slot_stops[ride.board as usize + 1..=ride.alight as usize])
                && schedule.slots[ride.alight as usize].visited <= ride.board;
            here = schedule.stop(ride.alight);
        }
        is_new && (here == destination as usize || leg(&[destination]))
    }
}
