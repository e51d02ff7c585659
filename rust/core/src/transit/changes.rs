//! The vehicles that one can change to after each arrival, found once for all origins.
//!
//! Where two lines share a trunk, a change at one stop mostly catches the very vehicle that a change at the stop
//! before would. That is the same journey, and the earlier change wins the tie. So it need not be tried.

use std::collections::HashMap;

use rayon::prelude::*;

use super::feed::Walk;
use super::schedule::{Schedule, Slot};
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

#[derive(Debug, Default)]
pub(super) struct Changes {
    /// For each arrival, the first vehicle of each pattern that does not turn back. The new ones come first.
    catches: Ragged<Catch>,
    new: Vec<u32>,
    pub walks: Vec<Walk>,
}

/// A change that can be made.
#[derive(Clone, Copy)]
struct Change {
    slot: u32,
    vehicle: u32,
    walk: Walk,
    is_in_time: bool,
    is_repeat: bool,
}

impl Changes {
    pub fn new(schedule: &Schedule, rules: &Rules) -> Self {
        let (mut changes, mut numbers) = (Self::default(), HashMap::new());
        // In stretches, as a change takes more memory than a catch.
        for stretch in (0..schedule.slots.len() as u32).collect::<Vec<_>>().chunks(1 << 10) {
            let rows: Vec<_> = stretch.par_iter().map(|&at| changes_at(schedule, rules, at)).collect();
            for row in rows.iter().flatten() {
                changes.new.push(row.partition_point(|change| !change.is_repeat) as u32);
                changes.catches.push_all(row.iter().map(|change| {
                    let mut number = || {
                        *numbers.entry(change.walk).or_insert_with(|| {
                            changes.walks.push(change.walk);
                            changes.walks.len() as u32 - 1
                        })
                    };
                    Catch {
                        walk: if change.walk.link == NONE { NONE } else { number() },
                        ..catch(schedule, change.slot, change.vehicle)
                    }
                }));
            }
        }
        changes
    }

    /// `had_choice` is whether the ride could have ended at the stop before.
    #[inline]
    pub fn after(&self, arrival: u32, had_choice: bool) -> &[Catch] {
        let all = self.catches.row(arrival);
        if had_choice { &all[..self.new[arrival as usize] as usize] } else { all }
    }
}

/// For each vehicle that arrives at a slot.
fn changes_at(schedule: &Schedule, rules: &Rules, at: u32) -> Vec<Vec<Change>> {
    let (slots, slot) = (&schedule.slots, &schedule.slots[at as usize]);
    let vehicles = 0..schedule.departures_at(slot).len() as u32;
    if slot.link == NONE {
        return vehicles.map(|_| Vec::new()).collect();
    }
    let before = &slots[at as usize - 1];
    // The pattern just left is of use only at an earlier call, as on a ring.
    let goes_on = |&(way, board): &(&Way, u32)| {
        (slots[board as usize].pattern != slot.pattern || board < at)
            && ![before.stop, slot.stop].contains(&slots[board as usize + 1].stop)
            && (way.walk.link == NONE || way.walk.to != before.stop)
    };
    let ways = schedule.transfers.ways.row(slot.stop).iter();
    let boardings = ways.flat_map(|way| schedule.boardings.row(way.walk.to).iter().map(move |&board| (way, board)));
    let onward: Vec<_> = boardings.filter(goes_on).collect();
    let within_before = &schedule.transfers.ways.row(before.stop)[0];
    let is_repeat = |change: &Change, vehicle| {
        // A limit on the total wait can tell two such journeys apart.
        let alongside = change.walk.link == NONE
            && slots[change.slot as usize].link == slot.link
            && rules.max_total_wait >= rules.max_duration;
        alongside
            && caught(schedule, rules, before, vehicle, within_before, change.slot - 1)
                .is_some_and(|earlier| earlier.vehicle == change.vehicle && (earlier.is_in_time || !change.is_in_time))
    };
    let row = |vehicle| {
        let found = onward.iter().filter_map(|&(way, board)| caught(schedule, rules, slot, vehicle, way, board));
        let mut row: Vec<_> = found.map(|change| Change { is_repeat: is_repeat(&change, vehicle), ..change }).collect();
        row.sort_by_key(|change| change.is_repeat);
        row
    };
    vehicles.map(row).collect()
}

/// The first vehicle that one catches at `board` after arriving at `slot`.
fn caught(schedule: &Schedule, rules: &Rules, slot: &Slot, vehicle: u32, way: &Way, board: u32) -> Option<Change> {
    let (arrival, may_alight) = schedule.arrivals[(slot.times + vehicle) as usize];
    let there = &schedule.slots[board as usize];
    let seconds = |next| match way.has_rules {
        true => schedule.transfers.seconds(way, schedule.end(slot, vehicle), schedule.end(there, next)),
        false => way.least,
    };
    let (next, leaves, duration) = leaving(schedule, board, arrival.saturating_add(way.least))
        .map(|(next, leaves)| (next, leaves, seconds(next)))
        .find(|&(_, leaves, duration)| leaves - arrival >= duration)
        .filter(|_| may_alight)?;
    let (walk, is_in_time) = (Walk { duration, ..way.walk }, leaves - arrival <= rules.max_wait);
    Some(Change { slot: board, vehicle: next, walk, is_in_time, is_repeat: false })
}

/// The vehicles that can be boarded at a slot from this time on, and when each leaves.
#[inline]
pub(super) fn leaving(schedule: &Schedule, board: u32, ready: Time) -> impl Iterator<Item = (u32, Time)> {
    let departures = schedule.departures_at(&schedule.slots[board as usize]);
    let first = departures.partition_point(|&(time, _)| time < ready);
    (first..departures.len())
        .filter(|&vehicle| departures[vehicle].1)
        .map(|vehicle| (vehicle as u32, departures[vehicle].0))
}

pub(super) fn catch(schedule: &Schedule, slot: u32, vehicle: u32) -> Catch {
    Catch { slot, arrival: schedule.slots[slot as usize + 1].times + vehicle, walk: NONE }
}
