//! The equilibrium after a closure. Each starts from the base, so their order and the threads change nothing.

use super::arcs::{Load, Model};
use super::bush::Scratch;
use super::equilibrium::{Equilibrium, Goal};
use crate::Result;
use crate::control::Control;

#[derive(Debug, Clone)]
pub struct Closure {
    pub arcs: Vec<u32>,
    /// The share of their capacity that goes. At 1 they are closed.
    pub share: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub total_time: f64,
    pub unserved: f64,
    pub gap: f64,
}

impl Equilibrium {
    pub fn after(&self, model: &Model, closure: &Closure, goal: Goal, control: &Control) -> Result<Self> {
        let (mut state, mut scratch) = (self.clone(), Scratch::default());
        for &arc in &closure.arcs {
            let load = &mut state.loads[arc as usize];
            if closure.share < 1.0 {
                load.function.capacity = model.functions[arc as usize].capacity * (1.0 - closure.share);
            } else {
                load.function.fixed = f64::INFINITY;
            }
            load.set(load.flow);
        }
        for bush in &mut state.bushes {
            if bush.branches.iter().any(|branch| state.loads[branch.arc as usize].cost.is_infinite()) {
                control.check()?;
                bush.mend(model, &mut state.loads, &mut scratch);
            }
        }
        state.solve(model, goal, &mut scratch, control)?;
        Ok(state)
    }

    fn outcome(&self) -> Outcome {
        Outcome { total_time: self.total_time(), unserved: self.unserved, gap: self.gap }
    }
}

pub fn outcomes(
    model: &Model,
    base: &Equilibrium,
    closures: &[Closure],
    goal: Goal,
    control: &Control,
) -> Result<Vec<Outcome>> {
    control.expect(closures.len() as u64);
    let solved = control.share_out(closures.len(), Vec::new, |solved, at| {
        if closures[at].arcs.iter().any(|&arc| base.loads[arc as usize].flow > 0.0) {
            solved.push((at, base.after(model, &closures[at], goal, control)?.outcome()));
        }
        control.advance(1);
        Ok(())
    })?;
    let mut outcomes = vec![base.outcome(); closures.len()];
    solved.into_iter().flatten().for_each(|(at, outcome)| outcomes[at] = outcome);
    Ok(outcomes)
}

/// A rough loss for each closure: the flow of each of its arcs takes the cheapest way round, and loads that by half.
/// It is infinite where there is none.
pub fn estimates(model: &Model, base: &Equilibrium, closures: &[Closure], control: &Control) -> Result<Vec<f64>> {
    let start = || (Scratch::default(), Vec::new());
    let found = control.share_out(closures.len(), start, |(scratch, found), at| {
        let arcs = closures[at].arcs.iter().filter(|&&arc| base.loads[arc as usize].flow > 0.0);
        found.push((at, arcs.map(|&arc| detour(model, &base.loads, arc, &closures[at], scratch)).sum::<f64>()));
        Ok(())
    })?;
    let mut estimates = vec![0.0; closures.len()];
    found.into_iter().flat_map(|(_, found)| found).for_each(|(at, estimate)| estimates[at] = estimate);
    Ok(estimates)
}

fn detour(model: &Model, loads: &[Load], arc: u32, closure: &Closure, scratch: &mut Scratch) -> f64 {
    let (Scratch { labels, queue, .. }, [from, to], own) = (scratch, model.ends[arc as usize], loads[arc as usize]);
    let moved = own.flow * closure.share;
    labels.clear();
    labels.resize(model.through.len(), f64::INFINITY);
    queue.clear();
    queue.push(0.0, from);
    while let Some((label, node)) = queue.pop()
        && labels[to as usize].is_infinite()
    {
        if label < labels[node as usize] {
            labels[node as usize] = label;
            for step in model.onward(from, node).iter().filter(|step| !closure.arcs.contains(&step.link)) {
                let load = &loads[step.link as usize];
                queue.push(label + load.cost + load.slope * moved / 2.0, step.to);
            }
        }
    }
    let round = moved * (labels[to as usize] - own.cost);
    // With some capacity left, the flow can also stay.
    if closure.share < 1.0 {
        round.min(own.flow * (own.function.time(own.flow / (1.0 - closure.share)) - own.function.time(own.flow)))
    } else {
        round
    }
}
