//! The full listing of break-ups.

use std::ops::Range;
use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::cuts::{self, Cursor, Listing, cycles};

use super::{Arrays, Setting, arrays};
use crate::gateway::Job;
use crate::graph::{Input, Output};

#[pyclass(frozen, module = "weaklink._core")]
pub struct BreakupListing {
    pub(super) setting: Arc<Setting>,
    pub(super) listing: Arc<Listing>,
}

#[pymethods]
impl BreakupListing {
    /// The rows in each segment of a shard. Those of all shards add up to the index.
    fn sizes<'py>(&self, py: Python<'py>, shard: (usize, usize), job: Job) -> PyResult<Output<'py, u64>> {
        Ok(job.run(py, |control| self.listing.sizes(shard.into(), control))?.into_pyarray(py))
    }

    fn seek(&self, py: Python<'_>, sizes: Input<u64>, row: u64, job: Job) -> PyResult<BreakupCursor> {
        let sizes = sizes.as_slice()?;
        let cursor = job.run(py, |control| self.listing.seek(sizes, row, control))?;
        let source = Source::Labels(Arc::clone(&self.listing), cursor);
        Ok(BreakupCursor { setting: Arc::clone(&self.setting), source })
    }

    /// For each link, its break-ups in a shard and the most that one of them isolates.
    fn involvement<'py>(
        &self,
        py: Python<'py>,
        sizes: Input<u64>,
        shard: (usize, usize),
        job: Job,
    ) -> PyResult<(Output<'py, i64>, Output<'py, i64>)> {
        let (problem, sizes) = (&self.setting.problem, sizes.as_slice()?);
        let links = job.run(py, |control| cuts::involvement(problem, &self.listing, sizes, shard.into(), control))?;
        let (breakups, isolated): (Vec<_>, Vec<_>) =
            links.iter().map(|link| (link.breakups.cast_signed(), link.max_isolated.cast_signed())).unzip();
        Ok((breakups.into_pyarray(py), isolated.into_pyarray(py)))
    }
}

pub(super) enum Source {
    Labels(Arc<Listing>, Cursor),
    /// The starts not yet searched.
    Cycles(Range<usize>),
}

#[pyclass(module = "weaklink._core")]
pub struct BreakupCursor {
    pub(super) setting: Arc<Setting>,
    pub(super) source: Source,
}

#[pymethods]
impl BreakupCursor {
    /// The blocks of at most so many more parts. Empty at the end.
    fn next_parts<'py>(&mut self, py: Python<'py>, most: usize, job: Job) -> PyResult<Vec<Vec<Arrays<'py>>>> {
        let Self { setting, source } = self;
        let parts = job.run(py, |control| match source {
            Source::Labels(listing, cursor) => {
                listing.next_rows(cursor, most, |rows| setting.columns(rows, false), control)
            }
            Source::Cycles(left) => {
                let now = left.start..left.end.min(left.start + most);
                left.start = now.end;
                let parts = cycles::list(&setting.problem, now, control)?;
                Ok(parts.into_iter().map(|rows| setting.columns(rows, false)).collect())
            }
        })?;
        Ok(parts.into_iter().map(|blocks| arrays(py, blocks)).collect())
    }
}
