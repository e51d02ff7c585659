//! The populations on the two sides of a bond, for every choice of links in its classes.
//!
//! One side's population is, up to sign, the sum of the subtree populations of the bond's links, each with a
//! sign that depends only on its class. So ranges of members give a range of populations, and bisecting them
//! finds the heavy choices without visiting the light ones.

use crate::Result;
use crate::control::Control;
use crate::cuts::Problem;
use crate::cuts::classes::Classes;
use crate::cuts::forest::Forest;
use crate::ragged::Ragged;

/// What a visitor knows of a bond before it sees the links.
#[derive(Debug, Clone, Copy)]
pub struct Split {
    pub component: usize,
    pub n_links: usize,
    /// The population of the smaller side.
    pub weight: u64,
}

pub trait Visitor {
    /// Whether a bond of this weight may matter. If it does not, no lighter one may.
    fn wants(&mut self, split: Split) -> bool;
    /// Whether a bond of at most this weight may matter, with one link from each of these places.
    fn wants_among<'a>(&mut self, _split: Split, _places: impl Iterator<Item = &'a [u32]>) -> bool {
        true
    }
    fn take(&mut self, split: Split, links: &[u32]);
}

/// The bonds of a network in numbered families, smaller bonds first: each bridge, the pairs of each chain,
/// and the choices in each class bond.
pub struct Families<'a> {
    forest: &'a Forest,
    classes: &'a Classes,
    chains: Vec<u32>,
    bonds: &'a Ragged<u32>,
    /// It says which bonds count. Local ones must be near the closed links too.
    problem: &'a Problem,
    closed: &'a [u32],
    control: &'a Control,
}

/// The links still to choose from in one place of a bond.
#[derive(Debug, Clone, Copy)]
struct Slot<'a> {
    members: &'a [u32],
    negative: bool,
    first: usize,
    last: usize,
}

/// Space that one thread reuses from family to family.
#[derive(Debug, Default)]
pub struct Choices<'a> {
    slots: Vec<Slot<'a>>,
    links: Vec<u32>,
    component: usize,
}

impl<'a> Families<'a> {
    pub fn new(
        forest: &'a Forest,
        classes: &'a Classes,
        bonds: &'a Ragged<u32>,
        problem: &'a Problem,
        closed: &'a [u32],
        control: &'a Control,
    ) -> Self {
        Self { forest, classes, chains: classes.chains().collect(), bonds, problem, closed, control }
    }

    pub fn len(&self) -> usize {
        self.classes.bridges.len() + self.chains.len() + self.bonds.len()
    }

    /// The number of families whose bonds have fewer links than this.
    pub fn smaller_than(&self, n_links: usize) -> usize {
        let bridges = if n_links > 1 { self.classes.bridges.len() } else { 0 };
        let chains = if n_links > 2 { self.chains.len() } else { 0 };
        bridges + chains + self.bonds.rows().take_while(|bond| bond.len() < n_links).count()
    }

    pub fn visit(&self, family: usize, choices: &mut Choices<'a>, visitor: &mut impl Visitor) -> Result<()> {
        let whole = |members: &'a [u32], negative| Slot { members, negative, first: 0, last: members.len() - 1 };
        let bridges = &self.classes.bridges;
        choices.slots.clear();
        if family < bridges.len() {
            choices.slots.push(whole(&bridges[family..=family], false));
        } else if let Some(&chain) = self.chains.get(family - bridges.len()) {
            choices.slots.extend([false, true].map(|negative| whole(self.classes.members(chain), negative)));
        } else {
            let bond = self.bonds.row((family - bridges.len() - self.chains.len()) as u32);
            // Classes are numbered in depth-first order of their top links, so only earlier ones lie above.
            for &class in bond {
                let members = self.classes.members(class);
                let start = self.forest.subtree(members[0]).start;
                let above = choices.slots.iter().filter(|slot| self.forest.subtree(slot.members[0]).contains(start));
                choices.slots.push(whole(members, above.count() % 2 == 1));
            }
        }
        choices.component = self.forest.component(choices.slots[0].members[0]);
        match self.heaviest(choices) {
            Some(weight) => self.bisect(choices, weight, visitor),
            None => Ok(()),
        }
    }

    /// The lowest and highest that a slot can add to the sum.
    fn range(&self, slot: &Slot) -> (i64, i64) {
        let [high, low] = [slot.first, slot.last].map(|at| self.forest.subtree(slot.members[at]).population as i64);
        if slot.negative { (-high, -low) } else { (low, high) }
    }

    /// An upper bound on the weight of the choices left, exact for a single one. None if there are none.
    fn heaviest(&self, choices: &Choices) -> Option<u64> {
        if let [upper, lower] = &choices.slots[..]
            && upper.first >= lower.last
        {
            return None;
        }
        let ranges = choices.slots.iter().map(|slot| self.range(slot));
        let (low, high) = ranges.fold((0, 0), |sum, range| (sum.0 + range.0, sum.1 + range.1));
        let total = self.forest.populations[choices.component] as i64;
        let half = total / 2;
        let weight = |sum: i64| sum.abs().min(total - sum.abs());
        Some(weight(half.clamp(low, high)).max(weight((-half).clamp(low, high))) as u64)
    }

    /// Whether the links that are settled lie near each other.
    fn may_be_local(&self, choices: &Choices) -> bool {
        let Some(near) = &self.problem.near else { return true };
        let settled = choices.slots.iter().filter(|slot| slot.first == slot.last).map(|slot| slot.members[slot.first]);
        let mut numbered = settled.clone().enumerate();
        numbered.all(|(at, link)| {
            settled.clone().take(at).chain(self.closed.iter().copied()).all(|other| near.holds(link, other))
        })
    }

    fn bisect(&self, choices: &mut Choices<'a>, weight: u64, visitor: &mut impl Visitor) -> Result<()> {
        let split = Split {
            component: choices.component,
            n_links: choices.slots.len(),
            weight: weight.min(self.problem.max_isolated),
        };
        let places = choices.slots.iter().map(|slot| &slot.members[slot.first..=slot.last]);
        if !visitor.wants(split) || !visitor.wants_among(split, places) || !self.may_be_local(choices) {
            return Ok(());
        }
        self.control.check()?;
        let open = choices.slots.iter().enumerate().filter(|(_, slot)| slot.first < slot.last);
        let widest = open.max_by_key(|(_, slot)| {
            let (low, high) = self.range(slot);
            high - low
        });
        let Some((index, &slot)) = widest else {
            choices.links.clear();
            choices.links.extend(choices.slots.iter().map(|slot| slot.members[slot.first]));
            if weight <= self.problem.max_isolated {
                visitor.take(split, &choices.links);
            }
            return Ok(());
        };
        let middle = slot.first.midpoint(slot.last);
        let mut halves = [Slot { last: middle, ..slot }, Slot { first: middle + 1, ..slot }].map(|half| {
            choices.slots[index] = half;
            (self.heaviest(choices), half)
        });
        // The heavier half raises the visitor's demands sooner.
        if halves[1].0 > halves[0].0 {
            halves.reverse();
        }
        for (weight, half) in halves {
            choices.slots[index] = half;
            weight.map_or(Ok(()), |weight| self.bisect(choices, weight, visitor))?;
        }
        choices.slots[index] = slot;
        Ok(())
    }
}
