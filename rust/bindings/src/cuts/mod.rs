//! Break-ups.

mod egress;
mod frontier;
mod history;
mod listing;
mod packed;
mod ranker;

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::cuts::{self, Anchor, Breakup, Effort, Exits, Layout, Listing, Problem, Ranking, Rows, cycles};

pub use self::egress::WaysOut;
pub use self::frontier::FrontierWorker;
use self::frontier::{Bonds, Dealer};
pub use self::history::replay_closures;
use self::listing::Source;
pub use self::listing::{BreakupCursor, BreakupListing};
pub use self::ranker::{Ranker, merged_catalogue, pack_breakups, unpack_breakups, worst_of};
use crate::gateway::{Job, to_python};
use crate::graph::{Input, Output, ends};

/// One block's links, populations, isolated and spread, each as a flat array.
type Columns = (Vec<i64>, Vec<i64>, Vec<i64>, Vec<f64>);
type Arrays<'py> = (Output<'py, i64>, Output<'py, i64>, Output<'py, i64>, Output<'py, f64>);

/// A break-up's links and populations.
type Plain = (Vec<u32>, Vec<u64>);

/// The x and y of the links' points in turn, the first point of each link and the last, and the distance that is near.
type PlainLayout<'py> = (Input<'py, f64>, Input<'py, i64>, f64);

fn plain(breakups: Vec<Breakup>) -> Vec<Plain> {
    breakups.into_iter().map(|one| (one.links, one.populations)).collect()
}

fn breakups(plain: Vec<Plain>) -> Vec<Breakup> {
    plain.into_iter().map(|(links, populations)| Breakup { links, populations }).collect()
}

fn ranking(by_isolated: bool) -> Ranking {
    if by_isolated { Ranking::Isolated } else { Ranking::Spread }
}

struct Setting {
    problem: Problem,
    /// What results call each link. Translating on the workers keeps it off the one Python thread.
    names: Vec<i64>,
    /// The number of entries that populations are padded to.
    slots: usize,
}

impl Setting {
    /// A ranking's rows are scored by the exits already, and a listing's are not.
    fn columns(&self, rows: Rows, is_scored: bool) -> Vec<Columns> {
        let signed = |values: Vec<u64>| values.into_iter().map(u64::cast_signed).collect();
        let columns = rows.blocks.into_iter().map(|block| {
            let inland: Option<_> = block
                .links
                .chunks_exact(block.n_links)
                .map(|links| (!is_scored).then(|| self.problem.isolated_inland(links))?)
                .collect();
            let (isolated, spread) = (inland.unwrap_or_else(|| block.isolated()), block.spread(self.slots));
            let links = block.links.iter().map(|&link| self.names[link as usize]).collect();
            (links, signed(block.populations), signed(isolated), spread)
        });
        columns.collect()
    }
}

