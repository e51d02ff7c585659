//! Break-ups (Vodák et al. 2019): sets of links whose closure leaves the ends of each in different
//! components.
//!
//! A *bond* is a break-up that splits one component in two, and every break-up is a union of bonds. The
//! modules build on each other in this order:
//!
//! - `forest` labels links so that cuts are the sets whose labels XOR to zero;
//! - `classes` collapses links in series, and `bonds` lists the bonds between classes, by way of `faces`;
//! - `unions` combines those, `count` counts what they expand to, and `patterns` and `listing` expand them;
//! - `worst` finds the head of the ranking without listing the rest, and `near` confines it to local events;
//! - `two_way` shows the bonds alone to `likely` and `frontier`;
//! - `exits` scores what any of them finds on a map whose roads lead on beyond its edge, and `anchors` lets
//!   them find the areas that lie on the only way there.
//!
//! `cycles` is the paper's own algorithm, and shares none of that. Nor does `history`, which replays past closures.
//! `egress` takes only the forest's labels, to count the ways out to safety.

mod anchors;
mod best;
mod bonds;
mod classes;
mod count;
pub mod cycles;
pub mod egress;
mod exits;
mod faces;
mod forest;
mod frontier;
pub mod history;
mod involvement;
mod labels;
mod likely;
mod listing;
mod near;
mod patterns;
mod pieces;
mod rows;
mod series;
mod two_way;
mod unions;
mod worst;

pub use anchors::Anchor;
pub use count::{Count, count};
pub use exits::Exits;
pub use frontier::{Bond, Caller, Delegate, Effort, Frontier, Outcome, Round, Worker, frontier, worst_by_flows};
pub use involvement::{Involvement, involvement};
pub use likely::{Likely, likeliest};
pub use listing::{Cursor, Listing};
pub use near::Layout;
pub use rows::{Block, Breakup, Rank, Ranking, Rows};
pub use worst::{Batch, Catalogue, Ranker, worst, worst_of};

use std::sync::Arc;

use self::near::Near;
use crate::control::{Control, Shard};
use crate::graph::{Graph, components};
use crate::{Error, Result};

/// The most links in one break-up: sets of them are bit masks.
pub const MAX_LINKS: usize = 32;

/// The highest total population for which squares, times the number of components, fit 128 bits.
pub const MAX_POPULATION: u64 = 1 << 50;

/// Up to so many sets of links, a ranking can afford to go on from closures that leave the most populous piece no exit.
const FEW_SETS: f64 = 1e8;

