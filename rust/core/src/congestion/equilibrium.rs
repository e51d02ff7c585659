//! Improves every bush, then settles their pairs, until the relative gap is small enough.

use super::arcs::{Load, Model};
use super::bush::{Bush, Scratch};
use super::pairs::Pairs;
use crate::control::Control;
use crate::{Error, Result};

/// The passes over the pairs in a round end at so many, or once the excess is this share of the round's gap.
const MOST_PASSES: usize = 60;
const SETTLED: f64 = 0.01;
const LEAP_EVERY: usize = 25;
const OVERFLOW: &str =
    "The travel times overflow. Check the power, and that the capacities and the demand are in the same unit.";

#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub gap: f64,
    pub max_iterations: usize,
}

#[derive(Debug, Clone)]
pub struct Equilibrium {
    pub(super) loads: Vec<Load>,
    pub(super) bushes: Vec<Bush>,
    /// The cost of all trips over that on their cheapest ways, less 1.
    pub gap: f64,
    /// The trips with no way.
    pub unserved: f64,
    pub iterations: usize,
}

impl Equilibrium {
    pub fn new(model: &Model, goal: Goal, control: &Control) -> Result<Self> {
        let (mut loads, mut scratch) =
            (model.functions.iter().copied().map(Load::new).collect::<Vec<_>>(), Scratch::default());
        let mut bushes = Vec::new();
        for number in 0..model.demand.origins().len() {
            control.check()?;
            let mut bush = Bush::new(model, number);
            bush.mend(model, &mut loads, &mut scratch);
            bushes.push(bush);
        }
        let mut state = Self { loads, bushes, gap: f64::INFINITY, unserved: 0.0, iterations: 0 };
        state.solve(model, goal, &mut scratch, control)?;
        Ok(state)
    }

    pub(super) fn solve(&mut self, model: &Model, goal: Goal, scratch: &mut Scratch, control: &Control) -> Result<()> {
        let mut pairs = Pairs::default();
        self.iterations = 0;
        loop {
            let excess = self.measure(model, scratch, control)?;
            if self.gap <= goal.gap || self.iterations == goal.max_iterations {
                return if self.loads.iter().any(Load::overflows) {
                    Err(Error::Invalid(OVERFLOW.into()))
                } else {
                    Ok(())
                };
            }
            self.iterations += 1;
            pairs.clear();
            for bush in &mut self.bushes {
                control.check()?;
                bush.improve(model, &mut self.loads, scratch);
                bush.label(&self.loads, false, &mut scratch.ways);
                pairs.gather(bush, &scratch.ways, &mut self.loads);
            }
            for pass in 1..=MOST_PASSES {
                control.check()?;
                if pairs.settle(&mut self.bushes, &mut self.loads) <= SETTLED * excess {
                    break;
                }
                if pass % LEAP_EVERY == 0 {
                    pairs.leap(&mut self.bushes, &mut self.loads);
                }
            }
        }
    }

    /// Adds the flows up afresh, and finds the gap. Returns the cost in excess.
    fn measure(&mut self, model: &Model, scratch: &mut Scratch, control: &Control) -> Result<f64> {
        let mut flows = vec![0.0; self.loads.len()];
        self.bushes.iter().flat_map(|bush| &bush.branches).for_each(|branch| flows[branch.arc as usize] += branch.flow);
        self.loads.iter_mut().zip(flows).for_each(|(load, flow)| load.set(flow));
        let (mut cheapest, mut unserved) = (0.0, 0.0);
        for bush in &self.bushes {
            control.check()?;
            let (cost, lost) = bush.cheapest(model, &self.loads, scratch);
            (cheapest, unserved) = (cheapest + cost, unserved + lost);
        }
        let excess = (self.total(|load| load.flow * load.cost) - cheapest).max(0.0);
        (self.gap, self.unserved) = (if excess > 0.0 { excess / cheapest } else { 0.0 }, unserved);
        Ok(excess)
    }

    fn total(&self, value: impl Fn(&Load) -> f64) -> f64 {
        self.loads.iter().filter(|load| load.flow > 0.0).map(value).sum()
    }

    pub fn total_time(&self) -> f64 {
        self.total(|load| load.flow * load.function.time(load.flow))
    }

    pub fn objective(&self) -> f64 {
        self.total(|load| load.function.integral(load.flow))
    }

    /// The flow and the time of each arc.
    pub fn arcs(&self) -> impl Iterator<Item = (f64, f64)> {
        self.loads.iter().map(|load| (load.flow, load.function.time(load.flow)))
    }
}
