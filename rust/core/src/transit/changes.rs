//! The vehicles that one can change to after each arrival, found once for all origins.
//!
//! Where two lines share a trunk, a change at one stop mostly catches the very vehicle that a change at the stop
//! before would. That is the same journey, and the earlier change wins the tie. So it need not be tried.

use super::schedule::{Schedule, Slot};
use super::{Rules, Time};
use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Catch {
    pub slot: u32,
    /// The vehicle's next arrival.
    pub arrival: u32,
}

#[derive(Debug, Default)]
pub(super) struct Changes {
    /// For each arrival, the first vehicle of each other pattern that does not turn back. The new ones come first.
    catches: Ragged<Catch>,
    new: Vec<u32>,
}

impl Changes {
    pub fn new(schedule: &Schedule, rules: &Rules) -> Self {
        let (slots, mut changes) = (&schedule.slots, Self::default());
        // What one catches at `board` after arriving at `slot`, and whether that is within the waiting limit.
        let caught = |slot: &Slot, vehicle: u32, board: u32| {
            let (arrival, may_alight) = schedule.arrivals[(slot.times + vehicle) as usize];
            let ready = arrival.saturating_add(schedule.change[slot.stop as usize]);
            let (catch, leaves) = first_catch(schedule, board, ready).filter(|_| may_alight)?;
            Some((catch, leaves - arrival <= rules.max_wait))
        };
        let (mut row, mut repeats) = (Vec::new(), Vec::new());
        for (at, slot) in slots.iter().enumerate() {
            let goes_on = |&board: &u32| {
                slot.link != NONE
                    && slots[board as usize].pattern != slot.pattern
                    && slots[board as usize + 1].stop != slots[at - 1].stop
            };
            let onward: Vec<_> = schedule.boardings.row(slot.stop).iter().copied().filter(goes_on).collect();
            for vehicle in 0..schedule.departures_at(slot).len() as u32 {
                for (catch, in_time) in onward.iter().filter_map(|&board| caught(slot, vehicle, board)) {
                    let board = &slots[catch.slot as usize];
                    // A limit on the total wait can tell two such journeys apart.
                    let alongside = board.link == slot.link && rules.max_total_wait >= rules.max_duration;
                    let same_vehicle = catch.arrival - schedule.departures_at(board).len() as u32;
                    let is_repeat = alongside
                        && caught(&slots[at - 1], vehicle, catch.slot - 1).is_some_and(|(before, was_in_time)| {
                            before.arrival == same_vehicle && (was_in_time || !in_time)
                        });
                    if is_repeat { &mut repeats } else { &mut row }.push(catch);
                }
                changes.new.push(row.len() as u32);
                row.append(&mut repeats);
                changes.catches.push(&row);
                row.clear();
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

/// The first vehicle that can be boarded at a slot from this time, and when it leaves.
#[inline]
pub(super) fn first_catch(schedule: &Schedule, board: u32, ready: Time) -> Option<(Catch, Time)> {
    let slot = &schedule.slots[board as usize];
    let departures = schedule.departures_at(slot);
    let first = departures.partition_point(|&(time, _)| time < ready);
    let vehicle = (first..departures.len()).find(|&vehicle| departures[vehicle].1)?;
    Some((Catch { slot: board, arrival: slot.times + (departures.len() + vehicle) as u32 }, departures[vehicle].0))
}
