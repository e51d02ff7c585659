//! Break-ups as results: their scores, their order, and blocks of them as flat arrays.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// What makes a break-up bad. Each has a cost, a function of the populations that is lower for worse ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ranking {
    /// The cost is the sum of squared populations, which orders break-ups as the paper's loss does.
    Spread,
    /// The cost is the largest population.
    Isolated,
}

impl Ranking {
    pub(super) fn cost(self, populations: &[u64]) -> u128 {
        populations.iter().fold(0, |cost, &population| self.join(cost, self.piece(population)))
    }

    pub(super) fn piece(self, population: u64) -> u128 {
        match self {
            Self::Spread => u128::from(population) * u128::from(population),
            Self::Isolated => u128::from(population),
        }
    }

    /// The cost of two sets of components together.
    pub(super) fn join(self, a: u128, b: u128) -> u128 {
        match self {
            Self::Spread => a + b,
            Self::Isolated => a.max(b),
        }
    }

    /// The lowest cost of a population in this many pieces: as equal as whole numbers can be.
    pub(super) fn even(self, population: u64, pieces: usize) -> u128 {
        let (share, larger) = (population / pieces as u64, population % pieces as u64);
        match self {
            Self::Spread => pieces as u128 * self.piece(share) + u128::from(larger * (2 * share + 1)),
            Self::Isolated => u128::from(share + u64::from(larger > 0)),
        }
    }
}

/// A place in the ranking: by cost, then fewer links, then link order.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub cost: u128,
    /// Ascending.
    pub links: Vec<u32>,
}

impl Rank {
    /// The part of the order that needs no knowledge of which links are closed.
    pub fn coarse(&self) -> (u128, usize) {
        (self.cost, self.links.len())
    }
}

impl Ord for Rank {
    fn cmp(&self, other: &Self) -> Ordering {
        self.coarse().cmp(&other.coarse()).then_with(|| self.links.cmp(&other.links))
    }
}

impl PartialOrd for Rank {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Breakup {
    /// Ascending.
    pub links: Vec<u32>,
    /// Descending.
    pub populations: Vec<u64>,
}

/// Break-ups with equally many links and components, end to end.
#[derive(Debug)]
pub struct Block {
    pub n_links: usize,
    pub components: usize,
    pub links: Vec<u32>,
    pub populations: Vec<u64>,
}

impl Block {
    /// The population outside each break-up's largest component.
    pub fn isolated(&self) -> Vec<u64> {
        let total = self.total();
        self.populations.chunks_exact(self.components).map(|row| total - row[0]).collect()
    }

    /// The paper's loss (Eq. 1): the sample standard deviation of the populations, padded with zeros to
    /// `slots` entries. The difference under the root is exact, so nothing cancels.
    pub fn spread(&self, slots: usize) -> Vec<f64> {
        let (rows, slots) = (self.populations.chunks_exact(self.components), slots as u128);
        let total_squared = Ranking::Spread.piece(self.total());
        // Whole populations fit 64 bits, which the processor multiplies and converts far faster.
        let mut values: Vec<f64> = if slots * total_squared < 1 << 63 {
            let squares = |row: &[u64]| row.iter().map(|people| people * people).sum::<u64>();
            rows.map(|row| (slots as u64 * squares(row) - total_squared as u64).cast_signed() as f64).collect()
        } else {
            rows.map(|row| (slots * Ranking::Spread.cost(row) - total_squared) as f64).collect()
        };
        let divisor = (slots * (slots - 1)) as f64;
        values.iter_mut().for_each(|value| *value = (*value / divisor).sqrt());
        values
    }

    fn total(&self) -> u64 {
        self.populations.iter().take(self.components).sum()
    }
}

/// Break-ups of one network, in one block for each shape.
#[derive(Debug, Default)]
pub struct Rows {
    pub blocks: Vec<Block>,
    last_used: usize,
}

/// Takes break-ups one by one, with links ascending and populations descending.
pub(super) trait Sink {
    fn push(&mut self, links: &[u32], populations: &[u64]);
}

impl Sink for Rows {
    #[inline(always)]
    fn push(&mut self, links: &[u32], populations: &[u64]) {
        let block = self.block(links.len(), populations.len());
        block.links.extend_from_slice(links);
        block.populations.extend_from_slice(populations);
    }
}

impl Rows {
    pub(super) fn reserve(&mut self, n_links: usize, components: usize, rows: usize) {
        let block = self.block(n_links, components);
        block.links.reserve(rows * n_links);
        block.populations.reserve(rows * components);
    }

    #[inline(always)]
    fn block(&mut self, n_links: usize, components: usize) -> &mut Block {
        let fits = |block: &Block| block.n_links == n_links && block.components == components;
        if !self.blocks.get(self.last_used).is_some_and(fits) {
            self.last_used = self.blocks.iter().position(fits).unwrap_or_else(|| {
                self.blocks.push(Block { n_links, components, links: Vec::new(), populations: Vec::new() });
                self.blocks.len() - 1
            });
        }
        &mut self.blocks[self.last_used]
    }

    /// The rows, and for each row of the blocks in turn, its place in the list.
    pub fn from_list(list: &[Breakup]) -> (Self, Vec<usize>) {
        let mut places: Vec<usize> = (0..list.len()).collect();
        places.sort_by_key(|&place| (list[place].links.len(), list[place].populations.len()));
        let mut rows = Self::default();
        places.iter().for_each(|&place| rows.push(&list[place].links, &list[place].populations));
        (rows, places)
    }
}
