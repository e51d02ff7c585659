//! The bond that cuts off most, for each number of links.
//!
//! The `exhaustive` search settles the smallest sizes. For the others the `scout` runs seeded `trials`, which give real
//! bonds, though perhaps not the worst. The `proof` by flows then bears them out or betters them, from the smallest.
//! It needs a core that the links cannot part, so where they can, the exhaustive search goes on.

mod arcs;
mod bounds;
mod centrality;
mod claim;
mod cutter;
mod exhaustive;
mod important;
mod minor;
mod outcome;
mod packing;
mod proof;
mod rays;
mod records;
mod rounds;
mod scout;
mod sinks;
mod subtrees;
mod terminals;
#[cfg(test)]
mod tests;
mod trials;
mod unit_flow;

pub use outcome::Outcome;
pub use records::Bond;
pub use rounds::{Delegate, Round, Worker};

use self::exhaustive::Exhaustive;
use self::proof::Prover;
use self::records::Records;
use self::rounds::Crew;
use self::scout::Scout;
use super::{MAX_LINKS, Problem};
use crate::control::Control;
use crate::graph::components;
use crate::{Error, Result};

/// The exhaustive search goes first while a further link promises to take no more steps than these. Unasked, it may
/// take the second number where flows cannot serve.
const FIRST_STEPS: f64 = 1e5;
const EXHAUSTIVE_STEPS: f64 = 5e6;
/// About ten seconds.
const LONG_LISTING_STEPS: f64 = 1e8;
/// Unasked, flows may take so many steps to reach so many links. They go deeper while they have taken under the last.
const USUAL_DEPTH: usize = 10;
const FLOW_STEPS: u64 = 60_000_000;
const SPARE_FLOW_STEPS: u64 = 8_000_000;
/// About the least that they take, for each node.
const FLOW_STEPS_PER_NODE: u64 = 300;
/// For the worst bond alone, flows are quicker than a ranking once the links times 4 for each in a bond exceed this.
const RANKING_WORK: f64 = 1e9;

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub max_links: usize,
    /// The links up to which the search is exact. None chooses by the work that it takes.
    pub prove: Option<usize>,
    pub pairs: usize,
    pub seed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frontier {
    /// One for each size at which the worst known bond gets worse.
    pub bonds: Vec<Bond>,
    /// No bond of up to so many links cuts off more than those.
    pub depth: usize,
    /// No bond of any size cuts off more than this.
    pub ceiling: u64,
}

/// Whoever has asked for a frontier.
#[derive(Clone, Copy, Default)]
pub struct Caller<'a> {
    pub delegate: Option<Delegate<'a>>,
    /// Hears how many links flows could prove, if more are asked for and the exhaustive search will take long.
    pub before_listing: Option<&'a (dyn Fn(usize) -> Result<()> + Sync)>,
}

/// The network must be connected.
pub fn frontier(problem: &Problem, effort: Effort, caller: Caller, control: &Control) -> Result<Frontier> {
    let mut tracer = Tracer::new(problem, effort, caller.delegate, control)?;
    let most = tracer.records.max_links().min(effort.prove.unwrap_or(MAX_LINKS));
    tracer.list_while_cheap(most, FIRST_STEPS)?;
    if tracer.depth < tracer.open_sizes() {
        tracer.scout.explore(&mut tracer.records, &mut tracer.crew)?;
        let most = most.min(tracer.open_sizes());
        if effort.prove.is_some() {
            if let Some(tell) = caller.before_listing
                && let Some(reach) = tracer.shortfall(most)?
            {
                tell(reach)?;
            }
            tracer.prove(most)?
        } else {
            tracer.prove_while_cheap(most)?
        }
        if tracer.depth < tracer.open_sizes() {
            tracer.scout.extend(&mut tracer.records, &mut tracer.crew)?;
        }
    }
    let depth = if tracer.depth < tracer.open_sizes() { tracer.depth } else { effort.max_links };
    Ok(Frontier { bonds: tracer.records.into_bonds(), depth, ceiling: ceiling(problem) })
}

/// The worst bond within the problem's links, proven by flows, and then up to `others` that are bad, from the worst.
/// None where flows cannot serve, or a ranking would be quicker.
pub fn worst_by_flows(problem: &Problem, others: usize, control: &Control) -> Result<Option<Vec<Bond>>> {
    let links = problem.max_links;
    let is_plain = problem.near.is_none() && problem.max_isolated == u64::MAX;
    if !is_plain || closable(problem) as f64 * 4f64.powi(links as i32) < RANKING_WORK {
        return Ok(None);
    }
    let effort = Effort { max_links: links, prove: Some(links), pairs: 16, seed: 0 };
    let mut tracer = Tracer::new(problem, effort, None, control)?;
    let most = tracer.records.max_links();
    if !tracer.prover.reaches(most, &mut tracer.crew)? {
        return Ok(None);
    }
    tracer.list_while_cheap(most, FIRST_STEPS)?;
    tracer.scout.explore(&mut tracer.records, &mut tracer.crew)?;
    tracer.prove(most)?;
    let mut bonds = [tracer.records.into_bonds(), tracer.scout.pool].concat();
    Bond::sort(&mut bonds);
    bonds.sort_by_key(|bond| std::cmp::Reverse(bond.isolated));
    let real = bonds.into_iter().filter(|bond| problem.isolates(&bond.links, bond.isolated));
    Ok(Some(real.take(1 + others).collect()))
}

