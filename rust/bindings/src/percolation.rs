//! Maximum-capacity paths and demand-serving reliability.

use numpy::{IntoPyArray, PyReadwriteArray1};
use pyo3::prelude::*;
use weaklink_core::percolation;

use crate::gateway::Job;
use crate::graph::{Input, Output};
use crate::traffic::{Demand, Traffic, one_each};

#[derive(FromPyObject)]
enum Matrix<'py> {
    Double(PyReadwriteArray1<'py, f64>),
    Single(PyReadwriteArray1<'py, f32>),
}

/// The links from best to worst, the demand that each limits, the unreachable demand, and the two largest
/// components after each link of the order, flat.
type Swept<'py> = (Output<'py, u32>, Output<'py, f64>, f64, Output<'py, u32>);

/// A network with a quality or capacity on each link.
#[pyclass(frozen, module = "weaklink._core")]
pub struct Percolation {
    traffic: Py<Traffic>,
    quality: Vec<f64>,
}

#[pymethods]
impl Percolation {
    #[new]
    fn new(traffic: Py<Traffic>, quality: Input<f64>) -> PyResult<Self> {
        Ok(Self { quality: one_each(&quality, traffic.get().0.ends.len())?.to_vec(), traffic })
    }

    fn fill_matrix(&self, py: Python<'_>, origins: Input<u32>, matrix: Matrix, job: Job) -> PyResult<()> {
        let (traffic, origins) = (&self.traffic.get().0, origins.as_slice()?);
        match matrix {
            Matrix::Double(mut matrix) => {
                let cells = matrix.as_slice_mut()?;
                job.run(py, |control| percolation::fill_matrix(traffic, &self.quality, origins, cells, |x| x, control))
            }
            Matrix::Single(mut matrix) => {
                let cells = matrix.as_slice_mut()?;
                job.run(py, |control| {
                    percolation::fill_matrix(traffic, &self.quality, origins, cells, |x| x as f32, control)
                })
            }
        }
    }

    /// The capacity, and each step's node and link.
    #[expect(clippy::type_complexity, reason = "plain values for Python")]
    fn path(
        &self,
        py: Python<'_>,
        origin: u32,
        destination: u32,
        job: Job,
    ) -> PyResult<Option<(f64, Vec<(u32, u32)>)>> {
        let path =
            job.run(py, |_| Ok(percolation::best_path(&self.traffic.get().0, &self.quality, origin, destination)))?;
        Ok(path.map(|(capacity, steps)| (capacity, steps.iter().map(|step| (step.to, step.link)).collect())))
    }

    fn sweep<'py>(&self, py: Python<'py>, demand: &Demand, job: Job) -> PyResult<Swept<'py>> {
        let (sweep, order) = job.run(py, |control| {
            let order = percolation::best_first(&self.quality);
            Ok((percolation::sweep(&self.traffic.get().0, &order, &demand.0, control)?, order))
        })?;
        let largest = sweep.largest.into_flattened().into_pyarray(py);
        Ok((order.into_pyarray(py), sweep.limited.into_pyarray(py), sweep.unreachable, largest))
    }

    fn share_over_orders<'py>(
        &self,
        keys: Input<'py, u64>,
        demand: &Demand,
        orders: usize,
        seed: u64,
        job: Job,
    ) -> PyResult<Output<'py, f64>> {
        let (py, traffic, keys) = (keys.py(), &self.traffic.get().0, one_each(&keys, self.quality.len())?);
        let limited = job.run(py, |control| {
            percolation::share_over_orders(traffic, &self.quality, keys, &demand.0, (orders, seed), control)
        })?;
        Ok(limited.into_pyarray(py))
    }

    fn share_over_paths<'py>(&self, py: Python<'py>, demand: &Demand, job: Job) -> PyResult<Output<'py, f64>> {
        let limited = job.run(py, |control| {
            percolation::share_over_paths(&self.traffic.get().0, &self.quality, &demand.0, control)
        })?;
        Ok(limited.into_pyarray(py))
    }

    /// Each link's gain, slope and where that slope ends, flat.
    fn gains<'py>(&self, py: Python<'py>, demand: &Demand, to: f64, job: Job) -> PyResult<Output<'py, f64>> {
        let gains =
            job.run(py, |control| percolation::gains(&self.traffic.get().0, &self.quality, &demand.0, to, control))?;
        Ok(gains
            .iter()
            .flat_map(|link| [link.gain, link.slope, link.straight_until])
            .collect::<Vec<_>>()
            .into_pyarray(py))
    }
}
