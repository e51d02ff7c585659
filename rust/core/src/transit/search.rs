//! The best k journeys from one origin, round by round: a round adds one ride.
//!
//! A *label* is an admissible journey to a stop. The exact search extends them all. The default one drops a
//! rider at a call, or a label at a stop, once enough others are there no later, with no more boardings, and
//! over other stops. Some of those must be recent too, since a waiting limit can make the later one the only
//! one that connects. Dropping can lose a journey, but never makes one inadmissible.

use std::cmp::Ordering;

use super::schedule::{Schedule, Walk};
use super::{Length, Time};
use crate::control::Control;
use crate::{Error, NONE, Result};

/// The most labels of an exact search: about 2 GB.
const MAX_LABELS: usize = 40_000_000;

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub departure: Time,
    pub k: usize,
    /// `Time::MAX` for no limit.
    pub max_wait: Time,
    pub max_total_wait: Time,
    pub max_boardings: u32,
    pub max_duration: Time,
    pub max_detour: Option<f64>,
    pub arrival_first: bool,
    pub by_lines: bool,
    pub exact: bool,
    /// A stop at which every line is cut in two, or `NONE`.
    pub closed: u32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Label {
    /// Of the sequence of stops, and of the lines if they tell journeys apart.
    hash: u64,
    parent: u32,
    pub stop: u32,
    /// For a ride: its first and last slot, and its vehicle in the pattern. For a walk: `NONE`, and its link.
    board: u32,
    alight: u32,
    vehicle: u32,
    pub boardings: u32,
    pub arrival: Time,
    waited: Time,
    pub length: Length,
}

#[derive(Debug, Clone, Copy)]
pub struct Leg {
    /// `NONE` for a walk.
    pub run: u32,
    pub from: u32,
    pub to: u32,
    pub departure: Time,
    pub arrival: Time,
}

/// What a later rider or label is compared with.
#[derive(Debug, Clone, Copy)]
struct Mark {
    /// The time, then the boardings, then the length.
    key: u64,
    hash: u32,
    waited: Time,
}

const TIME_SHIFT: u32 = 39;

/// How many others it takes to drop one: in all, and within the window before it.
#[derive(Debug, Clone, Copy)]
struct Crowd {
    all: usize,
    recent: usize,
    window: Time,
    by_waiting: bool,
}

impl Crowd {
    fn new(rules: &Rules) -> Self {
        let limit = rules.max_wait.min(rules.max_total_wait);
        let unlimited = limit >= rules.max_duration;
        // Tuned against the exact search on Rennes.
        Self {
            all: if unlimited && rules.k == 1 { 1 } else { rules.k + 1 },
            recent: if unlimited { 0 } else { 2 },
            window: if unlimited { Time::MAX } else { limit / 2 },
            by_waiting: rules.max_total_wait < rules.max_duration,
        }
    }

    /// Whether the others make this one needless.
    #[inline]
    fn drops(&self, marks: &[Mark], new: Mark) -> bool {
        let since = (new.key >> TIME_SHIFT).saturating_sub(self.window as u64) << TIME_SHIFT;
        let waited = if self.by_waiting { new.waited } else { Time::MAX };
        let (mut recent, mut seen, mut repeated, mut just_repeated) = (0, 0u64, false, false);
        // No branch on the marks: which of them come before is unpredictable.
        for mark in marks {
            let before = (mark.key <= new.key) & (mark.waited <= waited);
            let (is_recent, is_same) = (before & (mark.key >= since), mark.hash == new.hash);
            seen |= u64::from(before) << (mark.hash % 64);
            recent += usize::from(is_recent);
            repeated |= before & is_same;
            just_repeated |= is_recent & is_same;
        }
        just_repeated || ((repeated || seen.count_ones() as usize >= self.all) && recent >= self.recent)
    }

    #[inline]
    fn admits(&self, marks: &mut Vec<Mark>, new: Mark) -> bool {
        let admitted = !self.drops(marks, new);
        marks.extend(admitted.then_some(new));
        admitted
    }
}

