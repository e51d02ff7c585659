//! The frontier, with its rounds on this machine or on workers.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use weaklink_core::cuts::{self, Bond, Caller, Effort, Outcome, Problem, Round, Worker};

use super::packed::{Packed, pack, unpack, unpack_all};
use crate::gateway::Job;

/// The links of some bonds, each with the population isolated.
pub type Bonds = Vec<(Vec<u32>, u64)>;
/// A function from the parts of a round to their outcomes, and the most parts to make.
pub type Dealer = (Py<PyAny>, usize);

pub fn plain(bonds: Vec<Bond>) -> Bonds {
    bonds.into_iter().map(|bond| (bond.links, bond.isolated)).collect()
}

enum Question {
    Round(Round),
    /// The links that would have been quick to prove.
    Listing(usize),
}

pub fn trace(
    py: Python<'_>,
    problem: &Problem,
    effort: Effort,
    dealer: Option<Dealer>,
    before_listing: Py<PyAny>,
    job: Job,
) -> PyResult<cuts::Frontier> {
    let answer = |py: Python<'_>, question| match (question, &dealer) {
        (Question::Round(round), Some((deal, parts))) => {
            let parts: Vec<Packed> = round.dealt(*parts).iter().map(pack).collect::<PyResult<_>>()?;
            let outcomes: Vec<PyBackedBytes> = deal.call1(py, (parts,))?.extract(py)?;
            Ok(Outcome::merged(unpack_all(&outcomes)?))
        }
        (Question::Round(_), None) => unreachable!("rounds are only sent to a dealer"),
        (Question::Listing(links), _) => before_listing.call1(py, (links,)).map(|_| Outcome::default()),
    };
    let has_dealer = dealer.is_some();
    job.run_asking(py, answer, |control, ask| {
        let (delegate, tell) = (|round| ask(Question::Round(round)), |links| ask(Question::Listing(links)).map(drop));
        let caller = Caller { delegate: has_dealer.then_some(&delegate), before_listing: Some(&tell) };
        cuts::frontier(problem, effort, caller, control)
    })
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
