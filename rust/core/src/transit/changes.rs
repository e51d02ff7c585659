//! The vehicles that a rider can change to after each arrival, worked out once for all origins.
//!
//! Where two lines share a trunk, a change at one stop mostly catches the very vehicle that a change at the stop
//! before would. That is the same journey, and the earlier change wins the tie. So it need not be tried.

use std::collections::HashMap;

use rayon::prelude::*;

use super::closed::Closed;
use super::feed::Walk;
use super::schedule::Schedule;
use super::transfers::Way;
use super::{Rules, Time};
use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Catch {
    pub slot: u32,
    /// The vehicle's next arrival.
    pub arrival: u32,
    /// Its place among the walks of `Changes`, or `NONE` within a stop.
    pub walk: u32,
}

/// When a change is worth trying. The catches of an arrival are in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// Only if a closure touches the pattern left: it rejoins that pattern, or turns back.
    UnderClosure,
    #[default]
    Always,
    /// Only if it could not be made at the stop before.
    Repeat,
}

#[derive(Debug, Default)]
pub(super) struct Changes {
    /// For each arrival, the first vehicle of each pattern; with a window, some later ones too.
    catches: Ragged<Catch>,
    /// For each arrival, where those of `Use::Always` start and end.
    usual: Vec<(u32, u32)>,
    pub walks: Vec<Walk>,
}

impl Changes {
    pub fn new(schedule: &Schedule, rules: &Rules, skips_stops: bool) -> Self {
        let (mut changes, mut numbers) = (Self::default(), HashMap::new());
        // In stretches, as a change takes more memory than a catch.
        for stretch in (0..schedule.slots.len() as u32).collect::<Vec<_>>().chunks(1 << 10) {
            let found: Vec<_> = stretch.par_iter().map(|&at| changes_at(schedule, rules, at, skips_stops)).collect();
            for (walks, rows) in found {
                let mut number = |walk: Walk| {
                    *numbers.entry(walk).or_insert_with(|| {
                        changes.walks.push(walk);
                        changes.walks.len() as u32 - 1
                    })
                };
                let walks: Vec<_> =
                    walks.iter().map(|&walk| if walk.link == NONE { NONE } else { number(walk) }).collect();
                for row in rows.rows() {
                    let before = |limit| row.partition_point(|&(kind, _)| kind < limit) as u32;
                    changes.usual.push((before(Use::Always), before(Use::Repeat)));
                    changes
                        .catches
                        .push_all(row.iter().map(|&(_, one)| Catch { walk: walks[one.walk as usize], ..one }));
                }
            }
        }
        changes
    }

    /// Those worth trying after a ride between two slots. `Closed::allows` has the last word.
    #[inline]
    pub fn after(&self, schedule: &Schedule, closed: &Closed, board: u32, alight: u32, vehicle: u32) -> &[Catch] {
        let slot = &schedule.slots[alight as usize];
        let had_choice = alight > board + 1
            && schedule.slots[alight as usize - 1].visited <= board
            && !closed.next_stops[slot.stop as usize];
        let (all, (start, end)) = (self.all(slot.times + vehicle), self.usual[(slot.times + vehicle) as usize]);
        let start = if closed.patterns[slot.pattern as usize] { 0 } else { start as usize };
        &all[start..if had_choice { end as usize } else { all.len() }]
    }

    #[inline]
    pub fn all(&self, arrival: u32) -> &[Catch] {
        self.catches.row(arrival)
    }
}

/// Whether a change leads on along the pattern just left, to a vehicle that is no earlier.
#[inline]
pub(super) fn rejoins(schedule: &Schedule, alight: u32, vehicle: u32, catch: &Catch) -> bool {
    let [left, next] = [alight, catch.slot + 1].map(|slot| &schedule.slots[slot as usize]);
    next.pattern == left.pattern && catch.slot >= alight && catch.arrival - next.times >= vehicle
}

/// A change from one slot to another, for all their vehicles.
struct Connection<'a> {
    schedule: &'a Schedule,
    alight: u32,
    board: u32,
    seconds: Time,
}

impl<'a> Connection<'a> {
    fn new(schedule: &'a Schedule, alight: u32, way: &Way, board: u32) -> Self {
        let [from, to] = [alight, board].map(|slot| schedule.end(&schedule.slots[slot as usize]));
        Self { schedule, alight, board, seconds: schedule.transfers.seconds(way, from, to) }
    }

