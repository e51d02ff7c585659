//! Every cut that lies within one closure or two, by the labels of a spanning forest.
//!
//! Links form a cut if their labels XOR to zero. So two closures hold a cut wherever some links of each XOR to one
//! value, and a table of those values finds them all. A cut's far side is the XOR of its links' subtrees. Each cut adds
//! a random mark to that side, and two nodes that no cut parts end up with equal marks.

use std::ops::Range;

use super::network::Network;
use crate::Result;
use crate::control::Control;
use crate::cuts::forest::Forest;
use crate::cuts::labels::{Label, LabelIndex, random_label};
use crate::ragged::Ragged;

/// A closure with more independent links has too many sums to list, and is compared with each other one instead.
const MOST_LISTED: usize = 6;

/// What one closure parts from safety.
#[derive(Debug)]
pub struct Parting {
    pub closure: u32,
    /// Runs of positions, each with the mark of its piece.
    pub pieces: Vec<(Range<u32>, Label)>,
}

impl Parting {
    pub fn size(&self) -> usize {
        self.pieces.iter().map(|(range, _)| range.len()).sum()
    }
}

/// Some links in ascending order, and the XOR of their labels.
#[derive(Debug, Clone, Default)]
struct Sum {
    label: Label,
    links: Vec<u32>,
}

impl Sum {
    fn add(&mut self, other: &Self) {
        self.label ^= other.label;
        for &link in &other.links {
            match self.links.binary_search(&link) {
                Ok(at) => drop(self.links.remove(at)),
                Err(at) => self.links.insert(at, link),
            }
        }
    }
}

/// Gaussian elimination. Unlike a `Span`, it takes any number of links.
#[derive(Debug, Clone, Default)]
struct Basis(Vec<Sum>);

impl Basis {
    /// Returns the cut that the link completes, if any.
    fn add(&mut self, link: u32, label: Label) -> Option<Vec<u32>> {
        let mut sum = Sum { label, links: vec![link] };
        for known in &self.0 {
            if sum.label & known.label & known.label.wrapping_neg() != 0 {
                sum.add(known);
            }
        }
        if sum.label == 0 {
            return Some(sum.links);
        }
        self.0.push(sum);
        None
    }

    /// All but the empty one, in the order of a Gray code.
    fn sums(&self) -> impl Iterator<Item = Sum> {
        (1..1u32 << self.0.len()).scan(Sum::default(), |sum, step| {
            sum.add(&self.0[step.trailing_zeros() as usize]);
            Some(sum.clone())
        })
    }
}

#[derive(Debug)]
pub struct SmallCuts<'a> {
    network: &'a Network,
    forest: Forest,
    /// The cuts within one closure, by closure.
    within_one: Ragged<u32>,
    /// Those of the closures with several links.
    bases: Vec<Basis>,
}

impl<'a> SmallCuts<'a> {
    pub fn new(network: &'a Network) -> Self {
        let forest = Forest::over(&network.graph, &vec![0; network.graph.nodes()], &[]);
        let (mut within_one, mut bases) = (Ragged::default(), Vec::new());
        for links in network.links.rows() {
            match *links {
                [link] if forest.label(link) == 0 => within_one.push(links),
                [] | [_] => {}
                _ => {
                    let mut basis = Basis::default();
                    for cut in links.iter().filter_map(|&link| basis.add(link, forest.label(link))) {
                        within_one.push(&cut);
                    }
                    bases.push(basis);
                }
            }
        }
        Self { network, forest, within_one, bases }
    }

    /// In depth-first order from safety, which has position 0. Each island is a run of positions.
    pub fn position(&self, node: u32) -> u32 {
        self.forest.positions[node as usize]
    }

    /// The first position of each island, and last the number of all.
    pub fn islands(&self) -> Vec<u32> {
        self.forest.roots.iter().copied().chain([self.network.graph.nodes() as u32]).collect()
    }

