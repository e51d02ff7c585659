//! The head of the ranking, by an exact best-first branch and bound.
//!
//! Any break-up is reached by closing one bond after another, each a bond of what the earlier ones leave.
//! A *lead* is such a partial closure with a hope: a rank that no break-up reached through it, by way of
//! leading bonds (see `bound`), can beat. The most promising leads are followed first, and the search ends
//! when no hope beats the last of the top list. The order of work affects only the time taken.

mod best;
mod bound;
mod followers;
mod harvest;
mod sides;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use rayon::prelude::*;

pub(super) use best::Best;
pub(super) use sides::{Choices, Families, Split, Visitor};

use super::Problem;
use super::near::best_by_tiles;
use super::rows::{Breakup, Rank, Ranking};
use crate::Result;
use crate::control::Control;

/// How many leads one look keeps at first. The first look is the dearest to repeat, so it keeps more.
const ROOM: usize = 1 << 8;
const FIRST_ROOM: usize = 1 << 16;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lead {
    pub hope: Rank,
    /// Ascending.
    pub closed: Vec<u32>,
    pub splits: usize,
    pub room: usize,
}

impl Lead {
    fn new(hope: Rank, closed: Vec<u32>, splits: usize) -> Self {
        Self { hope, closed, splits, room: ROOM }
    }

    /// Nothing is closed yet.
    pub fn start() -> Self {
        Self { room: FIRST_ROOM, ..Self::new(Rank::default(), vec![], 0) }
    }
}

/// A search under way. Its leads can be followed anywhere, and the outcomes put together.
#[derive(Debug, Clone, Default)]
pub struct Hunt {
    pub found: Vec<Breakup>,
    pub leads: Vec<Lead>,
}

struct Search<'a> {
    problem: &'a Problem,
    ranking: Ranking,
    top: usize,
    best: Best<Vec<u64>>,
}

/// The `top` worst break-ups, in order. The network may be in several pieces already.
pub fn worst(problem: &Problem, top: usize, ranking: Ranking, control: &Control) -> Result<Vec<Breakup>> {
    if top == 0 || problem.max_splits == 0 {
        return Ok(Vec::new());
    }
    let search = |problem: &Problem, to_beat| {
        let mut search = Search { problem, ranking, top, best: Best::new(top, to_beat) };
        if search.best.might_admit((ranking.piece(problem.heaviest_node()), 0)) {
            search.follow(vec![Lead::start()], usize::MAX, control)?;
        }
        Ok(search.best)
    };
    Ok(best_by_tiles(problem, top, control, search)?.into_breakups())
}

/// Follows about `budget` leads. What it found is in order, and the leads that are left could still beat it.
pub fn follow(
    problem: &Problem,
    top: usize,
    ranking: Ranking,
    hunt: Hunt,
    budget: usize,
    control: &Control,
) -> Result<Hunt> {
    if top == 0 || problem.max_splits == 0 {
        return Ok(Hunt::default());
    }
    let mut search = Search { problem, ranking, top, best: best_of(&hunt.found, top, ranking) };
    let leads = search.follow(hunt.leads, budget, control)?;
    Ok(Hunt { leads, found: search.best.into_breakups() })
}

impl Search<'_> {
    /// Returns the leads that are left.
    fn follow(&mut self, leads: Vec<Lead>, budget: usize, control: &Control) -> Result<Vec<Lead>> {
        let mut queue: BinaryHeap<_> = leads.into_iter().map(Reverse).collect();
        let mut followed = HashSet::new();
        while followed.len() < budget {
            // Early results prune the most, so rounds start small and grow with the work done.
            let size = rayon::current_num_threads().max(followed.len() / 8);
            let round: Vec<Lead> = std::iter::from_fn(|| queue.pop())
                .map(|Reverse(lead)| lead)
                .take_while(|lead| self.best.admits(&lead.hope))
                .filter(|lead| followed.insert((lead.closed.clone(), lead.room)))
                .take(size)
                .collect();
            if round.is_empty() {
                break;
            }
            control.expect(round.len() as u64);
            let follow = |lead| {
                control.check()?;
                harvest::harvest(self, lead, control).inspect(|_| control.advance(1))
            };
            let crops: Vec<_> = round.par_iter().with_max_len(4).map(follow).collect::<Result<_>>()?;
            let mut leads = Vec::new();
            for crop in crops {
                self.best.absorb(crop.best);
                leads.extend(crop.leads);
            }
            queue.extend(leads.into_iter().filter(|lead| self.best.admits(&lead.hope)).map(Reverse));
        }
        Ok(queue.into_iter().map(|Reverse(lead)| lead).filter(|lead| self.best.admits(&lead.hope)).collect())
    }
}

fn best_of(breakups: &[Breakup], top: usize, ranking: Ranking) -> Best<Vec<u64>> {
    let mut best = Best::new(top, None);
    for Breakup { links, populations } in breakups {
        best.offer(Rank { cost: ranking.cost(populations), links: links.clone() }, || populations.clone());
    }
    best
}
