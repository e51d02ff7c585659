//! Plain graph searches.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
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

/// For each query, the nearest site and its distance. Both are flat arrays of points in three dimensions.
#[pyfunction]
pub fn nearest<'py>(
    sites: Input<'py, f64>,
    queries: Input<'py, f64>,
    job: Job,
) -> PyResult<(Output<'py, u32>, Output<'py, f64>)> {
    let py = sites.py();
    let (sites, queries) = (sites.as_slice()?.as_chunks().0, queries.as_slice()?.as_chunks().0);
    let found = job.run(py, |control| weaklink_core::nearest::nearest(sites, queries, control))?;
    let (indices, distances): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    Ok((indices.into_pyarray(py), distances.into_pyarray(py)))
}
