//! Fits a series of rides to the waiting limits, by taking later vehicles of the same patterns.
//!
//! No vehicle of a pattern overtakes another. So a wait that is too long can only be mended by a later vehicle before
//! it, and a missed connection by a later one after it. Making those steps until none is left gives the earliest
//! vehicles that fit.

use super::schedule::Schedule;
use super::{Rules, Time};

#[derive(Debug, Clone, Copy)]
pub(super) struct Ride {
    /// Its first and last slot, and its vehicle in the pattern.
    pub board: u32,
    pub alight: u32,
    pub vehicle: u32,
    /// Whether the rider has stayed aboard from the ride before.
    pub stays: bool,
    /// In all, up to its start. `fit` fills it.
    pub waited: Time,
}

impl Ride {
    pub fn new(board: u32, alight: u32, vehicle: u32) -> Self {
        Self { board, alight, vehicle, stays: false, waited: 0 }
    }
}

/// What is wrong between two rides.
enum Fault {
    Missed,
    TooLong,
}

/// Says whether any vehicles fit.
pub(super) fn fit(schedule: &Schedule, rules: &Rules, rides: &mut [Ride]) -> bool {
    let mut at = 0;
    while let Some(&ride) = rides.get(at) {
        let (leaves, before) = (schedule.departure(ride.board, ride.vehicle), rides[..at].last());
        let since = before.map_or(rules.waiting_since(), |before| schedule.arrival(before.alight, before.vehicle));
        let wait = (leaves - since).max(0);
        let fault = before.and_then(|before| fault(schedule, before, &ride, leaves - since));
        match fault.or((wait > rules.max_wait).then_some(Fault::TooLong)) {
            None => {
                rides[at].waited = before.map_or(0, |before| before.waited) + wait;
                at += 1;
                continue;
            }
            Some(Fault::TooLong) if at == 0 => return false,
            Some(Fault::TooLong) => at -= 1,
            Some(Fault::Missed) => {}
        }
        let ride = &mut rides[at];
        let departures = schedule.departures_at(&schedule.slots[ride.board as usize]);
        match (ride.vehicle as usize + 1..departures.len()).find(|&next| ride.stays || departures[next].1) {
            Some(next) => ride.vehicle = next as u32,
            None => return false,
        }
    }
    rides.last().is_none_or(|last| last.waited <= rules.max_total_wait)
}

fn fault(schedule: &Schedule, before: &Ride, ride: &Ride, wait: Time) -> Option<Fault> {
    let [from, to] = [before.alight, ride.board].map(|slot| &schedule.slots[slot as usize]);
    if ride.stays {
        let onward = schedule.stays.row(schedule.pattern(from).runs[before.vehicle as usize]);
        return match onward.iter().find(|&&(board, vehicle)| board == ride.board && vehicle >= ride.vehicle) {
            Some(&(_, vehicle)) => (vehicle > ride.vehicle).then_some(Fault::Missed),
            None => Some(Fault::TooLong),
        };
    }
    let way = schedule.transfers.ways.row(from.stop).iter().find(|way| way.walk.to == to.stop)?;
    (wait < schedule.transfers.seconds(way, schedule.end(from), schedule.end(to))).then_some(Fault::Missed)
}
