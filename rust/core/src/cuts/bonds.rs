//! The bonds of three classes or more.
//!
//! A cut meets every cycle an even number of times. So if the classes chosen so far meet some cycle an odd
//! number of times, the bond has another class on that cycle. The search branches on which is the first,
//! and bars the earlier ones so that nothing repeats. The last class is a look-up by label.
//!
//! The search walks along short cycles that were found beforehand; only when none is odd does it need a search of
//! the graph. Started from closed classes, the same search finds the new bonds that their closure makes.

use std::borrow::Cow;

use super::MAX_LINKS;
use super::classes::Classes;
use super::faces::Cycles;
use super::labels::{Label, Span};
use crate::Result;
use crate::control::{Control, Shard};
use crate::graph::{Graph, PathFinder};
use crate::ragged::Ragged;

/// A deep search is cut into at least so many branches, as their sizes vary widely.
const BRANCHES: usize = 1 << 14;
/// A task has about so many steps at least, or it is not worth handing to another thread.
const TASK_STEPS: u64 = 1 << 13;
const MOST_TASKS: u64 = 1 << 12;
/// A search hands on its cuts once it has so many: those of one deep branch could fill the memory.
const BATCH: usize = 64;

/// Takes cuts out of a search that is under way.
type Drain<'a> = &'a mut dyn FnMut(&mut Ragged<u32>) -> Result<()>;

/// Every bond of 3 to `max_links` classes, smaller bonds first, each with its classes ascending.
///
/// A bond of more than `shared` classes is found only by the shard that owns its branch.
pub fn class_bonds(
    graph: &Graph,
    classes: &Classes,
    max_links: usize,
    shard: Shard,
    shared: usize,
    control: &Control,
) -> Result<Ragged<u32>> {
    let mut bonds = Ragged::default();
    if max_links < 3 {
        return Ok(bonds);
    }
    let tree = Tree::new(graph, classes, max_links, control)?;
    let run = tree.branches().div_ceil(tree.tasks(max_links)).max(1);
    control.expect(tree.branches() as u64);
    let new_state = || (tree.search(classes, control), Vec::new());
    let states = control.share_out(tree.branches().div_ceil(run), new_state, |(search, runs), task| {
        let branches = task * run..tree.branches().min((task + 1) * run);
        let mut by_size = vec![Vec::new(); max_links + 1];
        for branch in branches.clone() {
            search.branch(branch, if shard.owns(branch) { max_links } else { shared }, |cut| {
                if is_bond(classes, cut) {
                    let flat = &mut by_size[cut.len()];
                    let start = flat.len();
                    flat.extend(cut);
                    flat[start..].sort_unstable();
                }
                Ok(())
            })?;
        }
        control.advance(branches.len() as u64);
        runs.push((task, by_size));
        Ok(())
    })?;
    let mut runs: Vec<(usize, Vec<Vec<u32>>)> = states.into_iter().flat_map(|(_, runs)| runs).collect();
    runs.sort_unstable_by_key(|&(task, _)| task);
    for size in 3..=max_links {
        let mut rows: Vec<_> = runs.iter().flat_map(|(_, by_size)| by_size[size].chunks_exact(size)).collect();
        // The order of finding depends on the depth of a search, but shards must number these alike.
        if shard != Shard::WHOLE && size <= shared {
            rows.sort_unstable();
        }
        rows.into_iter().for_each(|bond| bonds.push(bond));
    }
    Ok(bonds)
}

/// Whether a cut has just two sides. One that has more is made of disjoint bonds, of three classes or more each.
pub fn is_bond(classes: &Classes, cut: &[u32]) -> bool {
    cut.len() < 6 || Span::of(cut.iter().map(|&class| classes.label(class))).splits() == 1
}

/// A rough guess at the steps of a search among so many classes.
pub fn rough_steps(classes: usize, max_links: usize) -> u64 {
    (classes as u64).saturating_mul(4u64.saturating_pow(max_links.saturating_sub(2) as u32))
}

/// What all searches of one network share, and the top of their tree, which cuts the work into branches.
pub struct Tree {
    graph: Graph,
    cycles: Cycles,
    /// The classes chosen on the way to each node down to `depth`, in the order of the search. A branch is all that
    /// lies below a node of that depth, or a higher node alone.
    paths: Ragged<u32>,
    depth: usize,
}

