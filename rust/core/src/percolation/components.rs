//! How strong components grow as arcs are added from the best.
//!
//! The rank at which each arc's ends become strongly connected is found by bisection: the components at the
//! middle rank send each arc to the earlier or the later half, so every arc is handled log(arcs) times.

use crate::control::Control;
use crate::graph::SizedSets;
use crate::graph::bottleneck::{BitTree, Rank, RankedArcs};
use crate::graph::strong::strong_components;
use crate::{NONE, Result};

#[derive(Debug, Clone, Copy)]
struct Pending {
    rank: Rank,
    /// Its ends among the components formed before the current range.
    ends: [u32; 2],
}

/// Pairs of nodes with the rank from which they are strongly connected, by that rank.
pub fn merges(ranked: &RankedArcs, control: &Control) -> Result<Vec<(Rank, [u32; 2])>> {
    let arcs = (1..ranked.never()).map(|rank| Pending { rank, ends: ranked.ends(rank) });
    let roads = arcs.filter(|arc| arc.ends.iter().all(|&node| ranked.traffic.through[node as usize]));
    bisect(ranked, roads.collect(), ranked.traffic.nodes(), (1, ranked.never()), control)
}

fn bisect(
    ranked: &RankedArcs,
    mut arcs: Vec<Pending>,
    nodes: usize,
    (first, last): (Rank, Rank),
    control: &Control,
) -> Result<Vec<(Rank, [u32; 2])>> {
    control.check()?;
    if first == last || arcs.is_empty() {
        return Ok(arcs.iter().filter(|_| first < ranked.never()).map(|arc| (first, ranked.ends(arc.rank))).collect());
    }
    let (mut number, mut used) = (vec![NONE; nodes], 0);
    for node in arcs.iter_mut().flat_map(|arc| &mut arc.ends) {
        if number[*node as usize] == NONE {
            number[*node as usize] = used;
            used += 1;
        }
        *node = number[*node as usize];
    }
    let middle = first.midpoint(last);
    let present = &arcs[..arcs.partition_point(|arc| arc.rank <= middle)];
    let (components, component) = strong_components(used as usize, present.iter().map(|arc| arc.ends));
    let (mut earlier, mut later) = (Vec::new(), Vec::new());
    for arc in arcs {
        let ends = arc.ends.map(|node| component[node as usize]);
        if ends[0] != ends[1] {
            later.push(Pending { ends, ..arc });
        } else if arc.rank <= middle {
            earlier.push(arc);
        }
    }
    let (earlier, later) = rayon::join(
        || bisect(ranked, earlier, used as usize, (first, middle), control),
        || bisect(ranked, later, components, (middle + 1, last), control),
    );
    let mut merges = earlier?;
    merges.append(&mut later?);
    Ok(merges)
}

/// Sets joined by size, which knows the sizes of the two largest.
#[derive(Debug)]
pub struct TwoLargest {
    sets: SizedSets,
    /// The root of the largest set and its size, and the sizes of the others with how often each occurs.
    largest: (u32, u32),
    others: BitTree,
    occurrences: Vec<u32>,
    second: u32,
}

impl TwoLargest {
    pub fn new(nodes: usize) -> Self {
        let (others, occurrences) = (BitTree::new(nodes), vec![0; nodes + 1]);
        let mut sets = Self { sets: SizedSets::new(nodes), largest: (0, 1), others, occurrences, second: 0 };
        (1..nodes).for_each(|_| sets.add_other(1));
        sets
    }

    /// As [`SizedSets::join`].
    pub fn join(&mut self, ends: [u32; 2]) -> Option<[(u32, u32); 2]> {
        let sets @ [(root, size), (absorbed, more)] = self.sets.join(ends)?;
        let mut joined = (root, size + more);
        if root == self.largest.0 || absorbed == self.largest.0 {
            self.largest = joined;
        } else {
            if joined.1 > self.largest.1 {
                std::mem::swap(&mut joined, &mut self.largest);
            }
            self.add_other(joined.1);
            self.remove_other(size);
        }
        self.remove_other(more);
        Some(sets)
    }

    fn add_other(&mut self, size: u32) {
        self.occurrences[size as usize] += 1;
        if self.occurrences[size as usize] == 1 {
            self.others.insert(size);
            self.second = self.second.max(size);
        }
    }

    fn remove_other(&mut self, size: u32) {
        self.occurrences[size as usize] -= 1;
        if self.occurrences[size as usize] == 0 {
            self.others.remove(size);
            self.second = self.others.greatest().unwrap_or(0);
        }
    }

    pub fn sizes(&self) -> [u32; 2] {
        [self.largest.1, self.second]
    }

    /// The root of the largest set, which was on the larger side of every join that it took part in.
    pub fn hub(&self) -> Option<u32> {
        (self.largest.1 > 1).then_some(self.largest.0)
    }
}
