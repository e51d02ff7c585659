//! Which rides could still lead to a stop that lacks journeys.
//!
//! A backward search from those stops, level by level, ignoring waiting limits and most revisits. So it allows
//! too much, never too little, and pruning by it loses nothing. The revisits that it does rule out are those
//! that no journey can avoid: going back to a stop that dominates the present one.

use super::Time;
use super::closed::Closed;
use super::feed::Walk;
use super::schedule::Schedule;
use crate::NONE;
use crate::graph::dominators::Dominators;

#[derive(Debug, Default)]
pub(super) struct Goal {
    origin: Option<u32>,
    /// For each slot, whether no journey from that origin can ride into it.
    barred: Vec<bool>,
    /// For each slot, how many of the first vehicles are worth being on.
    vehicles: Vec<u32>,
}

impl Goal {
    pub fn start_from(&mut self, schedule: &Schedule, origin: u32) {
        if self.origin.replace(origin) == Some(origin) {
            return;
        }
        let starts: Vec<_> = schedule.transfers.first_walks.row(origin).iter().map(|walk| walk.to).collect();
        let onward = |stop| {
            let walked = if stop == origin { &starts[..] } else { &[] };
            schedule.next_stops.row(stop).iter().chain(walked).copied()
        };
        let dominators = Dominators::new(schedule.stops(), origin, onward);
        self.barred.clear();
        self.barred.extend(schedule.slots.iter().enumerate().map(|(at, slot)| {
            // A ride may follow its own vehicle round a loop.
            slot.link == NONE
                || slot.stop == origin
                || (slot.visited == 0 && dominators.dominates(slot.stop, schedule.slots[at - 1].stop))
        }));
    }

    /// Prepares for up to so many more rides, which end at a stop by its deadline: `Time::MIN` for one not wanted.
    pub fn aim(&mut self, schedule: &Schedule, closed: &Closed, deadlines: &[Time], rides: u32) {
        let with_walks = |(walks, &own): (&[Walk], &Time)| {
            walks.iter().map(|walk| deadlines[walk.to as usize].saturating_sub(walk.duration)).fold(own, Time::max)
        };
        let mut alight_by: Vec<_> = schedule.transfers.first_walks.rows().zip(deadlines).map(with_walks).collect();
        let mut board_by = vec![Time::MIN; schedule.stops()];
        self.vehicles.clear();
        self.vehicles.resize(schedule.slots.len(), 0);
        // Staying aboard takes no further ride, and is not followed here.
        for pattern in schedule.patterns.iter().filter(|pattern| pattern.goes_on) {
            self.vehicles[pattern.end as usize - 1] = pattern.runs.len() as u32;
        }
        for _ in 0..rides {
            if !self.scan_back(schedule, closed, &alight_by, &mut board_by) {
                break;
            }
            for (ways, latest) in schedule.transfers.ways.rows().zip(&mut alight_by) {
                *latest = ways
                    .iter()
                    .map(|way| board_by[way.walk.to as usize].saturating_sub(way.least))
                    .fold(*latest, Time::max);
            }
        }
    }

    /// Raises the vehicles worth being on, and with them the latest time to board at each stop. Says whether any rose.
    fn scan_back(&mut self, schedule: &Schedule, closed: &Closed, alight_by: &[Time], board_by: &mut [Time]) -> bool {
        let (mut carried, mut runs, mut has_risen) = (0, 0, false);
        for (at, slot) in schedule.slots.iter().enumerate().rev() {
            let (stop, times) = (slot.stop as usize, slot.times as usize);
            if carried > 0 {
                let leaves = schedule.departures[times + carried - 1].0;
                has_risen |= leaves > board_by[stop];
                board_by[stop] = board_by[stop].max(leaves);
            } else {
                runs = schedule.patterns[slot.pattern as usize].runs.len();
            }
            // A stop that vehicles only pass can be passed twice.
            if (self.barred[at] && (!closed.stops[stop] || slot.link == NONE)) || closed.slots[at] {
                carried = 0;
                continue;
            }
            carried = carried.max(self.vehicles[at] as usize);
            let mut next = carried;
            while next < runs && schedule.arrivals[times + next].0 <= alight_by[stop] {
                next += 1;
                carried = if schedule.arrivals[times + next - 1].1 { next } else { carried };
            }
            self.vehicles[at] = carried as u32;
        }
        has_risen
    }

    /// Marks the arrivals that are not worth being on.
    pub fn shut_the_rest(&self, schedule: &Schedule, shut: &mut [bool]) {
        for (slot, &worth) in schedule.slots.iter().zip(&self.vehicles) {
            shut[slot.times as usize..][worth as usize..schedule.departures_at(slot).len()].fill(true);
        }
    }
}
