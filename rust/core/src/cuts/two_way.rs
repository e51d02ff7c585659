//! One look at all the bonds of an intact network, for rankings that need no unions of them.

use rayon::prelude::*;

use super::Problem;
use super::bonds::class_bonds;
use super::classes::Classes;
use super::forest::Forest;
use super::worst::{Choices, Families, Visitor};
use crate::Result;
use crate::control::{Control, Shard};

/// The families of one visitor. It is fixed, so that no number of threads changes which of equal bonds is met first.
const FAMILIES_PER_VISITOR: usize = 1 << 15;

/// Shows the bonds of up to `max_links` links to some visitors, and returns those in the order of their bonds.
pub fn visit_bonds<V: Visitor + Send>(
    problem: &Problem,
    max_links: usize,
    control: &Control,
    new_visitor: impl Fn() -> V + Sync,
) -> Result<Vec<V>> {
    if max_links == 0 {
        return Ok(Vec::new());
    }
    let forest = Forest::new(problem, &[]);
    let classes = Classes::new(&forest, max_links);
    let bonds = class_bonds(&problem.graph, &classes, max_links, Shard::WHOLE, 0, control)?;
    let families = Families::new(&forest, &classes, &bonds, problem, &[], control);
    let visit = |share: usize| {
        let (mut visitor, mut choices) = (new_visitor(), Choices::default());
        let first = share * FAMILIES_PER_VISITOR;
        for family in first..families.len().min(first + FAMILIES_PER_VISITOR) {
            families.visit(family, &mut choices, &mut visitor)?;
        }
        Ok(visitor)
    };
    (0..families.len().div_ceil(FAMILIES_PER_VISITOR)).into_par_iter().map(visit).collect()
}
