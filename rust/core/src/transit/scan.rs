//! Estimates what closures do to arrivals, by a connection scan (Dibbelt et al. 2018) with a bit for each origin.
//!
//! It has no limit on boardings or on waits but the first, and lets riders come back to a stop.

use super::closed::{Closed, ClosedSlots, Closures};
use super::closures::Effect;
use super::{Rules, Time, Timetable};
use crate::control::Control;
use crate::{NONE, Result};

const WORDS: usize = 4;
/// Those of one scan.
const ORIGINS: usize = 64 * WORDS;

type Riders = [u64; WORDS];

fn with(one: Riders, other: Riders) -> Riders {
    std::array::from_fn(|word| one[word] | other[word])
}

/// Adds these riders, and gives those who were not there.
fn join(known: &mut Riders, riders: Riders) -> Riders {
    let new = std::array::from_fn(|word| riders[word] & !known[word]);
    *known = with(*known, riders);
    new
}

/// A vehicle's arrival.
#[derive(Debug, Clone, Copy)]
struct Connection {
    time: Time,
    slot: u32,
    vehicle: u32,
    run: u32,
}

struct Scan<'a> {
    timetable: &'a Timetable,
    rules: Rules,
    /// By time; and the place there of each of the schedule's arrivals.
    connections: Vec<Connection>,
    places: Vec<u32>,
}

struct State<'a> {
    closed: Closed<'a>,
    /// By connection, by run, by platform and by stop.
    boarding: Vec<Riders>,
    aboard: Vec<Riders>,
    at_platform: Vec<Riders>,
    at_stop: Vec<Riders>,
    /// For each stop and origin: the earliest arrival by a ride, and with a last walk.
    ridden: Vec<[Time; ORIGINS]>,
    arrivals: Vec<[Time; ORIGINS]>,
}

/// Each closure's effect, summed over the origins. `demand` has a row for each of those.
pub fn scanned_effects(
    timetable: &Timetable,
    rules: Rules,
    closures: &Closures,
    origins: &[u32],
    demand: &[f64],
    control: &Control,
) -> Result<Vec<Effect>> {
    let (scan, stops) = (Scan::new(timetable, rules), timetable.stops());
    let mut effects = vec![Effect::default(); closures.each.len()];
    for (origins, demand) in origins.chunks(ORIGINS).zip(demand.chunks(ORIGINS * stops)) {
        let mut open = scan.state();
        scan.run(&mut open, origins, None);
        let before = &open.arrivals;
        control.in_turn(
            effects.iter_mut().zip(&closures.each),
            || scan.state(),
            |state, (effect, closure)| {
                scan.run(state, origins, Some(closure));
                for (stop, (before, after)) in
                    before.iter().zip(&state.arrivals).enumerate().filter(|(_, (a, b))| a != b)
                {
                    for at in (0..origins.len()).filter(|&at| after[at] > before[at] && before[at] <= rules.deadline())
                    {
                        let after = Some(after[at]).filter(|&time| time <= rules.deadline());
                        effect.add_arrival(demand[at * stops + stop], before[at], after);
                    }
                }
                control.check()
            },
        )?;
    }
    Ok(effects)
}

impl<'a> Scan<'a> {
    fn new(timetable: &'a Timetable, rules: Rules) -> Self {
        let schedule = &timetable.schedule;
        let hops = schedule.slots.iter().zip(0..).filter(|(slot, _)| slot.link != NONE);
        let mut connections: Vec<_> = hops
            .flat_map(|(slot, at)| {
                let connection =
                    move |(&run, vehicle)| Connection { time: schedule.arrival(at, vehicle), slot: at, vehicle, run };
                schedule.pattern(slot).runs.iter().zip(0..).map(connection)
            })
            .filter(|one| (rules.departure..=rules.deadline()).contains(&one.time))
            .collect();
        connections.sort_by_key(|one| one.time);
        let mut places = vec![NONE; schedule.arrivals.len()];
        for (one, place) in connections.iter().zip(0..) {
            places[(schedule.slots[one.slot as usize].times + one.vehicle) as usize] = place;
        }
        Self { timetable, rules, connections, places }
    }

