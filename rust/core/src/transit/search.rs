//! The best k journeys from one origin, round by round: a round adds one ride.
//!
//! A *label* is an admissible journey to a stop. The exact search extends them all, and the default one those
//! that the `crowd` spares.
//!
//! Where fewer boardings rank first, a stop with k journeys needs no longer ones, and most have them after three
//! or four rounds. From then on, the search takes only rides that can lead to one of the stops left (see `goal`).

use std::cmp::Ordering;
use std::ops::Range;

use super::changes::{Catch, Changes, first_catch};
use super::crowd::{Crowd, Mark, Room};
use super::goal::Goal;
use super::schedule::{Schedule, Walk};
use super::{Length, Rules, Time, Timetable};
use crate::control::Control;
use crate::{Error, NONE, Result};

/// The most labels of an exact search: about 2 GB.
const MAX_LABELS: usize = 40_000_000;
/// Up to here, nearly every stop still lacks journeys.
const UNAIMED_ROUNDS: u32 = 4;
/// Unless k is 1, most riders are crowded out within so many calls.
const SHORT_RIDE: u32 = 3;

#[derive(Debug, Clone, Copy)]
pub(super) struct Label {
    /// Of the sequence of stops, and of the sequence of lines if that tells journeys apart.
    hash: u64,
    lines: u32,
    pub parent: u32,
    pub stop: u32,
    /// For a ride: its first and last slot, and its vehicle in the pattern. For a walk: `NONE`, and its link.
    pub board: u32,
    pub alight: u32,
    pub vehicle: u32,
    pub boardings: u32,
    pub arrival: Time,
    waited: Time,
    pub length: Length,
}

