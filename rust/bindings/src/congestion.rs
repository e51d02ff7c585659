//! Equilibrium, and closures.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use weaklink_core::congestion::{self, Bpr, Closure, Goal, Model};

use crate::gateway::Job;
use crate::graph::{Input, Output, ends};
use crate::traffic::{Demand, one_each};

/// The flow and time of each arc in turn; the total time, objective, gap, unserved trips and iterations.
type State<'py> = (Output<'py, f64>, f64, f64, f64, f64, usize);

fn closures(arcs: Vec<Vec<u32>>, share: f64) -> Vec<Closure> {
    arcs.into_iter().map(|arcs| Closure { arcs, share }).collect()
}

#[pyclass(frozen, module = "weaklink._core")]
pub struct Equilibrium {
    model: Model,
    base: congestion::Equilibrium,
    goal: Goal,
}

#[pymethods]
impl Equilibrium {
    /// `functions` has each arc's free time, b, capacity, power and fixed cost in turn.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "plain values from Python")]
    fn new(
        sources: Input<u32>,
        targets: Input<u32>,
        functions: Input<f64>,
        through: Vec<bool>,
        demand: &Demand,
        gap: f64,
        max_iterations: usize,
        job: Job,
    ) -> PyResult<Self> {
        let ends = ends(through.len(), &sources, &targets)?;
        let rows = one_each(&functions, 5 * ends.len())?.as_chunks().0.iter();
        let functions =
            rows.map(|&[free, b, capacity, power, fixed]| Bpr { free, b, capacity, power, fixed }).collect();
        let (model, goal) = (Model::new(ends, functions, through, demand.0.clone()), Goal { gap, max_iterations });
        let base = job.run(sources.py(), |control| congestion::Equilibrium::new(&model, goal, control))?;
        Ok(Self { model, base, goal })
    }

    /// With these arcs closed, or so much of their capacity gone.
    fn state<'py>(&self, py: Python<'py>, arcs: Vec<u32>, share: f64, job: Job) -> PyResult<State<'py>> {
        let (closure, after) =
            (Closure { arcs, share }, |closure, control: &_| self.base.after(&self.model, closure, self.goal, control));
        let changed =
            if closure.arcs.is_empty() { None } else { Some(job.run(py, |control| after(&closure, control))?) };
        let state = changed.as_ref().unwrap_or(&self.base);
        let arcs: Vec<f64> = state.arcs().flat_map(<[f64; 2]>::from).collect();
        Ok((arcs.into_pyarray(py), state.total_time(), state.objective(), state.gap, state.unserved, state.iterations))
    }

    /// The total time, unserved trips and gap after each closure.
    fn outcomes(
        &self,
        py: Python<'_>,
        arcs: Vec<Vec<u32>>,
        share: f64,
        gap: f64,
        job: Job,
    ) -> PyResult<Vec<(f64, f64, f64)>> {
        let (closures, goal) = (closures(arcs, share), Goal { gap, ..self.goal });
        let outcomes =
            job.run(py, |control| congestion::outcomes(&self.model, &self.base, &closures, goal, control))?;
        Ok(outcomes.iter().map(|one| (one.total_time, one.unserved, one.gap)).collect())
    }

    fn estimates(&self, py: Python<'_>, arcs: Vec<Vec<u32>>, share: f64, job: Job) -> PyResult<Vec<f64>> {
        let closures = closures(arcs, share);
        job.run(py, |control| congestion::estimates(&self.model, &self.base, &closures, control))
    }
}
