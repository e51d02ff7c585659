//! Whether a set of nodes can lie on no light side of k links.
//!
//! A set is *joined* to a tree by k + 1 paths that share no link. It is on no light side if the trees that it is joined
//! to hold most people, even without any k of them. Where people live behind bottlenecks, that fails. It is then enough
//! to be joined to k + 1 trees that the packing bound keeps off the light sides.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::arcs::Arcs;
use super::outcome::Outcome;
use super::packing::is_central;
use super::subtrees::subtrees;
use super::unit_flow::UnitFlow;
use crate::Result;
use crate::control::Control;
use crate::ragged::Ragged;

/// For each link of a bond, the trees that the people are divided among.
const TREES_OF_PEOPLE: usize = 5;

/// What a set of nodes must pass, against bonds of so many links.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Test {
    Central(usize),
    /// With the root of the trees that the people are divided among.
    JoinsMostPeople(usize, u32),
    JoinsAll(usize, Vec<Vec<u32>>),
}

impl Test {
    pub fn run(&self, arcs: &Arcs, sets: &[Vec<u32>], control: &Control) -> Result<Outcome> {
        let passes = |set: &[u32]| match *self {
            Self::Central(links) => is_central(arcs, set, links, control),
            Self::JoinsMostPeople(links, root) => {
                let trees = subtrees(arcs, root, &arcs.population, arcs.total / (TREES_OF_PEOPLE * links) as u64);
                Ok(Paths::to(arcs, set, &arcs.distances(set), links).join_most_people(&trees))
            }
            Self::JoinsAll(links, ref trees) => {
                let distances = arcs.distances(set);
                let mut paths = Paths::to(arcs, set, &distances, links);
                Ok(trees.iter().all(|tree| paths.join(tree)))
            }
        };
        let verdicts = control.map(sets.len(), |at| passes(&sets[at]).inspect(|_| control.advance(1)))?;
        let passed = sets.iter().zip(verdicts).filter(|&(_, passes)| passes).map(|(set, _)| set.clone());
        Ok(Outcome { passed: passed.collect(), ..Outcome::default() })
    }
}

pub fn is_inland(arcs: &Arcs, nodes: &[u32]) -> bool {
    arcs.outside.is_none_or(|outside| !nodes.contains(&outside))
}

/// Paths to one set, which do not pass the outside.
struct Paths<'a> {
    arcs: &'a Arcs,
    flow: UnitFlow<'a>,
    links: usize,
}

impl<'a> Paths<'a> {
    fn to(arcs: &'a Arcs, set: &[u32], distance: &'a [u32], links: usize) -> Self {
        let mut flow = UnitFlow::new(arcs);
        flow.aim(distance);
        set.iter().for_each(|&node| flow.put_outside(node));
        // No search enters a node that is inside.
        arcs.outside.into_iter().for_each(|node| flow.put_inside(node));
        Self { arcs, flow, links }
    }

    fn join(&mut self, tree: &[u32]) -> bool {
        if tree.iter().any(|&node| self.flow.is_outside(node)) {
            return true;
        }
        tree.iter().for_each(|&node| self.flow.put_inside(node));
        let is_joined = (0..=self.links).all(|_| self.flow.augment(tree, 0));
        self.flow.take_back(0);
        tree.iter().for_each(|&node| self.flow.free(node));
        is_joined
    }

    fn join_most_people(&mut self, trees: &Ragged<u32>) -> bool {
        let arcs = self.arcs;
        let (mut is_joined, mut is_parted) = (vec![false; arcs.nodes()], vec![false; arcs.nodes()]);
        let mark = |marks: &mut [bool], nodes: &[u32]| {
            let new = nodes.iter().filter(|&&node| !std::mem::replace(&mut marks[node as usize], true));
            new.map(|&node| arcs.population[node as usize]).sum::<u64>()
        };
        let (mut joined, mut parted, mut weights) = (0, 0, Vec::new());
        for tree in trees.rows().filter(|tree| is_inland(arcs, tree)) {
            if tree.iter().all(|&node| is_parted[node as usize]) {
                continue;
            }
            if self.join(tree) {
                joined += mark(&mut is_joined, tree);
                weights.push(arcs.weight(tree));
                weights.sort_unstable_by_key(|&weight| Reverse(weight));
                weights.truncate(self.links);
            } else {
                parted += mark(&mut is_parted, self.flow.reached());
            }
            if 2 * parted >= arcs.total || 2 * joined.saturating_sub(weights.iter().sum()) > arcs.total {
                break;
            }
        }
        2 * joined.saturating_sub(weights.iter().sum()) > arcs.total
    }
}
