//! Journeys and their reliability.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::NONE;
use weaklink_core::control::Control;
use weaklink_core::transit::{
    self, Call, Closer, Closure, Closures, Effect, End, Feed, Indicator, Measure, PathSet, Rule, Rules, Scorer, Search,
    Spares, Walk,
};

use crate::gateway::Job;
use crate::graph::{Input, Output};

/// A leg's run, first and last stop, departure and arrival.
type Leg = (Option<u32>, u32, u32, i32, i32);
/// A journey's boardings, length in centimetres, stops and legs.
type Journey = (u32, u32, Vec<u32>, Vec<Leg>);
/// A journey's reliability, alpha, beta and gamma.
type Degrees = Option<(f64, f64, f64, f64)>;

/// The fields of `weaklink.transit.options.Rules`.
#[derive(FromPyObject)]
struct Limits {
    departure: i32,
    window: i32,
    k: usize,
    max_wait: Option<i32>,
    max_total_wait: Option<i32>,
    max_boardings: u32,
    max_duration: i32,
    max_detour: Option<f64>,
    criterion: String,
    distinct: String,
    exact: bool,
    min_transfer: i32,
    bus_elements: String,
}

/// The fields of `weaklink.transit.chances.OwnWeights`.
#[derive(FromPyObject)]
struct OwnWeights {
    stops: Vec<f64>,
    routes: Vec<f64>,
    links: Vec<f64>,
    kilometres: Vec<f64>,
}

impl From<OwnWeights> for transit::Weights {
    fn from(OwnWeights { stops, routes, links, kilometres }: OwnWeights) -> Self {
        Self { stops, routes, links, kilometres }
    }
}

/// The fields of `weaklink.transit.closed.Closure`.
#[derive(FromPyObject)]
struct Closed {
    stops: Vec<u32>,
    skipped: Vec<u32>,
    hops: Vec<(u32, u32)>,
    routes: Vec<u32>,
}

/// From an indicator's number and its p.
fn measure((number, p): (usize, f64)) -> Measure {
    use Indicator::{Bus, Length, Link, Standard, Stop};

    Measure { indicator: [Bus, Stop, Link, Length, Standard][number], p }
}