fn arrays(py: Python<'_>, blocks: Vec<Columns>) -> Vec<Arrays<'_>> {
    let convert = |(links, populations, isolated, spread): Columns| {
        (links.into_pyarray(py), populations.into_pyarray(py), isolated.into_pyarray(py), spread.into_pyarray(py))
    };
    blocks.into_iter().map(convert).collect()
}

/// Those whom each set of links isolates, on one island. The links to the node `outside` mark its exits.
#[pyfunction]
pub fn isolated_by_each(
    sources: Input<u32>,
    targets: Input<u32>,
    population: Input<u64>,
    outside: u32,
    sets: Vec<Vec<u32>>,
    job: Job,
) -> PyResult<Vec<u64>> {
    let (py, population) = (sources.py(), population.as_slice()?);
    let ends = ends(population.len(), &sources, &targets)?;
    job.run(py, |_| {
        let exits = Exits::new(&ends, &vec![false; ends.len()], population, outside)?;
        Ok(sets.iter().map(|links| exits.isolated(links)).collect())
    })
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct Breakups(Arc<Setting>);

#[pymethods]
impl Breakups {
    #[new]
    #[pyo3(signature = (sources, targets, protected, names, population, max_links, max_splits, slots, layout=None, max_isolated=None, outside=None, anchor=None))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by keyword")]
    fn new(
        sources: Input<u32>,
        targets: Input<u32>,
        protected: Input<bool>,
        names: Input<i64>,
        population: Input<u64>,
        max_links: usize,
        max_splits: usize,
        slots: usize,
        layout: Option<PlainLayout>,
        max_isolated: Option<u64>,
        outside: Option<u32>,
        anchor: Option<Anchor>,
    ) -> PyResult<Self> {
        let population = population.as_slice()?;
        let ends = ends(population.len(), &sources, &targets)?;
        let protected = protected.as_slice()?;
        let mut problem = match outside {
            Some(outside) => Problem::with_outside(&ends, protected, population, outside, max_links, max_splits),
            None => Problem::new(&ends, protected, population, max_links, max_splits),
        };
        if let Some(anchor) = anchor {
            problem = problem.map(|problem| problem.anchored(&[anchor]));
        }
        if let Some(most) = max_isolated {
            problem = problem.map(|problem| problem.capped(most));
        }
        if let Some((coordinates, starts, distance)) = layout {
            let points = coordinates.as_slice()?.as_chunks().0.to_vec();
            let starts = starts.as_slice()?.iter().map(|&start| start as usize).collect();
            problem = problem.and_then(|problem| problem.local(Layout::new(points, starts, distance)?));
        }
        Ok(Self(Arc::new(Setting { problem: problem.map_err(to_python)?, names: names.as_slice()?.to_vec(), slots })))
    }

    /// Links, components added, and a shard's part of how many break-ups have those.
    fn count(
        &self,
        py: Python<'_>,
        by_cycles: bool,
        shard: (usize, usize),
        job: Job,
    ) -> PyResult<Vec<(usize, usize, i128)>> {
        let count = if by_cycles { cycles::count } else { cuts::count };
        let counts = job.run(py, |control| count(&self.0.problem.sharded(shard.into()), control))?;
        Ok(counts.iter().map(|row| (row.links, row.splits, row.count)).collect())
    }

    fn worst(&self, py: Python<'_>, top: usize, by_isolated: bool, by_cycles: bool, job: Job) -> PyResult<Vec<Plain>> {
        let worst = if by_cycles { cycles::worst } else { cuts::worst };
        Ok(plain(job.run(py, |control| worst(&self.0.problem, top, ranking(by_isolated), control))?))
    }

    /// The bonds, the links up to which they are proven, and the most that any could isolate.
    #[expect(clippy::too_many_arguments, reason = "plain values from Python")]
    fn frontier(
        &self,
        py: Python<'_>,
        max_links: usize,
        prove: Option<usize>,
        pairs: usize,
        seed: u64,
        dealer: Option<Dealer>,
        before_listing: Py<PyAny>,
        job: Job,
    ) -> PyResult<(Bonds, usize, u64)> {
        let found = frontier::trace(
            py,
            &self.0.problem,
            Effort { max_links, prove, pairs, seed },
            dealer,
            before_listing,
            job,
        )?;
        Ok((frontier::plain(found.bonds), found.depth, found.ceiling))
    }

    fn frontier_worker(&self) -> FrontierWorker {
        FrontierWorker::new(&self.0.problem)
    }

    fn worst_by_flows(&self, py: Python<'_>, others: usize, job: Job) -> PyResult<Option<Bonds>> {
        Ok(job.run(py, |control| cuts::worst_by_flows(&self.0.problem, others, control))?.map(frontier::plain))
    }

    /// The links, their joint probability, and the population isolated.
    fn likeliest(
        &self,
        py: Python<'_>,
        probability: Input<f64>,
        top: usize,
        job: Job,
    ) -> PyResult<Vec<(Vec<u32>, f64, u64)>> {
        let probability = probability.as_slice()?;
        let rows = job.run(py, |control| cuts::likeliest(&self.0.problem, probability, top, control))?;
        Ok(rows.into_iter().map(|row| (row.links, row.probability, row.isolated)).collect())
    }

    fn anchors(&self, py: Python<'_>, max_links: usize, job: Job) -> PyResult<Vec<Anchor>> {
        job.run(py, |control| self.0.problem.anchors(max_links, control))
    }

    fn ranker(&self, py: Python<'_>, top: usize, by_isolated: bool, job: Job) -> PyResult<Ranker> {
        job.run(py, |control| cuts::Ranker::new(&self.0.problem, top, ranking(by_isolated), control)).map(Ranker)
    }

    /// Blocks of these, and for each of their rows in turn its place in the list.
    fn blocks<'py>(&self, py: Python<'py>, found: Vec<Plain>) -> (Vec<Arrays<'py>>, Vec<usize>) {
        let (rows, places) = Rows::from_list(&breakups(found));
        (arrays(py, self.0.columns(rows, true)), places)
    }

    fn listing(&self, py: Python<'_>, job: Job) -> PyResult<BreakupListing> {
        let listing = job.run(py, |control| Listing::new(&self.0.problem, control))?;
        Ok(BreakupListing { setting: Arc::clone(&self.0), listing: Arc::new(listing) })
    }

    /// The listing by the paper's own algorithm.
    fn by_cycles(&self) -> BreakupCursor {
        BreakupCursor { setting: Arc::clone(&self.0), source: Source::Cycles(0..cycles::starts(&self.0.problem)) }
    }
}
