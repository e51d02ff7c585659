//! Break-ups.

use std::ops::Range;
use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::cuts::{self, Listing, Problem, Ranking, Rows, cycles};

use crate::gateway::{Job, to_python};
use crate::graph::{Input, Output, ends};

/// One block's links, populations, isolated and spread, each as a flat array.
type Columns = (Vec<i64>, Vec<i64>, Vec<i64>, Vec<f64>);
type Arrays<'py> = (Output<'py, i64>, Output<'py, i64>, Output<'py, i64>, Output<'py, f64>);

struct Setting {
    problem: Problem,
    /// What results call each link. Translating on the workers keeps it off the one Python thread.
    names: Vec<i64>,
    /// The number of entries that populations are padded to.
    slots: usize,
}

impl Setting {
    fn columns(&self, rows: Rows) -> Vec<Columns> {
        let signed = |values: Vec<u64>| values.into_iter().map(u64::cast_signed).collect();
        let columns = rows.blocks.into_iter().map(|block| {
            let (isolated, spread) = (block.isolated(), block.spread(self.slots));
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

#[pyclass(frozen, module = "weaklink._core")]
pub struct Breakups(Arc<Setting>);

#[pymethods]
impl Breakups {
    #[new]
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
    ) -> PyResult<Self> {
        let population = population.as_slice()?;
        let ends = ends(population.len(), &sources, &targets)?;
        let problem = Problem::new(&ends, protected.as_slice()?, population, max_links, max_splits);
        Ok(Self(Arc::new(Setting { problem: problem.map_err(to_python)?, names: names.as_slice()?.to_vec(), slots })))
    }

    /// Links, components added, and how many break-ups have those.
    fn count(&self, py: Python<'_>, by_cycles: bool, job: Job) -> PyResult<Vec<(usize, usize, u128)>> {
        let count = if by_cycles { cycles::count } else { cuts::count };
        let counts = job.run(py, |control| count(&self.0.problem, control))?;
        Ok(counts.iter().map(|row| (row.links, row.splits, row.count)).collect())
    }

    /// Blocks, and for each of their rows in turn its place in the ranking.
    fn worst<'py>(
        &self,
        py: Python<'py>,
        top: usize,
        by_isolated: bool,
        by_cycles: bool,
        job: Job,
    ) -> PyResult<(Vec<Arrays<'py>>, Vec<usize>)> {
        let worst = if by_cycles { cycles::worst } else { cuts::worst };
        let ranking = if by_isolated { Ranking::Isolated } else { Ranking::Spread };
        let (blocks, places) = job.run(py, |control| {
            let (rows, places) = Rows::from_list(&worst(&self.0.problem, top, ranking, control)?);
            Ok((self.0.columns(rows), places))
        })?;
        Ok((arrays(py, blocks), places))
    }

    /// For each link, its break-ups and the most that one of them isolates.
    fn involvement<'py>(
        &self,
        py: Python<'py>,
        expected: u64,
        job: Job,
    ) -> PyResult<(Output<'py, i64>, Output<'py, i64>)> {
        let links = job.run(py, |control| cuts::involvement(&self.0.problem, expected, control))?;
        let (breakups, isolated): (Vec<_>, Vec<_>) =
            links.iter().map(|link| (link.breakups.cast_signed(), link.max_isolated.cast_signed())).unzip();
        Ok((breakups.into_pyarray(py), isolated.into_pyarray(py)))
    }

    fn listing(&self, py: Python<'_>, by_cycles: bool, job: Job) -> PyResult<BreakupListing> {
        let problem = &self.0.problem;
        let source = job.run(py, |control| {
            Ok(if by_cycles {
                Source::Cycles(0..cycles::starts(problem))
            } else {
                Source::Labels(Box::new(Listing::new(problem, control)?))
            })
        })?;
        Ok(BreakupListing { setting: Arc::clone(&self.0), source })
    }
}

enum Source {
    Labels(Box<Listing>),
    /// The starts not yet searched.
    Cycles(Range<usize>),
}

#[pyclass(module = "weaklink._core")]
pub struct BreakupListing {
    setting: Arc<Setting>,
    source: Source,
}

#[pymethods]
impl BreakupListing {
    /// The blocks of each of the next few parts. Empty at the end.
    fn next_parts<'py>(&mut self, py: Python<'py>, job: Job) -> PyResult<Vec<Vec<Arrays<'py>>>> {
        let Self { setting, source } = self;
        let parts = job.run(py, |control| match source {
            Source::Labels(listing) => listing.next_rows(|rows| setting.columns(rows), control),
            Source::Cycles(left) => {
                let now = left.start..left.end.min(left.start + rayon::current_num_threads());
                left.start = now.end;
                let parts = cycles::list(&setting.problem, now, control)?;
                Ok(parts.into_iter().map(|rows| setting.columns(rows)).collect())
            }
        })?;
        Ok(parts.into_iter().map(|blocks| arrays(py, blocks)).collect())
    }
}
