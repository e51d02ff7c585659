//! The reliability of every pair from one origin, under each of some measures.

use super::paths::PathSet;
use super::search::Search;
use super::{Length, Time};
use super::{Rules, Timetable};
use crate::control::Control;
use crate::{NONE, Result};

/// What counts as an element of a journey (Eqs. 6 to 12).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Indicator {
    Bus,
    Stop,
    Link,
    Length,
    Standard,
}

#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub indicator: Indicator,
    pub p: f64,
}

/// Why a pair has no journey.
#[derive(Debug, Clone, Copy)]
pub enum Reason {
    NoService = 1,
    NoRoute,
    WaitingLimit,
    OtherLimits,
}

/// A pair's journeys, the reason if it has none, the first one's boardings and arrival, and the straight km.
pub const PAIR_VALUES: usize = 5;
/// For each measure: R, ln(1 - R), the elements of the most reliable journey, their mean over the journeys, N'
/// (Eq. 14), and the sums of beta and of gamma.
pub const SCORE_VALUES: usize = 7;

/// Gathers elements by the journeys that they lie on.
#[derive(Debug)]
struct Elements {
    masks: Vec<u32>,
    used: Vec<(u32, f64)>,
}

impl Elements {
    #[inline]
    fn add(&mut self, element: u32, journey: usize, weight: f64) {
        if self.masks[element as usize] == 0 {
            self.used.push((element, weight));
        }
        self.masks[element as usize] |= 1 << journey;
    }

    /// Each group's mask, and its number and weight of elements.
    fn drain(&mut self, groups: &mut Vec<(u32, f64, f64)>) {
        groups.clear();
        let mut at = 0;
        for (element, weight) in self.used.drain(..) {
            let mask = std::mem::take(&mut self.masks[element as usize]);
            // Neighbours along a journey are mostly in one group.
            if groups.get(at).is_none_or(|group| group.0 != mask) {
                at = groups.iter().position(|group| group.0 == mask).unwrap_or(groups.len());
                groups.extend((at == groups.len()).then_some((mask, 0.0, 0.0)));
            }
            groups[at] = (mask, groups[at].1 + 1.0, groups[at].2 + weight);
        }
    }
}

pub struct Scorer<'a> {
    search: Search<'a>,
    /// The same without waiting limits, to tell why a pair has no journey.
    patient: Option<Search<'a>>,
    measures: &'a [Measure],
    /// How many ordinary elements each stop, and each route's vehicle, counts for (Eq. 3).
    weights: [&'a [f64]; 2],
    /// For vehicles, stops and links.
    elements: [Elements; 3],
    groups: [Vec<(u32, f64, f64)>; 3],
    hazards: Vec<(u32, f64)>,
    paths: PathSet,
    /// Whether anything leaves each stop in the window, and whether anything arrives.
    served: Vec<[bool; 2]>,
}

