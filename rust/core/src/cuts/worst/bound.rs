//! How bad a break-up can be, given its leading bond.
//!
//! Take the most populous component that a break-up splits, of population S. Call a bond *heavy* if its
//! smaller side holds at least S/3.
//!
//! - If the break-up holds a heavy bond there, that bond leads. The remaining links at best cut its two
//!   sides into equal pieces.
//! - If it holds none, one of its components is a *centre*: without it, the others fall into regions that
//!   each hold under S/3. (Otherwise some 2-connected block of components would have only light parts hanging
//!   on it, and adding those one by one would give a heavy bond.) The bonds around these regions share no
//!   link, and the heaviest leads. The others are no heavier, so what they cut off is bounded by a knapsack
//!   over the heaviest bonds of each size; links inside regions at best make the pieces equal.
//!
//! Either way, more populous components stay whole and the others are at best cut into equal pieces.

use std::cmp::Reverse;

use super::completion_bound::{CompletionBound, CutBound};
use super::sides::Split;
use crate::cuts::rows::Ranking;

/// No break-up with the given leading bond and more links besides ranks before this.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bound {
    pub cost: u128,
    pub more_links: usize,
    /// None of the further links is below this one.
    pub lowest_link: u32,
}

/// At best, what some further links do to the leading bond's own component.
#[derive(Debug, Clone, Copy)]
struct Outcome {
    links: usize,
    splits: usize,
    cost: u128,
    /// The cost if they cut off one person less. If that is higher, only the heaviest further bonds reach `cost`,
    /// and then none of their links is below `lowest_link`.
    if_short: u128,
    lowest_link: u32,
}

#[derive(Debug)]
pub struct Bounder<'a> {
    pub ranking: Ranking,
    populations: &'a [u64],
    pub max_links: usize,
    max_splits: usize,
    completions: &'a CompletionBound,
    /// For each component and number of splits elsewhere, the lowest cost of all other components.
    others: Vec<Vec<u128>>,
}

/// The components from the most populous.
pub fn by_population(populations: &[u64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..populations.len()).collect();
    order.sort_by_key(|&component| Reverse(populations[component]));
    order
}

impl<'a> Bounder<'a> {
    /// The limits are what is left before the leading bond is closed.
    pub fn new(
        ranking: Ranking,
        populations: &'a [u64],
        max_links: usize,
        max_splits: usize,
        completions: &'a CompletionBound,
    ) -> Self {
        let order = by_population(populations);
        let mut others = vec![Vec::new(); populations.len()];
        let mut later = vec![0; max_splits];
        for &component in order.iter().rev() {
            let with_this = (0..max_splits).map(|splits| {
                let share = |own| ranking.join(ranking.even(populations[component], own + 1), later[splits - own]);
                (0..=splits).map(share).fold(u128::MAX, u128::min)
            });
            let with_this = with_this.collect();
            others[component] = std::mem::replace(&mut later, with_this);
        }
        let mut earlier = 0;
        for &component in &order {
            others[component].iter_mut().for_each(|cost| *cost = ranking.join(*cost, earlier));
            earlier = ranking.join(earlier, ranking.piece(populations[component]));
        }
        Self { ranking, populations, max_links, max_splits, completions, others }
    }

    /// The exact cost of closing the bond and nothing more.
    pub fn cost(&self, split: Split) -> u128 {
        let sides = [split.weight, self.populations[split.component] - split.weight];
        self.ranking.join(self.ranking.cost(&sides), self.others[split.component][0])
    }

    /// The bound for the bond with this lowest link. None if no link can follow it.
    pub fn bound(&self, split: Split, lowest_link: u32) -> Option<Bound> {
        if self.room(split).1 == 0 {
            return None;
        }
        let (small, large) = (split.weight, self.populations[split.component] - split.weight);
        let by_sides = self.by_equal_pieces(split, |splits| {
            let even = |population, splits| self.ranking.even(population, splits + 1);
            let share = |in_small| self.ranking.join(even(small, in_small), even(large, splits - in_small));
            (0..=splits).map(share).fold(u128::MAX, u128::min)
        });
        // Equal pieces bound any break-up with this bond, so a light one gets the tighter of the two.
        if self.is_heavy(split) { by_sides } else { by_sides.max(self.by_regions(split, lowest_link)) }
    }

