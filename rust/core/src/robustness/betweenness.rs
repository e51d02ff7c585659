//! Cost-weighted betweenness of roads (Eq. 7), by the algorithm of Brandes (2001).
//!
//! Costs that differ only by rounding tie. Among paths of equal cost, those with the fewest links of cost zero
//! count, which keeps cycles of such links out.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::{Arc, Roads};
use crate::Result;
use crate::control::Control;
use crate::sums::add_all;

/// Origins are summed in a fixed number of groups, so that the result does not depend on the threads.
const GROUPS: usize = 64;

const ROUNDING: f64 = 1e-11;

/// A path's cost, and its number of free links.
#[derive(Debug, Clone, Copy)]
struct Length(f64, u32);

impl Length {
    fn with(self, arc: &Arc) -> Self {
        Self(self.0 + arc.cost, self.1 + u32::from(arc.cost == 0.0))
    }

    fn compare(self, other: Self) -> Ordering {
        let is_tied = (self.0 - other.0).abs() <= ROUNDING * self.0.min(other.0);
        if is_tied { self.1.cmp(&other.1) } else { self.0.total_cmp(&other.0) }
    }

    /// Without the last bits of the cost, so that rounding does not outrank the free links.
    fn key(self, node: u32) -> Reverse<u128> {
        Reverse(u128::from((self.0.to_bits() + (1 << 11)) >> 12) << 64 | u128::from(self.1) << 32 | u128::from(node))
    }
}

#[derive(Debug, Clone, Copy)]
struct Node {
    length: Length,
    paths: f64,
    /// The dependency on it, for each of those paths. It is 0 until the way back has passed it.
    dependency: f64,
    is_settled: bool,
}

const UNREACHED: Node = Node { length: Length(f64::INFINITY, 0), paths: 0.0, dependency: 0.0, is_settled: false };

fn from_origins(roads: &Roads, closed: &[bool], origins: &[u32], control: &Control) -> Result<Vec<f64>> {
    let (mut scores, mut nodes) = (vec![0.0; roads.count + 1], vec![UNREACHED; roads.nodes()]);
    let (mut queue, mut settled) = (BinaryHeap::new(), Vec::new());
    for &origin in origins {
        control.check()?;
        let onward = |node: u32| {
            let arcs = if roads.through[node as usize] || node == origin { roads.outward.row(node) } else { &[] };
            arcs.iter().filter(|arc| !closed[arc.road as usize])
        };
        nodes[origin as usize] = Node { length: Length(0.0, 0), paths: 1.0, ..UNREACHED };
        queue.push(Length(0.0, 0).key(origin));
        while let Some(node) = queue.pop().map(|Reverse(key)| key as u32) {
            if std::mem::replace(&mut nodes[node as usize].is_settled, true) {
                continue;
            }
            settled.push(node);
            let Node { length, paths, .. } = nodes[node as usize];
            for arc in onward(node) {
                let (further, next) = (length.with(arc), &mut nodes[arc.other as usize]);
                match further.compare(next.length) {
                    _ if next.is_settled => {}
                    Ordering::Less => {
                        (next.length, next.paths) = (further, paths);
                        queue.push(further.key(arc.other));
                    }
                    Ordering::Equal => next.paths += paths,
                    Ordering::Greater => {}
                }
            }
        }
        for &node in settled.iter().rev() {
            let Node { length, paths, .. } = nodes[node as usize];
            let mut dependency = 1.0 / paths;
            for (arc, next) in onward(node).map(|arc| (arc, &nodes[arc.other as usize])) {
                if length.with(arc).compare(next.length).is_eq() {
                    scores[arc.road as usize] += paths * next.dependency;
                    dependency += next.dependency;
                }
            }
            nodes[node as usize].dependency = dependency;
        }
        settled.drain(..).for_each(|node| nodes[node as usize] = UNREACHED);
    }
    Ok(scores)
}

fn without(roads: &Roads, closed: &[bool], control: &Control) -> Result<Vec<f64>> {
    let origins: Vec<u32> = (0..roads.nodes() as u32).collect();
    let groups = origins.par_chunks(origins.len().div_ceil(GROUPS).max(64));
    let parts: Vec<_> = groups.map(|origins| from_origins(roads, closed, origins, control)).collect::<Result<_>>()?;
    let mut scores = vec![0.0; roads.count];
    parts.iter().for_each(|part| add_all(&mut scores, part));
    Ok(scores)
}

/// For each road, the shortest paths through it, summed over ordered pairs of nodes.
pub fn betweenness(roads: &Roads, control: &Control) -> Result<Vec<f64>> {
    without(roads, &vec![false; roads.count + 1], control)
}

/// Removes the road of highest betweenness, recomputes, and repeats. Ties go to the first road.
pub fn betweenness_order(roads: &Roads, control: &Control) -> Result<Vec<u32>> {
    let (mut closed, mut order) = (vec![false; roads.count + 1], Vec::new());
    control.expect(roads.count as u64);
    while order.len() < roads.count {
        let scores = without(roads, &closed, control)?;
        let highest = scores.iter().copied().fold(0.0, f64::max);
        let road = (0..roads.count).find(|&road| !closed[road] && scores[road] >= highest * (1.0 - 1e-10)).unwrap_or(0);
        closed[road] = true;
        order.push(road as u32);
        control.advance(1);
    }
    Ok(order)
}
