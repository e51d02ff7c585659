//! The unions of class bonds, each found once.
//!
//! A union is built from its lowest-numbered bond, then the lowest that adds to that, and so on. A step is
//! therefore allowed only if it completes no bond numbered below the one that it adds. This is the
//! prefix-preserving extension of Uno et al. 2004.
//!
//! A bond with room for just one more class is never needed as a step. That class would cut one side in two, and
//! the two smaller bonds around those pieces make the same union.

use super::Problem;
use super::bonds::class_bonds;
use super::classes::Classes;
use super::forest::Forest;
use super::labels::Span;
use crate::Result;
use crate::control::{Control, Shard};
use crate::ragged::Ragged;
use crate::random::scramble;

#[derive(Debug, Clone, Default)]
pub struct Union {
    /// Ascending.
    pub classes: Vec<u32>,
    /// The components that closing one link of each class adds.
    pub splits: usize,
    next_bond: u32,
}

#[derive(Debug)]
pub struct Unions {
    pub forest: Forest,
    pub classes: Classes,
    pub max_links: usize,
    pub max_splits: usize,
    bonds: Ragged<u32>,
    /// For each size, the number of bonds up to that size.
    up_to_size: Vec<u32>,
    /// For each class, the bonds that hold it and can be steps.
    holding: Ragged<u32>,
    /// One bit for each class of a bond, hashed: a quick first test of containment.
    sketches: Vec<u64>,
}

fn sketch(classes: &[u32]) -> u64 {
    classes.iter().fold(0, |bits, class| bits | 1 << (class % 64))
}

impl Unions {
    pub fn new(problem: &Problem, control: &Control) -> Result<Self> {
        let &Problem { max_links, max_splits, .. } = problem;
        let forest = Forest::new(problem, &[]);
        let classes = Classes::new(&forest, max_links);
        let longest = if max_splits == 0 { 0 } else { max_links };
        let longest_step = if max_splits > 1 { max_links.saturating_sub(2) } else { 0 };
        let bonds = class_bonds(&problem.graph, &classes, longest, problem.shard, longest_step, control)?;
        let mut up_to_size = vec![0; max_links + 1];
        bonds.rows().for_each(|bond| up_to_size[bond.len()] += 1);
        for size in 1..=max_links {
            up_to_size[size] += up_to_size[size - 1];
        }
        let combinable = up_to_size[longest_step] as usize;
        let holding = bonds.inverted(classes.len(), combinable);
        let sketches = bonds.rows().take(combinable).map(sketch).collect();
        Ok(Self { forest, classes, max_links, max_splits, bonds, up_to_size, holding, sketches })
    }

    pub fn bonds(&self) -> u32 {
        self.bonds.len() as u32
    }

    /// How many bonds leave room for so many more links. They come first.
    pub fn with_room(&self, room: usize) -> usize {
        (self.up_to_size[self.max_links.saturating_sub(room)] as usize).min(self.sketches.len())
    }

    pub fn single(&self, bond: u32) -> Union {
        Union { classes: self.bonds.row(bond).to_vec(), splits: 1, next_bond: bond + 1 }
    }

    pub fn span(&self, classes: impl IntoIterator<Item = u32>) -> Span {
        Span::of(classes.into_iter().map(|class| self.classes.label(class)))
    }

    /// Takes the next union off a depth-first stack, and stacks those that are built on it.
    pub fn next(&self, stack: &mut Vec<Union>) -> Option<Union> {
        let union = stack.pop()?;
        self.stack_extensions(&union, Shard::WHOLE, stack);
        Some(union)
    }

    /// A piece of a shard's share of what starts with this bond: perhaps the bond alone, and a stack for `next`.
    pub fn share(&self, bond: u32, shard: Shard, piece: Shard) -> (Option<Union>, Vec<Union>) {
        let mut stack = Vec::new();
        if bond as usize >= self.sketches.len() {
            // It is no step, so this shard alone has found it.
            return (Some(self.single(bond)), stack);
        }
        // The more room a bond leaves, the more unions it starts, and the more shards deal out its second bonds.
        let room = self.max_links - self.bonds.row(bond).len();
        let count = shard.count.min(1 << (3 * room.saturating_sub(3)).min(30));
        let index = (shard.index + scramble(bond.into()) as usize % shard.count) % shard.count;
        if index < count {
            self.stack_extensions(
                &self.single(bond),
                Shard { index, count }.divided(piece.index, piece.count),
                &mut stack,
            );
        }
        ((index == 0 && piece.index == 0).then(|| self.single(bond)), stack)
    }

    fn stack_extensions(&self, union: &Union, shard: Shard, stack: &mut Vec<Union>) {
        let room = self.max_links - union.classes.len();
        if room > 0 && union.splits < self.max_splits && (union.next_bond as usize) < self.sketches.len() {
            stack.extend(self.fitting(union, room, shard).filter_map(|bond| self.extended(union, bond)));
        }
    }

    /// A shard's later bonds that may add at most `room` classes: the small ones, and larger ones that overlap.
    fn fitting(&self, union: &Union, room: usize, shard: Shard) -> impl Iterator<Item = u32> {
        let first_large = self.up_to_size[room].max(union.next_bond);
        let present = sketch(&union.classes);
        let mut overlapping = Vec::new();
        for &class in &union.classes {
            let bonds = self.holding.row(class);
            let later = &bonds[bonds.partition_point(|&bond| bond < first_large)..];
            overlapping.extend(
                later.iter().filter(|&&bond| (self.sketches[bond as usize] & !present).count_ones() as usize <= room),
            );
        }
        overlapping.retain(|&bond| shard.count == 1 || shard.owns(bond as usize));
        overlapping.sort_unstable();
        overlapping.dedup();
        let skipped = (shard.index + shard.count - union.next_bond as usize % shard.count) % shard.count;
        (union.next_bond..first_large).skip(skipped).step_by(shard.count).chain(overlapping)
    }

    fn extended(&self, union: &Union, bond: u32) -> Option<Union> {
        let mut classes = union.classes.clone();
        classes.extend(self.bonds.row(bond).iter().filter(|class| !union.classes.contains(class)));
        let added = &classes[union.classes.len()..];
        if added.is_empty() || classes.len() > self.max_links {
            return None;
        }
        let present = sketch(&classes);
        let mut lower = added.iter().flat_map(|&class| self.holding.row(class).iter().take_while(|&&b| b < bond));
        if lower.any(|&other| {
            self.sketches[other as usize] & !present == 0
                && self.bonds.row(other).iter().all(|class| classes.contains(class))
        }) {
            return None;
        }
        classes.sort_unstable();
        let splits = self.span(classes.iter().copied()).splits();
        (splits <= self.max_splits).then_some(Union { classes, splits, next_bond: bond + 1 })
    }
}
