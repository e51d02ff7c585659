//! The best k journeys from one origin.
//!
//! A forward pass gives `bounds` on the boardings with which each arrival can be reached. A destination then goes
//! through its arrivals in the order in which journeys rank, and pulls `riders` from them until it has k.

use super::bounds::{Cost, UNREACHED, boardings_of, cost, most_with};
use super::closed::ClosedSlots;
use super::connections::Use;
use super::feed::Walk;
use super::label::Label;
use super::riders::Riders;
use super::schedule::Schedule;
use super::{Length, Rules, Time, Timetable};
use crate::control::Control;
use crate::{Error, NONE, Result};

/// The most riders that a search lists: about 2 GB.
const MAX_RIDERS: usize = 40_000_000;
/// The default search gives a destination so many steps for each of its k journeys, taken as at least so many, or while it has none so many.
/// Those that need more have few journeys, among very many that come back to a stop.
const STEPS_FOR_EACH: u64 = 600;
const FEWEST_JOURNEYS: usize = 5;
const STEPS_FOR_ANY: u64 = 200_000;
/// After so many steps, `could_reach` leaves the question open.
const STEPS_BACK: usize = 20_000;
/// A search looks up so often, to see whether it should stop.
const STEPS_AT_ONCE: u64 = 1 << 20;

#[derive(Debug)]
pub struct Search<'a> {
    pub(super) timetable: &'a Timetable,
    pub(super) schedule: &'a Schedule,
    pub(super) rules: Rules,
    pub(super) riders: Riders<'a>,
    /// For each stop, its best journeys in order.
    best: Vec<Vec<Label>>,
    longest: Vec<Length>,
}