impl Tree {
    pub fn new(graph: &Graph, classes: &Classes, max_links: usize, control: &Control) -> Result<Self> {
        let graph = if max_links < 3 { Graph::new(0, Vec::new()) } else { classes.collapsed(graph) };
        let cycles = Cycles::new(&graph, max_links, control)?;
        // A node has about three children.
        let nodes_at = |depth: usize| graph.links().saturating_mul(3usize.saturating_pow(depth as u32 - 1));
        let deepest = max_links.saturating_sub(4).max(1);
        let depth = (1..deepest).find(|&depth| nodes_at(depth) >= BRANCHES).unwrap_or(deepest);
        let mut tree = Self { graph, cycles, paths: Ragged::default(), depth };
        let mut paths = Ragged::default();
        let mut search = tree.search(classes, control);
        search.max_links = max_links;
        for first in 0..tree.graph.links() as u32 {
            search.lowest = first + 1;
            search.list_paths(first, 0, &mut paths);
        }
        drop(search);
        tree.paths = paths;
        Ok(tree)
    }

    pub fn branches(&self) -> usize {
        self.paths.len()
    }

    /// How many tasks a search of this depth is worth. No number of threads changes it.
    pub fn tasks(&self, max_links: usize) -> usize {
        ((self.steps(max_links) / TASK_STEPS).min(MOST_TASKS) as usize).min(self.branches()).max(1)
    }

    pub fn steps(&self, max_links: usize) -> u64 {
        rough_steps(self.graph.links(), max_links)
    }

    pub fn search<'a>(&'a self, classes: &'a Classes, control: &'a Control) -> Search<'a> {
        Search {
            tree: self,
            classes,
            control,
            max_links: 0,
            lowest: 0,
            given: 0,
            finder: None,
            chosen: Vec::new(),
            barred: vec![false; classes.len()],
            trail: Vec::new(),
            odd: vec![Vec::new(); MAX_LINKS + 1],
            found: Ragged::default(),
            steps: 0,
        }
    }
}

pub struct Search<'a> {
    tree: &'a Tree,
    classes: &'a Classes,
    control: &'a Control,
    max_links: usize,
    /// No class below this may be added.
    lowest: u32,
    /// So many of the chosen classes were given, and are left out of what is found.
    given: usize,
    finder: Option<PathFinder>,
    chosen: Vec<u32>,
    /// Classes that are chosen or must stay open, and the order in which to release them.
    barred: Vec<bool>,
    trail: Vec<u32>,
    /// For each number of classes chosen, the cycles that they meet an odd number of times, ascending.
    odd: Vec<Vec<u32>>,
    found: Ragged<u32>,
    /// The branches looked at.
    steps: u64,
}

impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.control.spend(self.steps);
    }
}

impl<'a> Search<'a> {
    /// Visits the cuts in one branch. Those of six classes or more may be no bonds.
    pub fn branch(
        &mut self,
        branch: usize,
        max_links: usize,
        mut visit: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let path = self.tree.paths.row(branch as u32);
        if max_links < 3 || max_links <= path.len() {
            return Ok(());
        }
        (self.lowest, self.given, self.max_links) = (path[0] + 1, 0, MAX_LINKS + 1);
        let mut sum = 0;
        for step in path.windows(2) {
            sum = self.enter(step[0], sum);
            self.next_cycle().iter().take_while(|&&class| class >= step[1]).for_each(|&class| self.bar(class));
        }
        self.found.clear();
        self.max_links = if path.len() < self.tree.depth { path.len() + 1 } else { max_links };
        let mut drain = |found: &mut Ragged<u32>| {
            found.rows().try_for_each(&mut visit)?;
            found.clear();
            Ok(())
        };
        self.choose(path[path.len() - 1], sum, &mut drain)?;
        self.chosen.clear();
        self.release(0);
        drain(&mut self.found)
    }

