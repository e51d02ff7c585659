//! The network and the demand that the analyses of trips share.

use pyo3::prelude::*;
use weaklink_core::Error;
use weaklink_core::graph::traffic;

use crate::gateway::to_python;
use crate::graph::{Input, ends};

#[pyclass(frozen, module = "weaklink._core")]
pub struct Traffic(pub traffic::Traffic);

#[pymethods]
impl Traffic {
    #[new]
    fn new(sources: Input<u32>, targets: Input<u32>, two_way: Input<bool>, through: Input<bool>) -> PyResult<Self> {
        let through = through.as_slice()?.to_vec();
        let ends = ends(through.len(), &sources, &targets)?;
        let two_way = one_each(&two_way, ends.len())?.to_vec();
        Ok(Self(traffic::Traffic { ends, two_way, through }))
    }
}

/// The values, which must be one for each of so many things.
pub fn one_each<'a, T: numpy::Element>(values: &'a Input<T>, count: usize) -> PyResult<&'a [T]> {
    let values = values.as_slice()?;
    if values.len() == count { Ok(values) } else { Err(to_python(Error::Invalid(format!("expected {count} values")))) }
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct Demand(pub traffic::Demand);

#[pymethods]
impl Demand {
    #[staticmethod]
    fn uniform(nodes: usize, points: Input<u32>) -> PyResult<Self> {
        traffic::Demand::uniform(nodes, points.as_slice()?.to_vec()).map(Self).map_err(to_python)
    }

    #[staticmethod]
    fn listed(nodes: usize, origins: Input<u32>, destinations: Input<u32>, weights: Input<f64>) -> PyResult<Self> {
        let pairs = ends(nodes, &origins, &destinations)?;
        Ok(Self(traffic::Demand::listed(&pairs, one_each(&weights, pairs.len())?)))
    }
}
