//! Cost-weighted betweenness of roads (Eq. 7), by the algorithm of Brandes (2001).
//!
//! Costs must be whole numbers here, so that ties are exact. Among paths of equal cost, those with the fewest
//! links of cost zero count, which keeps cycles of such links out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::{Arc, Roads};
use crate::Result;
use crate::control::Control;
use crate::sums::add_all;

/// Origins are summed in a fixed number of groups, so that the result does not depend on the threads.
const GROUPS: usize = 64;

/// The cost, with the count of free links in the low bits.
fn length(arc: &Arc) -> u64 {
    ((arc.cost as u64) << 14).max(1)
}

fn from_origins(roads: &Roads, closed: &[bool], origins: &[u32], control: &Control) -> Result<Vec<f64>> {
    let mut scores = vec![0.0; roads.count + 1];
    // For each node: its distance, its shortest paths, and the dependency on it for each of those.
    let mut nodes = vec![(u64::MAX, 0.0, 0.0); roads.nodes()];
    let (mut queue, mut settled) = (BinaryHeap::new(), Vec::new());
    for &origin in origins {
        control.check()?;
        let onward = |node: u32| {
            let arcs = if roads.through[node as usize] || node == origin { roads.outward.row(node) } else { &[] };
            arcs.iter().filter(|arc| !closed[arc.road as usize])
        };
        nodes[origin as usize] = (0, 1.0, 0.0);
        queue.push(Reverse((0, origin)));
        while let Some(Reverse((distance, node))) = queue.pop() {
            let (known, paths, _) = nodes[node as usize];
            if distance > known {
                continue;
            }
            settled.push(node);
            for arc in onward(node) {
                let (further, next) = (distance + length(arc), &mut nodes[arc.other as usize]);
                if further < next.0 {
                    *next = (further, paths, 0.0);
                    queue.push(Reverse((further, arc.other)));
                } else if further == next.0 {
                    next.1 += paths;
                }
            }
        }
        for &node in settled.iter().rev() {
            let (distance, paths, _) = nodes[node as usize];
            let mut dependency = 1.0 / paths;
            for arc in onward(node).filter(|arc| distance + length(arc) == nodes[arc.other as usize].0) {
                scores[arc.road as usize] += paths * nodes[arc.other as usize].2;
                dependency += nodes[arc.other as usize].2;
            }
            nodes[node as usize].2 = dependency;
        }
        settled.drain(..).for_each(|node| nodes[node as usize].0 = u64::MAX);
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
