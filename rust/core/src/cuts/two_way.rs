//! One look at all the bonds of an intact network, for rankings that need no unions of them.

use rayon::prelude::*;

use super::Problem;
use super::bonds::{Tree, class_bonds, is_bond, rough_steps};
use super::classes::Classes;
use super::forest::Forest;
use super::worst::{Residual, Sides, Visitor};
use crate::Result;
use crate::control::{Control, Shard};

/// The families of one visitor. It is fixed, so that no number of threads changes which of equal bonds is met first.
const FAMILIES_PER_VISITOR: usize = 1 << 15;
/// A search of more steps is not listed first, as its bonds could fill the memory. They are visited as they are found.
const MOST_LISTED_STEPS: u64 = 1 << 26;
/// The steps of one visitor there. Each starts from nothing, so it should have much to see.
const STEPS_PER_VISITOR: u64 = 1 << 20;

/// Shows the bonds of up to `max_links` links to some visitors, and returns those in the order of their bonds.
pub fn visit_bonds<V: Visitor + Send>(
    problem: &Problem,
    max_links: usize,
    control: &Control,
    new_visitor: impl Fn() -> V + Sync,
) -> Result<Vec<V>> {
    visit_listing_up_to(MOST_LISTED_STEPS, problem, max_links, control, new_visitor)
}

fn visit_listing_up_to<V: Visitor + Send>(
    steps: u64,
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
    let is_long = max_links >= 3 && rough_steps(classes.len(), max_links) > steps;
    let bonds = class_bonds(&problem.graph, &classes, if is_long { 0 } else { max_links }, Shard::WHOLE, 0, control)?;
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
        visitor.finish();
        Ok(visitor)
    };
    let mut visitors: Vec<V> =
        (0..families.div_ceil(FAMILIES_PER_VISITOR)).into_par_iter().map(visit).collect::<Result<_>>()?;
    if is_long {
        visitors.extend(visit_as_found(problem, &classes, &intact, max_links, control, new_visitor)?);
    }
    Ok(visitors)
}

/// The bonds of three classes or more, in the order of the search.
fn visit_as_found<V: Visitor + Send>(
    problem: &Problem,
    classes: &Classes,
    intact: &Residual,
    max_links: usize,
    control: &Control,
    new_visitor: impl Fn() -> V + Sync,
) -> Result<Vec<V>> {
    let tree = Tree::new(&problem.graph, classes, max_links, control)?;
    let tasks = tree.steps(max_links).div_ceil(STEPS_PER_VISITOR).min(tree.tasks(max_links) as u64) as usize;
    control.expect(tasks as u64);
    control.map(tasks, |task| {
        let (mut visitor, mut sides) = (new_visitor(), Sides::new(intact, problem, &[], control));
        let mut search = tree.search(classes, control);
        for branch in Shard::WHOLE.divided(task, tasks).of(tree.branches()) {
            search.branch(branch, max_links, |cut| {
                if is_bond(classes, cut) {
                    sides.lay_out(cut.iter().map(|&class| classes.members(class)), 0);
                    sides.visit(&mut visitor)?;
                }
                Ok(())
            })?;
        }
        control.spend(sides.halvings);
        control.advance(1);
        visitor.finish();
        Ok(visitor)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cuts::worst::Split;
    use crate::graph::components;
    use crate::random::Stream;

    /// Bonds with the people on their lighter side.
    type Bonds = Vec<(Vec<u32>, u64)>;

    impl Visitor for Bonds {
        fn wants(&mut self, _: Split) -> bool {
            true
        }

        fn take(&mut self, split: Split, links: &[u32]) {
            let mut links = links.to_vec();
            links.sort_unstable();
            self.push((links, split.weight));
        }
    }

    /// Tries every set of nodes without the last as one side.
    fn brute_force(ends: &[[u32; 2]], population: &[u64], max_links: usize) -> Bonds {
        let (nodes, total) = (population.len(), population.iter().sum::<u64>());
        let bond_round = |side: u32| {
            let is_cut = |[a, b]: [u32; 2]| side >> a & 1 != side >> b & 1;
            let links: Vec<u32> = (0..ends.len() as u32).filter(|&link| is_cut(ends[link as usize])).collect();
            let people: u64 = (0..nodes).filter(|node| side >> node & 1 == 1).map(|node| population[node]).sum();
            let is_bond = components(nodes, ends.iter().copied().filter(|&link| !is_cut(link))).0 == 2;
            (is_bond && links.len() <= max_links).then_some((links, people.min(total - people)))
        };
        let mut bonds: Bonds = (1..1 << (nodes - 1)).filter_map(bond_round).collect();
        bonds.sort_unstable();
        bonds
    }

    #[test]
    fn every_bond_is_visited_once_whether_listed_first_or_not() {
        for seed in 0..20 {
            let mut stream = Stream::new(seed, 0);
            let mut below = |count: u32| (stream.bits() % u64::from(count)) as u32;
            let (nodes, max_links) = (4 + below(10), 2 + below(14) as usize);
            let mut ends: Vec<[u32; 2]> = (1..nodes).map(|node| [below(node), node]).collect();
            ends.extend((0..3 * nodes / 2).map(|_| [below(nodes), below(nodes)]));
            let population: Vec<u64> = (0..nodes).map(|_| 1 + u64::from(below(9))).collect();
            let problem = Problem::new(&ends, &vec![false; ends.len()], &population, 1, 1).unwrap();
            for steps in [0, u64::MAX] {
                let visitors = visit_listing_up_to(steps, &problem, max_links, &Control::default(), Bonds::new);
                let mut found = visitors.unwrap().concat();
                found.sort_unstable();
                assert_eq!(found, brute_force(&ends, &population, max_links), "seed {seed}, {steps} steps");
            }
        }
    }
}
