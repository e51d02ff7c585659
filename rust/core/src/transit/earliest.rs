//! The earliest arrival at some stops, under a closure.
//!
//! A trip-based search that lets riders wait for ever and come back to a stop gives a bound. Nearly always
//! its journey is admissible, or later vehicles make it so. Only the other stops are left to the full search.

use super::arrivals::Arrival;
use super::changes::Change;
use super::closed::{Closed, ClosedSlots};
use super::connections::Use;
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
    /// Its first arrival.
    place: u32,
    stays: bool,
}

#[derive(Debug, Clone, Copy)]
struct Bound {
    time: Time,
    segment: u32,
    alight: u32,
}

const NEVER: Bound = Bound { time: Time::MAX, segment: NONE, alight: NONE };

pub(super) struct Earliest<'a> {
    timetable: &'a Timetable,
    rules: Rules,
    closed: Closed<'a>,
    search: Search<'a>,
    /// Those that have been followed, whose places are kept; and those of the next round.
    segments: Vec<Segment>,
    waiting: Vec<Segment>,
    /// For each segment, the furthest slot to which its journey is known to be admissible.
    admissible_to: Vec<u32>,
    /// For each slot, the first vehicle that a rider has got there on.
    first_vehicle: Vec<u32>,
    /// For each arrival, whether a segment starts with it, or it is known to be needless.
    is_taken: Vec<bool>,
    bounds: Vec<Bound>,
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
            waiting: Vec::new(),
            admissible_to: Vec::new(),
            first_vehicle: vec![NONE; schedule.slots.len()],
            is_taken: vec![false; timetable.arrivals.all.len()],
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
        for slack in [NEAR_BOUND, Time::MAX] {
            let Some(latest) = rest.iter().map(|&stop| self.bounds[stop as usize].time).max() else { break };
            let until = latest.saturating_add(slack).min(self.rules.deadline());
            self.search.run_for(origin, closure, rest.iter().copied(), until, control)?;
            rest.retain(|&stop| {
                let found = self.search.journeys(stop).first();
                if let Some(label) = found {
                    self.search.riders.labels.rides_of(label, &mut self.rides);
                    visit(stop, label.arrival, &self.rides);
                }
                found.is_none() && until < self.rules.deadline()
            });
        }
        Ok(())
    }

    /// Visits the journey of each wanted stop's bound, admissible or not, with nothing closed.
    pub fn visit_bounds(&mut self, origin: u32, wanted: &[u32], mut visit: impl FnMut(u32, &[Ride])) {
        self.bound(origin, wanted);
        for &stop in wanted {
            let bound = self.bounds[stop as usize];
            if bound.time <= self.rules.deadline() {
                self.read_rides(bound);
                visit(stop, &self.rides);
            }
        }
    }

    /// Those of the wanted stops to which a journey is found, with nothing closed, where there is no waiting limit.
    pub fn reachable(&mut self, origin: u32, wanted: &mut Vec<u32>) {
        self.bound(origin, wanted);
        wanted.retain(|&stop| {
            let bound = self.bounds[stop as usize];
            bound.time <= self.rules.deadline() && self.is_admissible(origin, stop, bound)
        });
    }

    /// Fills `bounds` for the wanted stops.
    fn bound(&mut self, origin: u32, wanted: &[u32]) {
        let (Timetable { schedule, arrivals, .. }, rules) = (self.timetable, self.rules);
        self.first_vehicle.fill(NONE);
        self.is_taken.fill(false);
        self.bounds.fill(NEVER);
        self.segments.clear();
        let starts = schedule
            .first_rides(origin, &rules)
            .filter_map(|(board, vehicle)| arrivals.after(schedule, board, vehicle));
        self.waiting.clear();
        self.waiting.extend(starts.map(|place| Segment { parent: NONE, left: NONE, place, stays: false }));
        for round in 1..=rules.max_boardings {
            let latest = wanted.iter().map(|&stop| self.bounds[stop as usize].time).max().unwrap_or(Time::MIN);
            let start = self.segments.len();
            // With the earlier vehicles first, the later ones stop at once.
            self.waiting.sort_by_key(|segment| segment.place);
            self.segments.append(&mut self.waiting);
            for at in start..self.segments.len() {
                self.follow(at as u32, origin, latest, round < rules.max_boardings);
            }
        }
        self.admissible_to.clear();
        self.admissible_to.resize(self.segments.len(), 0);
    }

    fn follow(&mut self, at: u32, origin: u32, latest: Time, may_change: bool) {
        let (Timetable { schedule, arrivals, changes }, Segment { place, stays, .. }) =
            (self.timetable, self.segments[at as usize]);
        let Arrival { slot: first, vehicle, .. } = arrivals.all[place as usize];
        if self.first_vehicle[first as usize] <= vehicle || (!stays && self.closed.stops[schedule.stop(first - 1)]) {
            return;
        }
        for alight in first..schedule.pattern(&schedule.slots[first as usize]).end {
            let Some(place) = arrivals.after(schedule, alight - 1, vehicle) else { return };
            let arrival = &arrivals.all[place as usize];
            let is_needless =
                self.first_vehicle[alight as usize] <= vehicle || arrival.time > latest || arrival.stop == origin;
            if is_needless || self.closed.slots[alight as usize] {
                return;
            }
            self.first_vehicle[alight as usize] = vehicle;
            if arrival.may_alight && !self.closed.stops[arrival.stop as usize] {
                let walks = schedule.transfers.last_walks.row(schedule.slots[alight as usize].platform).iter();
                for (stop, on_foot) in [(arrival.stop, 0)].into_iter().chain(walks.map(|walk| (walk.to, walk.duration)))
                {
                    let (known, time) = (&mut self.bounds[stop as usize], arrival.time.saturating_add(on_foot));
                    if time < known.time {
                        *known = Bound { time, segment: at, alight };
                    }
                }
                let mut board = |&Change { place: to, .. }: &Change| {
                    if !std::mem::replace(&mut self.is_taken[to as usize], true) {
                        let next = &arrivals.all[to as usize];
                        let is_new = next.vehicle < self.first_vehicle[next.slot as usize];
                        self.waiting.extend(is_new.then_some(Segment {
                            parent: at,
                            left: alight,
                            place: to,
                            stays: false,
                        }));
                    }
                };
                if may_change {
                    self.closed.catches(self.timetable, place, alight == first, &mut board);
                    if self.rules.max_wait == Time::MAX {
                        changes.catches(Use::WithoutLimit, place).iter().for_each(board);
                    }
                }
            }
            for place in arrival.goes_on.then(|| arrivals.stays_after(schedule, arrival)).into_iter().flatten() {
                self.segments.push(Segment { parent: at, left: alight, place, stays: true });
                self.follow(self.segments.len() as u32 - 1, origin, latest, may_change);
            }
        }
    }

    fn read_rides(&mut self, Bound { mut segment, mut alight, .. }: Bound) {
        let arrivals = &self.timetable.arrivals;
        self.rides.clear();
        while let Some(&Segment { parent, left, place, stays }) = self.segments.get(segment as usize) {
            let first = &arrivals.all[place as usize];
            self.rides.push(Ride { stays, ..Ride::new(first.slot - 1, alight, first.vehicle) });
            (segment, alight) = (parent, left);
        }
        self.rides.reverse();
    }

    /// Leaves the journey in `rides`.
    fn is_admissible(&mut self, origin: u32, stop: u32, bound: Bound) -> bool {
        self.read_rides(bound);
        let (schedule, rules) = (&self.timetable.schedule, self.rules);
        let (slot, last) = (&schedule.slots[bound.alight as usize], self.rides[self.rides.len() - 1]);
        let is_plain = slot.stop == stop && slot.visited <= last.board;
        if is_plain && bound.alight <= self.admissible_to[bound.segment as usize] {
            return true;
        }
        let (mut since, mut waited, mut longest) = (rules.waiting_since(), 0, 0);
        for ride in &self.rides {
            let wait = (schedule.departure(ride.board, ride.vehicle) - since).max(0);
            (since, waited, longest) = (schedule.arrival(ride.alight, ride.vehicle), waited + wait, longest.max(wait));
        }
        let is_in_time = longest <= rules.max_wait && waited <= rules.max_total_wait;
        let is_admissible = rules.max_detour.is_none()
            && self.has_no_revisit(origin, stop)
            && (is_in_time
                || (fit(schedule, &rules, &mut self.rides)
                    && self.rides[self.rides.len() - 1].vehicle == last.vehicle));
        if is_admissible {
            let known = &mut self.admissible_to[bound.segment as usize];
            *known = bound.alight.max(*known);
        }
        is_admissible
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
