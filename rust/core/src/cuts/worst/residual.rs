//! What is left of a network after a few closures, read off its spanning forest with no search of the graph.

use crate::cuts::forest::{Forest, Subtree};
use crate::cuts::labels::Span;

/// What hangs below a closed tree link.
#[derive(Debug, Clone, Copy)]
struct Piece {
    subtree: Subtree,
    /// The components at the lower and the upper end of the link.
    own: usize,
    above: usize,
}

#[derive(Debug)]
pub struct Residual<'a> {
    pub forest: &'a Forest,
    /// Those of the forest's links that are closed.
    pub closed: &'a [u32],
    /// Of each component. Those of the forest keep their numbers.
    pub populations: Vec<u64>,
    /// In depth-first order.
    pieces: Vec<Piece>,
}

impl<'a> Residual<'a> {
    pub fn new(forest: &'a Forest, closed: &'a [u32]) -> Self {
        let mut residual = Self { forest, closed, populations: forest.populations.clone(), pieces: Vec::new() };
        // For each link, which cuts of a basis hold it.
        let (mut span, mut links) = (Span::default(), closed.iter().map(|&link| (link, 0u32)).collect::<Vec<_>>());
        for &link in closed {
            if let Some(cut) = span.add(forest.label(link)) {
                links.iter_mut().zip(0..).for_each(|((_, cuts), at)| *cuts |= (cut >> at & 1) << (span.splits() - 1));
            }
        }
        links.retain(|&(link, _)| !forest.subtree(link).is_empty());
        links.sort_unstable_by_key(|&(link, _)| forest.subtree(link).start);
        // Two pieces of one tree are in one component if the same cuts part them from its root.
        let (trees, mut new_sides) = (forest.populations.len(), Vec::<(usize, u32)>::new());
        for (link, cuts) in links {
            let (subtree, above) = (forest.subtree(link), residual.component(link));
            let (tree, sides) = if above < trees { (above, 0) } else { new_sides[above - trees] };
            let place = (tree, sides ^ cuts);
            let own = match new_sides.iter().position(|&other| other == place) {
                _ if place.1 == 0 => tree,
                Some(known) => trees + known,
                None => {
                    new_sides.push(place);
                    residual.populations.push(0);
                    residual.populations.len() - 1
                }
            };
            residual.populations[above] -= subtree.population;
            residual.populations[own] += subtree.population;
            residual.pieces.push(Piece { subtree, own, above });
        }
        residual
    }

    /// The component at the lower end of a link.
    pub fn component(&self, link: u32) -> usize {
        let position = self.forest.subtree(link).start;
        let innermost = self.pieces.iter().rev().find(|piece| piece.subtree.contains(position));
        innermost.map_or_else(|| self.forest.component(link), |piece| piece.own)
    }

    /// The people of one component who live below a link of the same tree.
    #[inline]
    pub fn below(&self, link: u32, component: usize) -> i64 {
        let subtree = self.forest.subtree(link);
        if self.pieces.is_empty() || subtree.is_empty() {
            return subtree.population as i64;
        }
        let counts = |other: usize| i64::from(other == component);
        let inner = self
            .pieces
            .iter()
            .filter(|piece| subtree.contains(piece.subtree.start) && piece.subtree.start != subtree.start);
        let changes = inner.map(|piece| piece.subtree.population as i64 * (counts(piece.own) - counts(piece.above)));
        subtree.population as i64 * counts(self.component(link)) + changes.sum::<i64>()
    }
}