    /// For each node a mark, which it shares with those that so few closures cannot part from it. That of safety is 0.
    pub fn classes(&self, closures: u8, control: &Control) -> Result<Vec<Label>> {
        let (mut changes, mut marks) = (vec![0; self.network.graph.nodes() + 1], (0..).map(random_label));
        for (island, mark) in self.islands().windows(2).skip(1).zip(&mut marks) {
            island.iter().for_each(|&position| changes[position as usize] ^= mark);
        }
        let mut add_cut = |parts: [&[u32]; 2]| {
            let mark = marks.next().unwrap_or_default();
            for position in parts.into_iter().flat_map(|links| self.borders(links)) {
                changes[position as usize] ^= mark;
            }
        };
        if closures >= 1 {
            self.within_one.rows().for_each(|cut| add_cut([cut, &[]]));
        }
        if closures >= 2 {
            self.within_two(add_cut, control)?;
        }
        for position in 1..changes.len() {
            changes[position] ^= changes[position - 1];
        }
        Ok(self.forest.positions.iter().map(|&position| changes[position as usize]).collect())
    }

    /// As `classes`, numbered from that of safety.
    pub fn numbered_classes(&self, closures: u8, control: &Control) -> Result<Vec<u32>> {
        let mut index = LabelIndex::with_capacity(self.network.graph.nodes());
        Ok(self.classes(closures, control)?.into_iter().map(|mark| index.insert(mark)).collect())
    }

    /// Gives enough of the cuts within two closures that all the others are XORs of those.
    fn within_two(&self, mut add_cut: impl FnMut([&[u32]; 2]), control: &Control) -> Result<()> {
        let (listed, large): (Vec<_>, Vec<_>) = self.bases.iter().partition(|basis| basis.0.len() <= MOST_LISTED);
        let sums: Vec<_> = listed.into_iter().flat_map(Basis::sums).collect();
        let singles = self.network.links.rows().filter(|links| links.len() == 1);
        let singles = singles.map(|links| (self.forest.label(links[0]), links)).filter(|&(label, _)| label != 0);
        let mut index = LabelIndex::with_capacity(self.network.graph.links() + sums.len());
        let mut first_with_label: Vec<&[u32]> = Vec::new();
        for (label, links) in singles.chain(sums.iter().map(|sum| (sum.label, &sum.links[..]))) {
            match first_with_label.get(index.insert(label) as usize) {
                Some(first) => add_cut([first, links]),
                None => first_with_label.push(links),
            }
        }
        for basis in large {
            control.check()?;
            let mut both = basis.clone();
            for links in self.network.links.rows() {
                for cut in links.iter().filter_map(|&link| both.add(link, self.forest.label(link))) {
                    add_cut([&cut, &[]]);
                }
                both.0.truncate(basis.0.len());
            }
        }
        control.check()
    }

    /// The positions at which the XOR of these links' subtrees begins or ends.
    fn borders(&self, links: &[u32]) -> impl Iterator<Item = u32> {
        links.iter().flat_map(|&link| self.forest.subtree(link).borders())
    }

    /// For each closure that alone parts something from safety.
    pub fn partings(&self) -> Vec<Parting> {
        let mainland = self.islands()[1];
        let closure_of = |cut: &[u32]| self.network.closure_of[cut[0] as usize];
        let cuts: Vec<_> = self.within_one.rows().collect();
        let parting = |own: &[&[u32]]| {
            let marked = own.iter().zip((0..).map(random_label));
            let mut changes: Vec<_> =
                marked.flat_map(|(cut, mark)| self.borders(cut).map(move |position| (position, mark))).collect();
            changes.sort_unstable();
            let runs = changes.windows(2).scan(0, |mark, pair| {
                *mark ^= pair[0].1;
                Some((pair[0].0..pair[1].0.min(mainland), *mark))
            });
            let pieces: Vec<_> = runs.filter(|(range, mark)| !range.is_empty() && *mark != 0).collect();
            (!pieces.is_empty()).then(|| Parting { closure: closure_of(own[0]), pieces })
        };
        cuts.chunk_by(|one, next| closure_of(one) == closure_of(next)).filter_map(parting).collect()
    }
}
