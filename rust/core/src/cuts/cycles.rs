//! The paper's Algorithms 1 to 3: close a link of a spanning tree, then close one link of each detour until
//! none is left. It uses no labels and scores by graph search, so it is a second opinion on the rest.
//!
//! Three changes make it exact. Links are known by number, so a parallel link is a detour. A branch keeps
//! the links of earlier branches open, so no set repeats. And a set is reported only when *none* of its
//! links has a detour, which replaces the final filter; the next level then starts from a spanning forest
//! of what is left, since the first tree may have no link in the next cut.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::best::Best;
use super::rows::{Breakup, Rank, Ranking, Rows, Sink};
use super::{Count, Problem, totals};
use crate::Result;
use crate::control::Control;
use crate::graph::{PathFinder, UnionFind};

/// The links that a break-up can start from. Each start is one piece of work.
pub fn starts(problem: &Problem) -> usize {
    Closures::new(problem, &[]).forest.len()
}

/// The break-ups that begin at each of these starts.
pub fn list(problem: &Problem, starts: Range<usize>, control: &Control) -> Result<Vec<Rows>> {
    each_start(problem, starts, control, Rows::default, Rows::push).collect()
}

pub fn count(problem: &Problem, control: &Control) -> Result<Vec<Count>> {
    let before = Closures::new(problem, &[]).populations.len();
    let tally = |counts: &mut BTreeMap<_, i128>, links: &[u32], populations: &[u64]| {
        *counts.entry((links.len(), populations.len() - before)).or_default() += 1;
    };
    let total = each_start(problem, 0..starts(problem), control, BTreeMap::new, tally).try_reduce(
        BTreeMap::new,
        |mut total, part| {
            part.into_iter().for_each(|(shape, count)| *total.entry(shape).or_default() += count);
            Ok(total)
        },
    )?;
    Ok(total.into_iter().map(|((links, splits), count)| Count { links, splits, count }).collect())
}

pub fn worst(problem: &Problem, top: usize, ranking: Ranking, control: &Control) -> Result<Vec<Breakup>> {
    let empty = || Best::new(top, None);
    let offer = |best: &mut Best<Vec<u64>>, links: &[u32], populations: &[u64]| {
        if best.might_admit((ranking.cost(populations), links.len()))
            && let Some(populations) = problem.scored(links, || populations.to_vec())
        {
            best.offer(Rank { cost: ranking.cost(&populations), links: links.to_vec() }, || populations);
        }
    };
    let best = each_start(problem, 0..starts(problem), control, empty, offer).try_reduce(empty, |mut a, b| {
        a.absorb(b);
        Ok(a)
    })?;
    Ok(best.into_breakups())
}

/// Algorithm 1.
fn each_start<T: Send>(
    problem: &Problem,
    starts: Range<usize>,
    control: &Control,
    empty: impl Fn() -> T + Sync + Send,
    visit: impl Fn(&mut T, &[u32], &[u64]) + Sync + Send,
) -> impl ParallelIterator<Item = Result<T>> {
    let intact = Closures::new(problem, &[]);
    let starts = if problem.max_splits == 0 { 0..0 } else { starts };
    control.expect(starts.len() as u64);
    starts.into_par_iter().with_max_len(1).map(move |start| {
        let mut result = empty();
        let mut search = Search {
            problem,
            control,
            max_components: intact.populations.len() + problem.max_splits,
            finder: PathFinder::new(&problem.graph),
            closed: Vec::new(),
            decided: vec![false; problem.graph.links()],
            visit: |links: &[u32], populations: &[u64]| visit(&mut result, links, populations),
        };
        intact.forest[..start].iter().for_each(|&link| search.decided[link as usize] = true);
        search.branch(&intact.forest[start..=start])?;
        control.advance(1);
        Ok(result)
    })
}

/// What some closures leave: a spanning forest by Kruskal's algorithm, and the populations, descending.
struct Closures {
    forest: Vec<u32>,
    populations: Vec<u64>,
}

impl Closures {
    fn new(problem: &Problem, closed: &[u32]) -> Self {
        let mut sets = UnionFind::new(problem.graph.nodes());
        let open = (0..problem.graph.links() as u32).filter(|link| !closed.contains(link));
        let forest = open.filter(|&link| sets.join(problem.graph.ends(link))).collect();
        let (components, component_of) = sets.numbered();
        let mut populations = totals(components, &component_of, &problem.population);
        populations.sort_unstable_by(|a, b| b.cmp(a));
        Self { forest, populations }
    }
}

struct Search<'a, V> {
    problem: &'a Problem,
    control: &'a Control,
    max_components: usize,
    finder: PathFinder,
    closed: Vec<u32>,
    /// Links that are closed, or kept open because an earlier branch closed them.
    decided: Vec<bool>,
    visit: V,
}

impl<V: FnMut(&[u32], &[u64])> Search<'_, V> {
    /// Closes each of the links in turn.
    fn branch(&mut self, links: &[u32]) -> Result<()> {
        if self.closed.len() == self.problem.max_links {
            return Ok(());
        }
        let free: Vec<u32> = links.iter().copied().filter(|&link| !self.decided[link as usize]).collect();
        for &link in &free {
            self.decided[link as usize] = true;
            self.closed.push(link);
            self.find_cut_sets()?;
            self.closed.pop();
        }
        free.iter().for_each(|&link| self.decided[link as usize] = false);
        Ok(())
    }

    /// Algorithm 2.
    fn find_cut_sets(&mut self) -> Result<()> {
        self.control.check()?;
        if let Some(detour) = self.find_short_cycle() {
            return self.branch(&detour);
        }
        let Closures { forest, populations } = Closures::new(self.problem, &self.closed);
        if populations.len() <= self.max_components {
            let mut links = self.closed.clone();
            links.sort_unstable();
            (self.visit)(&links, &populations);
        }
        if populations.len() < self.max_components { self.branch(&forest) } else { Ok(()) }
    }

    /// Algorithm 3, for the latest closed link that still has a detour.
    fn find_short_cycle(&mut self) -> Option<Vec<u32>> {
        let (graph, closed) = (&self.problem.graph, &self.closed);
        closed.iter().rev().find_map(|&link| self.finder.find(graph, graph.ends(link), |other| closed.contains(&other)))
    }
}
