//! Patterns: how many links to close in which classes, and how many bridges.
//!
//! Every choice of links that fits a pattern is a break-up with the same number of components, and every
//! break-up fits exactly one. A pattern starts from a union of class bonds, with one link in each class. It
//! grows by more links in those classes, by two or more in a chain that completes no new class bond, and by
//! bridges.

use std::ops::Range;
use std::sync::Arc;

use super::series::binomial;
use super::unions::{Union, Unions};
use crate::NONE;

/// The group of all bridges. It sorts after every class.
pub const BRIDGES: u32 = NONE;

#[derive(Debug, Clone)]
pub struct Pattern {
    /// Each group (a class or [`BRIDGES`]), with the number of its links to close.
    pub picks: Vec<(u32, usize)>,
    pub links: usize,
    pub splits: usize,
    /// Groups grow in ascending order, so that no pattern is reached twice.
    last_grown: Option<u32>,
}

impl Pattern {
    fn of(union: &Union) -> Self {
        let picks = union.classes.iter().map(|&class| (class, 1)).collect();
        Self { picks, links: union.classes.len(), splits: union.splits, last_grown: None }
    }

    /// How many break-ups fit. It saturates far beyond what can be listed.
    pub fn size(&self, unions: &Unions) -> u128 {
        self.picks.iter().fold(1, |size, &(group, k)| size.saturating_mul(ways(members(unions, group).len(), k)))
    }
}

pub fn ways(n: usize, k: usize) -> u128 {
    binomial(n, k).unwrap_or(u128::MAX)
}

pub fn members(unions: &Unions, group: u32) -> &[u32] {
    if group == BRIDGES { &unions.classes.bridges } else { unions.classes.members(group) }
}

/// Every pattern, in a fixed order.
#[derive(Debug)]
pub struct Patterns {
    chains: Arc<[u32]>,
    bonds: Range<u32>,
    unions: Vec<Union>,
    stack: Vec<Pattern>,
}

impl Patterns {
    pub fn new(unions: &Unions) -> Self {
        let chains = unions.classes.chains().collect();
        let mut patterns = Self { chains, bonds: 0..unions.bonds(), unions: Vec::new(), stack: Vec::new() };
        patterns.stack_growths(unions, &Pattern::of(&Union::default()));
        patterns
    }

    /// A *root* is a bond or a first growth. The patterns of one follow each other.
    pub fn roots(&self, unions: &Unions) -> usize {
        self.stack.len() + unions.bonds() as usize
    }

    /// Those of some roots alone. `self` must be new.
    pub fn of_roots(&self, roots: Range<usize>) -> Self {
        let growths = self.stack.len();
        // The stack is taken from its end.
        let stack = self.stack[growths.saturating_sub(roots.end)..growths.saturating_sub(roots.start)].to_vec();
        let bonds = roots.start.saturating_sub(growths) as u32..roots.end.saturating_sub(growths) as u32;
        Self { chains: Arc::clone(&self.chains), bonds, unions: Vec::new(), stack }
    }

    pub fn next(&mut self, unions: &Unions) -> Option<Pattern> {
        if self.unions.is_empty() {
            self.unions.extend(self.bonds.next().map(|bond| unions.single(bond)));
        }
        let pattern = self.stack.pop().or_else(|| Some(Pattern::of(&unions.next(&mut self.unions)?)))?;
        self.stack_growths(unions, &pattern);
        Some(pattern)
    }

    fn stack_growths(&mut self, unions: &Unions, pattern: &Pattern) {
        let (links_left, splits_left) = (unions.max_links - pattern.links, unions.max_splits - pattern.splits);
        if links_left == 0 || splits_left == 0 || pattern.last_grown == Some(BRIDGES) {
            return;
        }
        let picked = || pattern.picks.iter().map(|&(group, _)| group);
        let is_later = |&group: &u32| Some(group) > pattern.last_grown;
        let mut groups: Vec<u32> = picked().filter(is_later).collect();
        if links_left >= 2 {
            let span = unions.span(picked());
            let later = &self.chains[self.chains.partition_point(|chain| !is_later(chain))..];
            groups.extend(later.iter().filter(|&&chain| !span.contains(unions.classes.label(chain))));
        }
        groups.push(BRIDGES);
        for group in groups {
            let present = picked().any(|other| other == group);
            // The first link closed in a chain adds no component.
            let idle = usize::from(group != BRIDGES && !present);
            let spare = members(unions, group).len() - usize::from(group != BRIDGES);
            for splits in (1..=spare.min(splits_left).min(links_left - idle)).rev() {
                let others = pattern.picks.iter().copied().filter(|&(other, _)| other != group);
                self.stack.push(Pattern {
                    picks: others.chain([(group, splits + idle + usize::from(present))]).collect(),
                    links: pattern.links + splits + idle,
                    splits: pattern.splits + splits,
                    last_grown: Some(group),
                });
            }
        }
    }
}
