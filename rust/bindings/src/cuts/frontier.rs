//! The frontier, with its rounds on this machine or on workers.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use weaklink_core::cuts::{self, Bond, Delegate, Effort, Outcome, Problem, Round, Worker};

use super::packed::{Packed, pack, unpack, unpack_all};
use crate::gateway::Job;

/// The links of some bonds, each with the population isolated.
pub type Bonds = Vec<(Vec<u32>, u64)>;
/// A function from the parts of a round to their outcomes, and the most parts to make.
pub type Dealer = (Py<PyAny>, usize);

pub fn plain(bonds: Vec<Bond>) -> Bonds {
    bonds.into_iter().map(|bond| (bond.links, bond.isolated)).collect()
}

pub fn trace(
    py: Python<'_>,
    problem: &Problem,
    effort: Effort,
    dealer: Option<Dealer>,
    job: Job,
) -> PyResult<cuts::Frontier> {
    let Some((deal, parts)) = dealer else {
        return job.run(py, |control| cuts::frontier(problem, effort, None, control));
    };
    let answer = |py: Python<'_>, round: Round| {
        let parts: Vec<Packed> = round.dealt(parts).iter().map(pack).collect::<PyResult<_>>()?;
        let outcomes: Vec<PyBackedBytes> = deal.call1(py, (parts,))?.extract(py)?;
        Ok(Outcome::merged(unpack_all(&outcomes)?))
    };
    job.run_asking(py, answer, |control, ask: Delegate| cuts::frontier(problem, effort, Some(ask), control))
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct FrontierWorker(Mutex<Worker>);

impl FrontierWorker {
    pub(super) fn new(problem: &Problem) -> Self {
        Self(Mutex::new(Worker::new(problem)))
    }
}

#[pymethods]
impl FrontierWorker {
    fn perform(&self, py: Python<'_>, round: &[u8], job: Job) -> PyResult<Packed> {
        let round = unpack(round)?;
        pack(&job.run(py, |control| self.0.lock().unwrap_or_else(PoisonError::into_inner).perform(&round, control))?)
    }
}
