//! The bond that cuts off most, for each number of links.
//!
//! The exact search settles the small sizes. For the others, `cutter` grows cuts in seeded `trials`. Each
//! of those is a real bond, though perhaps not the worst.

mod cutter;
mod trials;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::exits::Exits;
use super::two_way::visit_bonds;
use super::worst::{Split, Visitor};
use super::{MAX_LINKS, Problem};
use crate::control::Control;
use crate::graph::components;
use crate::{Error, Result};

/// Unasked, the exact search goes a link deeper if that promises to take no more steps than this.
const PROOF_STEPS: f64 = 5e6;
/// With exits no deeper than this: most heavy bonds then isolate nobody, and each must be scored to tell.
const PROOF_LINKS_WITH_EXITS: usize = 6;
/// No count of steps foretells those bonds, so such a proof is also given up once one visitor has refused so many.
const MOST_REFUSED: u64 = 200_000;
/// The least that a further link is taken to multiply the steps by.
const LEAST_GROWTH: f64 = 3.0;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Worst {
    /// Ascending.
    pub links: Vec<u32>,
    pub isolated: u64,
    /// No bond of as many links or fewer cuts off more.
    pub proven: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub max_links: usize,
    /// The links up to which the search is exact. None chooses by the work that it takes.
    pub prove: Option<usize>,
    pub pairs: usize,
    pub seed: u64,
}

/// For each number of links, the heaviest bond known with at most so many.
#[derive(Debug, Clone)]
struct Records {
    weights: Vec<u64>,
    /// Empty where a smaller bond holds the record.
    bonds: Vec<Vec<u32>>,
    exits: Option<Arc<Exits>>,
}

impl Records {
    fn new(max_links: usize, exits: Option<Arc<Exits>>) -> Self {
        Self { weights: vec![0; max_links + 1], bonds: vec![Vec::new(); max_links + 1], exits }
    }

    fn offer(&mut self, weight: u64, links: impl ExactSizeIterator<Item = u32>) {
        let size = links.len();
        if self.weights.get(size).is_some_and(|&record| weight > record)
            && let links = links.collect::<Vec<_>>()
            && self.exits.as_ref().is_none_or(|exits| exits.isolates_one_area(&links, weight))
        {
            for larger in
                (size..self.weights.len()).filter(|&larger| self.weights[larger] <= weight).collect::<Vec<_>>()
            {
                self.weights[larger] = weight;
                self.bonds[larger].clear();
            }
            self.bonds[size] = links;
        }
    }

    /// Of equal bonds, the one that was here first stays.
    fn absorb(&mut self, other: &Self) {
        other.held().for_each(|(weight, links)| self.offer(weight, links.iter().copied()));
    }

    fn held(&self) -> impl Iterator<Item = (u64, &[u32])> {
        self.weights
            .iter()
            .zip(&self.bonds)
            .filter(|(_, links)| !links.is_empty())
            .map(|(&weight, links)| (weight, &links[..]))
    }
}

/// One visitor's share of a proof.
struct Prover<'a> {
    records: Records,
    refusals_left: u64,
    is_given_up: &'a AtomicBool,
}

impl Visitor for Prover<'_> {
    fn wants(&mut self, split: Split) -> bool {
        split.weight > self.records.weights[split.n_links] && !self.is_given_up.load(Relaxed)
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        self.records.offer(split.weight, links.iter().copied());
        if self.records.weights[split.n_links] < split.weight {
            match self.refusals_left.checked_sub(1) {
                Some(left) => self.refusals_left = left,
                None => self.is_given_up.store(true, Relaxed),
            }
        }
    }
}

/// A row for each size at which the worst known bond of a connected network gets worse.
pub fn frontier(problem: &Problem, effort: Effort, control: &Control) -> Result<Vec<Worst>> {
    let graph = &problem.graph;
    let links = (0..graph.links() as u32).filter(|&link| graph.ends(link)[0] != graph.ends(link)[1]).count();
    // Each side of a bond keeps a spanning tree, and an anchor joins two nodes.
    let sides = 2 + usize::from(problem.exits.is_some());
    let max_links = effort.max_links.min((links + sides).saturating_sub(graph.nodes())).min(links);
    if effort.prove.is_some_and(|depth| depth.min(max_links) > MAX_LINKS) {
        return Err(Error::TooLarge(format!("Proofs are limited to {MAX_LINKS} links. Choose a lower value.")));
    }
    if components(graph.nodes(), (0..graph.links() as u32).map(|link| graph.ends(link))).0 > 1 {
        return Err(Error::Invalid("the frontier needs a connected network".into()));
    }
    let ceiling = ceiling(problem);

    let mut records = Records::new(max_links, problem.exits.clone());
    let depth = match effort.prove.map(|depth| depth.min(max_links)) {
        Some(depth) => prove(problem, depth, u64::MAX, &mut records, control).map(|_| depth)?,
        None => {
            let deepest = if problem.exits.is_some() { PROOF_LINKS_WITH_EXITS } else { MAX_LINKS };
            prove_while_cheap(problem, max_links.min(deepest), ceiling, &mut records, control)?
        }
    };
    if depth < max_links && records.weights[depth] < ceiling {
        trials::improve(problem, effort, &mut records, control)?;
    }
    let row = |(isolated, links): (u64, &[u32])| {
        let mut links = links.to_vec();
        links.sort_unstable();
        Worst { proven: links.len() <= depth || isolated == ceiling, links, isolated }
    };
    Ok(records.held().map(row).collect())
}

/// No bond cuts off more.
fn ceiling(problem: &Problem) -> u64 {
    let total: u64 = problem.population.iter().sum();
    (total / 2).min(total - problem.heaviest_node())
}

/// Whether it finished. If not the records stay as they were, since what was found by then depends on the threads.
fn prove(problem: &Problem, depth: usize, most_refused: u64, records: &mut Records, control: &Control) -> Result<bool> {
    let (mut known, is_given_up) = (records.clone(), AtomicBool::new(false));
    let mut finishes = |problem: &Problem| -> Result<bool> {
        let prover = || Prover { records: known.clone(), refusals_left: most_refused, is_given_up: &is_given_up };
        visit_bonds(problem, depth, control, prover)?.iter().for_each(|found| known.absorb(&found.records));
        Ok(!is_given_up.load(Relaxed))
    };
    if !finishes(problem)? {
        return Ok(false);
    }
    for anchor in problem.anchors(depth, control)? {
        if !finishes(&problem.anchored(&[anchor]))? {
            return Ok(false);
        }
    }
    *records = known;
    Ok(true)
}

/// Goes by steps and not by time, so that every machine proves the same.
fn prove_while_cheap(
    problem: &Problem,
    most: usize,
    ceiling: u64,
    records: &mut Records,
    control: &Control,
) -> Result<usize> {
    let (mut depth, mut steps, mut growth) = (0, 0.0, LEAST_GROWTH);
    while depth < most && records.weights[depth] < ceiling && steps * growth <= PROOF_STEPS {
        let before = control.spent();
        let (next, most_refused) = if depth == 0 { (most.min(3), u64::MAX) } else { (depth + 1, MOST_REFUSED) };
        if !prove(problem, next, most_refused, records, control)? {
            break;
        }
        depth = next;
        let taken = (control.spent() - before) as f64;
        growth = if steps > 0.0 { LEAST_GROWTH.max(taken / steps) } else { LEAST_GROWTH };
        steps = taken;
    }
    Ok(depth)
}