/// A network and the limits on its break-ups.
#[derive(Debug, Clone)]
pub struct Problem {
    /// Protected links are contracted, which makes them loops.
    graph: Graph,
    population: Vec<u64>,
    max_links: usize,
    /// The most components that a break-up may add.
    max_splits: usize,
    /// The share of the counting to do.
    shard: Shard,
    /// With this, only local break-ups are ranked.
    near: Option<Near>,
    /// A bond whose lighter side is heavier than this is not ranked.
    max_isolated: u64,
    /// With this, pieces that have an exit are not isolated.
    exits: Option<Arc<Exits>>,
    /// With `exits`, the node that they lead to.
    outside: u32,
    /// Whether a ranking goes on from every closure.
    is_small: bool,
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
        let closable = ends.iter().filter(|[a, b]| a != b).count();
        let max_links = max_links.min(closable);
        if max_links > MAX_LINKS {
            return Err(Error::TooLarge(format!("max_links is limited to {MAX_LINKS}. Choose a lower value.")));
        }
        Ok(Self {
            population: totals(nodes, &merged, population),
            graph: Graph::new(nodes, ends),
            max_links,
            max_splits: max_splits.min(max_links),
            shard: Shard::WHOLE,
            near: None,
            max_isolated: u64::MAX,
            exits: None,
            outside: 0,
            is_small: (closable as f64).powi(max_links as i32) <= FEW_SETS,
        })
    }

    /// As `new`, where the links to one node, the outside, mark the exits.
    pub fn with_outside(
        ends: &[[u32; 2]],
        protected: &[bool],
        population: &[u64],
        outside: u32,
        max_links: usize,
        max_splits: usize,
    ) -> Result<Self> {
        let joined = Self::new(ends, protected, population, max_links, max_splits)?;
        let exits = Some(Arc::new(Exits::new(ends, protected, population, outside)?));
        let Some(link) = ends.iter().position(|link| link.contains(&outside)) else { return Ok(joined) };
        let end = usize::from(ends[link][1] == outside);
        Ok(Self { exits, outside: joined.graph.ends(link as u32)[end], ..joined })
    }

    /// Those whom these links isolate, if the network has exits.
    pub fn isolated_inland(&self, links: &[u32]) -> Option<u64> {
        self.exits.as_ref().map(|exits| exits.isolated(&self.names(links)))
    }

    /// A break-up as a ranking keeps it, given its components. None if it does not count.
    fn scored(&self, links: &[u32], components: impl FnOnce() -> Vec<u64>) -> Option<Vec<u64>> {
        self.exits.as_ref().map_or_else(|| Some(components()), |exits| exits.score(&self.names(links), self.max_splits))
    }

    /// Whether a bond really isolates the people on its lighter side.
    fn isolates(&self, links: &[u32], people: u64) -> bool {
        self.exits.as_ref().is_none_or(|exits| exits.isolates_one_area(&self.names(links), people))
    }

    /// The problem itself, and then the same with each anchor that break-ups of so many links need.
    fn with_each_anchor(&self, max_links: usize, control: &Control) -> Result<Vec<Self>> {
        let anchored = self.anchors(max_links, control)?.into_iter().map(|anchor| self.anchored(&[anchor]));
        Ok(std::iter::once(self.clone()).chain(anchored).collect())
    }

    /// The counts of all shards add up to the whole.
    pub fn sharded(&self, shard: Shard) -> Self {
        Self { shard, ..self.clone() }
    }

    /// For `worst` and `likeliest`: only the break-ups whose links are all near each other.
    pub fn local(self, layout: Layout) -> Result<Self> {
        if layout.links() != self.graph.links() {
            return Err(Error::Invalid("every link needs a line".into()));
        }
        let names = (0..self.graph.links() as u32).collect();
        Ok(Self { near: Some(Near { layout: Arc::new(layout), names }), ..self })
    }

    /// For `worst` with one split: only the bonds that cut off at most so many.
    pub fn capped(self, max_isolated: u64) -> Self {
        Self { max_isolated, ..self }
    }

    /// With all links contracted but these, which are ascending, and are numbered from 0 again.
    fn keeping(&self, links: &[u32]) -> Self {
        let mut is_kept = vec![false; self.graph.links()];
        links.iter().for_each(|&link| is_kept[link as usize] = true);
        let others = (0..self.graph.links() as u32).filter(|&link| !is_kept[link as usize]);
        let (nodes, merged) = components(self.graph.nodes(), others.map(|link| self.graph.ends(link)));
        let ends = links.iter().map(|&link| self.graph.ends(link).map(|node| merged[node as usize])).collect();
        let names = links.iter().map(|&link| self.name(link)).collect();
        Self {
            graph: Graph::new(nodes, ends),
            population: totals(nodes, &merged, &self.population),
            near: self.near.as_ref().map(|near| Near { layout: Arc::clone(&near.layout), names }),
            exits: self.exits.clone(),
            outside: merged.get(self.outside as usize).copied().unwrap_or(0),
            ..*self
        }
    }

    /// The population that no break-up can part.
    fn heaviest_node(&self) -> u64 {
        self.population.iter().copied().max().unwrap_or(0)
    }

    /// A link's number in the problem that this is a tile of.
    fn name(&self, link: u32) -> u32 {
        self.near.as_ref().map_or(link, |near| near.names[link as usize])
    }

    fn names(&self, links: &[u32]) -> Vec<u32> {
        links.iter().map(|&link| self.name(link)).collect()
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