impl<'a> Scorer<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules, measures: &'a [Measure], weights: [&'a [f64]; 2]) -> Self {
        let schedule = &timetable.schedule;
        let (window, mut served) = (rules.departure..=rules.deadline(), vec![[false; 2]; schedule.stops()]);
        for (slot, at) in schedule.slots.iter().zip(1..) {
            let pattern = &schedule.patterns[slot.pattern as usize];
            let any = |times: &[(Time, bool)]| {
                times[slot.times as usize..][..pattern.runs.len()]
                    .iter()
                    .any(|(time, open)| *open && window.contains(time))
            };
            served[slot.stop as usize][0] |= at < pattern.end && any(&schedule.departures);
            served[slot.stop as usize][1] |= slot.link != NONE && any(&schedule.arrivals);
        }
        let within_a_walk = |stop: u32| {
            [0, 1].map(|end| {
                schedule.walks.row(stop).iter().map(|walk| walk.to).chain([stop]).any(|near| served[near as usize][end])
            })
        };
        let unlimited = Rules { k: 1, max_wait: Time::MAX, max_total_wait: Time::MAX, exact: false, ..rules };
        let sizes = [schedule.runs + schedule.lengths.len(), schedule.stops(), schedule.lengths.len()];
        Self {
            search: Search::new(timetable, rules),
            patient: (rules.max_wait.min(rules.max_total_wait) < rules.max_duration)
                .then(|| Search::new(timetable, unlimited)),
            served: (0..schedule.stops() as u32).map(within_a_walk).collect(),
            elements: sizes.map(|size| Elements { masks: vec![0; size], used: Vec::new() }),
            groups: Default::default(),
            hazards: Vec::new(),
            paths: PathSet::default(),
            measures,
            weights,
        }
    }

    /// Fills a column of values for each quantity, with a cell for each stop. What is undefined stays NaN.
    pub fn score(&mut self, origin: u32, columns: &mut [&mut [f64]], control: &Control) -> Result<()> {
        let schedule = self.search.schedule;
        self.search.run(origin, control)?;
        let (mut shortest, mut has_waited): (Option<Vec<Length>>, _) = (None, false);
        for stop in 0..schedule.stops() as u32 {
            let mut set = |column: usize, value: f64| columns[column][stop as usize] = value;
            let [from, to] = [origin, stop].map(|end| schedule.places[end as usize]);
            let distance = (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt() / 1000.0;
            let journeys = self.search.journeys(stop);
            set(0, journeys.len() as f64);
            set(4, distance);
            if let Some(first) = journeys.first() {
                set(2, first.boardings.into());
                set(3, first.arrival.into());
                if !self.measures.is_empty() {
                    self.measure(stop, distance, control, |column, value| set(PAIR_VALUES + column, value))?;
                }
            } else if stop != origin && !self.measures.is_empty() {
                let mut reason = Reason::OtherLimits;
                if !self.served[origin as usize][0] || !self.served[stop as usize][1] {
                    reason = Reason::NoService;
                } else if shortest.get_or_insert_with(|| schedule.shortest(origin))[stop as usize] == Length::MAX {
                    reason = Reason::NoRoute;
                } else if let Some(patient) = &mut self.patient {
                    if !std::mem::replace(&mut has_waited, true) {
                        patient.run(origin, control)?;
                    }
                    reason = if patient.journeys(stop).is_empty() { reason } else { Reason::WaitingLimit };
                }
                set(1, f64::from(reason as u8));
            }
        }
        Ok(())
    }

    fn measure(&mut self, stop: u32, distance: f64, control: &Control, mut set: impl FnMut(usize, f64)) -> Result<()> {
        let (search, [vehicles, stops, links]) = (&self.search, &mut self.elements);
        let (journeys, schedule) = (search.journeys(stop), search.schedule);
        for (journey, label) in journeys.iter().enumerate() {
            for leg in search.chain(label).take_while(|leg| search.chain(leg).nth(1).is_some()) {
                match search.carrier(leg) {
                    (NONE, walk) => vehicles.add(schedule.runs as u32 + walk, journey, 1.0),
                    (route, _) => vehicles.add(search.leg(leg).run, journey, self.weights[1][route as usize]),
                }
            }
            search.trace(label, |stop, link| {
                stops.add(stop, journey, self.weights[0][stop as usize]);
                if link != NONE {
                    links.add(link, journey, f64::from(schedule.lengths[link as usize]) * 1e-5);
                }
            });
        }
        self.elements.iter_mut().zip(&mut self.groups).for_each(|(elements, groups)| elements.drain(groups));
        for (at, &Measure { indicator, p }) in self.measures.iter().enumerate() {
            let (rate, [vehicles, stops, links]) = (-p.ln(), &self.groups);
            let (groups, each, by_weight) = match indicator {
                Indicator::Bus => (vehicles, 0.0, 1.0),
                Indicator::Stop => (stops, 0.0, 1.0),
                Indicator::Link => (links, 1.0, 0.0),
                Indicator::Length => (links, 0.0, 1.0),
                Indicator::Standard if distance > 0.0 => (links, 0.0, 1.0 / distance),
                Indicator::Standard => continue,
            };
            self.hazards.clear();
            self.hazards
                .extend(groups.iter().map(|&(mask, count, weight)| (mask, rate * (each * count + by_weight * weight))));
            self.paths.solve(journeys.len(), &self.hazards, control)?;
            let sum = |value: fn(&super::paths::Degrees) -> f64| self.paths.paths.iter().map(value).sum::<f64>();
            let values = [
                self.paths.reliability,
                self.paths.unreliability.ln(),
                self.paths.paths[0].hazard / rate,
                sum(|path| path.hazard) / rate / journeys.len() as f64,
                // Where R underflows, the most reliable journey is as good as all.
                (-self.paths.ln_reliability()).min(self.paths.paths[0].hazard) / rate,
                sum(|path| path.beta),
                sum(|path| path.gamma),
            ];
            values.into_iter().enumerate().for_each(|(column, value)| set(at * SCORE_VALUES + column, value));
        }
        Ok(())
    }
}
