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

use super::Problem;
use super::rows::{Breakup, Rank, Ranking};
use crate::Result;
use crate::control::Control;

/// How many leads one look keeps at first. The first look is the dearest to repeat, so it keeps more.
const ROOM: usize = 1 << 8;
const FIRST_ROOM: usize = 1 << 16;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Lead {
    hope: Rank,
    /// Ascending.
    closed: Vec<u32>,
    splits: usize,
    room: usize,
}

impl Lead {
    fn new(hope: Rank, closed: Vec<u32>, splits: usize) -> Self {
        Self { hope, closed, splits, room: ROOM }
    }
}

struct Search<'a> {
    problem: &'a Problem,
    ranking: Ranking,
    top: usize,
    best: Best<Vec<u64>>,
}

/// The `top` worst break-ups, in order. The network may be in several pieces already.
///
/// `known` are any break-ups of the network, as a head start.
pub fn worst(
    problem: &Problem,
    top: usize,
    ranking: Ranking,
    known: &[Breakup],
    control: &Control,
) -> Result<Vec<Breakup>> {
    if top == 0 || problem.max_splits == 0 {
        return Ok(Vec::new());
    }
    let mut search = Search { problem, ranking, top, best: best_of(known, top, ranking) };
    let mut queue = BinaryHeap::from([Reverse(Lead { room: FIRST_ROOM, ..Lead::new(Rank::default(), vec![], 0) })]);
    let mut followed = HashSet::new();
    loop {
        // Early results prune the most, so rounds start small and grow with the work done.
        let size = rayon::current_num_threads().max(followed.len() / 8);
        let round: Vec<Lead> = std::iter::from_fn(|| queue.pop())
            .map(|Reverse(lead)| lead)
            .take_while(|lead| search.best.admits(&lead.hope))
            .filter(|lead| followed.insert((lead.closed.clone(), lead.room)))
            .take(size)
            .collect();
        if round.is_empty() {
            return Ok(search.best.into_breakups());
        }
        control.expect(round.len() as u64);
        let follow = |lead| {
            control.check()?;
            harvest::harvest(&search, lead, control).inspect(|_| control.advance(1))
        };
        let crops: Vec<_> = round.par_iter().with_max_len(4).map(follow).collect::<Result<_>>()?;
        let mut leads = Vec::new();
        for crop in crops {
            search.best.absorb(crop.best);
            leads.extend(crop.leads);
        }
        queue.extend(leads.into_iter().filter(|lead| search.best.admits(&lead.hope)).map(Reverse));
    }
}

/// The head of the ranking of these, each once.
pub fn merged(breakups: &[Breakup], top: usize, ranking: Ranking) -> Vec<Breakup> {
    best_of(breakups, top, ranking).into_breakups()
}

fn best_of(breakups: &[Breakup], top: usize, ranking: Ranking) -> Best<Vec<u64>> {
    let mut best = Best::new(top, None);
    for Breakup { links, populations } in breakups {
        best.offer(Rank { cost: ranking.cost(populations), links: links.clone() }, || populations.clone());
    }
    best
}
