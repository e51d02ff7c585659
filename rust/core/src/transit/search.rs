//! The best k journeys from one origin, round by round: a round adds one ride.
//!
//! The exact search extends every `label`, and the default one those
//! that `dominance` spares.
//!
//! Where fewer boardings rank first, a stop with k journeys needs no longer ones, and most have them after three
//! or four rounds. From then on, the search takes only rides that can lead to one of the stops left (see `goal`).

use std::cmp::Ordering;

use super::changes::{Catch, Changes, catch};
use super::closed::{Closed, ClosedSlots};
use super::dominance::{Dominance, Mark, Verdict};
use super::goal::Goal;
use super::label::{Label, extended};
use super::rides::{Ride, fit};
use super::schedule::Schedule;
use super::{Length, Rules, Time, Timetable};
use crate::control::Control;
use crate::{Error, NONE, Result};

/// The most labels of an exact search: about 2 GB.
const MAX_LABELS: usize = 40_000_000;
/// Up to here, nearly every stop still lacks journeys.
const UNAIMED_ROUNDS: u32 = 4;
/// Unless k is 1, most riders are crowded out within so many calls.
const SHORT_RIDE: u32 = 3;

fn within_limit(journeys: usize, control: &Control) -> Result<()> {
    if journeys > MAX_LABELS {
        let remedy = "Lower max_boardings or max_duration, or leave out exact=True.";
        return Err(Error::TooLarge(format!("There are over 40 million journeys to enumerate. {remedy}")));
    }
    control.check()
}

/// The start of a ride.
#[derive(Debug, Clone, Copy)]
struct Boarding {
    /// The vehicle, then the length that the journey would have at the end of the line: the order at any call.
    order: u64,
    label: u32,
    catch: Catch,
    /// `TOO_LONG` if the last wait is over the limit.
    waited: Time,
}

const TOO_LONG: Time = -1;

#[derive(Debug)]
pub struct Search<'a> {
    pub(super) schedule: &'a Schedule,
    changes: &'a Changes,
    pub(super) rules: Rules,
    crowd: Dominance,
    goal: Goal,
    pub(super) labels: Vec<Label>,
    /// The labels that the next round extends.
    fresh: Vec<u32>,
    boardings: Vec<Boarding>,
    closed: Closed<'a>,
    /// For each stop, its best journeys in order.
    best: Vec<Vec<Label>>,
    at_slot: Vec<Vec<Mark>>,
    /// For each arrival, whether any further rider is needless: it is crowded, or leads to no stop that lacks journeys.
    shut: Vec<bool>,
    /// For each stop, the label whose journey was last found to touch it.
    touched: Vec<u32>,
    longest: Vec<Length>,
    rides: Vec<Ride>,
}