/// Anything too large is for ever.
fn time(seconds: i64) -> i32 {
    i32::try_from(seconds).unwrap_or(i32::MAX)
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
        platforms: Input<f64>,
        trips: Input<i64>,
        calls: Input<i64>,
        runs: Input<i64>,
        lengths: Input<i64>,
        stays: Input<i64>,
        transfers: Input<i64>,
        walks: Input<i64>,
        walk_speed: f64,
        rules: Limits,
        skips_stops: bool,
        job: Job,
    ) -> PyResult<Self> {
        let lengths: Vec<u32> = rows(&lengths)?.map(|[length]| length as u32).collect();
        let mut ways = [Vec::new(), Vec::new()];
        for [from, to, duration, link, is_straight, joins_rides] in rows(&walks)? {
            let walk = Walk {
                to: to as u32,
                duration: time(duration),
                length: lengths[link as usize],
                link: link as u32,
                is_straight: is_straight == 1,
            };
            ways[joins_rides as usize].push((from as u32, walk));
        }
        let [walks, footpaths] = ways;
        let call = |[stop, platform, link, arrival, departure, pickup, drop_off]: [i64; 7]| Call {
            platform: platform as u32,
            stop: stop as u32,
            link: link as u32,
            arrival: arrival as i32,
            departure: departure as i32,
            pickup: pickup == 1,
            drop_off: drop_off == 1,
        };
        // A route or trip of -1 becomes NONE.
        let end = |[stop, platform, route, trip]: [u32; 4]| End { stop, platform, route, trip };
        let rule = |row: [i64; 9]| {
            let [from, to] = [0, 4].map(|first| end(std::array::from_fn(|at| row[first + at] as u32)));
            Rule { from, to, seconds: time(row[8]) }
        };
        let feed = Feed {
            places: places.as_slice()?.as_chunks().0.to_vec(),
            platforms: platforms
                .as_slice()?
                .as_chunks()
                .0
                .iter()
                .map(|&[stop, x, y, z]| (stop as u32, [x, y, z]))
                .collect(),
            walk_speed,
            trips: rows(&trips)?.map(|[route, calls]| (route as u32, calls as usize)).collect(),
            calls: rows(&calls)?.map(call).collect(),
            runs: rows(&runs)?.map(|[trip, shift]| (trip as u32, shift as i32)).collect(),
            stays: rows(&stays)?.map(|[run, next]| (run as u32, next as u32)).collect(),
            rules: rows(&transfers)?.map(rule).collect(),
            min_transfer: rules.min_transfer,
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
            window: rules.window,
            lines_fail: rules.bus_elements == "lines",
        };
        let timetable = job.run(places.py(), |_| Ok(transit::Timetable::new(feed, &rules, skips_stops)))?;
        Ok(Self { timetable, rules })
    }

    /// By destination, then by rank. With a measure, the degrees of each too.
    fn journeys(
        &self,
        py: Python<'_>,
        origin: u32,
        chosen: Option<(usize, f64)>,
        weights: OwnWeights,
        job: Job,
    ) -> PyResult<(Vec<Journey>, Vec<Degrees>)> {
        job.run(py, |control| {
            let mut search = Search::new(&self.timetable, self.rules);
            search.run(origin, control)?;
            let plain = |leg: &transit::Leg| {
                (Some(leg.run).filter(|&run| run != NONE), leg.from, leg.to, leg.departure, leg.arrival)
            };
            let all = (0..self.timetable.stops() as u32).flat_map(|stop| search.describe(stop));
            let all = all.map(|one| (one.boardings, one.length, one.stops, one.legs.iter().map(plain).collect()));
            let degrees = chosen.map(|chosen| transit::degrees(&search, measure(chosen), &weights.into(), control));
            let degrees = degrees.transpose()?.into_iter().flatten();
            Ok((
                all.collect(),
                degrees.map(|one| one.map(|one| ((-one.hazard).exp(), one.alpha, one.beta, one.gamma))).collect(),
            ))
        })
    }

    /// The values by quantity, then by origin, then by destination.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        origins: Vec<u32>,
        measures: Vec<(usize, f64)>,
        weights: OwnWeights,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let measures: Vec<_> = measures.into_iter().map(measure).collect();
        let (stops, weights) = (self.timetable.stops(), weights.into());
        let values = job.run(py, |control| {
            let mut values =
                vec![0.0; (transit::PAIR_VALUES + transit::SCORE_VALUES * measures.len()) * origins.len() * stops];
            let mut columns: Vec<Vec<&mut [f64]>> = origins.iter().map(|_| Vec::new()).collect();
            values.chunks_mut(stops).enumerate().for_each(|(at, cells)| columns[at % origins.len()].push(cells));
            let scorer = || Scorer::new(&self.timetable, self.rules, &measures, &weights);
            control.in_turn(columns.into_iter().zip(&origins), scorer, |scorer, (mut columns, &origin)| {
                columns.iter_mut().for_each(|cells| cells.fill(f64::NAN));
                scorer.score(origin, &mut columns, control)
            })?;
            Ok(values)
        })?;
        Ok(values.into_pyarray(py))
    }

    /// By origin: the `Effect` of closing everything, and then of each closure. `demand` has a row for each origin.
    fn closures<'py>(
        &self,
        origins: Vec<u32>,
        demand: Input<'py, f64>,
        closures: Vec<Closed>,
        chosen: Option<(usize, f64)>,
        weights: OwnWeights,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let (closures, weights) = (self.resolved(closures), weights.into());
        let closer = || Closer::new(&self.timetable, self.rules, chosen.map(measure), &weights, &closures);
        self.by_origin(&origins, &demand, job, closer, |closer, origin, row, control| {
            Ok(closer.effects(origin, row, control)?.into_iter().flat_map(Effect::values).collect())
        })
    }

    /// By origin and closure: the weight of the pairs whose earliest journey it touches.
    fn loads<'py>(
        &self,
        origins: Vec<u32>,
        demand: Input<'py, f64>,
        closures: Vec<Closed>,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let (closures, weights) = (self.resolved(closures), transit::Weights::default());
        let closer = || Closer::new(&self.timetable, self.rules, None, &weights, &closures);
        self.by_origin(&origins, &demand, job, closer, Closer::loads)
    }

    /// By origin and closure: its estimated `Effect` on the pairs that keep a spare journey, and on those that do not.
    fn spares<'py>(
        &self,
        origins: Vec<u32>,
        demand: Input<'py, f64>,
        closures: Vec<Closed>,
        chosen: (usize, f64),
        weights: OwnWeights,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let (closures, weights) = (self.resolved(closures), weights.into());
        let spares = || Spares::new(&self.timetable, self.rules, measure(chosen), &weights, &closures);
        self.by_origin(&origins, &demand, job, spares, |spares, origin, row, control| {
            Ok(spares.effects(origin, row, control)?.into_iter().flatten().flat_map(Effect::values).collect())
        })
    }

    /// As `closures`, but estimated, and for arrivals alone.
    fn scan<'py>(
        &self,
        origins: Vec<u32>,
        demand: Input<'py, f64>,
        closures: Vec<Closed>,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let (py, closures, rows) = (demand.py(), self.resolved(closures), demand.as_slice()?);
        let effects = job.run(py, |control| {
            transit::scanned_effects(&self.timetable, self.rules, &closures, &origins, rows, control)
        })?;
        let of_origin = |at| effects.iter().flat_map(move |own: &Vec<Effect>| Effect::values(own[at]));
        Ok((0..origins.len()).flat_map(of_origin).collect::<Vec<_>>().into_pyarray(py))
    }
}

impl Schedule {
    fn resolved(&self, closures: Vec<Closed>) -> Closures {
        let plain = |Closed { stops, skipped, hops, routes }| Closure { stops, skipped, hops, routes };
        Closures::new(&self.timetable, &closures.into_iter().map(plain).collect::<Vec<_>>())
    }

    /// What a worker gives for each origin and its row of `demand`, end to end.
    fn by_origin<'py, W: Send>(
        &self,
        origins: &[u32],
        demand: &Input<'py, f64>,
        job: Job,
        worker: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, u32, &[f64], &Control) -> weaklink_core::Result<Vec<f64>> + Sync,
    ) -> PyResult<Output<'py, f64>> {
        let (rows, mut found) = (demand.as_slice()?.chunks(self.timetable.stops()), vec![Vec::new(); origins.len()]);
        job.run(demand.py(), |control| {
            control.in_turn(found.iter_mut().zip(origins).zip(rows), &worker, |worker, ((found, &origin), row)| {
                *found = work(worker, origin, row, control)?;
                Ok(())
            })
        })?;
        Ok(found.concat().into_pyarray(demand.py()))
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
        let groups: Vec<_> = groups.iter().map(|&(mask, hazard)| (mask, [hazard])).collect();
        set.solve(paths.min(transit::MAX_PATHS), &groups, control)?;
        let degrees = set.paths.iter().map(|[path]| (path.path, path.hazard, path.alpha, path.beta, path.gamma));
        Ok((set.logarithms()[0][0], set.unreliability[0], degrees.collect()))
    })
}
