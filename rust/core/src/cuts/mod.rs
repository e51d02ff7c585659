//! Break-ups (Vodák et al. 2019): sets of links whose closure leaves the ends of each in different
//! components.
//!
//! A *bond* is a break-up that splits one component in two, and every break-up is a union of bonds. The
//! modules build on each other in this order:
//!
//! - `forest` labels links so that cuts are the sets whose labels XOR to zero;
//! - `classes` collapses links in series, and `bonds` lists the bonds between classes;
//! - `unions` combines those, `count` counts what they expand to, and `patterns` and `listing` expand them;
//! - `worst` finds the head of the ranking without listing the rest.
//!
//! `cycles` is the paper's own algorithm, and shares none of that.

mod bonds;
mod classes;
mod count;
pub mod cycles;
mod forest;
mod involvement;
mod labels;
mod listing;
mod patterns;
mod pieces;
mod rows;
mod series;
mod unions;
mod worst;

pub use count::{Count, count};
pub use involvement::{Involvement, involvement};
pub use listing::Listing;
pub use rows::{Block, Breakup, Rank, Ranking, Rows};
pub use worst::{Hunt, Lead, follow, worst};

use crate::control::Shard;
use crate::graph::{Graph, components};
use crate::{Error, Result};

/// The most links in one break-up: sets of them are bit masks.
pub const MAX_LINKS: usize = 32;

/// The highest total population for which squares, times the number of components, fit 128 bits.
pub const MAX_POPULATION: u64 = 1 << 50;

/// A network and the limits on its break-ups.
#[derive(Debug, Clone)]
pub struct Problem {
    /// Protected links are contracted, which makes them loops.
    graph: Graph,
    population: Vec<u64>,
    max_links: usize,
    /// The most components that a break-up may add.
    max_splits: usize,
    /// The share of the counting or ranking to do.
    shard: Shard,
}

impl Problem {
    pub fn new(
        ends: &[[u32; 2]],
        protected: &[bool],
        population: &[u64],
        max_links: usize,
        max_splits: usize,
    ) -> Result<Self> {
        let total: u128 = population.iter().map(|&people| u128::from(people)).sum();
        if protected.len() != ends.len() || total > u128::from(MAX_POPULATION) {
            return Err(Error::Invalid("every link needs a flag, and populations must sum to at most 2^50".into()));
        }
        let kept_open = ends.iter().zip(protected).filter(|&(_, &flag)| flag).map(|(&link, _)| link);
        let (nodes, merged) = components(population.len(), kept_open);
        let ends: Vec<_> = ends.iter().map(|link| link.map(|node| merged[node as usize])).collect();
        let max_links = max_links.min(ends.iter().filter(|[a, b]| a != b).count());
        if max_links > MAX_LINKS {
            return Err(Error::TooLarge(format!("max_links is limited to {MAX_LINKS}. Choose a lower value.")));
        }
        Ok(Self {
            population: totals(nodes, &merged, population),
            graph: Graph::new(nodes, ends),
            max_links,
            max_splits: max_splits.min(max_links),
            shard: Shard::WHOLE,
        })
    }

    /// The counts of all shards add up to the whole, and their first looks cover the whole's.
    pub fn sharded(&self, shard: Shard) -> Self {
        Self { shard, ..self.clone() }
    }
}

/// The population of each group of nodes.
fn totals(groups: usize, group_of: &[u32], population: &[u64]) -> Vec<u64> {
    let mut totals = vec![0; groups];
    for (&group, people) in group_of.iter().zip(population) {
        totals[group as usize] += people;
    }
    totals
}
