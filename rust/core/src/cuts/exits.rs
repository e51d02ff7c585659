//! Who is isolated on a map with exits: those in pieces that have no exit, but for the most populous piece.
//!
//! A search runs on the network with its exits joined. Where the most populous piece keeps an exit, the search's own
//! components are the answer. Where it does not, it and the pieces with exits count as one, which only makes the
//! break-up milder. So the search's bounds hold, and each break-up is scored here before it is kept.

use super::forest::Forest;
use super::worst::Residual;
use super::{MAX_LINKS, Problem, totals};
use crate::Result;
use crate::graph::components;

/// The network without the outside, twice: weighed by people, and by exits.
#[derive(Debug)]
pub struct Exits {
    inland: [(Problem, Forest); 2],
    /// Before anything more closes: the pieces, and how many of them are isolated.
    pub(super) intact_pieces: usize,
    intact_areas: usize,
}

impl Exits {
    /// The links to the node `outside` mark the exits. Where there are none, it is a node with no link.
    pub fn new(ends: &[[u32; 2]], protected: &[bool], population: &[u64], outside: u32) -> Result<Self> {
        let (mut inland, mut exits) = (ends.to_vec(), vec![0; population.len()]);
        for link in inland.iter_mut().filter(|link| link.contains(&outside)) {
            link.iter().for_each(|&node| exits[node as usize] = 1);
            *link = [outside; 2];
        }
        let weighed = |weights: &[u64]| {
            let problem = Problem::new(&inland, protected, weights, 0, 0)?;
            let forest = Forest::new(&problem, &[]);
            Ok((problem, forest))
        };
        exits[outside as usize] = 1;
        let intact = Self { inland: [weighed(population)?, weighed(&exits)?], intact_pieces: 0, intact_areas: 0 };
        let pieces = intact.pieces(&[]);
        Ok(Self { intact_pieces: pieces.len(), intact_areas: Self::populations(&pieces).len() - 1, ..intact })
    }

    /// The people of each piece and whether it has an exit, from the most populous. An exit settles a tie.
    fn pieces(&self, closed: &[u32]) -> Vec<(u64, bool)> {
        let [people, exits] = self.inland.each_ref().map(|(problem, forest)| {
            if closed.len() <= MAX_LINKS {
                return Residual::new(forest, closed).populations;
            }
            let graph = &problem.graph;
            let open = (0..graph.links() as u32).filter(|link| !closed.contains(link));
            let (count, piece) = components(graph.nodes(), open.map(|link| graph.ends(link)));
            totals(count, &piece, &problem.population)
        });
        let mut pieces: Vec<_> = people.into_iter().zip(exits).map(|(people, exits)| (people, exits > 0)).collect();
        pieces.sort_unstable_by(|a, b| b.cmp(a));
        pieces
    }

    /// Whether the most populous piece still has an exit.
    pub(super) fn keeps_exit(&self, closed: &[u32]) -> bool {
        self.pieces(closed)[0].1
    }

    /// Whether the most populous piece loses every exit, and no other piece does.
    pub(super) fn only_parts_main_piece(&self, closed: &[u32]) -> bool {
        let pieces = self.pieces(closed);
        !pieces[0].1 && Self::populations(&pieces).len() == self.intact_areas + 1
    }

    /// Whether these links of a whole network isolate one area, with so many people.
    pub(super) fn isolates_one_area(&self, closed: &[u32], people: u64) -> bool {
        self.score(closed, 1).is_some_and(|populations| populations[1..] == [people])
    }

    /// All who are not isolated, and then each isolated piece, descending.
    fn populations(pieces: &[(u64, bool)]) -> Vec<u64> {
        let isolated = pieces[1..].iter().filter(|&&(_, has_exit)| !has_exit).map(|&(people, _)| people);
        let rest = pieces.iter().map(|&(people, _)| people).sum::<u64>() - isolated.clone().sum::<u64>();
        std::iter::once(rest).chain(isolated).collect()
    }

    pub fn isolated(&self, closed: &[u32]) -> u64 {
        Self::populations(&self.pieces(closed))[1..].iter().sum()
    }

    /// A break-up's populations. None if it isolates more areas than these, or if one of its links serves only to
    /// part the most populous piece from an exit.
    pub(super) fn score(&self, closed: &[u32], more_areas: usize) -> Option<Vec<u64>> {
        let pieces = self.pieces(closed);
        let populations = Self::populations(&pieces);
        let isolated: u64 = populations[1..].iter().sum();
        let is_needed = |at: usize| self.isolated(&[&closed[..at], &closed[at + 1..]].concat()) < isolated;
        let is_minimal = || pieces[0].1 || (isolated > 0 && (0..closed.len()).all(is_needed));
        (populations.len() <= 1 + self.intact_areas + more_areas && is_minimal()).then_some(populations)
    }
}
