//! The reliability of every pair from one origin, under each of some measures.

use super::earliest::Earliest;
use super::elements::{Elements, Gauge, Groups, Indicator, Measure, Solver, Weights};
use super::label::Label;
use super::paths::Degrees;
use super::search::Search;
use super::{Rules, Time, Timetable};
use crate::control::Control;
use crate::{NONE, Result};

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

/// The indicators that share their groups.
const LANES: usize = 4;

pub struct Scorer<'a> {
    search: Search<'a>,
    /// The same without waiting limits, to tell why a pair has no journey.
    patient: Option<Earliest<'a>>,
    earliest: Option<Earliest<'a>>,
    /// None where only the first journeys are wanted.
    elements: Option<Elements>,
    /// The bus indicators and the others, with the places of their measures.
    of_vehicles: Vec<(Solver<1>, Vec<usize>)>,
    of_ways: Vec<(Solver<LANES>, Vec<usize>)>,
    /// For each stop that has been scored, the groups of its journeys' stops and links.
    groups: Vec<Option<Groups>>,
    /// Whether anything leaves each stop in the window, and whether anything arrives.
    served: Vec<[bool; 2]>,
}

impl<'a> Scorer<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules, measures: &[Measure], weights: &Weights) -> Self {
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
        let at_the_stop = served.clone();
        for (from, walks) in schedule.transfers.first_walks.rows().enumerate() {
            for to in walks.iter().map(|walk| walk.to as usize) {
                served[from][0] |= at_the_stop[to][0];
                served[to][1] |= at_the_stop[from][1];
            }
        }
        let unlimited = Rules { k: 1, window: 0, max_wait: Time::MAX, max_total_wait: Time::MAX, ..rules };
        let search = Search::new(timetable, rules);
        Self {
            patient: (rules.max_wait.min(rules.max_total_wait) < rules.max_duration)
                .then(|| Earliest::new(timetable, unlimited)),
            earliest: None,
            elements: (!measures.is_empty()).then(|| Elements::new(&search, weights)),
            of_vehicles: solvers(measures, true),
            of_ways: solvers(measures, false),
            groups: vec![None; schedule.stops()],
            search,
            served,
        }
    }

    /// Fills a column of values for each quantity, with a cell for each stop. What is undefined stays NaN.
    pub fn score(&mut self, origin: u32, columns: &mut [&mut [f64]], control: &Control) -> Result<()> {
        let schedule = self.search.schedule;
        let Rules { k, arrival_first, .. } = self.search.rules;
        if self.elements.is_none() && self.patient.is_none() && k == 1 && arrival_first {
            return self.earliest(origin, columns, control);
        }
        self.search.run(origin, control)?;
        let (mut has_route, mut limited) = (None, Vec::new());
        for stop in 0..schedule.stops() as u32 {
            let mut set = |column: usize, value: f64| columns[column][stop as usize] = value;
            let distance = schedule.kilometres(origin, stop);
            let journeys = self.search.journeys(stop);
            set(0, journeys.len() as f64);
            set(4, distance);
            if let Some(first) = journeys.first() {
                set(2, first.boardings.into());
                set(3, first.arrival.into());
            } else if stop != origin && self.elements.is_some() {
                let mut reason = Reason::OtherLimits;
                if !self.served[origin as usize][0] || !self.served[stop as usize][1] {
                    reason = Reason::NoService;
                } else if !has_route.get_or_insert_with(|| schedule.with_route(origin))[stop as usize] {
                    reason = Reason::NoRoute;
                } else {
                    limited.push(stop);
                }
                set(1, f64::from(reason as u8));
            }
        }
        self.measure(origin, &mut columns[PAIR_VALUES..], control)?;
        if let Some(patient) =
            self.patient.as_mut().filter(|_| !limited.is_empty() && self.search.could_reach(&limited))
        {
            patient.reachable(origin, &mut limited);
            limited.iter().for_each(|&stop| columns[1][stop as usize] = f64::from(Reason::WaitingLimit as u8));
        }
        Ok(())
    }

    /// The same for the earliest journey alone, which has a quicker search.
    fn earliest(&mut self, origin: u32, columns: &mut [&mut [f64]], control: &Control) -> Result<()> {
        let Search { timetable, schedule, rules, .. } = self.search;
        let others: Vec<_> = (0..schedule.stops() as u32).filter(|&stop| stop != origin).collect();
        columns[0].fill(0.0);
        columns[4].iter_mut().zip(0..).for_each(|(cell, stop)| *cell = schedule.kilometres(origin, stop));
        let earliest = self.earliest.get_or_insert_with(|| Earliest::new(timetable, rules));
        earliest.run(origin, None, &others, control, |stop, arrival, rides| {
            let boardings = rides.iter().filter(|ride| !ride.stays).count();
            for (column, value) in [(0, 1.0), (2, boardings as f64), (3, arrival.into())] {
                columns[column][stop as usize] = value;
            }
        })
    }

    /// For many pairs, the journeys are those to the stop before, with one more hop. Those follow that stop, and
    /// take over its work.
    fn measure(&mut self, origin: u32, columns: &mut [&mut [f64]], control: &Control) -> Result<()> {
        let (Some(elements), search) = (&mut self.elements, &self.search) else { return Ok(()) };
        let (schedule, mut waiting) = (search.schedule, Vec::new());
        elements.clear();
        self.groups.fill(None);
        for last in (0..schedule.stops() as u32).filter(|&stop| !search.journeys(stop).is_empty()) {
            let mut next = Some(last);
            while let Some(stop) = next.filter(|&stop| self.groups[stop as usize].is_none()) {
                next = stop_before(search, stop);
                waiting.push((stop, next));
            }
            while let Some((stop, before)) = waiting.pop() {
                let (journeys, distance) = (search.journeys(stop), schedule.kilometres(origin, stop));
                if !self.of_ways.is_empty() {
                    let groups = match before.and_then(|before| self.groups[before as usize].as_ref()) {
                        Some(known) => elements.extended(known, &schedule.slots[journeys[0].alight as usize]),
                        None => elements.gather(search, Indicator::Link, journeys),
                    };
                    fill(&mut self.of_ways, elements, &groups, distance, columns, stop, control)?;
                    self.groups[stop as usize] = Some(groups);
                }
                self.groups[stop as usize].get_or_insert_default();
                if let Some(before) = before {
                    let of_vehicles = self.of_vehicles.iter().flat_map(|(_, places)| places);
                    for column in of_vehicles.flat_map(|at| at * SCORE_VALUES..(at + 1) * SCORE_VALUES) {
                        columns[column][stop as usize] = columns[column][before as usize];
                    }
                } else if !self.of_vehicles.is_empty() {
                    let groups = elements.gather(search, Indicator::Bus, journeys);
                    fill(&mut self.of_vehicles, elements, &groups, distance, columns, stop, control)?;
                }
            }
        }
        Ok(())
    }
}