impl<'a> Search<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules) -> Self {
        let (schedule, stops) = (&timetable.schedule, timetable.stops());
        let (best, longest) = (vec![Vec::new(); stops], vec![Length::MAX; stops]);
        Self { timetable, schedule, rules, riders: Riders::new(timetable, rules), best, longest }
    }

    pub fn run(&mut self, origin: u32, control: &Control) -> Result<()> {
        self.run_for(origin, None, 0..self.schedule.stops() as u32, self.rules.deadline(), control)
    }

    /// Finds the journeys that get to some stops by a time. The closure must leave those and the origin open.
    pub(super) fn run_for(
        &mut self,
        origin: u32,
        closure: Option<&'a ClosedSlots>,
        stops: impl IntoIterator<Item = u32>,
        until: Time,
        control: &Control,
    ) -> Result<()> {
        if let Some(detour) = self.rules.max_detour {
            let shortest = self.schedule.shortest(origin);
            self.longest = shortest.iter().map(|&length| (f64::from(length) * detour) as Length).collect();
        }
        self.riders.closed.set(self.schedule, closure);
        self.riders.start(origin, until);
        for stop in stops {
            self.best[stop as usize].clear();
            if stop != origin {
                self.fill(stop, until, control)?;
            }
        }
        control.check()
    }

    fn fill(&mut self, stop: u32, until: Time, control: &Control) -> Result<()> {
        let (Timetable { schedule, arrivals, .. }, rules) = (self.timetable, self.rules);
        let fewest = self.ends(stop).map(|end| self.riders.bounds.boardings[end as usize]).min().unwrap_or(NONE);
        let mut started = self.riders.steps;
        let mut least = fewest;
        while least <= rules.max_boardings && self.best[stop as usize].len() < rules.k {
            let most = if rules.arrival_first { rules.max_boardings } else { least };
            let is_first_level = self.best[stop as usize].is_empty();
            for end in self.ends(stop) {
                // The best journey of all may end with any of the walks.
                started =
                    if is_first_level && !self.best[stop as usize].is_empty() { self.riders.steps } else { started };
                if self.riders.bounds.boardings[end as usize] > most {
                    continue;
                }
                for &(time, place) in arrivals.at_stop.row(end) {
                    let last = self.best[stop as usize].get(rules.k - 1).map_or(until, |last| last.arrival);
                    if time > last {
                        break;
                    }
                    if self.riders.bounds.aboard[place as usize] <= most_with(most) {
                        let platform = schedule.slots[arrivals.all[place as usize].slot as usize].platform;
                        let walks = if end == stop { &[] } else { schedule.transfers.last_walks.row(platform) };
                        let walk = walks.iter().find(|walk| walk.to == stop);
                        if time.saturating_add(walk.map_or(0, |walk| walk.duration)) <= last {
                            self.pull(stop, place, walk, (least, most), started, control)?;
                        }
                    }
                }
            }
            least = most + 1;
        }
        Ok(())
    }

    /// Offers a stop the riders of one arrival who have so many boardings, for as long as they could be among its best.
    fn pull(
        &mut self,
        stop: u32,
        place: u32,
        walk: Option<&Walk>,
        (least, most): (u32, u32),
        started: u64,
        control: &Control,
    ) -> Result<()> {
        let arrival = &self.timetable.arrivals.all[place as usize];
        let slot = &self.schedule.slots[arrival.slot as usize];
        let (on_foot, walked) = walk.map_or((0, 0), |walk| (walk.duration, walk.length));
        let at_end = |boardings, length: Length| cost(boardings, length.saturating_sub(walked));
        let (mut entry, mut is_last) = (NONE, false);
        while !is_last {
            let limit: Cost = match self.best[stop as usize].get(self.rules.k - 1) {
                Some(last) if last.arrival == arrival.time + on_foot => at_end(last.boardings, last.length),
                _ => at_end(most, self.longest[stop as usize]),
            };
            let give_up = match self.best[stop as usize].len() {
                _ if self.rules.exact => u64::MAX,
                0 => started + STEPS_FOR_ANY,
                _ => started + STEPS_FOR_EACH * self.rules.k.max(FEWEST_JOURNEYS) as u64,
            };
            self.riders.max_steps = give_up.min(self.riders.steps + STEPS_AT_ONCE);
            match self.riders.next(place, entry, limit) {
                Ok(next) if self.riders.cost_of(next) <= limit => entry = next,
                Err(_) if self.riders.steps > self.riders.max_steps && self.riders.steps <= give_up => {
                    self.check(control)?;
                    continue;
                }
                _ => break,
            }
            let ridden = self.riders.alighted(entry, place);
            if boardings_of(self.riders.cost_of(entry)) >= least && slot.visited <= ridden.board {
                let label = walk.map_or(Some(ridden), |walk| self.riders.labels.with_walk(ridden, walk));
                is_last = label.is_some_and(|label| self.offer(label));
            }
        }
        self.check(control)
    }

    fn check(&self, control: &Control) -> Result<()> {
        if self.riders.listed() > MAX_RIDERS {
            let remedy = "Lower max_boardings or max_duration, or leave out exact=True.";
            return Err(Error::TooLarge(format!("There are over 40 million journeys to enumerate. {remedy}")));
        }
        control.check()
    }

    #[inline]
    fn key(&self, label: &Label) -> (i64, i64, Length) {
        let (boardings, arrival) = (label.boardings.into(), label.arrival.into());
        if self.rules.arrival_first { (arrival, boardings, label.length) } else { (boardings, arrival, label.length) }
    }

    /// Says whether no journey that ranks after this one can be among the best.
    #[inline]
    fn offer(&mut self, label: Label) -> bool {
        let (best, k) = (&self.best[label.stop as usize], self.rules.k);
        if label.length > self.longest[label.stop as usize] {
            return false;
        }
        let order = |other: &Label| {
            self.key(other).cmp(&self.key(&label)).then_with(|| self.riders.labels.compare(other, &label))
        };
        let place = best.iter().rposition(|other| order(other).is_le()).map_or(0, |at| at + 1);
        let same = best.iter().position(|other| other.identity() == label.identity());
        let best = &mut self.best[label.stop as usize];
        if same.is_none_or(|same| same >= place) {
            if let Some(same) = same {
                best.remove(same);
            }
            best.insert(place, label);
            best.truncate(k);
        }
        best.len() == k && place + 1 >= k + usize::from(same.is_some_and(|same| same < place))
    }

    /// False only if, without the waiting limits, no series of rides and changes would lead from the origin of the last
    /// search to any of these stops that does not now. Going backwards, that mostly shows after a few steps.
    pub(super) fn could_reach(&self, stops: &[u32]) -> bool {
        let (Timetable { schedule, arrivals, changes }, Riders { bounds, labels, .. }) = (self.timetable, &self.riders);
        let starts = &labels.all[..=schedule.transfers.first_walks.row(labels.all[0].stop).len()];
        let last_rides = stops.iter().flat_map(|&stop| self.ends(stop)).flat_map(|end| arrivals.at_stop.row(end));
        let (mut waiting, mut is_seen): (Vec<_>, _) =
            (last_rides.map(|&(_, place)| place).collect(), vec![false; arrivals.all.len()]);
        for _ in 0..STEPS_BACK {
            let Some(place) = waiting.pop() else { return false };
            let Some(arrival) = arrivals.all.get(place as usize) else { continue };
            if bounds.is_shut[arrival.slot as usize] || std::mem::replace(&mut is_seen[place as usize], true) {
                continue;
            }
            let board = schedule.stop(arrival.slot - 1) as u32;
            if bounds.aboard[place as usize] < UNREACHED || starts.iter().any(|start| start.stop == board) {
                return true;
            }
            // So early, no wait can have been too long.
            if arrival.time - self.rules.departure <= self.rules.max_wait.min(self.rules.max_total_wait) {
                continue;
            }
            let feeders = [Use::Always, Use::Repeat, Use::WithoutLimit].map(|kind| changes.feeders(kind, place));
            waiting.extend(feeders.into_iter().flatten().map(|feeder| feeder.place).chain([arrival.before]));
            waiting.extend(arrivals.stays_before.row(schedule.run(arrival.slot, arrival.vehicle)));
        }
        true
    }

    /// Where the last ride to a stop can end.
    fn ends(&self, stop: u32) -> impl Iterator<Item = u32> + use<'a> {
        [stop].into_iter().chain(self.schedule.transfers.walks_to.row(stop).iter().copied())
    }

    pub(super) fn journeys(&self, stop: u32) -> &[Label] {
        &self.best[stop as usize]
    }
}
