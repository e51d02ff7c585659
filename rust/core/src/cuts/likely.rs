//! The bonds with the highest product of probability and people cut off.
//!
//! A range of choices is passed over if its likeliest links and its heaviest side together cannot reach the top.

use std::sync::Mutex;

use super::Problem;
use super::best::Best;
use super::near::best_by_tiles;
use super::rows::Rank;
use super::two_way::visit_bonds;
use super::worst::{Split, Visitor};
use crate::control::Control;
use crate::{Error, Result};

/// A product in another order may round differently.
const ROUNDING: f64 = 1.0 + 1e-12;

#[derive(Debug, Clone, PartialEq)]
pub struct Likely {
    /// Ascending.
    pub links: Vec<u32>,
    pub probability: f64,
    pub isolated: u64,
}

/// The `top` bonds of a connected network by expected harm. Those with none are left out.
pub fn likeliest(problem: &Problem, probability: &[f64], top: usize, control: &Control) -> Result<Vec<Likely>> {
    if probability.len() != problem.graph.links() || !probability.iter().all(|chance| (0.0..=1.0).contains(chance)) {
        return Err(Error::Invalid("every link needs a probability from 0 to 1".into()));
    }
    if top == 0 {
        return Ok(Vec::new());
    }
    let search = |tile: &Problem, to_beat: Option<Rank>| {
        let probability: Vec<f64> =
            (0..tile.graph.links() as u32).map(|link| probability[tile.name(link) as usize]).collect();
        let empty = || Best::new(top, to_beat.clone());
        let of_all = Mutex::new(empty());
        let keeper = || Keeper { problem: tile, probability: &probability, best: empty(), of_all: &of_all };
        visit_bonds(tile, tile.max_links, control, keeper)?;
        Ok(of_all.into_inner().expect("no keeper has panicked"))
    };
    let mut best = Best::new(top, None);
    for anchored in problem.with_each_anchor(problem.max_links, control)? {
        best.absorb(best_by_tiles(&anchored, top, control, search)?);
    }
    Ok(best
        .into_ranked()
        .map(|(rank, isolated)| Likely { probability: chance(probability, &rank.links), links: rank.links, isolated })
        .collect())
}

/// From the least likely link, so that equal sets of probabilities give equal products.
fn chance(probability: &[f64], links: &[u32]) -> f64 {
    let mut factors: Vec<f64> = links.iter().map(|&link| probability[link as usize]).collect();
    factors.sort_unstable_by(f64::total_cmp);
    factors.iter().product()
}

/// Lower for a higher expectation.
fn cost(expected: f64) -> u128 {
    u128::from(!expected.to_bits())
}

struct Keeper<'a> {
    problem: &'a Problem,
    probability: &'a [f64],
    best: Best<u64>,
    of_all: &'a Mutex<Best<u64>>,
}

impl Keeper<'_> {
    fn might_keep(&self, split: Split, chance: f64) -> bool {
        let expected = chance * split.weight as f64 * ROUNDING;
        expected > 0.0 && self.best.might_admit((cost(expected), split.n_links))
    }
}

impl Visitor for Keeper<'_> {
    fn wants(&mut self, split: Split) -> bool {
        self.might_keep(split, 1.0)
    }

    fn wants_among<'a>(&mut self, split: Split, places: impl Iterator<Item = &'a [u32]>) -> bool {
        let likeliest = |links: &[u32]| links.iter().map(|&link| self.probability[link as usize]).fold(0.0, f64::max);
        self.might_keep(split, places.map(likeliest).product())
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        if !self.problem.isolates(links, split.weight) {
            return;
        }
        let mut links = links.to_vec();
        links.sort_unstable();
        let expected = chance(self.probability, &links) * split.weight as f64;
        self.best.offer(Rank { cost: cost(expected), links }, || split.weight);
    }

    fn finish(&mut self) {
        let own = std::mem::replace(&mut self.best, Best::new(0, None));
        self.of_all.lock().expect("no keeper has panicked").absorb(own);
    }
}
