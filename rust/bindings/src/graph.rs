//! Plain graph searches.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use weaklink_core::graph;

use crate::gateway::to_python;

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
