//! The bonds of three classes or more.
//!
//! A cut meets every cycle an even number of times. So if the classes chosen so far meet some cycle an odd
//! number of times, the bond has another class on that cycle. The search branches on which is the first,
//! and bars the earlier ones so that nothing repeats. The last class is a look-up by label.
//!
//! Short cycles are found once, beforehand. In a planar network they are mostly its faces and the search
//! walks from face to face; only when none is odd does it need a search of the graph.

use rayon::prelude::*;

use super::classes::Classes;
use super::labels::{Label, Span};
use crate::Result;
use crate::control::{Control, Shard};
use crate::graph::{Graph, PathFinder};
use crate::ragged::Ragged;

/// Below this many classes and links in a bond, a search is quicker than handing it to other threads.
const SMALL_SEARCH: (usize, usize) = (2000, 5);

/// Every bond of 3 to `max_links` classes, smaller bonds first, each with its classes ascending.
///
/// A bond of more than `shared` classes is found only by the shard that owns its first class.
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
    let graph = classes.collapsed(graph);
    let share = if classes.len() < SMALL_SEARCH.0 && max_links < SMALL_SEARCH.1 { usize::MAX } else { 1 };
    let cycles = Cycles::new(&graph, max_links, share, control)?;
    control.expect(classes.len() as u64);
    // Deep searches are few and long, and the lowest classes have the longest: split them one by one.
    let longest_run = if max_links > 6 { 1 } else { usize::MAX };
    let found: Vec<Vec<Vec<u32>>> = (0..classes.len() as u32)
        .into_par_iter()
        .with_min_len(share)
        .with_max_len(longest_run)
        .map_init(
            || Search::new(&graph, classes, &cycles, max_links, control),
            |search, first| search.starting_with(first, if shard.owns(first as usize) { max_links } else { shared }),
        )
        .collect::<Result<_>>()?;
    for size in 3..=max_links {
        let flat = found.iter().filter_map(|by_size| by_size.get(size));
        let mut rows: Vec<_> = flat.flat_map(|flat| flat.chunks_exact(size)).collect();
        // The order of finding depends on the depth of a search, but shards must number these alike.
        if shard != Shard::WHOLE && size <= shared {
            rows.sort_unstable();
        }
        rows.into_iter().for_each(|bond| bonds.push(bond));
    }
    Ok(bonds)
}

/// Short cycles, the shortest first, each with its classes descending.
struct Cycles {
    classes: Ragged<u32>,
    through: Ragged<u32>,
}

impl Cycles {
    /// Takes a short cycle through each class and, for deeper searches, a second that avoids the first.
    fn new(graph: &Graph, max_links: usize, share: usize, control: &Control) -> Result<Self> {
        let wanted = if max_links > 4 { 2 } else { 1 };
        let around = |finder: &mut PathFinder, class: u32| {
            control.check()?;
            let mut cycles: [Vec<u32>; 2] = Default::default();
            for attempt in 0..wanted {
                let used = |link: u32| link == class || cycles[0].binary_search_by(|other| link.cmp(other)).is_ok();
                if let Some(mut cycle) = finder.find(graph, graph.ends(class), used) {
                    cycle.push(class);
                    cycle.sort_unstable_by(|a, b| b.cmp(a));
                    cycles[attempt] = cycle;
                }
            }
            Ok(cycles)
        };
        let found: Vec<_> = (0..graph.links() as u32)
            .into_par_iter()
            .with_min_len(share)
            .map_init(|| PathFinder::new(graph), around)
            .collect::<Result<_>>()?;
        let mut found: Vec<_> = found.iter().flatten().filter(|cycle| !cycle.is_empty()).collect();
        found.sort_unstable_by_key(|&cycle| (cycle.len(), cycle));
        found.dedup();
        let mut classes = Ragged::default();
        found.iter().for_each(|cycle| classes.push(cycle));
        Ok(Self { through: classes.inverted(graph.links(), classes.len()), classes })
    }
}

struct Search<'a> {
    graph: &'a Graph,
    classes: &'a Classes,
    cycles: &'a Cycles,
    max_links: usize,
    control: &'a Control,
    finder: Option<PathFinder>,
    /// The first is the lowest class of the bond.
    chosen: Vec<u32>,
    /// Classes that are chosen or must stay open, and the order in which to release them.
    barred: Vec<bool>,
    trail: Vec<u32>,
    /// For each number of classes chosen, the cycles that they meet an odd number of times, ascending.
    odd: Vec<Vec<u32>>,
    span: Span,
    /// Bonds by size, end to end.
    found: Vec<Vec<u32>>,
    /// The branches looked at.
    steps: u64,
}

impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.control.spend(self.steps);
    }
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, classes: &'a Classes, cycles: &'a Cycles, max_links: usize, control: &'a Control) -> Self {
        Self {
            graph,
            classes,
            cycles,
            max_links,
            control,
            finder: None,
            chosen: Vec::new(),
            barred: vec![false; classes.len()],
            trail: Vec::new(),
            odd: vec![Vec::new(); max_links],
            span: Span::default(),
            found: Vec::new(),
            steps: 0,
        }
    }

    fn starting_with(&mut self, first: u32, max_links: usize) -> Result<Vec<Vec<u32>>> {
        self.max_links = max_links;
        if max_links >= 3 {
            self.choose(first, 0)?;
        }
        // In bulk, since threads contend for the counter.
        if first.is_multiple_of(16) {
            self.control.advance(16.min(self.classes.len() as u64 - u64::from(first)));
        }
        Ok(std::mem::take(&mut self.found))
    }

    fn is_free(&self, class: u32) -> bool {
        class > self.chosen[0] && !self.barred[class as usize]
    }

    fn bar(&mut self, class: u32) {
        self.barred[class as usize] = true;
        self.trail.push(class);
    }

    /// Finds the bonds that hold the chosen classes, whose labels XOR to `sum`, and this one.
    fn choose(&mut self, class: u32, sum: Label) -> Result<()> {
        self.control.check()?;
        let sum = sum ^ self.classes.label(class);
        let trail = self.trail.len();
        self.chosen.push(class);
        if let Some(last) = self.classes.with_label(sum).filter(|&last| self.is_free(last)) {
            self.report(&[last]);
            self.bar(last);
        }
        let detour;
        let cycle = match self.odd_cycle() {
            Some(cycle) => cycle,
            None => {
                detour = self.detour();
                &detour[..]
            }
        };
        let first = self.chosen[0];
        self.steps += 1 + cycle.len() as u64;
        for &next in cycle.iter().take_while(|&&next| next > first) {
            if self.barred[next as usize] {
                continue;
            }
            self.bar(next);
            if self.chosen.len() + 2 < self.max_links {
                self.choose(next, sum)?;
            } else if let Some(last) = self.classes.with_label(sum ^ self.classes.label(next))
                && self.is_free(last)
            {
                self.report(&[next, last]);
            }
        }
        self.chosen.pop();
        self.trail.drain(trail..).for_each(|class| self.barred[class as usize] = false);
        Ok(())
    }

    /// Updates the odd cycles for the class just chosen, and picks the one with the fewest branches.
    fn odd_cycle(&mut self) -> Option<&'a [u32]> {
        let depth = self.chosen.len();
        let (before, after) = self.odd.split_at_mut(depth);
        symmetric_difference(&before[depth - 1], self.cycles.through.row(self.chosen[depth - 1]), &mut after[0]);
        let mut odd = self.odd[depth].iter().map(|&cycle| self.cycles.classes.row(cycle));
        if depth + 2 == self.max_links {
            // Only look-ups are left, which cost no more than counting them would.
            return odd.next();
        }
        odd.take(8).min_by_key(|cycle| cycle.iter().filter(|&&class| self.is_free(class)).count())
    }

    /// A way round the class just chosen, descending. There is none if the chosen classes hold a cut, and
    /// then no bond holds them all.
    fn detour(&mut self) -> Vec<u32> {
        let finder = self.finder.get_or_insert_with(|| PathFinder::new(self.graph));
        let ends = self.graph.ends(self.chosen[self.chosen.len() - 1]);
        let mut path = finder.find(self.graph, ends, |link| self.chosen.contains(&link)).unwrap_or_default();
        path.sort_unstable_by(|a, b| b.cmp(a));
        path
    }

    /// Keeps a cut, unless it has more than two sides.
    fn report(&mut self, ending: &[u32]) {
        let cut = self.chosen.iter().chain(ending).copied();
        let size = self.chosen.len() + ending.len();
        // A cut that is no bond is made of disjoint bonds, of three classes or more each.
        if size >= 6 {
            self.span.refill(cut.clone().map(|class| self.classes.label(class)));
            if self.span.splits() > 1 {
                return;
            }
        }
        if self.found.len() <= size {
            self.found.resize(size + 1, Vec::new());
        }
        let flat = &mut self.found[size];
        flat.extend(cut);
        let start = flat.len() - size;
        flat[start..].sort_unstable();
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
