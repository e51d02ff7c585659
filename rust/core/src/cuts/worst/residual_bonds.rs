//! The bonds that some closures leave, without a new pass over the network.
//!
//! Such a bond is *near* if it needs closed links to be a cut of the intact network: a short search from those finds
//! it. Any other is *far*: it was a bond before, and at least as heavy, so the catalogue gives those that matter.

use super::base::Base;
use super::catalogue::Catalogue;
use super::completion_bound::CutBound;
use super::residual::Residual;
use super::sides::{Sides, Split, Visitor};
use crate::Result;
use crate::control::Shard;
use crate::cuts::bonds::Search;
use crate::cuts::labels::Span;
use crate::ragged::Ragged;

/// The near search starts from every subset of the closed classes. A new pass costs about a start for each class.
const FREE_STARTS: usize = 256;

pub struct ResidualBonds<'a, 'b> {
    base: &'a Base,
    catalogue: &'a Catalogue,
    residual: &'b Residual<'b>,
    /// Of the closed links.
    span: Span,
    /// Sets of classes, among which are all the near families.
    near: Ragged<u32>,
}

impl<'a, 'b> ResidualBonds<'a, 'b> {
    pub fn of_intact(base: &'a Base, catalogue: &'a Catalogue, residual: &'b Residual) -> Self {
        Self { base, catalogue, residual, span: Span::default(), near: Ragged::default() }
    }

    /// With bonds of up to `room` links. None if a new pass would be quicker.
    pub fn new(
        base: &'a Base,
        catalogue: &'a Catalogue,
        residual: &'b Residual,
        room: usize,
        search: &mut Search,
    ) -> Result<Option<Self>> {
        let (mut span, mut basis, mut closed) = (Span::default(), Vec::new(), Vec::new());
        for &link in residual.closed {
            let label = base.forest.label(link);
            let is_new = span.add(label).is_none();
            if let Some(class) = base.classes.with_label(label).filter(|class| !closed.contains(class)) {
                closed.push(class);
                basis.extend(is_new.then_some(class));
            }
        }
        if 1u64 << basis.len() > (FREE_STARTS + base.classes.len()) as u64 {
            return Ok(None);
        }
        let mut near = search.completions(&basis, &closed, room)?.clone();
        // The other links of a closed chain have become bridges.
        closed.iter().for_each(|&class| near.push(&[class]));
        Ok(Some(Self { base, catalogue, residual, span, near }))
    }

    pub fn visit_near(&mut self, longest: usize, sides: &mut Sides<'a, '_>, visitor: &mut impl Visitor) -> Result<()> {
        let (classes, residual) = (&self.base.classes, self.residual);
        for family in self.near.rows().filter(|family| family.len() <= longest) {
            let Some(mask) = self.span.sole_cut(family.iter().map(|&class| classes.label(class))) else { continue };
            if let &[chain] = family {
                // Closures may have put the links of a chain in different components.
                let place = |link: &u32| (!residual.closed.contains(link)).then(|| residual.component(*link));
                for run in classes.members(chain).chunk_by(|a, b| place(a) == place(b)) {
                    if !residual.closed.contains(&run[0]) {
                        sides.lay_out(std::iter::once(run), mask);
                        sides.visit(visitor)?;
                    }
                }
            } else {
                sides.lay_out(family.iter().map(|&class| classes.members(class)), mask);
                sides.visit(visitor)?;
            }
        }
        Ok(())
    }

    /// Shows the far bonds of one size, from at most `limit` families. If the visitor may want others too, returns
    /// what those cut off at most.
    pub fn visit_far(
        &mut self,
        size: usize,
        limit: usize,
        sides: &mut Sides<'a, '_>,
        visitor: &mut impl Visitor,
    ) -> Result<Option<CutBound>> {
        let Some(shelf) = self.base.shelf(self.catalogue, size) else { return Ok(None) };
        let (populations, cap) = (&self.residual.populations, sides.cap());
        // Weights fall and demands rise, so a component that wants no more is done with.
        let mut component = 0;
        let mut is_wanted = |weight: u64, visitor: &mut _| {
            let split = |component: usize| Split {
                component,
                n_links: size,
                weight: weight.min(cap).min(populations[component] / 2),
            };
            while component < populations.len() && !Visitor::wants(visitor, split(component)) {
                component += 1;
            }
            component < populations.len()
        };
        for (at, entry) in shelf.entries.iter().enumerate() {
            if !is_wanted(entry.weight, visitor) {
                return Ok(None);
            }
            if at == limit {
                let has_all_ties = Some(entry.weight) > shelf.floor && entry.weight <= cap;
                let lowest_link = if has_all_ties { entry.lowest_link } else { 0 };
                return Ok(Some(CutBound { population: entry.weight.min(cap), lowest_link }));
            }
            if self.is_still_a_bond(size, &entry.family) {
                self.base.lay_out(size, &entry.family, sides);
                sides.visit(visitor)?;
            }
        }
        let floor = shelf.floor.filter(|&weight| is_wanted(weight, visitor));
        Ok(floor.map(|weight| CutBound { population: weight.min(cap), lowest_link: 0 }))
    }

    /// Shows a share of all the far bonds of up to `room` links, by a search.
    pub fn visit_share(
        &mut self,
        share: Shard,
        room: usize,
        search: &mut Search,
        sides: &mut Sides<'a, '_>,
        visitor: &mut impl Visitor,
    ) -> Result<()> {
        let base = self.base;
        let mut visit = |size: usize, family: &[u32]| {
            // Weighing comes first where it is the quicker test, and nearly always fails.
            let weighs_first = self.residual.closed.is_empty();
            if weighs_first || self.is_still_a_bond(size, family) {
                base.lay_out(size, family, sides);
                if !weighs_first || visitor.wants(sides.split()) && self.is_still_a_bond(size, family) {
                    sides.visit(visitor)?;
                }
            }
            Ok(())
        };
        for (shelf, size) in base.small.iter().zip(1..=room) {
            let mut entries = shelf.entries.iter().skip(share.index).step_by(share.count);
            entries.try_for_each(|entry| visit(size, &entry.family))?;
        }
        for branch in share.of(base.tree.branches()) {
            search.branch(branch, room, |cut| visit(cut.len(), cut))?;
        }
        Ok(())
    }

    fn is_still_a_bond(&mut self, size: usize, family: &[u32]) -> bool {
        let classes = &self.base.classes;
        match size {
            1 => !self.residual.closed.contains(&classes.bridges[family[0] as usize]),
            2 => !self.span.contains(classes.label(family[0])),
            _ => self.span.sole_cut(family.iter().map(|&class| classes.label(class))).is_some(),
        }
    }
}