    /// The vehicles that a rider on this one can catch, each with the wait.
    fn onward(&self, vehicle: u32) -> impl Iterator<Item = (u32, Time)> {
        let slot = &self.schedule.slots[self.alight as usize];
        let (arrival, may_alight) = self.schedule.arrivals[(slot.times + vehicle) as usize];
        let ready = if may_alight { arrival.saturating_add(self.seconds) } else { Time::MAX };
        self.schedule.leaving(self.board, ready).map(move |(next, leaves)| (next, leaves - arrival))
    }

    /// The first; and with a window, those within it that the rider's next vehicle would miss. So a frequent leg
    /// gives as many journeys after a rare one as before it.
    fn tried(&self, rules: &Rules, vehicle: u32) -> impl Iterator<Item = (u32, Time)> {
        let vehicles = self.schedule.departures_at(&self.schedule.slots[self.alight as usize]).len() as u32;
        let is_followed = rules.window > 0 && vehicle + 1 < vehicles;
        let by_next = is_followed.then(|| self.onward(vehicle + 1).next()).flatten().map_or(NONE, |(next, _)| next);
        let longest =
            if rules.window > 0 { rules.max_wait.min(self.seconds.saturating_add(rules.window - 1)) } else { -1 };
        let is_tried = move |&(at, (next, wait)): &(usize, (u32, Time))| at == 0 || (next < by_next && wait <= longest);
        self.onward(vehicle).enumerate().take_while(is_tried).map(|(_, caught)| caught)
    }

    /// Whether this joins every two vehicles within the waiting limit that the other does.
    fn covers(&self, other: &Self, rules: &Rules) -> bool {
        let vehicles = self.schedule.departures_at(&self.schedule.slots[self.alight as usize]).len() as u32;
        (0..vehicles).all(|vehicle| {
            let in_time = |&(_, wait): &(u32, Time)| wait <= rules.max_wait;
            let mut own = self.onward(vehicle).take_while(in_time);
            other.onward(vehicle).take_while(in_time).all(|(next, _)| own.any(|(one, _)| one == next))
        })
    }
}

/// The walks from a slot; and for each vehicle that arrives there, its catches, which number those walks.
fn changes_at(schedule: &Schedule, rules: &Rules, at: u32, skips_stops: bool) -> (Vec<Walk>, Ragged<(Use, Catch)>) {
    let (slots, slot) = (&schedule.slots, &schedule.slots[at as usize]);
    let (vehicles, mut walks, mut found) = (schedule.departures_at(slot).len(), Vec::new(), Vec::new());
    let ways = if slot.link == NONE { &[] } else { schedule.transfers.ways.row(slot.stop) };
    for (way, &board) in ways.iter().flat_map(|way| schedule.boardings.row(way.walk.to).iter().map(move |to| (way, to)))
    {
        let (before, next) = (slots[at as usize - 1].stop, slots[board as usize + 1].stop);
        let is_within = way.walk.link == NONE;
        if board == at || next == slot.stop || (next == before && !skips_stops) || (!is_within && way.walk.to == before)
        {
            continue;
        }
        let connection = Connection::new(schedule, at, way, board);
        // A limit on the total wait can tell two such journeys apart.
        let is_alongside =
            is_within && slots[board as usize].link == slot.link && rules.max_total_wait >= rules.max_duration;
        let earlier =
            is_alongside.then(|| Connection::new(schedule, at - 1, &schedule.transfers.ways.row(before)[0], board - 1));
        // A later wait may move the rider to any later vehicle.
        let earlier = earlier.filter(|earlier| !rules.exact || earlier.covers(&connection, rules));
        for vehicle in 0..vehicles as u32 {
            for (caught, wait) in connection.tried(rules, vehicle) {
                let catch = Catch { walk: walks.len() as u32, ..catch(schedule, board, caught) };
                let is_same = |(one, own)| one == caught && (own <= rules.max_wait || wait > rules.max_wait);
                let kind = if next == before || rejoins(schedule, at, vehicle, &catch) {
                    Use::UnderClosure
                } else if earlier.as_ref().is_some_and(|earlier| earlier.tried(rules, vehicle).any(is_same)) {
                    Use::Repeat
                } else {
                    Use::Always
                };
                found.push((vehicle, (kind, catch)));
            }
        }
        walks.push(Walk { duration: connection.seconds, ..way.walk });
    }
    found.sort_by_key(|&(_, (kind, _))| kind);
    (walks, Ragged::grouped(vehicles, found.into_iter()))
}

pub(super) fn catch(schedule: &Schedule, slot: u32, vehicle: u32) -> Catch {
    Catch { slot, arrival: schedule.slots[slot as usize + 1].times + vehicle, walk: NONE }
}
