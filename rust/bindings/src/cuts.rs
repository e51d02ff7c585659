//! Break-ups.

use std::ops::Range;
use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::cuts::{self, Breakup, Effort, Hunt, Layout, Lead, Listing, Problem, Rank, Ranking, Rows, cycles};

use crate::gateway::{Job, to_python};
use crate::graph::{Input, Output, ends};

/// One block's links, populations, isolated and spread, each as a flat array.
type Columns = (Vec<i64>, Vec<i64>, Vec<i64>, Vec<f64>);
type Arrays<'py> = (Output<'py, i64>, Output<'py, i64>, Output<'py, i64>, Output<'py, f64>);

/// A break-up's links and populations.
type Plain = (Vec<u32>, Vec<u64>);

/// A lead's hoped cost and links, closed links, splits and room.
type PlainLead = (u128, Vec<u32>, Vec<u32>, usize, usize);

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
    #[pyo3(signature = (sources, targets, protected, names, population, max_links, max_splits, slots, layout=None, max_isolated=None))]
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
    ) -> PyResult<Self> {
        let population = population.as_slice()?;
        let ends = ends(population.len(), &sources, &targets)?;
        let mut problem = Problem::new(&ends, protected.as_slice()?, population, max_links, max_splits);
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

    /// The links, the population isolated, and whether that is proven the most for so many links.
    fn frontier(
        &self,
        py: Python<'_>,
        max_links: usize,
        prove: Option<usize>,
        pairs: usize,
        seed: u64,
        job: Job,
    ) -> PyResult<Vec<(Vec<u32>, u64, bool)>> {
        let effort = Effort { max_links, prove, pairs, seed };
        let rows = job.run(py, |control| cuts::frontier(&self.0.problem, effort, control))?;
        Ok(rows.into_iter().map(|row| (row.links, row.isolated, row.proven)).collect())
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

    /// Follows about so many leads. Returns the worst found and the leads left; with a budget of 0, it only tidies.
    #[expect(clippy::too_many_arguments, reason = "plain values from Python")]
    fn follow(
        &self,
        py: Python<'_>,
        top: usize,
        by_isolated: bool,
        found: Vec<Plain>,
        leads: Vec<PlainLead>,
        budget: usize,
        shard: (usize, usize),
        job: Job,
    ) -> PyResult<(Vec<Plain>, Vec<PlainLead>)> {
        let lead = |(cost, links, closed, splits, room)| Lead { hope: Rank { cost, links }, closed, splits, room };
        let leads = leads.into_iter().map(lead).collect();
        let (problem, hunt) = (self.0.problem.sharded(shard.into()), Hunt { found: breakups(found), leads });
        let hunt = job.run(py, |control| cuts::follow(&problem, top, ranking(by_isolated), hunt, budget, control))?;
        let leads =
            hunt.leads.into_iter().map(|lead| (lead.hope.cost, lead.hope.links, lead.closed, lead.splits, lead.room));
        Ok((plain(hunt.found), leads.collect()))
    }

    /// Blocks of these, and for each of their rows in turn its place in the list.
    fn blocks<'py>(&self, py: Python<'py>, found: Vec<Plain>) -> (Vec<Arrays<'py>>, Vec<usize>) {
        let (rows, places) = Rows::from_list(&breakups(found));
        (arrays(py, self.0.columns(rows)), places)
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
    /// The blocks of at most so many more parts, after passing over some. Empty at the end.
    fn next_parts<'py>(
        &mut self,
        py: Python<'py>,
        skip: usize,
        most: usize,
        job: Job,
    ) -> PyResult<Vec<Vec<Arrays<'py>>>> {
        let Self { setting, source } = self;
        let parts = job.run(py, |control| match source {
            Source::Labels(listing) => {
                listing.skip(skip, control)?;
                listing.next_rows(most, |rows| setting.columns(rows), control)
            }
            Source::Cycles(left) => {
                let now = left.start..left.end.min(left.start + most);
                left.start = now.end;
                let parts = cycles::list(&setting.problem, now, control)?;
                Ok(parts.into_iter().map(|rows| setting.columns(rows)).collect())
            }
        })?;
        Ok(parts.into_iter().map(|blocks| arrays(py, blocks)).collect())
    }
}
