//! For each number of links, the heaviest bond known with at most so many.

use std::cmp::Reverse;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::cuts::exits::Exits;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bond {
    /// Ascending.
    pub links: Vec<u32>,
    pub isolated: u64,
}

impl Bond {
    pub fn new(isolated: u64, links: impl IntoIterator<Item = u32>) -> Self {
        let mut links: Vec<u32> = links.into_iter().collect();
        links.sort_unstable();
        Self { links, isolated }
    }

    /// From the smallest, and of one size from the heaviest. The order of finding leaves no trace.
    pub fn sort(bonds: &mut Vec<Self>) {
        bonds.sort_unstable_by(|a, b| a.key().cmp(&b.key()));
        bonds.dedup();
    }

    fn key(&self) -> (usize, Reverse<u64>, &[u32]) {
        (self.links.len(), Reverse(self.isolated), &self.links)
    }
}

#[derive(Debug, Clone)]
pub struct Records {
    pub weights: Vec<u64>,
    /// None where a smaller bond holds the record.
    bonds: Vec<Option<Bond>>,
    exits: Option<Arc<Exits>>,
}

impl Records {
    /// With `exits`, a bond is kept only if it really isolates its weight.
    pub fn new(max_links: usize, exits: Option<Arc<Exits>>) -> Self {
        Self { weights: vec![0; max_links + 1], bonds: vec![None; max_links + 1], exits }
    }

    pub fn max_links(&self) -> usize {
        self.weights.len() - 1
    }

    /// Of equal bonds, the one that was here first stays.
    pub fn offer(&mut self, weight: u64, links: impl ExactSizeIterator<Item = u32>) {
        let size = links.len();
        if self.weights.get(size).is_some_and(|&record| weight > record)
            && let bond = Bond::new(weight, links)
            && self.exits.as_ref().is_none_or(|exits| exits.isolates_one_area(&bond.links, weight))
        {
            let beaten = size..self.weights.partition_point(|&record| record <= weight);
            self.weights[beaten.clone()].fill(weight);
            self.bonds[beaten].fill(None);
            self.bonds[size] = Some(bond);
        }
    }

    pub fn offer_all<'a>(&mut self, bonds: impl IntoIterator<Item = &'a Bond>) {
        bonds.into_iter().for_each(|bond| self.offer(bond.isolated, bond.links.iter().copied()));
    }

    pub fn held(&self) -> impl Iterator<Item = &Bond> {
        self.bonds.iter().flatten()
    }

    pub fn into_bonds(self) -> Vec<Bond> {
        self.bonds.into_iter().flatten().collect()
    }
}
