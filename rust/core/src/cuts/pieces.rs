//! The populations that a break-up leaves, with no search of the graph.
//!
//! Closed tree links cut the spanning tree into pieces whose populations follow from subtree sums. Given a
//! basis of the cuts inside the break-up, two pieces are in one component exactly when they lie on the same
//! side of each of those cuts.

use super::forest::{Forest, Subtree};

#[derive(Debug, Clone, Copy)]
struct Piece {
    subtree: Subtree,
    /// Which cuts of the basis hold the link above the piece.
    cuts: u32,
    component: usize,
}

#[derive(Debug, Clone, Copy)]
struct Component {
    /// Which cuts of the basis separate it from the root.
    sides: u32,
    /// The position of one of its nodes.
    anchor: u32,
    population: u64,
}

/// The components of a connected network under some closures.
#[derive(Debug, Default)]
pub struct Pieces {
    pieces: Vec<Piece>,
    components: Vec<Component>,
}

impl Pieces {
    /// Closes the links, each given with the mask of the basis cuts that hold it.
    pub fn close(&mut self, forest: &Forest, links: impl Iterator<Item = (u32, u32)>) {
        let pieces = links.map(|(link, cuts)| Piece { subtree: forest.subtree(link), cuts, component: 0 });
        self.pieces.clear();
        self.pieces.extend(pieces.filter(|piece| !piece.subtree.is_empty()));
        self.pieces.sort_unstable_by_key(|piece| piece.subtree.start);
        self.components.clear();
        self.components.push(Component { sides: 0, anchor: 0, population: forest.populations[0] });
        for index in 0..self.pieces.len() {
            let Piece { subtree, cuts, .. } = self.pieces[index];
            let above = component_at(&self.pieces[..index], subtree.start);
            let sides = self.components[above].sides ^ cuts;
            let own = self.components.iter().position(|other| other.sides == sides).unwrap_or_else(|| {
                self.components.push(Component { sides, anchor: subtree.start, population: 0 });
                self.components.len() - 1
            });
            self.components[above].population -= subtree.population;
            self.components[own].population += subtree.population;
            self.pieces[index].component = own;
        }
    }

    pub fn len(&self) -> usize {
        self.components.len()
    }

    pub fn populations(&self, result: &mut [u64]) {
        result.iter_mut().zip(&self.components).for_each(|(slot, component)| *slot = component.population);
    }

    /// The populations if one more bridge is closed. It splits the component that it lies in, and every
    /// other component lies wholly above or wholly below it.
    #[inline(always)]
    pub fn populations_without(&self, bridge: Subtree, result: &mut [u64]) {
        let home = component_at(&self.pieces, bridge.start);
        let mut cut_off = bridge.population;
        let last = result.len() - 1;
        for (index, (slot, other)) in result.iter_mut().zip(&self.components[..last]).enumerate() {
            *slot = other.population;
            cut_off -= other.population * u64::from((index != home) & bridge.contains(other.anchor));
        }
        // Indexing by `home` would force the result out of registers.
        result.iter_mut().enumerate().for_each(|(index, slot)| *slot -= cut_off * u64::from(index == home));
        result[last] = cut_off;
    }
}

/// Pieces are in depth-first order, so the last that contains a position is the innermost.
#[inline]
fn component_at(pieces: &[Piece], position: u32) -> usize {
    pieces.iter().fold(0, |found, piece| if piece.subtree.contains(position) { piece.component } else { found })
}
