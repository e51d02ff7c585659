//! Credits the loss of a branch to all the scenarios that it stands for, by counting them.

use super::worst::{Interactions, Terms};
use crate::sums::{Fixed, add_all};

pub const MAX_LINKS: usize = 4;

/// Sums over origins or samples. A row for each road and a last for the whole network holds the mean loss for
/// each number of failures, and the share of demand that one failure disconnects.
#[derive(Debug, Default)]
pub struct Losses {
    pub sums: Vec<[Fixed; MAX_LINKS + 1]>,
    /// For samples: the squares of the losses, and of the criticality.
    pub squares: Vec<[Fixed; MAX_LINKS + 1]>,
    pub interactions: Interactions,
}

impl Losses {
    pub fn absorb(&mut self, other: &Self) {
        for (ours, theirs) in [(&mut self.sums, &other.sums), (&mut self.squares, &other.squares)] {
            ours.resize(ours.len().max(theirs.len()), Default::default());
            add_all(ours.as_flattened_mut(), theirs.as_flattened());
        }
    }
}

/// The current branch, and what the branches of one origin or sample have added up to.
pub struct Credits {
    pub max_links: usize,
    pub closed: Vec<u32>,
    pub open: Vec<u32>,
    /// By road. The protected are always open.
    pub is_open: Vec<bool>,
    /// As in [`Losses`], less `everywhere`, which goes to every road.
    pub rows: Vec<[f64; MAX_LINKS + 1]>,
    everywhere: [f64; MAX_LINKS],
    pub terms: Option<Terms>,
}

/// The ways to choose k of n, for k up to 4.
fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|i| n.saturating_sub(i) as f64).product::<f64>() / [1.0, 1.0, 2.0, 6.0, 24.0][k]
}

impl Credits {
    pub fn new(roads: usize, max_links: usize, with_terms: bool) -> Self {
        Self {
            max_links,
            closed: Vec::new(),
            open: Vec::new(),
            is_open: (0..=roads).map(|road| road == roads).collect(),
            rows: vec![Default::default(); roads + 1],
            everywhere: Default::default(),
            terms: with_terms.then(Terms::default),
        }
    }

    pub fn keep_open(&mut self, road: u32) {
        if !std::mem::replace(&mut self.is_open[road as usize], true) {
            self.open.push(road);
        }
    }

    pub fn release(&mut self, open: usize) {
        self.open.drain(open..).for_each(|road| self.is_open[road as usize] = false);
    }

    /// Credits the further loss from closing one more road to the scenarios that this branch stands for.
    pub fn credit(&mut self, road: u32, loss: f64) {
        // Rounding can make an equally long way seem shorter.
        if loss <= 0.0 {
            return;
        }
        self.closed.push(road);
        let (roads, closed) = (self.rows.len() - 1, self.closed.len());
        let free = roads - closed - self.open.len();
        for size in closed..=self.max_links {
            let (scenarios, with_one_road) = (choose(free, size - closed), choose(roads - 1, size - 1));
            self.rows[roads][size - 1] += loss * scenarios / choose(roads, size);
            let mut if_free = 0.0;
            if size > closed && free > 0 {
                if_free = loss * choose(free - 1, size - closed - 1) / with_one_road;
                self.everywhere[size - 1] += if_free;
                self.open.iter().for_each(|&road| self.rows[road as usize][size - 1] -= if_free);
            }
            self.closed
                .iter()
                .for_each(|&road| self.rows[road as usize][size - 1] += loss * scenarios / with_one_road - if_free);
        }
        if let Some(terms) = &mut self.terms {
            terms.expand(&self.closed, &self.open, self.max_links, loss);
        }
        self.closed.pop();
    }

    /// Moves the rows into the sums. A sample's are scaled down, so that they stay within fixed point.
    pub fn settle(&mut self, losses: &mut Losses, samples: Option<f64>) {
        let (roads, everywhere) = (self.rows.len() - 1, std::mem::take(&mut self.everywhere));
        losses.sums.resize(roads + 1, Default::default());
        losses.squares.resize(samples.map_or(0, |_| roads + 1), Default::default());
        for (at, row) in self.rows.iter_mut().enumerate() {
            let mut row = std::mem::take(row);
            add_all(&mut row, if at < roads { &everywhere } else { &[] });
            add_all(&mut losses.sums[at], &row.map(|value| Fixed::new(value / samples.unwrap_or(1.0))));
            if let Some(samples) = samples {
                row[MAX_LINKS] = row[..MAX_LINKS].iter().zip(1..).map(|(loss, size)| loss / f64::from(size)).sum();
                add_all(&mut losses.squares[at], &row.map(|value| Fixed::new(value * value / samples)));
            }
        }
    }
}