    fn state(&self) -> State<'a> {
        let schedule = &self.timetable.schedule;
        let sizes =
            [self.connections.len(), schedule.trips.len(), schedule.transfers.last_walks.len(), schedule.stops()];
        let [boarding, aboard, at_platform, at_stop] = sizes.map(|size| vec![Riders::default(); size]);
        let [ridden, arrivals] = [(); 2].map(|()| vec![[Time::MAX; ORIGINS]; schedule.stops()]);
        State { closed: Closed::nothing(schedule), boarding, aboard, at_platform, at_stop, ridden, arrivals }
    }

    /// Puts riders on a vehicle for one of its arrivals, unless the scan has got beyond that.
    fn board(&self, boarding: &mut [Riders], arrival: u32, next: usize, riders: Riders) {
        let place = self.places[arrival as usize] as usize;
        if let Some(known) = boarding.get_mut(place).filter(|_| place >= next) {
            *known = with(*known, riders);
        }
    }

    fn run(&self, state: &mut State<'a>, origins: &[u32], closure: Option<&'a ClosedSlots>) {
        let Timetable { schedule, changes } = self.timetable;
        let State { closed, boarding, aboard, at_platform, at_stop, ridden, arrivals } = state;
        let arrival_of = |board: u32, vehicle: u32| schedule.slots[board as usize + 1].times + vehicle;
        closed.set(schedule, closure);
        [&mut *aboard, at_platform, at_stop].into_iter().for_each(|riders| riders.fill(Riders::default()));
        ridden.fill([Time::MAX; ORIGINS]);
        for (at, &origin) in origins.iter().enumerate().filter(|&(_, &origin)| !closed.stops[origin as usize]) {
            let rider = std::array::from_fn(|word| u64::from(word == at / 64) << (at % 64));
            for (board, vehicle) in schedule.first_rides(origin, &self.rules) {
                if !closed.stops[schedule.stop(board)] {
                    self.board(boarding, arrival_of(board, vehicle), 0, rider);
                }
            }
        }
        for (place, one) in self.connections.iter().enumerate() {
            let riders = with(aboard[one.run as usize], std::mem::take(&mut boarding[place]));
            aboard[one.run as usize] = if closed.slots[one.slot as usize] { Riders::default() } else { riders };
            if aboard[one.run as usize] == Riders::default() {
                continue;
            }
            let slot = &schedule.slots[one.slot as usize];
            let arrival = slot.times + one.vehicle;
            if arrival == slot.last_times + one.vehicle {
                for &(board, vehicle) in schedule.stays.row(one.run) {
                    self.board(boarding, arrival_of(board, vehicle), place + 1, riders);
                }
            }
            if !schedule.arrivals[arrival as usize].1 || closed.stops[slot.stop as usize] {
                continue;
            }
            let new = join(&mut at_platform[slot.platform as usize], riders);
            if new == Riders::default() {
                continue;
            }
            for catch in changes.all(arrival).iter().filter(|catch| !closed.stops[schedule.stop(catch.slot)]) {
                self.board(boarding, catch.arrival, place + 1, new);
            }
            let first = join(&mut at_stop[slot.stop as usize], new);
            for (times, mut bits) in ridden[slot.stop as usize].chunks_exact_mut(64).zip(first) {
                while bits != 0 {
                    times[bits.trailing_zeros() as usize] = one.time;
                    bits &= bits - 1;
                }
            }
        }
        arrivals.copy_from_slice(ridden);
        for (walks, times) in schedule.transfers.first_walks.rows().zip(&*ridden) {
            for walk in walks.iter().filter(|walk| !closed.stops[walk.to as usize]) {
                let known = arrivals[walk.to as usize].iter_mut().zip(times);
                known.for_each(|(known, time)| *known = time.saturating_add(walk.duration).min(*known));
            }
        }
    }
}