fn extended(hash: u64, value: u32) -> u64 {
    (hash.rotate_left(29) ^ u64::from(value).wrapping_add(1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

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

impl Label {
    /// Equal for journeys that count as one.
    fn identity(&self) -> u64 {
        self.hash ^ u64::from(self.lines) << 32
    }

    fn mark(&self) -> Mark {
        Mark { time: self.arrival, identity: (self.identity() >> 32) as u32, waited: self.waited, length: self.length }
    }
}

#[derive(Debug)]
pub struct Search<'a> {
    pub(super) schedule: &'a Schedule,
    changes: &'a Changes,
    pub(super) rules: Rules,
    crowd: Crowd,
    goal: Goal,
    pub(super) labels: Vec<Label>,
    boardings: Vec<Boarding>,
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
            crowd: Crowd::new(&rules),
            goal: Goal::default(),
            labels: Vec::new(),
            best: vec![Vec::new(); stops],
            at_slot: vec![Vec::new(); schedule.slots.len()],
            boardings: Vec::new(),
            shut: vec![false; schedule.arrivals.len()],
            touched: vec![NONE; stops],
            longest: vec![Length::MAX; stops],
        }
    }

    pub fn run(&mut self, origin: u32, control: &Control) -> Result<()> {
        let (schedule, rules) = (self.schedule, self.rules);
        self.best.iter_mut().for_each(Vec::clear);
        self.at_slot.iter_mut().for_each(Vec::clear);
        self.shut.fill(false);
        self.touched.fill(NONE);
        self.labels.clear();
        if origin == rules.closed {
            return Ok(());
        }
        if let Some(detour) = rules.max_detour {
            self.longest =
                schedule.shortest(origin).iter().map(|&length| (f64::from(length) * detour) as Length).collect();
        }
        self.labels.push(Label {
            hash: extended(0, origin),
            lines: 0,
            parent: NONE,
            stop: origin,
            board: NONE,
            alight: NONE,
            vehicle: 0,
            boardings: 0,
            arrival: rules.departure,
            waited: 0,
            length: 0,
        });
        for walk in schedule.walks.row(origin).iter().filter(|walk| walk.to != rules.closed) {
            self.labels.push(self.walked(0, walk));
        }
        let mut fresh = 0..self.labels.len();
        for round in 0..rules.max_boardings {
            if round >= UNAIMED_ROUNDS && !rules.arrival_first {
                if round == UNAIMED_ROUNDS {
                    self.goal.start_from(schedule, origin, rules.closed);
                }
                let is_short = |stop: u32| self.best[stop as usize].len() < rules.k && stop != origin;
                self.goal.aim(schedule, is_short, rules.deadline(), rules.max_boardings - round);
                self.goal.shut_the_rest(schedule, &mut self.shut);
            }
            let done = self.labels.len();
            self.round(fresh, control)?;
            fresh = done..self.labels.len();
            if fresh.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Adds a ride to each of these labels.
    fn round(&mut self, labels: Range<usize>, control: &Control) -> Result<()> {
        let mut boardings = std::mem::take(&mut self.boardings);
        for at in labels {
            self.board_from(at as u32, &mut boardings);
            within_limit(boardings.len(), control)?;
        }
        boardings.sort_unstable_by_key(|boarding| u128::from(boarding.order) << 32 | u128::from(boarding.label));
        for boarding in boardings.drain(..) {
            if !self.shut[boarding.catch.arrival as usize] {
                self.ride(boarding);
                within_limit(self.labels.len(), control)?;
            }
        }
        self.boardings = boardings;
        Ok(())
    }

    fn walked(&self, parent: u32, walk: &Walk) -> Label {
        let from = self.labels[parent as usize];
        Label {
            hash: extended(from.hash, walk.to),
            parent,
            stop: walk.to,
            board: NONE,
            alight: walk.link,
            arrival: from.arrival + walk.duration,
            length: from.length.saturating_add(walk.length),
            ..from
        }
    }

    /// Tries the first vehicle of every pattern at the label's stop.
    fn board_from(&self, at: u32, found: &mut Vec<Boarding>) {
        let (schedule, label) = (self.schedule, &self.labels[at as usize]);
        // A walk counts as waiting, and a footpath's time is the whole change.
        let before = self.labels.get(label.parent as usize).filter(|_| label.board == NONE).unwrap_or(label);
        let patience = self.rules.max_wait.min(self.rules.max_total_wait - label.waited);
        let is_open = |catch: &Catch| !self.shut[catch.arrival as usize];
        let mut board = |catch: Catch| {
            let [slot, next] = [catch.slot, catch.slot + 1].map(|slot| &schedule.slots[slot as usize]);
            let vehicle = catch.arrival - next.times;
            let wait = schedule.departures[(slot.times + vehicle) as usize].0 - before.arrival;
            if wait <= patience {
                let order =
                    u64::from(slot.last_times + vehicle) << 32 | u64::from(label.length.saturating_add(slot.ahead));
                found.push(Boarding { order, label: at, catch, waited: label.waited + wait });
            }
        };
        if label.board != NONE {
            return self.changes(label).iter().copied().filter(is_open).for_each(board);
        }
        let left = schedule.slots.get(before.board as usize).map_or(NONE, |slot| slot.pattern);
        for &slot in
            schedule.boardings.row(label.stop).iter().filter(|&&slot| schedule.slots[slot as usize].pattern != left)
        {
            first_catch(schedule, slot, label.arrival)
                .into_iter()
                .map(|(catch, _)| catch)
                .filter(is_open)
                .for_each(&mut board);
        }
    }

    #[inline]
    fn ride(&mut self, Boarding { label: parent, catch, waited, .. }: Boarding) {
        let (schedule, deadline, board) = (self.schedule, self.rules.deadline(), catch.slot);
        let (label, next) = (self.labels[parent as usize], &schedule.slots[board as usize + 1]);
        let (pattern, vehicle) = (&schedule.patterns[next.pattern as usize], catch.arrival - next.times);
        let lines = if self.rules.by_lines { (extended(label.lines.into(), pattern.route) >> 32) as u32 } else { 0 };
        let mut rider = Label { lines, parent, board, vehicle, boardings: label.boardings + 1, waited, ..label };
        for alight in board + 1..pattern.end {
            let slot = &schedule.slots[alight as usize];
            let event = (slot.times + vehicle) as usize;
            let (arrival, may_alight) = schedule.arrivals[event];
            if self.shut[event] || arrival > deadline || slot.stop == self.rules.closed {
                return;
            }
            let (hash, length) = (extended(rider.hash, slot.stop), rider.length.saturating_add(slot.length));
            rider = Label { hash, length, stop: slot.stop, alight, arrival, ..rider };
            // A rider who cannot alight here must not crowd out one who can.
            let alights = may_alight && slot.visited <= board;
            let (mark, marks) = (rider.mark(), &self.at_slot[alight as usize]);
            let room = if alights && !self.rules.exact { self.crowd.room(marks, mark) } else { Room::Plenty };
            let is_admitted = matches!(room, Room::Plenty | Room::Last)
                && !self.has_touched(parent, slot.stop, alight - board > SHORT_RIDE || self.rules.k == 1);
            if room == Room::Full || (room == Room::Last && is_admitted) {
                let vehicles = if self.crowd.is_patient() { pattern.runs.len() - vehicle as usize } else { 1 };
                self.shut[event..][..vehicles].fill(true);
            }
            if !is_admitted {
                return;
            }
            if alights {
                self.at_slot[alight as usize].extend((!self.rules.exact).then_some(mark));
                self.arrive(rider);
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
        let goes_on = label.boardings < self.rules.max_boardings;
        let (walks, footpaths) = (schedule.walks.row(label.stop), schedule.footpaths.row(label.stop));
        let can_change =
            self.changes(&label).iter().any(|catch| !self.shut[catch.arrival as usize]) || !footpaths.is_empty();
        if !(goes_on && can_change) && walks.is_empty() {
            return;
        }
        self.labels.push(label);
        for (walk, ends) in walks.iter().map(|walk| (walk, true)).chain(footpaths.iter().map(|walk| (walk, false))) {
            let ridden = &schedule.slots[label.board as usize..label.alight as usize];
            let walked = self.walked(at, walk);
            if self.has_touched(label.parent, walk.to, true)
                || walk.to == self.rules.closed
                || walked.arrival > self.rules.deadline()
                || ridden.iter().any(|slot| slot.stop == walk.to)
            {
                continue;
            }
            if ends {
                self.offer(walked);
            } else if goes_on {
                self.labels.push(walked);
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
                for (slot, ride) in legs
                    .iter_mut()
                    .take(label.boardings as usize)
                    .rev()
                    .zip(rides().skip((label.boardings as usize).saturating_sub(8)))
                {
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