    /// The sets of at most `room` classes that make a cut together with some of `basis`, which holds no cut.
    /// They avoid all the `closed` classes. Every minimal one is found once, and some that are not minimal.
    pub fn completions(&mut self, basis: &[u32], closed: &[u32], room: usize) -> Result<&Ragged<u32>> {
        self.found.clear();
        self.lowest = 0;
        closed.iter().for_each(|&class| self.bar(class));
        self.complete_subsets(basis, 0, room)?;
        self.release(0);
        Ok(&self.found)
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    fn complete_subsets(&mut self, rest: &[u32], sum: Label, room: usize) -> Result<()> {
        self.steps += rest.len() as u64;
        for (at, &class) in rest.iter().enumerate() {
            self.given = self.chosen.len() + 1;
            self.max_links = self.given + room;
            self.choose(class, sum, &mut |_| Ok(()))?;
            // The odd cycles are still those with this class.
            self.chosen.push(class);
            self.complete_subsets(&rest[at + 1..], sum ^ self.classes.label(class), room)?;
            self.chosen.pop();
        }
        Ok(())
    }

    fn list_paths(&mut self, class: u32, sum: Label, paths: &mut Ragged<u32>) {
        let trail = self.trail.len();
        let sum = self.enter(class, sum);
        paths.push(&self.chosen);
        if self.chosen.len() < self.tree.depth {
            for &next in self.next_cycle().iter() {
                if self.is_free(next) {
                    self.bar(next);
                    self.list_paths(next, sum, paths);
                }
            }
        }
        self.chosen.pop();
        self.release(trail);
    }

    fn is_free(&self, class: u32) -> bool {
        class >= self.lowest && !self.barred[class as usize]
    }

    fn bar(&mut self, class: u32) {
        self.barred[class as usize] = true;
        self.trail.push(class);
    }

    fn release(&mut self, kept: usize) {
        self.trail.drain(kept..).for_each(|class| self.barred[class as usize] = false);
    }

    /// Adds a class to the chosen ones, whose labels XOR to `sum`, and reports the one that would complete them.
    fn enter(&mut self, class: u32, sum: Label) -> Label {
        let sum = sum ^ self.classes.label(class);
        self.chosen.push(class);
        if let Some(last) = self.classes.with_label(sum).filter(|&last| self.is_free(last)) {
            self.report(&[last]);
            self.bar(last);
        }
        sum
    }

    /// Finds the cuts that hold the chosen classes and this one.
    fn choose(&mut self, class: u32, sum: Label, drain: Drain) -> Result<()> {
        self.control.check()?;
        if self.found.len() >= BATCH {
            drain(&mut self.found)?;
        }
        let trail = self.trail.len();
        let sum = self.enter(class, sum);
        if self.chosen.len() + 1 < self.max_links {
            let (cycle, lowest) = (self.next_cycle(), self.lowest);
            self.steps += 1 + cycle.len() as u64;
            for &next in cycle.iter().take_while(|&&next| next >= lowest) {
                if self.barred[next as usize] {
                    continue;
                }
                if self.chosen.len() + 2 < self.max_links {
                    self.bar(next);
                    self.choose(next, sum, drain)?;
                } else if let Some(last) = self.classes.with_label(sum ^ self.classes.label(next))
                    && self.is_free(last)
                {
                    // A cut meets the cycle evenly, so the last is not on it, and this is not found again.
                    self.report(&[next, last]);
                }
            }
        }
        self.chosen.pop();
        self.release(trail);
        Ok(())
    }

    /// A cycle, descending, on which the next class must lie.
    fn next_cycle(&mut self) -> Cow<'a, [u32]> {
        self.odd_cycle().map_or_else(|| Cow::Owned(self.detour()), Cow::Borrowed)
    }

    /// Updates the odd cycles for the class just chosen, and picks the one with the fewest branches.
    fn odd_cycle(&mut self) -> Option<&'a [u32]> {
        let (depth, cycles) = (self.chosen.len(), &self.tree.cycles);
        let (before, after) = self.odd.split_at_mut(depth);
        symmetric_difference(&before[depth - 1], cycles.through.row(self.chosen[depth - 1]), &mut after[0]);
        let mut odd = self.odd[depth].iter().map(|&cycle| cycles.classes.row(cycle));
        if depth + 2 == self.max_links {
            // Only look-ups are left, which cost no more than counting them would.
            return odd.next();
        }
        odd.take(8).min_by_key(|cycle| cycle.iter().filter(|&&class| self.is_free(class)).count())
    }

    /// A way round the class just chosen, descending. There is none if the chosen classes hold a cut, and
    /// then no bond holds them all.
    fn detour(&mut self) -> Vec<u32> {
        let graph = &self.tree.graph;
        let finder = self.finder.get_or_insert_with(|| PathFinder::new(graph));
        let ends = graph.ends(self.chosen[self.chosen.len() - 1]);
        let mut path = finder.find(graph, ends, |link| self.chosen.contains(&link)).unwrap_or_default();
        path.sort_unstable_by(|a, b| b.cmp(a));
        path
    }

    fn report(&mut self, ending: &[u32]) {
        self.found.push_all(self.chosen[self.given..].iter().chain(ending).copied());
    }
}

fn symmetric_difference(a: &[u32], b: &[u32], result: &mut Vec<u32>) {
    result.clear();
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        let (x, y) = (a[i], b[j]);
        if x != y {
            result.push(x.min(y));
        }
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    result.extend(a[i..].iter().chain(&b[j..]));
}
