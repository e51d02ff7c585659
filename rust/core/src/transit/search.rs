//! The best k journeys from one origin, round by round: a round adds one ride.
//!
//! The exact search extends every `label`, and the default one those
//! that `dominance` spares.
//!
//! Where fewer boardings rank first, a stop with k journeys needs no longer ones, and most have them after three
//! or four rounds. From then on, the search takes only rides that can lead to one of the stops left (see `goal`).

use std::cmp::Ordering;

use super::changes::{Catch, Changes, catch, leaving};
use super::closed::{Closed, Closure};
use super::dominance::{Dominance, Mark, Verdict};
use super::goal::Goal;
use super::label::{Label, extended};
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
    waited: Time,
}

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
    closed: Closed,
    /// For each stop, its best journeys in order.
    best: Vec<Vec<Label>>,
    at_slot: Vec<Vec<Mark>>,
    /// For each arrival, whether any further rider is needless: it is crowded, or leads to no stop that lacks journeys.
    shut: Vec<bool>,
    /// For each stop, the label whose journey was last found to touch it.
    touched: Vec<u32>,
    longest: Vec<Length>,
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
        }
    }

    /// For all further runs.
    pub fn close(&mut self, closure: &Closure) {
        self.closed.set(self.schedule, closure);
    }

    pub fn run(&mut self, origin: u32, control: &Control) -> Result<()> {
        self.run_for(origin, |_| true, 0, self.rules.max_boardings, control)
    }

    /// Finds the journeys of up to so many rides to the wanted stops, and perhaps some to others. The last so
    /// many rounds are aimed in any case.
    pub(super) fn run_for(
        &mut self,
        origin: u32,
        wanted: impl Fn(u32) -> bool,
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
            if round >= UNAIMED_ROUNDS.min(rides.saturating_sub(aimed).max(1)) && !rules.arrival_first {
                self.goal.start_from(schedule, origin);
                let is_short = |stop: u32| self.best[stop as usize].len() < rules.k && stop != origin && wanted(stop);
                if !(0..schedule.stops() as u32).any(is_short) {
                    break;
                }
                self.goal.aim(schedule, &self.closed, is_short, rules.deadline(), rides - round);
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
            let walks = schedule.walks.row(origin).iter().filter(|walk| !self.closed.stops[walk.to as usize]);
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
        // A walk counts as waiting. Within the window, a rider sets off when it suits.
        let since = if label.board == NONE { rules.departure + rules.window } else { label.arrival };
        let patience = rules.max_wait.min(rules.max_total_wait - label.waited);
        let board = |catch: Catch| {
            let [slot, next] = [catch.slot, catch.slot + 1].map(|slot| &schedule.slots[slot as usize]);
            let vehicle = catch.arrival - next.times;
            let wait = (schedule.departures[(slot.times + vehicle) as usize].0 - since).max(0);
            if wait <= patience {
                let walked = self.changes.walks.get(catch.walk as usize).map_or(0, |walk| walk.length);
                let length = label.length.saturating_add(slot.ahead).saturating_add(walked);
                let order = u64::from(slot.last_times + vehicle) << 32 | u64::from(length);
                found.push(Boarding { order, label: at, catch, waited: label.waited + wait });
            }
        };
        let is_open = |catch: &Catch| !self.shut[catch.arrival as usize];
        if label.board != NONE {
            return self.changes(label).iter().copied().filter(is_open).for_each(board);
        }
        let first_rides = schedule.boardings.row(label.stop).iter().flat_map(|&slot| {
            let vehicles = leaving(schedule, slot, label.arrival).enumerate();
            let in_window = vehicles.take_while(|&(at, (_, leaves))| at == 0 || leaves < since);
            in_window.map(move |(_, (vehicle, _))| catch(schedule, slot, vehicle))
        });
        first_rides.filter(is_open).for_each(board);
    }

    #[inline]
    fn board(&mut self, Boarding { label: before, catch, waited, .. }: Boarding) {
        let (mut label, mut parent) = (self.labels[before as usize], before);
        if let Some(walk) = self.changes.walks.get(catch.walk as usize) {
            if self.closed.stops[walk.to as usize] || self.has_touched(before, walk.to, false) {
                return;
            }
            (label, parent) = (label.walked(before, walk), self.labels.len() as u32);
            self.labels.push(label);
        }
        let vehicle = catch.arrival - self.schedule.slots[catch.slot as usize + 1].times;
        let mut lines = label.lines;
        if self.rules.window > 0 && label.boardings == 0 {
            let pattern = self.schedule.slots[catch.slot as usize].pattern;
            lines = (extended(0, self.schedule.patterns[pattern as usize].runs[vehicle as usize]) >> 32) as u32;
        }
        let rider =
            Label { lines, parent, board: catch.slot, vehicle, boardings: label.boardings + 1, waited, ..label };
        // Most riders are turned away at once, and their walk is then of no use.
        if !self.ride(rider) && parent != before {
            self.labels.pop();
        }
    }

    /// Follows a vehicle from where the rider boards. Says whether it got to any stop.
    #[inline]
    fn ride(&mut self, mut rider: Label) -> bool {
        let (schedule, deadline) = (self.schedule, self.rules.deadline());
        let Label { parent, board, vehicle, .. } = rider;
        let pattern = &schedule.patterns[schedule.slots[board as usize].pattern as usize];
        if self.rules.by_lines {
            rider.lines = (extended(rider.lines.into(), pattern.route) >> 32) as u32;
        }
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
            let alights = may_alight && slot.visited <= board;
            let (mark, marks) = (rider.mark(), &self.at_slot[alight as usize]);
            let room = if alights && !self.rules.exact { self.crowd.room(marks, mark) } else { Verdict::Plenty };
            let asks_often = alight > board + if self.rules.k == 1 { 1 } else { SHORT_RIDE };
            let is_admitted =
                matches!(room, Verdict::Plenty | Verdict::Last) && !self.has_touched(parent, slot.stop, asks_often);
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
        let walks = schedule.walks.row(label.stop);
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
        let (slots, alight) = (&self.schedule.slots, label.alight as usize);
        let had_choice = label.alight > label.board + 1 && slots[alight - 1].visited <= label.board;
        self.changes.after(slots[alight].times + label.vehicle, had_choice)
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