impl<'a> Search<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules) -> Self {
        let Timetable { schedule, changes } = timetable;
        let stops = schedule.stops();
        Self {
            schedule,
            changes,
            rules,
            crowd: Dominance::new(&rules),
            goal: Goal::default(),
            labels: Vec::new(),
            best: vec![Vec::new(); stops],
            at_slot: vec![Vec::new(); schedule.slots.len()],
            fresh: Vec::new(),
            boardings: Vec::new(),
            closed: Closed::nothing(schedule),
            shut: vec![false; schedule.arrivals.len()],
            touched: vec![NONE; stops],
            longest: vec![Length::MAX; stops],
            rides: Vec::new(),
        }
    }

    /// For all further runs.
    pub(super) fn close(&mut self, closure: Option<&'a ClosedSlots>) {
        self.closed.set(self.schedule, closure);
    }

    pub fn run(&mut self, origin: u32, control: &Control) -> Result<()> {
        let deadline = self.rules.deadline();
        self.run_for(origin, |_| deadline, 0, self.rules.max_boardings, control)
    }

    /// Finds the journeys of up to so many rides that get to each stop by its deadline, and perhaps some others. A stop
    /// that is not wanted has `Time::MIN`. The last so many rounds are aimed in any case.
    pub(super) fn run_for(
        &mut self,
        origin: u32,
        deadline: impl Fn(u32) -> Time,
        aimed: u32,
        rides: u32,
        control: &Control,
    ) -> Result<()> {
        let (schedule, rules) = (self.schedule, self.rules);
        self.start(origin);
        for round in 0..rides {
            if self.fresh.is_empty() {
                break;
            }
            let first_aimed = UNAIMED_ROUNDS.min(rides.saturating_sub(aimed).max(1));
            // Where arrival ranks first, no stop is ever done, so one aim serves for all rounds.
            if if rules.arrival_first { aimed > 0 && round == first_aimed } else { round >= first_aimed } {
                let is_done = |stop: u32| !rules.arrival_first && self.best[stop as usize].len() == rules.k;
                let deadline = |stop| if stop == origin || is_done(stop) { Time::MIN } else { deadline(stop) };
                let deadlines: Vec<_> = (0..schedule.stops() as u32).map(deadline).collect();
                if deadlines.iter().all(|&time| time == Time::MIN) {
                    break;
                }
                self.goal.start_from(schedule, origin);
                self.goal.aim(schedule, &self.closed, &deadlines, rides - round);
                self.goal.shut_the_rest(schedule, &mut self.shut);
            }
            self.round(control)?;
        }
        Ok(())
    }

    fn start(&mut self, origin: u32) {
        let (schedule, rules) = (self.schedule, self.rules);
        self.best.iter_mut().for_each(Vec::clear);
        self.at_slot.iter_mut().for_each(Vec::clear);
        self.shut.copy_from_slice(&self.closed.arrivals);
        self.touched.fill(NONE);
        self.labels.clear();
        if let Some(detour) = rules.max_detour {
            self.longest =
                schedule.shortest(origin).iter().map(|&length| (f64::from(length) * detour) as Length).collect();
        }
        if !self.closed.stops[origin as usize] {
            let start = Label::start(origin, rules.departure);
            let walks =
                schedule.transfers.first_walks.row(origin).iter().filter(|walk| !self.closed.stops[walk.to as usize]);
            self.labels.extend([start].into_iter().chain(walks.map(|walk| start.walked(0, walk))));
        }
        self.fresh.clear();
        self.fresh.extend(0..self.labels.len() as u32);
    }

    /// Adds a ride to each of the fresh labels.
    fn round(&mut self, control: &Control) -> Result<()> {
        let mut boardings = std::mem::take(&mut self.boardings);
        for &at in &self.fresh {
            self.board_from(at, &mut boardings);
            within_limit(boardings.len(), control)?;
        }
        self.fresh.clear();
        boardings.sort_unstable_by_key(|boarding| u128::from(boarding.order) << 32 | u128::from(boarding.label));
        for boarding in boardings.drain(..) {
            if !self.shut[boarding.catch.arrival as usize] {
                self.board(boarding);
                within_limit(self.labels.len(), control)?;
            }
        }
        self.boardings = boardings;
        Ok(())
    }

    /// Tries the first vehicle of every pattern that can be reached from a label.
    fn board_from(&self, at: u32, found: &mut Vec<Boarding>) {
        let (schedule, rules, label) = (self.schedule, &self.rules, &self.labels[at as usize]);
        // A walk counts as waiting.
        let since = if label.board == NONE { rules.waiting_since() } else { label.arrival };
        let board = |catch: Catch| {
            let [slot, next] = [catch.slot, catch.slot + 1].map(|slot| &schedule.slots[slot as usize]);
            let vehicle = catch.arrival - next.times;
            let wait = (schedule.departures[(slot.times + vehicle) as usize].0 - since).max(0);
            let waited = if wait > rules.max_wait { TOO_LONG } else { label.waited + wait };
            if waited <= rules.max_total_wait {
                let walked = self.changes.walks.get(catch.walk as usize).map_or(0, |walk| walk.length);
                let length = label.length.saturating_add(slot.ahead).saturating_add(walked);
                let order = u64::from(slot.last_times + vehicle) << 32 | u64::from(length);
                found.push(Boarding { order, label: at, catch, waited });
            }
        };
        let is_open = |catch: &Catch| !self.shut[catch.arrival as usize];
        if label.board != NONE {
            let is_allowed = |catch: &Catch| self.closed.allows(schedule, label.alight, label.vehicle, catch);
            return self.changes(label).iter().copied().filter(is_open).filter(is_allowed).for_each(board);
        }
        let origin = self.labels[0].stop;
        let walk = schedule.transfers.first_walks.row(origin).iter().find(|walk| walk.to == label.stop);
        let first_rides =
            schedule.rides_after(origin, walk, rules).map(|(slot, vehicle)| catch(schedule, slot, vehicle));
        first_rides.filter(is_open).for_each(board);
    }

    #[inline]
    fn board(&mut self, Boarding { label: mut parent, catch, mut waited, .. }: Boarding) {
        let known = self.labels.len();
        if let Some(walk) = self.changes.walks.get(catch.walk as usize) {
            if self.closed.stops[walk.to as usize] || self.has_touched(parent, walk.to, false) {
                return;
            }
            self.labels.push(self.labels[parent as usize].walked(parent, walk));
            parent = known as u32;
        }
        let mut vehicle = catch.arrival - self.schedule.slots[catch.slot as usize + 1].times;
        if waited == TOO_LONG {
            let Some(later) = self.come_later(parent, catch.slot, vehicle) else { return self.labels.truncate(known) };
            (parent, vehicle, waited) = (self.labels.len() as u32 - 1, later.vehicle, later.waited);
        }
        let label = self.labels[parent as usize];
        // Most riders are turned away at once, and their way here is then of no use.
        if !self.ride(Label { parent, board: catch.slot, vehicle, boardings: label.boardings + 1, waited, ..label }) {
            self.labels.truncate(known);
        }
    }

    /// Adds the labels of the same journey by later vehicles, so that the wait for this one is within the limit.
    #[cold]
    fn come_later(&mut self, last: u32, board: u32, vehicle: u32) -> Option<Ride> {
        let (schedule, mut rides) = (self.schedule, std::mem::take(&mut self.rides));
        self.rides_of(&self.labels[last as usize], &mut rides);
        rides.push(Ride::new(board, board, vehicle));
        let fits = fit(schedule, &self.rules, &mut rides);
        if fits {
            self.copy_with(last, &rides[..rides.len() - 1]);
        }
        self.rides = rides;
        self.rides.last().copied().filter(|_| fits)
    }

    /// The number of a label's copy that takes these rides.
    fn copy_with(&mut self, at: u32, rides: &[Ride]) -> u32 {
        let (Some((ride, earlier)), old) = (rides.split_last(), self.labels[at as usize]) else { return at };
        let parent = self.copy_with(old.parent, if old.board == NONE { rides } else { earlier });
        let (before, mut new) = (&self.labels[parent as usize], Label { parent, waited: ride.waited, ..old });
        if old.board == NONE {
            (new.arrival, new.lines) =
                (before.arrival + old.arrival - self.labels[old.parent as usize].arrival, before.lines);
        } else {
            (new.vehicle, new.arrival) = (ride.vehicle, self.schedule.arrival(old.alight, ride.vehicle));
            new.lines = self.lines_after(before, &new);
        }
        self.labels.push(new);
        self.labels.len() as u32 - 1
    }

    /// What tells a ride's journey from others over the same stops.
    #[inline]
    fn lines_after(&self, before: &Label, ride: &Label) -> u32 {
        let pattern = || self.schedule.pattern(&self.schedule.slots[ride.board as usize]);
        if self.rules.window > 0 {
            (extended(before.lines.into(), pattern().runs[ride.vehicle as usize]) >> 32) as u32
        } else if self.rules.by_lines {
            (extended(before.lines.into(), pattern().route) >> 32) as u32
        } else {
            0
        }
    }

    /// Follows a vehicle from where the rider boards. Says whether it got to any stop.
    #[inline]
    fn ride(&mut self, mut rider: Label) -> bool {
        let (schedule, deadline) = (self.schedule, self.rules.deadline());
        let Label { parent, board, vehicle, .. } = rider;
        let pattern = &schedule.patterns[schedule.slots[board as usize].pattern as usize];
        rider.lines = self.lines_after(&self.labels[parent as usize], &rider);
        for alight in board + 1..pattern.end {
            let slot = &schedule.slots[alight as usize];
            let event = (slot.times + vehicle) as usize;
            let (arrival, may_alight) = schedule.arrivals[event];
            if self.shut[event] || arrival > deadline {
                return alight > board + 1;
            }
            let (hash, length) = (extended(rider.hash, slot.stop), rider.length.saturating_add(slot.length));
            rider = Label { hash, length, stop: slot.stop, alight, arrival, ..rider };
            // A rider who cannot alight here must not crowd out one who can.
            let is_skipped = self.closed.stops[slot.stop as usize];
            let alights = may_alight && slot.visited <= board && !is_skipped;
            let (mark, marks) = (rider.mark(), &self.at_slot[alight as usize]);
            let room = if alights && !self.rules.exact { self.crowd.room(marks, mark) } else { Verdict::Plenty };
            let asks_often = alight > board + if self.rules.k == 1 { 1 } else { SHORT_RIDE };
            let is_admitted = matches!(room, Verdict::Plenty | Verdict::Last)
                && (is_skipped || !self.has_touched(parent, slot.stop, asks_often));
            if room == Verdict::Full || (room == Verdict::Last && is_admitted) {
                let vehicles = if self.crowd.has_no_wait_limit() { pattern.runs.len() - vehicle as usize } else { 1 };
                self.shut[event..][..vehicles].fill(true);
            }
            if !is_admitted {
                return alight > board + 1;
            }
            if alights {
                self.at_slot[alight as usize].extend((!self.rules.exact).then_some(mark));
                self.arrive(rider);
            }
        }
        if pattern.goes_on {
            self.stay_aboard(rider, pattern.runs[vehicle as usize]);
        }
        true
    }

    /// The vehicle goes on as other runs. Its layover counts as waiting.
    fn stay_aboard(&mut self, rider: Label, run: u32) {
        let (schedule, parent) = (self.schedule, self.labels.len() as u32);
        self.labels.push(rider);
        for &(board, vehicle) in schedule.stays.row(run) {
            let wait = schedule.departures[(schedule.slots[board as usize].times + vehicle) as usize].0 - rider.arrival;
            if wait <= self.rules.max_wait.min(self.rules.max_total_wait - rider.waited) {
                self.ride(Label { parent, board, vehicle, waited: rider.waited + wait, ..rider });
            }
        }
    }

    /// A few questions are answered by looking through the journey. For more, it pays to `mark` its stops.
    #[inline]
    fn has_touched(&mut self, label: u32, stop: u32, mark: bool) -> bool {
        let (labels, slot_stops) = (&self.labels, &self.schedule.slot_stops);
        let mut legs =
            std::iter::successors(labels.get(label as usize), |one| labels.get(one.parent as usize)).map(|one| {
                slot_stops
                    .get(one.board as usize..=one.alight as usize)
                    .filter(|_| one.board != NONE)
                    .unwrap_or(std::slice::from_ref(&one.stop))
            });
        if !mark {
            return legs.any(|stops| stops.iter().fold(false, |found, &other| found | (other == stop)));
        }
        if self.touched[labels[0].stop as usize] != label {
            legs.flatten().for_each(|&stop| self.touched[stop as usize] = label);
        }
        self.touched[stop as usize] == label
    }

    fn arrive(&mut self, label: Label) {
        self.offer(label);
        let (schedule, at) = (self.schedule, self.labels.len() as u32);
        let goes_on = label.boardings < self.rules.max_boardings
            && self.changes(&label).iter().any(|catch| !self.shut[catch.arrival as usize]);
        let walks = schedule.transfers.last_walks.row(schedule.slots[label.alight as usize].platform);
        if !goes_on && walks.is_empty() {
            return;
        }
        self.labels.push(label);
        self.fresh.extend(goes_on.then_some(at));
        for walk in walks {
            let (ridden, walked) =
                (&schedule.slot_stops[label.board as usize..label.alight as usize], label.walked(at, walk));
            if !(self.has_touched(label.parent, walk.to, true)
                || self.closed.stops[walk.to as usize]
                || walked.arrival > self.rules.deadline()
                || ridden.contains(&walk.to))
            {
                self.offer(walked);
            }
        }
    }

    /// The changes worth trying after a ride.
    #[inline]
    fn changes(&self, label: &Label) -> &'a [Catch] {
        self.changes.after(self.schedule, &self.closed, label.board, label.alight, label.vehicle)
    }

    #[inline]
    fn key(&self, label: &Label) -> (i64, i64, Length) {
        let (boardings, arrival) = (label.boardings.into(), label.arrival.into());
        if self.rules.arrival_first { (arrival, boardings, label.length) } else { (boardings, arrival, label.length) }
    }

    /// Remaining ties go to the earlier changes, then to the runs and stops, which are numbered by their ids.
    fn compare(&self, a: &Label, b: &Label) -> Ordering {
        self.key(a).cmp(&self.key(b)).then_with(|| {
            let order = |label| {
                let mut legs = [(0, 0, 0); 8];
                let rides = || self.chain(label).filter(|label| label.board != NONE);
                let count = rides().count();
                for (slot, ride) in legs.iter_mut().take(count).rev().zip(rides().skip(count.saturating_sub(8))) {
                    *slot = (ride.arrival, self.leg(ride).run, ride.stop);
                }
                (legs.map(|leg| leg.0), legs.map(|leg| leg.1), legs.map(|leg| leg.2))
            };
            order(a).cmp(&order(b))
        })
    }

    #[inline]
    fn offer(&mut self, label: Label) {
        let best = &self.best[label.stop as usize];
        if best.get(self.rules.k - 1).is_some_and(|last| self.key(&label) > self.key(last))
            || label.length > self.longest[label.stop as usize]
        {
            return;
        }
        let place = best.partition_point(|other| self.compare(other, &label).is_le());
        let same = best.iter().position(|other| other.identity() == label.identity());
        if same.is_none_or(|same| same >= place) {
            let best = &mut self.best[label.stop as usize];
            if let Some(same) = same {
                best.remove(same);
            }
            best.insert(place, label);
            best.truncate(self.rules.k);
        }
    }

    pub(super) fn journeys(&self, stop: u32) -> &[Label] {
        &self.best[stop as usize]
    }
}