    /// A bound that holds for every bond of this size and component that is no heavier.
    pub fn bound_up_to(&self, split: Split) -> Option<Bound> {
        if self.room(split).1 == 0 {
            None
        } else if self.is_heavy(split) {
            self.by_equal_pieces(split, |splits| self.ranking.even(self.populations[split.component], splits + 2))
        } else {
            self.by_regions(split, 0)
        }
    }

    fn is_heavy(&self, split: Split) -> bool {
        3 * split.weight >= self.populations[split.component]
    }

    /// The links and the splits that may follow the bond.
    fn room(&self, split: Split) -> (usize, usize) {
        let links = self.max_links - split.n_links;
        (links, links.min(self.max_splits - 1))
    }

    /// `cost` gives the lowest cost of the bond's component after some further splits.
    fn by_equal_pieces(&self, split: Split, cost: impl Fn(usize) -> u128) -> Option<Bound> {
        let own = |splits| Outcome { links: splits, splits, cost: cost(splits), if_short: 0, lowest_link: 0 };
        self.best_of(split, (0..=self.room(split).1).map(own))
    }

    fn by_regions(&self, split: Split, lowest_link: u32) -> Option<Bound> {
        let (links, splits) = self.room(split);
        let cut_bounds = self.knapsack(split, CutBound { population: split.weight, lowest_link }, links, splits);
        let outcomes = cut_bounds.into_iter().enumerate().filter_map(|(cell, cut_bound)| {
            let (CutBound { population, lowest_link }, links, splits) =
                (cut_bound?, cell / (splits + 1), cell % (splits + 1));
            let cost =
                |followed| self.around_centre(self.populations[split.component], split.weight + followed, splits + 1);
            let if_short = population.checked_sub(1).map_or(0, cost);
            Some(Outcome { links, splits, cost: cost(population), if_short, lowest_link })
        });
        self.best_of(split, outcomes)
    }

    /// The best bound from these outcomes, with the links that each leaves spent on other components.
    fn best_of(&self, split: Split, outcomes: impl Iterator<Item = Outcome>) -> Option<Bound> {
        let (links, splits) = self.room(split);
        let bounds = outcomes.flat_map(|own| {
            let others = &self.others[split.component][..=(links - own.links).min(splits - own.splits)];
            others.iter().enumerate().skip(usize::from(own.links == 0)).map(move |(elsewhere, &rest)| {
                let [cost, if_short] = [own.cost, own.if_short].map(|own| self.ranking.join(own, rest));
                let lowest_link = if elsewhere == 0 && if_short > cost { own.lowest_link } else { 0 };
                Bound { cost, more_links: own.links + elsewhere, lowest_link }
            })
        });
        bounds.min()
    }

    /// The lowest cost if at most `cut_off` people leave the centre, in this many pieces.
    fn around_centre(&self, total: u64, cut_off: u64, pieces: usize) -> u128 {
        if cut_off * (pieces as u64 + 1) >= total * pieces as u64 {
            return self.ranking.even(total, pieces + 1);
        }
        self.ranking.join(self.ranking.piece(total - cut_off), self.ranking.even(cut_off, pieces))
    }

    /// For each number of further links, then of further splits, the most that can leave the centre.
    fn knapsack(&self, split: Split, leader: CutBound, links: usize, splits: usize) -> Vec<Option<CutBound>> {
        let width = splits + 1;
        let mut cut_bounds = vec![None; (links + 1) * width];
        cut_bounds[0] = Some(CutBound { population: 0, lowest_link: u32::MAX });
        let inside_a_region = (1, Some(CutBound { population: 0, lowest_link: 0 }));
        let regions = (1..=links).map(|size| (size, self.completions.after(leader, split.component, size)));
        for (size, item) in regions.chain([inside_a_region]) {
            let Some(item) = item else { continue };
            for cell in (size * width..cut_bounds.len()).filter(|cell| cell % width > 0) {
                let with_item = cut_bounds[cell - size * width - 1].map(|rest: CutBound| CutBound {
                    population: rest.population + item.population,
                    lowest_link: rest.lowest_link.min(item.lowest_link),
                });
                let options = [cut_bounds[cell], with_item].into_iter().flatten();
                cut_bounds[cell] =
                    options.max_by_key(|cut_bound| (cut_bound.population, Reverse(cut_bound.lowest_link)));
            }
        }
        cut_bounds
    }
}