fn extended(hash: u64, value: u32) -> u64 {
    (hash.rotate_left(29) ^ u64::from(value).wrapping_add(1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Label {
    fn mark(&self, time: Time) -> Mark {
        Mark {
            key: (time as u64) << TIME_SHIFT | u64::from(self.boardings) << 32 | u64::from(self.length),
            hash: (self.hash >> 32) as u32,
            waited: self.waited,
        }
    }
}

#[derive(Debug)]
pub struct Search<'a> {
    pub(super) schedule: &'a Schedule,
    pub(super) rules: Rules,
    crowd: Crowd,
    labels: Vec<Label>,
    /// For each stop, its best journeys in order.
    best: Vec<Vec<Label>>,
    at_stop: Vec<Vec<Mark>>,
    at_slot: Vec<Vec<Mark>>,
    /// For each stop, the label whose journey was last found to touch it.
    touched: Vec<u32>,
    longest: Vec<Length>,
}

impl<'a> Search<'a> {
    pub fn new(schedule: &'a Schedule, rules: Rules) -> Self {
        let stops = schedule.stops();
        Self {
            schedule,
            rules,
            crowd: Crowd::new(&rules),
            labels: Vec::new(),
            best: vec![Vec::new(); stops],
            at_stop: vec![Vec::new(); stops],
            at_slot: vec![Vec::new(); schedule.slots.len()],
            touched: vec![NONE; stops],
            longest: vec![Length::MAX; stops],
        }
    }

    pub fn run(&mut self, origin: u32, control: &Control) -> Result<()> {
        self.best.iter_mut().for_each(Vec::clear);
        self.at_stop.iter_mut().chain(&mut self.at_slot).for_each(Vec::clear);
        self.touched.fill(NONE);
        self.labels.clear();
        if origin == self.rules.closed {
            return Ok(());
        }
        if let Some(detour) = self.rules.max_detour {
            self.longest =
                self.schedule.shortest(origin).iter().map(|&length| (f64::from(length) * detour) as Length).collect();
        }
        let (arrival, hash) = (self.rules.departure, extended(0, origin));
        let start = Label {
            hash,
            parent: NONE,
            stop: origin,
            board: NONE,
            alight: NONE,
            vehicle: 0,
            boardings: 0,
            arrival,
            waited: 0,
            length: 0,
        };
        self.labels.push(start);
        for walk in self.schedule.walks.row(origin).iter().filter(|walk| walk.to != self.rules.closed) {
            self.labels.push(self.walked(0, walk));
        }
        let mut done = 0;
        for _ in 0..self.rules.max_boardings {
            // Earlier labels first: they crowd out the most.
            let mut round: Vec<_> = self.labels[done..]
                .iter()
                .zip(done as u32..)
                .map(|(label, at)| (label.arrival as u64) << 32 | u64::from(at))
                .collect();
            round.sort_unstable();
            done = self.labels.len();
            for key in round {
                control.check()?;
                self.board_from(key as u32);
                if self.labels.len() > MAX_LABELS {
                    return Err(Error::TooLarge("There are over 40 million journeys to enumerate. Lower max_boardings or max_duration, or leave out exact=True.".into()));
                }
            }
        }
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
    fn board_from(&mut self, at: u32) {
        let (schedule, label) = (self.schedule, self.labels[at as usize]);
        // A walk counts as waiting, and a footpath's time is the whole change.
        let (before, change) = match (label.board, label.parent) {
            (NONE, NONE) => (label, 0),
            (NONE, parent) => (self.labels[parent as usize], 0),
            _ => (label, schedule.change[label.stop as usize]),
        };
        let ready = label.arrival.saturating_add(change);
        let left = schedule.slots.get(before.board as usize).map_or(NONE, |slot| slot.pattern);
        let latest = before.arrival.saturating_add(self.rules.max_wait.min(self.rules.max_total_wait - label.waited));
        let boardings =
            if label.board == NONE { schedule.boardings.row(label.stop) } else { schedule.changes.row(label.alight) };
        for &board in boardings {
            let slot = schedule.slots[board as usize];
            let departures =
                &schedule.departures[slot.times as usize..][..schedule.patterns[slot.pattern as usize].runs.len()];
            let first = departures.partition_point(|&(time, _)| time < ready);
            let Some(vehicle) = (first..departures.len()).find(|&vehicle| departures[vehicle].1) else { continue };
            if slot.pattern == left || departures[vehicle].0 > latest {
                continue;
            }
            let route = schedule.patterns[slot.pattern as usize].route;
            self.ride(Label {
                hash: if self.rules.by_lines { extended(label.hash, !route) } else { label.hash },
                parent: at,
                board,
                vehicle: vehicle as u32,
                boardings: label.boardings + 1,
                waited: label.waited + (departures[vehicle].0 - before.arrival),
                ..label
            });
        }
    }

    fn ride(&mut self, mut rider: Label) {
        let (schedule, deadline) = (self.schedule, self.rules.departure + self.rules.max_duration);
        let end = schedule.patterns[schedule.slots[rider.board as usize].pattern as usize].end;
        for alight in rider.board + 1..end {
            let slot = schedule.slots[alight as usize];
            let (arrival, may_alight) = schedule.arrivals[(slot.times + rider.vehicle) as usize];
            if arrival > deadline || slot.stop == self.rules.closed {
                return;
            }
            let (hash, length) = (extended(rider.hash, slot.stop), rider.length.saturating_add(slot.length));
            rider = Label { hash, length, stop: slot.stop, alight, arrival, ..rider };
            // A rider who cannot alight here must not crowd out one who can.
            let (alights, mark) = (may_alight && slot.visited <= rider.board, rider.mark(arrival));
            if (alights && self.crowd.drops(&self.at_slot[alight as usize], mark))
                || self.has_touched(rider.parent, slot.stop)
            {
                return;
            }
            if alights {
                self.at_slot[alight as usize].extend((!self.rules.exact).then_some(mark));
                self.arrive(rider, deadline);
            }
        }
    }

    /// Most riders are crowded out at once, so a journey's stops are marked only when first asked for.
    #[inline]
    fn has_touched(&mut self, label: u32, stop: u32) -> bool {
        if self.touched[self.labels[0].stop as usize] != label {
            let mut touched = std::mem::take(&mut self.touched);
            self.trace(&self.labels[label as usize], |stop, _| touched[stop as usize] = label);
            self.touched = touched;
        }
        self.touched[stop as usize] == label
    }

    fn arrive(&mut self, label: Label, deadline: Time) {
        self.offer(label);
        let (schedule, at) = (self.schedule, self.labels.len() as u32);
        let goes_on = label.boardings < self.rules.max_boardings;
        let (walks, footpaths) = (schedule.walks.row(label.stop), schedule.footpaths.row(label.stop));
        let can_change = !(schedule.changes.row(label.alight).is_empty() && footpaths.is_empty());
        if !((goes_on && can_change) || !walks.is_empty()) || !self.is_wanted(&label) {
            return;
        }
        self.labels.push(label);
        for (walk, ends) in walks.iter().map(|walk| (walk, true)).chain(footpaths.iter().map(|walk| (walk, false))) {
            let ridden = &schedule.slots[label.board as usize..label.alight as usize];
            let walked = self.walked(at, walk);
            if self.touched[walk.to as usize] == label.parent
                || walk.to == self.rules.closed
                || walked.arrival > deadline
                || ridden.iter().any(|slot| slot.stop == walk.to)
            {
                continue;
            }
            if ends {
                self.offer(walked);
            } else if goes_on && self.is_wanted(&walked) {
                self.labels.push(walked);
            }
        }
    }

    fn is_wanted(&mut self, label: &Label) -> bool {
        // Compared by when they can board: after a footpath at once, and after a ride only once changed.
        let change = if label.board == NONE { 0 } else { self.schedule.change[label.stop as usize].min(1 << 20) };
        self.rules.exact
            || self.crowd.admits(&mut self.at_stop[label.stop as usize], label.mark(label.arrival + change))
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
        let same = best.iter().position(|other| other.hash == label.hash);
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

    /// The label and those before it, back to the start.
    pub(super) fn chain<'b>(&'b self, label: &'b Label) -> impl Iterator<Item = &'b Label> {
        std::iter::successors(Some(label), |label| self.labels.get(label.parent as usize))
    }

    /// Visits each stop of a journey from the last, with the link into it (`NONE` for the origin).
    #[inline]
    pub(super) fn trace(&self, label: &Label, mut visit: impl FnMut(u32, u32)) {
        for label in self.chain(label) {
            match self
                .schedule
                .slots
                .get(label.board as usize + 1..=label.alight as usize)
                .filter(|_| label.board != NONE)
            {
                Some(ridden) => ridden.iter().rev().for_each(|slot| visit(slot.stop, slot.link)),
                None => visit(label.stop, label.alight),
            }
        }
    }

    /// The last leg of a journey that has one.
    pub(super) fn leg(&self, label: &Label) -> Leg {
        let before = &self.labels[label.parent as usize];
        let (run, departure) = self.schedule.slots.get(label.board as usize).map_or((NONE, before.arrival), |slot| {
            let runs = &self.schedule.patterns[slot.pattern as usize].runs;
            (runs[label.vehicle as usize], self.schedule.departures[(slot.times + label.vehicle) as usize].0)
        });
        Leg { run, from: before.stop, to: label.stop, departure, arrival: label.arrival }
    }

    /// For each leg: the route of a ride, or `NONE`, and the link of a walk.
    pub(super) fn carrier(&self, label: &Label) -> (u32, u32) {
        let route = self
            .schedule
            .slots
            .get(label.board as usize)
            .map(|slot| self.schedule.patterns[slot.pattern as usize].route);
        (route.unwrap_or(NONE), label.alight)
    }

    /// The journeys to a stop in order: each with its length, its stops and its legs.
    pub fn describe(&self, stop: u32) -> impl Iterator<Item = (Length, Vec<u32>, Vec<Leg>)> {
        self.journeys(stop).iter().map(|label| {
            let mut legs: Vec<_> =
                self.chain(label).filter(|label| label.parent != NONE).map(|label| self.leg(label)).collect();
            let mut stops = Vec::new();
            self.trace(label, |stop, _| stops.push(stop));
            stops.reverse();
            legs.reverse();
            (label.length, stops, legs)
        })
    }
}
