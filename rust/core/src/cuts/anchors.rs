//! Areas that lie on the only way between the most populous piece and the outside.
//!
//! Closing the roads round such an area leaves three components, so it is no bond. It becomes one once some node of the
//! most populous piece, an *anchor*, is tied to the outside. The area's roads towards that piece are a bond on their
//! own. Either that bond isolates the piece, and is the worse break-up with fewer links; or the piece stays the most
//! populous. So it is enough that every bond of the second kind has an anchor on its side without an exit.

use super::two_way::visit_bonds;
use super::worst::{Split, Visitor};
use super::{Problem, totals};
use crate::Result;
use crate::control::Control;
use crate::graph::{Graph, components};

/// A node, as a link and one of its two ends. That still names it when more links are protected.
pub type Anchor = (u32, usize);

impl Problem {
    /// With these nodes tied to the outside. Break-ups are still scored on the real network.
    pub fn anchored(&self, anchors: &[Anchor]) -> Self {
        let ties = anchors.iter().map(|&(link, end)| [self.graph.ends(link)[end], self.outside]);
        let (nodes, merged) = components(self.graph.nodes(), ties);
        let ends = (0..self.graph.links() as u32).map(|link| self.graph.ends(link).map(|node| merged[node as usize]));
        Self {
            graph: Graph::new(nodes, ends.collect()),
            population: totals(nodes, &merged, &self.population),
            outside: merged[self.outside as usize],
            near: self.near.clone(),
            exits: self.exits.clone(),
            ..*self
        }
    }

    /// Enough anchors for break-ups of up to so many links. Most maps need none.
    pub fn anchors(&self, max_links: usize, control: &Control) -> Result<Vec<Anchor>> {
        let mut anchors = Vec::new();
        if max_links < 2 || self.exits.as_ref().is_none_or(|exits| !exits.keeps_exit(&[])) {
            return Ok(anchors);
        }
        let people: u64 = self.population.iter().sum();
        loop {
            let mut tied = Self { near: None, ..self.anchored(&anchors) };
            // The lighter side of a bond is then the one without an exit.
            tied.population[tied.outside as usize] += people;
            let found = visit_bonds(&tied, max_links - 1, control, || Innermost { problem: self, people, bond: None })?;
            let Some((_, bond)) = found.into_iter().filter_map(|one| one.bond).min() else { return Ok(anchors) };
            let links = 0..tied.graph.links() as u32;
            let open = links.clone().filter(|link| !bond.contains(link)).map(|link| tied.graph.ends(link));
            let (_, side) = components(tied.graph.nodes(), open);
            let side_of = |node: u32| side[node as usize];
            let far = tied.graph.ends(bond[0]).map(side_of).into_iter().find(|&own| own != side_of(tied.outside));
            let node = |&(link, end): &Anchor| tied.graph.ends(link)[end];
            let inside = links.flat_map(|link| [(link, 0), (link, 1)]).filter(|end| Some(side_of(node(end))) == far);
            match inside.max_by_key(|end| tied.population[node(end) as usize]) {
                Some(anchor) => anchors.push(anchor),
                None => return Ok(anchors),
            }
        }
    }
}

/// Of the bonds that part the most populous piece from every exit, the one that leaves it fewest people.
struct Innermost<'a> {
    problem: &'a Problem,
    people: u64,
    bond: Option<(u64, Vec<u32>)>,
}

impl Visitor for Innermost<'_> {
    fn wants(&mut self, split: Split) -> bool {
        let pieces = self.problem.exits.as_ref().map_or(0, |exits| exits.intact_pieces) + split.n_links;
        split.weight > 0 && u128::from(split.weight) * pieces as u128 >= u128::from(self.people)
    }

    fn take(&mut self, split: Split, links: &[u32]) {
        if self.bond.as_ref().is_none_or(|&(lightest, _)| split.weight < lightest)
            && self.problem.exits.as_ref().is_some_and(|exits| exits.only_parts_main_piece(links))
        {
            self.bond = Some((split.weight, links.to_vec()));
        }
    }
}
