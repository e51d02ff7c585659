//! Journeys and their reliability.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use rayon::prelude::*;
use weaklink_core::NONE;
use weaklink_core::transit::{self, Call, Feed, Indicator, Measure, PathSet, Rules, Scorer, Search, Walk};

use crate::gateway::Job;
use crate::graph::{Input, Output};

/// A leg's run, first and last stop, departure and arrival.
type Leg = (Option<u32>, u32, u32, i32, i32);
/// A journey's length in centimetres, its stops and its legs.
type Journey = (u32, Vec<u32>, Vec<Leg>);

/// The fields of `weaklink.transit.options.Rules`.
#[derive(FromPyObject)]
struct Limits {
    departure: i32,
    k: usize,
    max_wait: Option<i32>,
    max_total_wait: Option<i32>,
    max_boardings: u32,
    max_duration: i32,
    max_detour: Option<f64>,
    criterion: String,
    distinct: String,
    exact: bool,
}

/// Rows of whole numbers, from a flat array.
fn rows<'a, const N: usize>(flat: &'a Input<i64>) -> PyResult<impl Iterator<Item = [i64; N]> + 'a> {
    Ok(flat.as_slice()?.as_chunks().0.iter().copied())
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct Schedule {
    timetable: transit::Timetable,
    rules: Rules,
}

#[pymethods]
impl Schedule {
    /// The tables are flat, with the columns that the patterns below name.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by keyword")]
    fn new(
        places: Input<f64>,
        trips: Input<i64>,
        calls: Input<i64>,
        runs: Input<i64>,
        lengths: Input<i64>,
        change: Input<i64>,
        walks: Input<i64>,
        rules: Limits,
    ) -> PyResult<Self> {
        let lengths: Vec<u32> = rows(&lengths)?.map(|[length]| length as u32).collect();
        let mut ways = [Vec::new(), Vec::new()];
        for [from, to, duration, link, joins_rides] in rows(&walks)? {
            let walk =
                Walk { to: to as u32, duration: duration as i32, length: lengths[link as usize], link: link as u32 };
            ways[joins_rides as usize].push((from as u32, walk));
        }
        let [walks, footpaths] = ways;
        let call = |[stop, link, arrival, departure, pickup, drop_off]: [i64; 6]| Call {
            stop: stop as u32,
            link: link as u32,
            arrival: arrival as i32,
            departure: departure as i32,
            pickup: pickup == 1,
            drop_off: drop_off == 1,
        };
        let feed = Feed {
            places: places.as_slice()?.as_chunks().0.to_vec(),
            trips: rows(&trips)?.map(|[route, calls]| (route as u32, calls as usize)).collect(),
            calls: rows(&calls)?.map(call).collect(),
            runs: rows(&runs)?.map(|[trip, shift]| (trip as u32, shift as i32)).collect(),
            change: rows(&change)?.map(|[seconds]| i32::try_from(seconds).unwrap_or(i32::MAX)).collect(),
            lengths,
            footpaths,
            walks,
        };
        let rules = Rules {
            departure: rules.departure,
            k: rules.k,
            max_wait: rules.max_wait.unwrap_or(i32::MAX),
            max_total_wait: rules.max_total_wait.unwrap_or(i32::MAX),
            max_boardings: rules.max_boardings,
            max_duration: rules.max_duration,
            max_detour: rules.max_detour,
            arrival_first: rules.criterion == "arrival",
            by_lines: rules.distinct == "lines",
            exact: rules.exact,
            closed: NONE,
        };
        let timetable = places.py().detach(|| transit::Timetable::new(feed, &rules));
        Ok(Self { timetable, rules })
    }

    /// By destination, then by rank.
    fn journeys(&self, py: Python<'_>, origin: u32, job: Job) -> PyResult<Vec<Journey>> {
        job.run(py, |control| {
            let mut search = Search::new(&self.timetable, self.rules);
            search.run(origin, control)?;
            let plain = |leg: &transit::Leg| {
                (Some(leg.run).filter(|&run| run != NONE), leg.from, leg.to, leg.departure, leg.arrival)
            };
            let all = (0..self.timetable.stops() as u32).flat_map(|stop| search.describe(stop));
            Ok(all.map(|(length, stops, legs)| (length, stops, legs.iter().map(plain).collect())).collect())
        })
    }

    /// The values by quantity, then by origin, then by destination. A measure is an indicator's number and its p.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        origins: Vec<u32>,
        measures: Vec<(usize, f64)>,
        weights: [Vec<f64>; 2],
        closed: Option<u32>,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        use Indicator::{Bus, Length, Link, Standard, Stop};

        let measures: Vec<_> =
            measures.iter().map(|&(at, p)| Measure { indicator: [Bus, Stop, Link, Length, Standard][at], p }).collect();
        let (stops, rules) = (self.timetable.stops(), Rules { closed: closed.unwrap_or(NONE), ..self.rules });
        let values = job.run(py, |control| {
            let mut values =
                vec![0.0; (transit::PAIR_VALUES + transit::SCORE_VALUES * measures.len()) * origins.len() * stops];
            let mut columns: Vec<Vec<&mut [f64]>> = origins.iter().map(|_| Vec::new()).collect();
            values.chunks_mut(stops).enumerate().for_each(|(at, cells)| columns[at % origins.len()].push(cells));
            // Few scorers, since each holds its own buffers; they take the origins in turn.
            let work = std::sync::Mutex::new(columns.into_iter().zip(&origins));
            (0..rayon::current_num_threads().min(origins.len())).into_par_iter().try_for_each(|_| {
                let mut scorer = Scorer::new(&self.timetable, rules, &measures, [&weights[0], &weights[1]]);
                std::iter::from_fn(|| work.lock().ok()?.next()).try_for_each(|(mut columns, &origin)| {
                    columns.iter_mut().for_each(|cells| cells.fill(f64::NAN));
                    scorer.score(origin, &mut columns, control)
                })
            })?;
            drop(work);
            Ok(values)
        })?;
        Ok(values.into_pyarray(py))
    }
}

/// The logarithm of the reliability, the unreliability, and for each path from the most reliable: its place, minus
/// the logarithm of its reliability, alpha, beta and gamma.
#[pyfunction]
#[expect(clippy::type_complexity, reason = "plain values for Python")]
pub fn solve_paths(
    py: Python<'_>,
    paths: usize,
    groups: Vec<(u32, f64)>,
    job: Job,
) -> PyResult<(f64, f64, Vec<(usize, f64, f64, f64, f64)>)> {
    job.run(py, |control| {
        let mut set = PathSet::default();
        set.solve(paths.min(transit::MAX_PATHS), &groups, control)?;
        let degrees = set.paths.iter().map(|path| (path.path, path.hazard, path.alpha, path.beta, path.gamma));
        Ok((set.ln_reliability(), set.unreliability, degrees.collect()))
    })
}