/// The stop whose journeys are those to this one, less one hop of their last rides.
fn stop_before(search: &Search, stop: u32) -> Option<u32> {
    let (journeys, schedule) = (search.journeys(stop), search.schedule);
    let is_ridden = |label: &Label| label.board != NONE && label.alight > label.board + 1;
    let before = journeys.first().filter(|first| is_ridden(first) && search.rules.window == 0)?.alight - 1;
    let shorter = search.journeys(schedule.slot_stops[before as usize]);
    let is_same = |(long, short): (&Label, &Label)| {
        // A ride round a loop may have had the hop's link or stop already.
        let is_new = || schedule.slots[long.alight as usize].visited == 0;
        is_ridden(long)
            && is_new()
            && (long.parent, long.board, long.vehicle, long.alight - 1)
                == (short.parent, short.board, short.vehicle, short.alight)
    };
    (shorter.len() == journeys.len() && journeys.iter().zip(shorter).all(is_same)).then(|| shorter[0].stop)
}

/// For the bus indicator, or for the others.
fn solvers<const L: usize>(measures: &[Measure], is_bus: bool) -> Vec<(Solver<L>, Vec<usize>)> {
    let places: Vec<_> =
        (0..measures.len()).filter(|&at| (measures[at].indicator == Indicator::Bus) == is_bus).collect();
    let solver = |places: &[usize]| Solver::new(&places.iter().map(|&at| measures[at]).collect::<Vec<_>>());
    places.chunks(L).map(|places| (solver(places), places.to_vec())).collect()
}

/// Fills a stop's cells for the solvers' measures.
#[inline]
fn fill<const L: usize>(
    solvers: &mut [(Solver<L>, Vec<usize>)],
    elements: &Elements,
    groups: &Groups,
    distance: f64,
    columns: &mut [&mut [f64]],
    stop: u32,
    control: &Control,
) -> Result<()> {
    for (solver, places) in solvers {
        let (rates, is_defined) =
            (solver.rates, std::array::from_fn::<_, L, _>(|lane| solver.is_defined(lane, distance)));
        let set = solver.solve(elements, groups, distance, control)?;
        let [ln_reliability, ln_unreliability] = set.logarithms();
        for (lane, at) in places.iter().enumerate().filter(|&(lane, _)| is_defined[lane]) {
            let sum = |value: fn(&Degrees) -> f64| set.paths.iter().map(|path| value(&path[lane])).sum::<f64>();
            let least = set.paths[0][lane].hazard;
            let values = [
                set.reliability[lane],
                ln_unreliability[lane],
                least / rates[lane],
                sum(|path| path.hazard) / rates[lane] / set.paths.len() as f64,
                // Where R underflows, the most reliable journey is as good as all.
                (-ln_reliability[lane]).min(least) / rates[lane],
                sum(|path| path.beta),
                sum(|path| path.gamma),
            ];
            columns[at * SCORE_VALUES..].iter_mut().zip(values).for_each(|(cells, value)| cells[stop as usize] = value);
        }
    }
    Ok(())
}

/// For each journey that a search has found, by stop and then by rank. None where it is undefined.
pub fn degrees(
    search: &Search,
    measure: Measure,
    weights: &Weights,
    control: &Control,
) -> Result<Vec<Option<Degrees>>> {
    let (mut gauge, mut all) = (Gauge::new(search, measure, weights), Vec::new());
    for stop in 0..search.schedule.stops() as u32 {
        let (journeys, first) = (search.journeys(stop), all.len());
        all.resize(first + journeys.len(), None);
        if let Some(set) = gauge.solve(search, journeys, true, control)? {
            set.paths.iter().for_each(|&[path]| all[first + path.path] = Some(path));
        }
    }
    Ok(all)
}
