//! The reliability of every pair from one origin, under each of some measures.

use super::elements::{Elements, Measure, Weights};
use super::paths::Degrees;
use super::search::Search;
use super::{Length, Rules, Time, Timetable};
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

pub struct Scorer<'a> {
    search: Search<'a>,
    /// The same without waiting limits, to tell why a pair has no journey.
    patient: Option<Search<'a>>,
    measures: &'a [Measure],
    elements: Elements<'a>,
    /// Whether anything leaves each stop in the window, and whether anything arrives.
    served: Vec<[bool; 2]>,
}

impl<'a> Scorer<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules, measures: &'a [Measure], weights: &'a Weights) -> Self {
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
        let unlimited =
            Rules { k: 1, window: 0, max_wait: Time::MAX, max_total_wait: Time::MAX, exact: false, ..rules };
        let search = Search::new(timetable, rules);
        Self {
            patient: (rules.max_wait.min(rules.max_total_wait) < rules.max_duration)
                .then(|| Search::new(timetable, unlimited)),
            elements: Elements::new(&search, measures, weights),
            search,
            served,
            measures,
        }
    }

    /// Fills a column of values for each quantity, with a cell for each stop. What is undefined stays NaN.
    pub fn score(&mut self, origin: u32, columns: &mut [&mut [f64]], control: &Control) -> Result<()> {
        let schedule = self.search.schedule;
        self.search.run(origin, control)?;
        let (mut shortest, mut has_waited): (Option<Vec<Length>>, _) = (None, false);
        for stop in 0..schedule.stops() as u32 {
            let mut set = |column: usize, value: f64| columns[column][stop as usize] = value;
            let distance = schedule.kilometres(origin, stop);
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
        let journeys = self.search.journeys(stop);
        self.elements.gather(&self.search, journeys);
        for (at, &measure) in self.measures.iter().enumerate() {
            let Some(paths) = self.elements.solve(measure, distance, control)? else { continue };
            let (rate, sum) =
                (-measure.p.ln(), |value: fn(&Degrees) -> f64| paths.paths.iter().map(value).sum::<f64>());
            let values = [
                paths.reliability,
                paths.unreliability.ln(),
                paths.paths[0].hazard / rate,
                sum(|path| path.hazard) / rate / journeys.len() as f64,
                // Where R underflows, the most reliable journey is as good as all.
                (-paths.ln_reliability()).min(paths.paths[0].hazard) / rate,
                sum(|path| path.beta),
                sum(|path| path.gamma),
            ];
            values.into_iter().enumerate().for_each(|(column, value)| set(at * SCORE_VALUES + column, value));
        }
        Ok(())
    }
}

/// For each journey that a search from the origin has found, by stop and then by rank. None where it is undefined.
pub fn degrees(
    search: &Search,
    origin: u32,
    measure: Measure,
    weights: &Weights,
    control: &Control,
) -> Result<Vec<Option<Degrees>>> {
    let (mut elements, mut all) = (Elements::new(search, &[measure], weights), Vec::new());
    for stop in 0..search.schedule.stops() as u32 {
        let (journeys, first) = (search.journeys(stop), all.len());
        all.resize(first + journeys.len(), None);
        elements.gather(search, journeys);
        if let Some(set) = elements.solve(measure, search.schedule.kilometres(origin, stop), control)? {
            set.paths.iter().for_each(|&path| all[first + path.path] = Some(path));
        }
    }
    Ok(all)
}
