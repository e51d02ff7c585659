//! One look at all the bonds of an intact network, for rankings that need no unions of them.

use rayon::prelude::*;

use super::Problem;
use super::bonds::class_bonds;
use super::classes::Classes;
use super::forest::Forest;
use super::worst::{Residual, Sides, Visitor};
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
    let (intact, chains) = (Residual::new(&forest, &[]), classes.chains().collect::<Vec<_>>());
    let (bridges, small) = (classes.bridges.len(), classes.bridges.len() + chains.len());
    let families = small + bonds.len();
    let visit = |share: usize| {
        let (mut visitor, mut sides) = (new_visitor(), Sides::new(&intact, problem, &[], control));
        for family in (share * FAMILIES_PER_VISITOR..families).take(FAMILIES_PER_VISITOR) {
            if family < bridges {
                sides.lay_out(std::iter::once(&classes.bridges[family..=family]), 0);
            } else if family < small {
                sides.lay_out_pairs(classes.members(chains[family - bridges]));
            } else {
                sides.lay_out(bonds.row((family - small) as u32).iter().map(|&class| classes.members(class)), 0);
            }
            sides.visit(&mut visitor)?;
        }
        control.spend(sides.halvings);
        Ok(visitor)
    };
    (0..families.div_ceil(FAMILIES_PER_VISITOR)).into_par_iter().map(visit).collect()
}
