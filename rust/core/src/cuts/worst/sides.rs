//! The populations on the two sides of a bond, for every choice of links in its classes.
//!
//! One side's population is, up to sign, the sum of the subtree populations of the bond's links, each with a
//! sign that depends only on its class. So ranges of members give a range of populations, and bisecting them
//! finds the heavy choices without visiting the light ones.
//!
//! After closures, a bond is a cut of the intact network less its closed links. The same sum then holds, over the
//! people of the bond's component and up to a multiple of their number.

use super::residual::Residual;
use crate::Result;
use crate::control::Control;
use crate::cuts::Problem;
use crate::cuts::forest::Subtree;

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
    /// Its share of `visit_bonds` is over. There may be thousands of shares, so one that holds much hands it on now.
    fn finish(&mut self) {}
}

/// The links still to choose from in one place of a bond.
#[derive(Debug, Clone, Copy)]
struct Slot<'a> {
    members: &'a [u32],
    negative: bool,
    first: usize,
    last: usize,
    /// The lowest and highest that it can add to the sum.
    low: i64,
    high: i64,
}

/// A *family* of bonds, which differ only in the choice among links in series. It is laid out, then visited.
pub struct Sides<'a, 'b> {
    residual: &'b Residual<'b>,
    /// It says which bonds count. Local ones must be near the closed links too.
    problem: &'b Problem,
    closed: &'b [u32],
    /// Heavier bonds do not count.
    cap: u64,
    control: &'b Control,
    slots: Vec<Slot<'a>>,
    /// Both slots draw from one chain, the first from higher up.
    is_pair: bool,
    component: usize,
    /// What the closed links of the cut add to the sum.
    offset: i64,
    subtrees: Vec<Subtree>,
    links: Vec<u32>,
    /// How often it has halved a choice: along long chains, that is most of the work.
    pub halvings: u64,
}

impl<'a, 'b> Sides<'a, 'b> {
    pub fn new(residual: &'b Residual, problem: &'b Problem, closed: &'b [u32], control: &'b Control) -> Self {
        let (slots, subtrees, links) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            residual,
            problem,
            closed,
            cap: problem.max_isolated,
            control,
            halvings: 0,
            slots,
            is_pair: false,
            component: 0,
            offset: 0,
            subtrees,
            links,
        }
    }

    pub fn capped(self, cap: u64) -> Self {
        Self { cap, ..self }
    }

    pub fn cap(&self) -> u64 {
        self.cap
    }

    /// Lays out the bonds with one link from each place. With the closed links in the mask, each is a cut.
    pub fn lay_out(&mut self, places: impl Iterator<Item = &'a [u32]> + Clone, mask: u32) {
        let residual = self.residual;
        let closed = residual.closed.iter().zip(0..).filter(|&(_, at)| mask >> at & 1 == 1).map(|(&link, _)| link);
        let tops = places.clone().map(|members| members[0]).chain(closed.clone());
        self.subtrees.clear();
        self.subtrees.extend(tops.map(|link| residual.forest.subtree(link)));
        let is_negative = |link: u32| {
            let start = residual.forest.subtree(link).start;
            self.subtrees.iter().filter(|other| other.contains(start)).count() % 2 == 0
        };
        self.slots.clear();
        for members in places {
            if self.slots.is_empty() {
                self.component = residual.component(members[0]);
            }
            self.slots.push(slot(residual, self.component, members, is_negative(members[0]), 0, members.len() - 1));
        }
        let signed = |link| residual.below(link, self.component) * if is_negative(link) { -1 } else { 1 };
        self.offset = closed.map(signed).sum();
        self.is_pair = false;
    }

    /// Lays out the bonds of two links of a chain.
    pub fn lay_out_pairs(&mut self, chain: &'a [u32]) {
        (self.component, self.offset, self.is_pair) = (self.residual.component(chain[0]), 0, true);
        self.slots.clear();
        let whole = |negative| slot(self.residual, self.component, chain, negative, 0, chain.len() - 1);
        self.slots.extend([false, true].map(whole));
    }

    /// The family's component and size, and a weight that none of it exceeds.
    pub fn split(&self) -> Split {
        self.split_of(self.heaviest().unwrap_or(0))
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) -> Result<()> {
        self.heaviest().map_or(Ok(()), |weight| self.bisect(weight, visitor))
    }

    fn split_of(&self, weight: u64) -> Split {
        Split { component: self.component, n_links: self.slots.len(), weight: weight.min(self.cap) }
    }

    /// An upper bound on the weight of the choices left, exact for a single one. None if there are none.
    fn heaviest(&self) -> Option<u64> {
        if self.is_pair && self.slots[0].first >= self.slots[1].last {
            return None;
        }
        let total = self.residual.populations[self.component] as i64;
        let (low, width) = self
            .slots
            .iter()
            .fold((self.offset, 0), |(low, width), slot| (low + slot.low, width + slot.high - slot.low));
        // A weight is the distance of the sum from a multiple of the total, which peaks halfway between two.
        let (low, half) = (low.checked_rem_euclid(total).unwrap_or(0), total / 2);
        let weight = |sum: i64| sum.min(total - sum);
        let before_wrap = weight(half.clamp(low, low + width));
        Some(before_wrap.max((low + width - total).min(half)) as u64)
    }

    /// Whether the links that are settled lie near each other.
    fn may_be_local(&self) -> bool {
        let Some(near) = &self.problem.near else { return true };
        let settled = self.slots.iter().filter(|slot| slot.first == slot.last).map(|slot| slot.members[slot.first]);
        let mut numbered = settled.clone().enumerate();
        numbered.all(|(at, link)| {
            settled.clone().take(at).chain(self.closed.iter().copied()).all(|other| near.holds(link, other))
        })
    }

    fn bisect(&mut self, weight: u64, visitor: &mut impl Visitor) -> Result<()> {
        let split = self.split_of(weight);
        let places = self.slots.iter().map(|slot| &slot.members[slot.first..=slot.last]);
        if !visitor.wants(split) || !visitor.wants_among(split, places) || !self.may_be_local() {
            return Ok(());
        }
        self.control.check()?;
        let open = self.slots.iter().enumerate().filter(|(_, slot)| slot.first < slot.last);
        let Some((index, &whole)) = open.max_by_key(|(_, slot)| slot.high - slot.low) else {
            self.links.clear();
            self.links.extend(self.slots.iter().map(|slot| slot.members[slot.first]));
            if weight <= self.cap {
                visitor.take(split, &self.links);
            }
            return Ok(());
        };
        self.halvings += 1;
        let middle = whole.first.midpoint(whole.last);
        let mut halves = [(whole.first, middle), (middle + 1, whole.last)].map(|(first, last)| {
            self.slots[index] = slot(self.residual, self.component, whole.members, whole.negative, first, last);
            (self.heaviest(), self.slots[index])
        });
        // The heavier half raises the visitor's demands sooner.
        if halves[1].0 > halves[0].0 {
            halves.reverse();
        }
        for (weight, half) in halves {
            self.slots[index] = half;
            weight.map_or(Ok(()), |weight| self.bisect(weight, visitor))?;
        }
        self.slots[index] = whole;
        Ok(())
    }
}

#[inline]
fn slot<'a>(
    residual: &Residual,
    component: usize,
    members: &'a [u32],
    negative: bool,
    first: usize,
    last: usize,
) -> Slot<'a> {
    let most = residual.below(members[first], component);
    let least = if first == last { most } else { residual.below(members[last], component) };
    let (low, high) = if negative { (-most, -least) } else { (least, most) };
    Slot { members, negative, first, last, low, high }
}
