//! Plain graph searches.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use weaklink_core::Error;
use weaklink_core::graph::{self, strong};

use crate::gateway::{Job, to_python};

pub type Input<'py, T> = PyReadonlyArray1<'py, T>;
pub type Output<'py, T> = Bound<'py, PyArray1<T>>;

pub fn ends(nodes: usize, sources: &Input<u32>, targets: &Input<u32>) -> PyResult<Vec<[u32; 2]>> {
    graph::checked_ends(nodes, sources.as_slice()?, targets.as_slice()?).map_err(to_python)
}

/// The connected component of each node, numbered in order of their first nodes.
#[pyfunction]
pub fn components<'py>(nodes: usize, sources: Input<'py, u32>, targets: Input<'py, u32>) -> PyResult<Output<'py, u32>> {
    let ends = ends(nodes, &sources, &targets)?;
    Ok(sources.py().detach(|| graph::components(nodes, ends).1).into_pyarray(sources.py()))
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct Components(graph::Components);

#[pymethods]
impl Components {
    #[new]
    fn new(nodes: usize, sources: Input<u32>, targets: Input<u32>) -> PyResult<Self> {
        let ends = ends(nodes, &sources, &targets)?;
        Ok(Self(sources.py().detach(|| graph::Components::new(nodes, ends))))
    }

    fn of_node<'py>(&self, py: Python<'py>) -> Output<'py, u32> {
        PyArray1::from_slice(py, &self.0.of_node)
    }

    /// The nodes of the pieces that break off; where each piece starts among them; and the lowest node of every piece.
    fn without<'py>(
        &self,
        closed: Input<'py, u32>,
    ) -> PyResult<(Output<'py, i64>, Output<'py, i64>, Output<'py, i64>)> {
        let (py, closed) = (closed.py(), closed.as_slice()?);
        if closed.iter().any(|&link| link as usize >= self.0.links()) {
            return Err(to_python(Error::Invalid("only links of the graph can close".into())));
        }
        let split = py.detach(|| self.0.without(closed));
        let (mut moved, mut starts) = (Vec::new(), vec![0]);
        for nodes in split.broken_off {
            moved.extend(nodes.into_iter().map(i64::from));
            starts.push(moved.len() as i64);
        }
        let firsts: Vec<i64> = split.firsts.into_iter().map(i64::from).collect();
        Ok((moved.into_pyarray(py), starts.into_pyarray(py), firsts.into_pyarray(py)))
    }
}

/// The strong component of each node.
#[pyfunction]
pub fn strong_components<'py>(
    nodes: usize,
    sources: Input<'py, u32>,
    targets: Input<'py, u32>,
) -> PyResult<Output<'py, u32>> {
    let arcs = ends(nodes, &sources, &targets)?;
    Ok(sources.py().detach(|| strong::strong_components(nodes, arcs.iter().copied()).1).into_pyarray(sources.py()))
}

/// For each query: the nearest segment, its distance, and how far along it. Points are flat, in three dimensions.
#[pyfunction]
pub fn nearest<'py>(
    starts: Input<'py, f64>,
    ends: Input<'py, f64>,
    queries: Input<'py, f64>,
    job: Job,
) -> PyResult<(Output<'py, u32>, Output<'py, f64>, Output<'py, f64>)> {
    let py = starts.py();
    let [starts, ends, queries] =
        [starts.as_slice()?, ends.as_slice()?, queries.as_slice()?].map(|flat| flat.as_chunks().0);
    let feet = job.run(py, |control| weaklink_core::nearest::nearest(starts, ends, queries, control))?;
    let (segments, distances, along): (Vec<_>, Vec<_>, Vec<_>) =
        feet.iter().map(|foot| (foot.segment, foot.distance, foot.along)).collect();
    Ok((segments.into_pyarray(py), distances.into_pyarray(py), along.into_pyarray(py)))
}
