//! Estimates what closures do to arrivals, by a connection scan (Dibbelt et al. 2017) with a bit for each origin.
//!
//! It has no limit on boardings, keeps that on waits only loosely, and lets riders come back to a stop.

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

struct Scan<'a> {
    timetable: &'a Timetable,
    rules: Rules,
    /// That of each arrival.
    runs: Vec<u32>,
}

struct State<'a> {
    closed: Closed<'a>,
    /// By arrival, by run, by platform and by stop.
    boarding: Vec<Riders>,
    aboard: Vec<Riders>,
    at_platform: Vec<Riders>,
    at_stop: Vec<Riders>,
    /// For each stop and origin: the earliest arrival by a ride, and with a last walk.
    ridden: Vec<[Time; ORIGINS]>,
    arrivals: Vec<[Time; ORIGINS]>,
}

/// By closure and origin, with first the effect of closing everything. `demand` has a row for each origin.
pub fn scanned_effects(
    timetable: &Timetable,
    rules: Rules,
    closures: &Closures,
    origins: &[u32],
    demand: &[f64],
    control: &Control,
) -> Result<Vec<Vec<Effect>>> {
    let runs = timetable.arrivals.all.iter().map(|one| timetable.schedule.run(one.slot, one.vehicle)).collect();
    let (scan, stops) = (Scan { timetable, rules, runs }, timetable.stops());
    let mut effects = vec![Vec::new(); closures.each.len() + 1];
    for (origins, demand) in origins.chunks(ORIGINS).zip(demand.chunks(ORIGINS * stops)) {
        let before = {
            let mut open = scan.state();
            scan.run(&mut open, origins, None);
            open.arrivals
        };
        let compare = |after: &mut dyn Iterator<Item = &[Time; ORIGINS]>| {
            let mut effects = vec![Effect::default(); origins.len()];
            for (stop, (before, after)) in
                before.iter().zip(after).enumerate().filter(|(_, (before, after))| before != after)
            {
                for at in (0..origins.len()).filter(|&at| after[at] > before[at] && before[at] <= rules.deadline()) {
                    let after = Some(after[at]).filter(|&time| time <= rules.deadline());
                    effects[at].add_arrival(demand[at * stops + stop], before[at], after);
                }
            }
            effects
        };
        effects[0].extend(compare(&mut std::iter::repeat(&[Time::MAX; ORIGINS])));
        control.in_turn(
            effects[1..].iter_mut().zip(&closures.each),
            || scan.state(),
            |state, (effects, closure)| {
                scan.run(state, origins, Some(closure));
                effects.extend(compare(&mut state.arrivals.iter()));
                Ok(())
            },
        )?;
    }
    Ok(effects)
}

impl<'a> Scan<'a> {
    fn state(&self) -> State<'a> {
        let schedule = &self.timetable.schedule;
        let sizes = [
            self.timetable.arrivals.all.len(),
            schedule.trips.len(),
            schedule.transfers.last_walks.len(),
            schedule.stops(),
        ];
        let [boarding, aboard, at_platform, at_stop] = sizes.map(|size| vec![Riders::default(); size]);
        let [ridden, arrivals] = [(); 2].map(|()| vec![[Time::MAX; ORIGINS]; schedule.stops()]);
        State { closed: Closed::nothing(schedule), boarding, aboard, at_platform, at_stop, ridden, arrivals }
    }

    fn run(&self, state: &mut State<'a>, origins: &[u32], closure: Option<&'a ClosedSlots>) {
        let Timetable { schedule, arrivals: connections, .. } = self.timetable;
        let State { closed, boarding, aboard, at_platform, at_stop, ridden, arrivals } = state;
        closed.set(schedule, closure);
        [&mut *at_platform, at_stop].into_iter().for_each(|riders| riders.fill(Riders::default()));
        ridden.fill([Time::MAX; ORIGINS]);
        // Riders get on unless the scan has got beyond the vehicle's next arrival.
        let board = |boarding: &mut [Riders], place: u32, next: usize, riders: Riders| {
            if place as usize >= next {
                boarding[place as usize] = with(boarding[place as usize], riders);
            }
        };
        for (at, &origin) in origins.iter().enumerate().filter(|&(_, &origin)| !closed.stops[origin as usize]) {
            let rider = std::array::from_fn(|word| u64::from(word == at / 64) << (at % 64));
            let starts = schedule
                .first_rides(origin, &self.rules)
                .filter_map(|(slot, vehicle)| connections.after(schedule, slot, vehicle));
            starts.for_each(|place| board(boarding, place, 0, rider));
        }
        for (place, one) in connections.all.iter().enumerate() {
            let on_vehicle = &mut aboard[self.runs[place] as usize];
            if closed.stops[schedule.stop(one.slot - 1)] {
                boarding[place] = Riders::default();
            }
            let riders = with(
                if one.before == NONE { Riders::default() } else { *on_vehicle },
                std::mem::take(&mut boarding[place]),
            );
            *on_vehicle = if closed.slots[one.slot as usize] { Riders::default() } else { riders };
            if *on_vehicle == Riders::default() {
                continue;
            }
            if one.goes_on {
                for next in connections.stays_after(schedule, one).filter(|&next| next as usize > place) {
                    boarding[next as usize] = with(boarding[next as usize], riders);
                }
            }
            if !one.may_alight || closed.stops[one.stop as usize] {
                continue;
            }
            let new = join(&mut at_platform[schedule.slots[one.slot as usize].platform as usize], riders);
            if new == Riders::default() {
                continue;
            }
            closed.catches(self.timetable, place as u32, false, |catch| board(boarding, catch.place, place + 1, new));
            let first = join(&mut at_stop[one.stop as usize], new);
            for (times, mut bits) in ridden[one.stop as usize].chunks_exact_mut(64).zip(first) {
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
