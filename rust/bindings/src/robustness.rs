//! Link failures and attacks.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::control::Shard;
use weaklink_core::robustness::{self, Losses, Roads, Trips};
use weaklink_core::sums::Fixed;

use crate::gateway::Job;
use crate::graph::{Input, Output};
use crate::traffic::{Demand, Traffic, one_each};

/// The rows of sums and of squares, flat, and the worst scenarios with their losses.
type Failed<'py> = (Output<'py, f64>, Output<'py, f64>, Vec<(Vec<usize>, f64)>);

/// A shard's sums and squares in fixed point, and the keys and coefficients of its interactions.
type Part<Keys, Coefficients> = ([Vec<[i128; robustness::MAX_LINKS + 1]>; 2], Keys, Coefficients);
type Samples = Option<(usize, u64)>;

#[pyclass(frozen, module = "weaklink._core")]
pub struct Robustness {
    roads: Roads,
    count: usize,
    demand: Py<Demand>,
}

impl Robustness {
    fn trips(&self) -> Trips<'_> {
        Trips { roads: &self.roads, demand: &self.demand.get().0 }
    }

    fn share(
        &self,
        py: Python<'_>,
        shard: Shard,
        max_links: usize,
        top: usize,
        samples: Samples,
        job: &Job,
    ) -> PyResult<Losses> {
        job.run(py, |control| match samples {
            None => robustness::exact_losses(&self.trips(), shard, max_links, top > 0, control),
            Some((samples, seed)) => {
                robustness::sampled_losses(&self.trips(), shard, max_links, samples, seed, control)
            }
        })
    }

    fn finished<'py>(
        &self,
        py: Python<'py>,
        losses: Losses,
        max_links: usize,
        top: usize,
        job: &Job,
    ) -> PyResult<Failed<'py>> {
        let [sums, squares] =
            [&losses.sums, &losses.squares].map(|rows| rows.iter().flatten().map(|sum| sum.get()).collect::<Vec<_>>());
        let worst = job
            .run(py, |control| robustness::worst_scenarios(losses.interactions, self.count, max_links, top, control))?;
        Ok((
            sums.into_pyarray(py),
            squares.into_pyarray(py),
            worst.into_iter().map(|one| (one.roads, one.loss)).collect(),
        ))
    }
}

#[pymethods]
impl Robustness {
    #[new]
    fn new(traffic: &Traffic, cost: Input<f64>, road: Input<u32>, count: usize, demand: Py<Demand>) -> PyResult<Self> {
        let links = traffic.0.ends.len();
        Ok(Self {
            roads: Roads::new(&traffic.0, one_each(&cost, links)?, one_each(&road, links)?, count),
            count,
            demand,
        })
    }

    /// The demand that counts, has no path and costs nothing, and the branches of an exact job by its size.
    fn survey(
        &self,
        py: Python<'_>,
        stride: usize,
        with_branches: bool,
        job: Job,
    ) -> PyResult<(f64, f64, f64, [f64; robustness::MAX_LINKS])> {
        let survey = job.run(py, |control| self.trips().survey(stride, with_branches, control))?;
        Ok((survey.counted, survey.unreachable, survey.free, survey.branches))
    }

    fn robustness(&self, py: Python<'_>, closed: Vec<u32>, job: Job) -> PyResult<f64> {
        job.run(py, |control| self.trips().robustness(&closed, control))
    }

    /// Exact, unless the samples and their seed are given.
    fn losses<'py>(
        &self,
        py: Python<'py>,
        max_links: usize,
        top: usize,
        samples: Samples,
        job: Job,
    ) -> PyResult<Failed<'py>> {
        let losses = self.share(py, Shard::WHOLE, max_links, top, samples, &job)?;
        self.finished(py, losses, max_links, top, &job)
    }

    /// One shard of `losses`, for `combine`.
    fn shard<'py>(
        &self,
        py: Python<'py>,
        shard: (usize, usize),
        max_links: usize,
        top: usize,
        samples: Samples,
        job: Job,
    ) -> PyResult<Part<Output<'py, u64>, Output<'py, i64>>> {
        let losses = self.share(py, shard.into(), max_links, top, samples, &job)?;
        let (keys, coefficients): (Vec<_>, Vec<_>) = losses.interactions.into_buckets().into_iter().flatten().unzip();
        let rows = [losses.sums, losses.squares].map(|rows| rows.iter().map(|row| row.map(|sum| sum.0)).collect());
        Ok((rows, keys.into_pyarray(py), coefficients.into_pyarray(py)))
    }

    /// Takes the shards one at a time, so that they need not all be in memory.
    fn combine<'py>(&self, parts: &Bound<'py, PyAny>, max_links: usize, top: usize, job: Job) -> PyResult<Failed<'py>> {
        let mut losses = Losses::default();
        for part in parts.try_iter()? {
            let (rows, keys, coefficients): Part<Input<u64>, Input<i64>> = part?.extract()?;
            let [sums, squares] = rows.map(|rows| rows.iter().map(|row| row.map(Fixed)).collect());
            losses.absorb(&Losses { sums, squares, ..Losses::default() });
            losses.interactions.extend(keys.as_slice()?.iter().copied().zip(coefficients.as_slice()?.iter().copied()));
        }
        self.finished(parts.py(), losses, max_links, top, &job)
    }

    fn betweenness<'py>(&self, py: Python<'py>, job: Job) -> PyResult<Output<'py, f64>> {
        Ok(job.run(py, |control| robustness::betweenness(&self.roads, control))?.into_pyarray(py))
    }

    fn betweenness_order(&self, py: Python<'_>, job: Job) -> PyResult<Vec<u32>> {
        job.run(py, |control| robustness::betweenness_order(&self.roads, control))
    }

    fn curve(&self, py: Python<'_>, order: Vec<u32>, job: Job) -> PyResult<Vec<f64>> {
        job.run(py, |control| robustness::robustness_curve(&self.trips(), &order, control))
    }

    /// The mean curve, and the mean square of its area.
    fn random_attacks(&self, py: Python<'_>, runs: usize, seed: u64, job: Job) -> PyResult<(Vec<f64>, f64)> {
        let curve = job.run(py, |control| robustness::random_attacks(&self.trips(), runs, seed, control))?;
        Ok((curve.mean, curve.mean_square))
    }
}
