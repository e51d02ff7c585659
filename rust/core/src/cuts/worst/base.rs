//! A network made ready for many passes over its bonds.

use super::catalogue::{Catalogue, Entry, Shelf};
use super::residual::Residual;
use super::sides::Sides;
use crate::Result;
use crate::control::{Control, Shard};
use crate::cuts::Problem;
use crate::cuts::bonds::{Tree, is_bond};
use crate::cuts::classes::Classes;
use crate::cuts::forest::Forest;

pub struct Base {
    pub forest: Forest,
    pub classes: Classes,
    pub tree: Tree,
    pub max_links: usize,
    /// All the bridges, and all the chains.
    pub small: [Shelf; 2],
}

impl Base {
    pub fn new(problem: &Problem, closed: &[u32], control: &Control) -> Result<Self> {
        let max_links = problem.max_links - closed.len();
        let forest = Forest::new(problem, closed);
        let classes = Classes::new(&forest, max_links);
        let tree = Tree::new(&problem.graph, &classes, max_links, control)?;
        let mut base = Self { forest, classes, tree, max_links, small: Default::default() };
        let intact = Residual::new(&base.forest, &[]);
        let mut sides = Sides::new(&intact, problem, closed, control);
        let mut small = [Shelf::default(), Shelf::default()];
        let bridges = (0..base.classes.bridges.len() as u32).map(|bridge| (1, bridge));
        for (size, number) in bridges.chain(base.classes.chains().map(|chain| (2, chain))) {
            base.lay_out(size, &[number], &mut sides);
            small[size - 1].entries.push(base.entry(size, &[number], sides.split().weight));
        }
        small.iter_mut().for_each(|shelf| shelf.tidy(usize::MAX));
        base.small = small;
        Ok(base)
    }

    pub fn shelf<'a>(&'a self, catalogue: &'a Catalogue, size: usize) -> Option<&'a Shelf> {
        self.small.get(size - 1).or_else(|| catalogue.0.get(size))
    }

    /// The links that each place of a family draws from. The two of a chain count as one.
    fn places<'a>(&'a self, size: usize, family: &[u32]) -> impl Iterator<Item = &'a [u32]> + Clone {
        family.iter().map(move |&number| match size {
            1 => std::slice::from_ref(&self.classes.bridges[number as usize]),
            _ => self.classes.members(number),
        })
    }

    pub fn lay_out<'a>(&'a self, size: usize, family: &[u32], sides: &mut Sides<'a, '_>) {
        match size {
            2 => sides.lay_out_pairs(self.classes.members(family[0])),
            _ => sides.lay_out(self.places(size, family), 0),
        }
    }

    fn entry(&self, size: usize, family: &[u32], weight: u64) -> Entry {
        let lowest_link = self.places(size, family).flatten().copied().fold(u32::MAX, u32::min);
        Entry { weight, lowest_link, family: family.to_vec() }
    }

    /// A shard's part of the catalogue: the bonds that leave room for another link.
    pub fn survey(&self, problem: &Problem, shard: Shard, capacity: usize, control: &Control) -> Result<Catalogue> {
        let longest = self.max_links.saturating_sub(1);
        let tasks = self.tree.tasks(longest).div_ceil(shard.count);
        let intact = Residual::new(&self.forest, &[]);
        let new_state = || (self.tree.search(&self.classes, control), vec![Shelf::default(); longest + 1]);
        control.expect(tasks as u64);
        let states = control.share_out(tasks, new_state, |(search, shelves), task| {
            let mut sides = Sides::new(&intact, problem, &[], control);
            for branch in shard.divided(task, tasks).of(self.tree.branches()) {
                search.branch(branch, longest, |cut| {
                    self.lay_out(cut.len(), cut, &mut sides);
                    let (shelf, weight) = (&mut shelves[cut.len()], sides.split().weight);
                    if shelf.admits(weight) && is_bond(&self.classes, cut) {
                        shelf.add(self.entry(cut.len(), cut, weight), capacity);
                    }
                    Ok(())
                })?;
            }
            control.advance(1);
            Ok(())
        })?;
        Ok(Catalogue::merged(states.into_iter().map(|(_, shelves)| Catalogue(shelves)), capacity))
    }
}
