//! The trips of one time window, sorted into patterns.

use std::collections::HashMap;

use super::{Length, Rules, Time};
use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug, Clone, Copy, Default)]
pub struct Call {
    pub stop: u32,
    /// The link from the call before.
    pub link: u32,
    pub arrival: Time,
    pub departure: Time,
    pub pickup: bool,
    pub drop_off: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Walk {
    pub to: u32,
    pub duration: Time,
    pub length: Length,
    /// Its number among all links and walks.
    pub link: u32,
}

/// A timetable on plain arrays.
#[derive(Debug, Default)]
pub struct Feed {
    /// In metres from the centre of the earth.
    pub places: Vec<[f64; 3]>,
    /// Each trip's route and number of calls, and the calls end to end.
    pub trips: Vec<(u32, usize)>,
    pub calls: Vec<Call>,
    /// A vehicle's run: a trip, and the seconds added to its times.
    pub runs: Vec<(u32, Time)>,
    /// The length of each link, then of each walk.
    pub lengths: Vec<Length>,
    /// The least time for a change at each stop, or `Time::MAX` where it is forbidden.
    pub change: Vec<Time>,
    /// Ways from a stop that may join two rides, and those that may start or end a journey.
    pub footpaths: Vec<(u32, Walk)>,
    pub walks: Vec<(u32, Walk)>,
}

/// One call of a pattern. Its vehicles have consecutive entries in the arrays of times.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub stop: u32,
    pub link: u32,
    /// From the call before, and to the last.
    pub length: Length,
    pub ahead: Length,
    pub pattern: u32,
    /// Where its times start, and those of the pattern's last call.
    pub times: u32,
    pub last_times: u32,
    /// The latest earlier slot of the pattern at the same stop, plus one; or 0.
    pub visited: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Pattern {
    pub route: u32,
    pub end: u32,
    pub runs: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Schedule {
    pub(super) places: Vec<[f64; 3]>,
    pub(super) lengths: Vec<Length>,
    pub(super) change: Vec<Time>,
    pub(super) footpaths: Ragged<Walk>,
    pub(super) walks: Ragged<Walk>,
    pub(super) patterns: Vec<Pattern>,
    pub(super) slots: Vec<Slot>,
    /// Their stops again, packed for quick scans.
    pub(super) slot_stops: Vec<u32>,
    /// With whether one may board, and alight.
    pub(super) departures: Vec<(Time, bool)>,
    pub(super) arrivals: Vec<(Time, bool)>,
    /// For each stop, the slots from which a ride can start.
    pub(super) boardings: Ragged<u32>,
    /// For each stop, the next stops along the lines at any hour, with the length.
    pub(super) onward: Ragged<(u32, Length)>,
    /// The same for the kept runs alone.
    pub(super) next_stops: Ragged<u32>,
    pub(super) runs: usize,
}

impl Schedule {
    /// Keeps the runs that are under way in the time of a search.
    pub fn new(feed: Feed, rules: &Rules) -> Self {
        let (from, until) = (rules.departure, rules.deadline());
        let mut rest = &feed.calls[..];
        let trips: Vec<&[Call]> = feed.trips.iter().filter_map(|&(_, calls)| rest.split_off(..calls)).collect();
        let times = |run: u32| {
            let (trip, shift) = feed.runs[run as usize];
            trips[trip as usize].iter().flat_map(move |call| [call.arrival + shift, call.departure + shift])
        };
        let mut kinds = HashMap::new();
        let kind_of: Vec<u32> = (trips.iter().zip(&feed.trips))
            .map(|(calls, &(route, _))| {
                let next = kinds.len() as u32;
                *kinds.entry((route, calls.iter().map(|call| call.stop).collect::<Vec<_>>())).or_insert(next)
            })
            .collect();
        let by_kind = Ragged::grouped(
            kinds.len(),
            feed.runs.iter().zip(0..).map(|(&(trip, _), run)| (kind_of[trip as usize], run)),
        );

        let (mut patterns, mut slots, mut departures, mut arrivals) =
            (Vec::new(), Vec::<Slot>::new(), Vec::new(), Vec::new());
        let (mut hops, mut boardings) = (Vec::new(), Vec::new());
        for runs in by_kind.rows().filter(|runs| !runs.is_empty()) {
            let trip = feed.runs[runs[0] as usize].0 as usize;
            hops.extend(
                trips[trip].windows(2).map(|hop| (hop[0].stop, (hop[1].stop, feed.lengths[hop[1].link as usize]))),
            );
            let mut runs = runs.to_vec();
            runs.sort_by(|&a, &b| times(a).skip(1).cmp(times(b).skip(1)));
            // Each run joins the first pattern whose last run it does not overtake.
            let mut split: Vec<Vec<u32>> = Vec::new();
            for run in runs {
                match split
                    .iter_mut()
                    .find(|runs| times(runs[runs.len() - 1]).zip(times(run)).skip(1).all(|(a, b)| a <= b))
                {
                    Some(runs) => runs.push(run),
                    None => split.push(vec![run]),
                }
            }
            for mut runs in split {
                runs.retain(|&run| times(run).nth(1) <= Some(until) && times(run).last() >= Some(from));
                let start = slots.len();
                for (position, call) in trips[trip].iter().enumerate().filter(|_| !runs.is_empty()) {
                    boardings.extend((position + 1 < trips[trip].len()).then_some((call.stop, slots.len() as u32)));
                    slots.push(Slot {
                        stop: call.stop,
                        link: if position == 0 { NONE } else { call.link },
                        length: if position == 0 { 0 } else { feed.lengths[call.link as usize] },
                        ahead: 0,
                        last_times: 0,
                        pattern: patterns.len() as u32,
                        times: arrivals.len() as u32,
                        visited: slots[start..]
                            .iter()
                            .rposition(|slot| slot.stop == call.stop)
                            .map_or(0, |at| (start + at + 1) as u32),
                    });
                    for (trip, shift) in runs.iter().map(|&run| feed.runs[run as usize]) {
                        let call = trips[trip as usize][position];
                        departures.push((call.departure + shift, call.pickup));
                        arrivals.push((call.arrival + shift, call.drop_off));
                    }
                }
                let (last_times, mut ahead) = ((arrivals.len() - runs.len()) as u32, 0);
                for slot in slots[start..].iter_mut().rev() {
                    (slot.last_times, slot.ahead) = (last_times, ahead);
                    ahead = slot.length.saturating_add(ahead);
                }
                patterns.push(Pattern { route: feed.trips[trip].0, end: slots.len() as u32, runs });
            }
        }
        let stops = feed.places.len();
        hops.extend(feed.footpaths.iter().map(|&(from, walk)| (from, (walk.to, walk.length))));
        hops.sort_unstable();
        hops.dedup();
        let ridden = slots.windows(2).filter(|hop| hop[1].link != NONE).map(|hop| (hop[0].stop, hop[1].stop));
        let mut steps: Vec<_> = ridden.chain(feed.footpaths.iter().map(|&(from, walk)| (from, walk.to))).collect();
        steps.sort_unstable();
        steps.dedup();
        Self {
            footpaths: Ragged::grouped(stops, feed.footpaths.iter().copied()),
            walks: Ragged::grouped(stops, feed.walks.iter().copied()),
            boardings: Ragged::grouped(stops, boardings.into_iter()),
            onward: Ragged::grouped(stops, hops.into_iter()),
            next_stops: Ragged::grouped(stops, steps.into_iter()),
            slot_stops: slots.iter().map(|slot| slot.stop).collect(),
            runs: feed.runs.len(),
            places: feed.places,
            lengths: feed.lengths,
            change: feed.change,
            patterns,
            slots,
            departures,
            arrivals,
        }
    }

    pub fn stops(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub(super) fn departures_at(&self, slot: &Slot) -> &[(Time, bool)] {
        &self.departures[slot.times as usize..][..self.patterns[slot.pattern as usize].runs.len()]
    }

    /// The shortest way along the lines to each stop, whatever the time, with walks at both ends.
    pub(super) fn shortest(&self, origin: u32) -> Vec<Length> {
        use std::cmp::Reverse;

        let mut best = vec![Length::MAX; self.stops()];
        let starts = self.walks.row(origin).iter().map(|walk| Reverse((walk.length, walk.to)));
        let mut queue: std::collections::BinaryHeap<_> = starts.chain([Reverse((0, origin))]).collect();
        while let Some(Reverse((length, stop))) = queue.pop() {
            if length < best[stop as usize] {
                best[stop as usize] = length;
                queue.extend(
                    self.onward.row(stop).iter().map(|&(next, more)| Reverse((length.saturating_add(more), next))),
                );
            }
        }
        let walked = |stop| self.walks.row(stop).iter().map(|walk| best[walk.to as usize].saturating_add(walk.length));
        (0..self.stops() as u32).map(|stop| walked(stop).fold(best[stop as usize], Length::min)).collect()
    }
}
