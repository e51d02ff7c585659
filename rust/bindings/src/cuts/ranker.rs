//! The ranking in steps.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use weaklink_core::cuts::{self, Batch, Breakup, Catalogue};

use super::packed::{Packed, pack, unpack, unpack_all};
use super::{Plain, breakups, plain, ranking};
use crate::gateway::Job;

#[pyclass(frozen, module = "weaklink._core")]
pub struct Ranker(pub(super) cuts::Ranker);

#[pymethods]
impl Ranker {
    /// A shard's part of the catalogue, and some bad break-ups.
    fn survey(&self, py: Python<'_>, shard: (usize, usize), job: Job) -> PyResult<(Packed, Packed)> {
        let (part, found) = job.run(py, |control| {
            // A shard has about its share of the heaviest.
            let capacity = Catalogue::capacity(self.0.top);
            let part = self.0.survey(shard.into(), capacity.min(8 + 2 * capacity / shard.1), control)?;
            let found = self.0.scout(&part, control)?;
            Ok((part, found))
        })?;
        Ok((pack(&part)?, pack(&found)?))
    }

    /// Follows the search nodes in some parcels, or with None those that the shard starts with, for so many stages.
    /// Returns what that adds to the known break-ups, and the search nodes that are left, in at most a parcel for each
    /// shard.
    #[expect(clippy::too_many_arguments, reason = "plain values from Python")]
    fn search(
        &self,
        py: Python<'_>,
        catalogue: &[u8],
        known: &[u8],
        shard: (usize, usize),
        parcels: Option<Vec<PyBackedBytes>>,
        stages: usize,
        job: Job,
    ) -> PyResult<(Packed, Vec<Packed>)> {
        let (catalogue, known) = (unpack(catalogue)?, unpack::<Vec<Breakup>>(known)?);
        let search_nodes = match parcels {
            Some(parcels) => unpack_all::<Vec<Batch>>(&parcels)?.concat(),
            None => self.0.starts(shard.into()),
        };
        let (found, left) = job.run(py, |control| self.0.search(&catalogue, &known, search_nodes, stages, control))?;
        let count = left.len().min(shard.1);
        let parcel = |first| pack(&left.iter().skip(first).step_by(count).collect::<Vec<_>>());
        Ok((pack(&found)?, (0..count).map(parcel).collect::<PyResult<_>>()?))
    }
}

#[pyfunction]
pub fn merged_catalogue(parts: Vec<PyBackedBytes>, top: usize) -> PyResult<Packed> {
    pack(&Catalogue::merged(unpack_all(&parts)?, Catalogue::capacity(top)))
}

#[pyfunction]
pub fn worst_of(lists: Vec<PyBackedBytes>, top: usize, by_isolated: bool) -> PyResult<Packed> {
    let all = unpack_all::<Vec<Breakup>>(&lists)?.into_iter().flatten().collect();
    pack(&cuts::worst_of(all, top, ranking(by_isolated)))
}

#[pyfunction]
pub fn pack_breakups(found: Vec<Plain>) -> PyResult<Packed> {
    pack(&breakups(found))
}

#[pyfunction]
pub fn unpack_breakups(packed: &[u8]) -> PyResult<Vec<Plain>> {
    unpack(packed).map(plain)
}
