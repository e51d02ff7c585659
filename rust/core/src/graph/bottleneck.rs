//! Arcs ranked from the best, and the search that follows them in that order.

use crate::graph::traffic::Traffic;
use crate::ragged::Ragged;

/// An arc's place in the order, from 1. As a *level*, the worst rank on a path: 0 for the empty path.
pub type Rank = u32;

#[derive(Debug, Clone, Copy, Default)]
struct RankedArc {
    to: u32,
    rank: Rank,
}

#[derive(Debug)]
pub struct RankedArcs<'a> {
    pub traffic: &'a Traffic,
    /// The ends and the link of each arc, by rank. The first entry is unused.
    arcs: Vec<([u32; 2], u32)>,
    /// The arcs out of each node, and into it, from the best.
    ranked_arcs: [Ragged<RankedArc>; 2],
}

impl<'a> RankedArcs<'a> {
    pub fn new(traffic: &'a Traffic, order: &[u32]) -> Self {
        let ranked = order.iter().flat_map(|&link| traffic.arcs(link).map(move |ends| (ends, link)));
        let arcs: Vec<_> = [([0, 0], 0)].into_iter().chain(ranked).collect();
        let ranked_arcs = [0, 1].map(|from| {
            let ranked_arcs = arcs
                .iter()
                .zip(0..)
                .skip(1)
                .map(|((ends, _), rank)| (ends[from], RankedArc { to: ends[1 - from], rank }));
            Ragged::grouped(traffic.nodes(), ranked_arcs)
        });
        Self { traffic, arcs, ranked_arcs }
    }

    /// The level of a pair with no path.
    pub fn never(&self) -> Rank {
        self.arcs.len() as Rank
    }

    pub fn ends(&self, rank: Rank) -> [u32; 2] {
        self.arcs[rank as usize].0
    }

    pub fn link(&self, rank: Rank) -> u32 {
        self.arcs[rank as usize].1
    }

    /// The capacity of each level: infinite for the empty path, and 0 for no path.
    pub fn capacities(&self, of_link: &[f64]) -> Vec<f64> {
        let arcs = self.arcs[1..].iter().map(|&(_, link)| of_link[link as usize]);
        [f64::INFINITY].into_iter().chain(arcs).chain([0.0]).collect()
    }
}

/// A set of small numbers as a tree of bit masks, with the least and the greatest in a few steps.
#[derive(Debug)]
pub struct BitTree {
    /// The leaves first. A bit says whether the word below it has any.
    layers: Vec<Vec<u64>>,
}

impl BitTree {
    pub fn new(highest: usize) -> Self {
        let sizes = std::iter::successors(Some(highest / 64 + 1), |&words| (words > 1).then(|| words.div_ceil(64)));
        Self { layers: sizes.map(|words| vec![0; words]).collect() }
    }

    pub fn insert(&mut self, mut value: u32) {
        for layer in &mut self.layers {
            layer[value as usize / 64] |= 1 << (value % 64);
            value /= 64;
        }
    }

    pub fn remove(&mut self, mut value: u32) {
        let mut emptied = true;
        for layer in &mut self.layers {
            let word = &mut layer[value as usize / 64];
            *word &= !(u64::from(emptied) << (value % 64));
            emptied = *word == 0;
            value /= 64;
        }
    }

    pub fn least(&self) -> Option<u32> {
        self.descend(u64::trailing_zeros)
    }

    pub fn greatest(&self) -> Option<u32> {
        self.descend(u64::ilog2)
    }

    fn descend(&self, pick: impl Fn(u64) -> u32) -> Option<u32> {
        self.layers.iter().rev().try_fold(0, |at, layer| {
            let word = layer[at as usize];
            (word != 0).then(|| 64 * at + pick(word))
        })
    }
}

/// Prim's algorithm: always take the best arc out of what is reached. The worst rank taken so far is then the
/// level of each node as it is reached.
#[derive(Debug)]
pub struct Search<'a> {
    ranked: &'a RankedArcs<'a>,
    waiting: BitTree,
    flood: Vec<u32>,
    mark: Vec<u64>,
    generation: u64,
}

impl<'a> Search<'a> {
    pub fn new(ranked: &'a RankedArcs) -> Self {
        let mark = vec![0; ranked.traffic.nodes()];
        Self { ranked, waiting: BitTree::new(ranked.never() as usize), flood: Vec::new(), mark, generation: 0 }
    }

    /// Visits the other nodes that `origin` reaches at a level below their `ceiling`, with that level.
    pub fn run(
        &mut self,
        origin: u32,
        backward: bool,
        ceiling: impl Fn(u32) -> Rank,
        mut visit: impl FnMut(u32, Rank),
    ) {
        let (ranked, side) = (self.ranked, usize::from(backward));
        self.generation += 1;
        self.mark[origin as usize] = self.generation;
        let (mut node, mut level) = (origin, 0);
        loop {
            if ranked.traffic.continues(origin, node) {
                for &RankedArc { to, rank } in ranked.ranked_arcs[side].row(node) {
                    if self.mark[to as usize] == self.generation || rank.max(level) >= ceiling(to) {
                        continue;
                    }
                    // Arcs better than the level may be followed in any order, so they skip the queue.
                    if rank < level {
                        self.mark[to as usize] = self.generation;
                        self.flood.push(to);
                    } else {
                        self.waiting.insert(rank);
                    }
                }
            }
            node = match self.flood.pop() {
                Some(node) => node,
                None => loop {
                    let Some(rank) = self.waiting.least() else { return };
                    self.waiting.remove(rank);
                    let node = ranked.ends(rank)[1 - side];
                    if self.mark[node as usize] != self.generation {
                        self.mark[node as usize] = self.generation;
                        level = rank;
                        break node;
                    }
                },
            };
            visit(node, level);
        }
    }

    /// The level of every node from `origin`, or with `backward` to it.
    pub fn levels(&mut self, origin: u32, backward: bool) -> Vec<Rank> {
        let mut levels = vec![self.ranked.never(); self.mark.len()];
        levels[origin as usize] = 0;
        self.run(origin, backward, |_| Rank::MAX, |node, level| levels[node as usize] = level);
        levels
    }
}