struct Tracer<'a> {
    records: Records,
    /// The records are true up to so many links.
    depth: usize,
    ceiling: u64,
    exhaustive: Exhaustive<'a>,
    scout: Scout,
    prover: Prover,
    crew: Crew<'a>,
}

impl<'a> Tracer<'a> {
    fn new(problem: &'a Problem, effort: Effort, delegate: Option<Delegate<'a>>, control: &'a Control) -> Result<Self> {
        let (graph, links) = (&problem.graph, closable(problem));
        // Each side of a bond keeps a spanning tree, and an anchor joins two nodes.
        let sides = 2 + usize::from(problem.exits.is_some());
        let max_links = effort.max_links.min((links + sides).saturating_sub(graph.nodes())).min(links);
        if effort.prove.is_some_and(|depth| depth.min(max_links) > MAX_LINKS) {
            return Err(Error::TooLarge(format!("Proofs are limited to {MAX_LINKS} links. Choose a lower value.")));
        }
        if components(graph.nodes(), (0..graph.links() as u32).map(|link| graph.ends(link))).0 > 1 {
            return Err(Error::Invalid("the frontier needs a connected network".into()));
        }
        Ok(Self {
            records: Records::new(max_links, problem.exits.clone()),
            depth: 0,
            ceiling: ceiling(problem),
            exhaustive: Exhaustive::new(problem, control),
            scout: Scout::new(effort),
            prover: Prover::new(),
            crew: Crew { worker: Worker::new(problem), delegate, control },
        })
    }

    /// Beyond so many links there is nothing to prove: no bond is sought, or a record is at the ceiling.
    fn open_sizes(&self) -> usize {
        self.records.weights.partition_point(|&weight| weight < self.ceiling).saturating_sub(1)
    }

    fn list_while_cheap(&mut self, most: usize, steps: f64) -> Result<()> {
        self.exhaustive.deepen_while_cheap(most, steps, &mut self.records)?;
        self.depth = self.depth.max(self.exhaustive.depth);
        Ok(())
    }

    /// Whether flows have proven more links.
    fn deepen(&mut self, most: usize, budget: u64) -> Result<bool> {
        let deeper = self.prover.deepen(self.depth, most, budget, &mut self.records, &mut self.crew)?;
        self.depth = deeper.unwrap_or(self.depth);
        Ok(deeper.is_some())
    }

    /// The most links that are quick to prove, if so many are not.
    fn shortfall(&mut self, most: usize) -> Result<Option<usize>> {
        let is_quick = |tracer: &mut Self, links: usize| {
            Ok(links <= tracer.depth
                || tracer.prover.reaches(links, &mut tracer.crew)?
                || tracer.exhaustive.promises(links) <= LONG_LISTING_STEPS)
        };
        let mut links = most;
        while !is_quick(self, links)? {
            links -= 1;
        }
        Ok((links < most).then_some(links))
    }

    fn prove(&mut self, most: usize) -> Result<()> {
        if self.depth < most {
            let by_flows = self.prover.reaches(most, &mut self.crew)?
                && self.prover.prove(self.depth + 1..=most, u64::MAX, &mut self.records, &mut self.crew)?;
            if !by_flows {
                self.exhaustive.prove(most, &mut self.records)?;
            }
            self.depth = most;
        }
        Ok(())
    }

    fn prove_while_cheap(&mut self, most: usize) -> Result<()> {
        if self.depth < most && self.crew.worker.whole().arcs.nodes() as u64 * FLOW_STEPS_PER_NODE <= FLOW_STEPS {
            // One set of sinks then serves for all the usual sizes.
            let mut usual = most.min(USUAL_DEPTH);
            while usual > self.depth && !self.prover.reaches(usual, &mut self.crew)? {
                usual = usual.saturating_sub(2);
            }
            while self.depth < usual && self.deepen(usual, FLOW_STEPS)? {}
            let is_cheap = |tracer: &Self| tracer.depth >= usual && tracer.prover.steps < SPARE_FLOW_STEPS;
            while self.depth < most && is_cheap(self) && self.deepen(most, 2 * SPARE_FLOW_STEPS)? {}
        }
        if self.depth < most && self.exhaustive.is_cheap(self.depth + 1, EXHAUSTIVE_STEPS) {
            self.list_while_cheap(most, EXHAUSTIVE_STEPS)?;
        }
        Ok(())
    }
}

fn closable(problem: &Problem) -> usize {
    (0..problem.graph.links() as u32).map(|link| problem.graph.ends(link)).filter(|[a, b]| a != b).count()
}

/// No bond cuts off more.
fn ceiling(problem: &Problem) -> u64 {
    let total: u64 = problem.population.iter().sum();
    (total / 2).min(total - problem.heaviest_node())
}
