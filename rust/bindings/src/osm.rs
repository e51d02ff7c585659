//! OpenStreetMap PBF files.

use std::collections::HashMap;
use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::exceptions::{PyKeyboardInterrupt, PyNotImplementedError, PyValueError};
use pyo3::prelude::*;
use weaklink_osm::{Bounds, ByKind, Error, NOWHERE, Objects, Wanted};

use crate::gateway::Job;
use crate::graph::Output;

type PlainWanted = HashMap<String, Option<Vec<String>>>;

/// The ids; where the nodes and the tags of each end, and the nodes of each member; the nodes' ids, and their x and y in
/// turn; and the tags' text.
type Arrays<'py> = (
    Output<'py, i64>,
    Output<'py, i64>,
    Output<'py, i64>,
    Output<'py, i64>,
    Output<'py, i64>,
    Output<'py, f64>,
    String,
);

fn to_python(error: Error) -> PyErr {
    match error {
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        Error::OtherCompression => PyNotImplementedError::new_err(error.to_string()),
        Error::Damaged(cause) => PyValueError::new_err(cause),
        Error::Unreadable(error) => error.into(),
    }
}

fn arrays(py: Python<'_>, objects: Objects) -> PyResult<Arrays<'_>> {
    let signed = |ends: Vec<usize>| ends.into_iter().map(|end| end as i64).collect::<Vec<_>>().into_pyarray(py);
    let degrees =
        |point: [i32; 2]| if point == NOWHERE { [f64::NAN; 2] } else { point.map(|units| f64::from(units) / 1e7) };
    let points: Vec<[f64; 2]> = objects.points.into_iter().map(degrees).collect();
    Ok((
        objects.ids.into_pyarray(py),
        signed(objects.node_ends),
        signed(objects.tag_ends),
        signed(objects.member_ends),
        objects.refs.into_pyarray(py),
        points.into_flattened().into_pyarray(py),
        String::from_utf8(objects.text).map_err(|_| PyValueError::new_err("a tag is not UTF-8"))?,
    ))
}

#[pyclass(module = "weaklink._core")]
pub struct Pbf(weaklink_osm::Pbf);

#[pymethods]
impl Pbf {
    #[new]
    fn new(path: PathBuf) -> PyResult<Self> {
        weaklink_osm::Pbf::open(&path).map(Self).map_err(to_python)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.0.header.bounds
    }

    fn is_history(&self) -> bool {
        self.0.header.is_history
    }

    /// The nodes, ways and relations that have one of the wanted tags.
    fn read<'py>(
        &mut self,
        py: Python<'py>,
        nodes: PlainWanted,
        ways: PlainWanted,
        relations: PlainWanted,
        job: Job,
    ) -> PyResult<Vec<Arrays<'py>>> {
        let wanted = ByKind { nodes: Wanted(nodes), ways: Wanted(ways), relations: Wanted(relations) };
        let found = job.run(py, |control| Ok(self.0.read(&wanted, control)))?.map_err(to_python)?;
        [found.nodes, found.ways, found.relations].into_iter().map(|objects| arrays(py, objects)).collect()
    }
}
