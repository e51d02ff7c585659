//! Ways out.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::Error;
use weaklink_core::cuts::egress::{self, Network};

use crate::gateway::{Job, to_python};
use crate::graph::{Input, Output, ends};
use crate::traffic::one_each;

/// The routes of each node; each area's closure and size, and the nodes of all; and the cut of each place.
type Found<'py> = (Output<'py, u8>, Output<'py, u32>, Output<'py, u32>, Output<'py, u32>, Vec<Option<Vec<u32>>>);

/// The candidates of each chain; each commodity's parent, gain and paths; each arc's commodity, ends and chain; and
/// whether the greedy plan builds each chain.
type Flows<'py> = (Vec<Vec<u32>>, Vec<(u32, u64, u32)>, Output<'py, u32>, Output<'py, bool>);

#[pyclass(frozen)]
pub struct WaysOut {
    network: Network,
    nodes: usize,
}

#[pymethods]
impl WaysOut {
    #[new]
    fn new(sources: Input<u32>, targets: Input<u32>, closures: Input<u32>, is_safe: Input<bool>) -> PyResult<Self> {
        let (py, closures, is_safe) = (sources.py(), closures.as_slice()?, is_safe.as_slice()?);
        let ends = ends(is_safe.len(), &sources, &targets)?;
        let network = py.detach(|| Network::new(&ends, closures, is_safe)).map_err(to_python)?;
        Ok(Self { network, nodes: is_safe.len() })
    }

    fn egress<'py>(&self, py: Python<'py>, places: Vec<Vec<u32>>, max_routes: u8, job: Job) -> PyResult<Found<'py>> {
        if places.iter().flatten().any(|&node| node as usize >= self.nodes) {
            return Err(to_python(Error::Invalid("a place has a node that the network lacks".into())));
        }
        let found = job.run(py, |control| egress::egress(&self.network, &places, max_routes, control))?;
        let (closures, sizes): (Vec<_>, Vec<_>) =
            found.areas.iter().map(|area| (area.closure, area.nodes.len() as u32)).collect();
        let nodes: Vec<_> = found.areas.into_iter().flat_map(|area| area.nodes).collect();
        let [closures, sizes, nodes] = [closures, sizes, nodes].map(|column| column.into_pyarray(py));
        Ok((found.routes.into_pyarray(py), closures, sizes, nodes, found.places))
    }

    fn classes<'py>(&self, py: Python<'py>, closures: u8, job: Job) -> PyResult<Output<'py, u32>> {
        Ok(job.run(py, |control| egress::classes(&self.network, closures, control))?.into_pyarray(py))
    }

    fn flows<'py>(
        &self,
        people: Input<'py, u64>,
        sources: Input<u32>,
        targets: Input<u32>,
        costs: Input<f64>,
        budget: f64,
        job: Job,
    ) -> PyResult<Flows<'py>> {
        let (py, ends) = (people.py(), ends(self.nodes, &sources, &targets)?);
        let (people, costs) = (one_each(&people, self.nodes)?, one_each(&costs, ends.len())?);
        let candidates: Vec<_> = ends.into_iter().zip(costs.iter().copied()).collect();
        let (greedy, model) = job.run(py, |control| {
            let model = egress::flow_model(&self.network, people, &candidates, budget, control)?;
            Ok((egress::greedy_plan(&model, budget, control)?, model))
        })?;
        let numbered = model.commodities.iter().zip(0..);
        let arcs = numbered.flat_map(|(one, at)| one.arcs.iter().flat_map(move |&[a, b, chain]| [at, a, b, chain]));
        Ok((
            model.chains.into_iter().map(|chain| chain.candidates).collect(),
            model.commodities.iter().map(|one| (one.parent, one.gain, one.paths)).collect(),
            arcs.collect::<Vec<_>>().into_pyarray(py),
            greedy.into_pyarray(py),
        ))
    }
}
