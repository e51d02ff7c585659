//! Where every link is two-way and every node carries traffic, a link limits exactly the pairs between the
//! two components that it joins in Kruskal's algorithm.

use super::Sweep;
use super::components::TwoLargest;
use crate::control::Control;
use crate::graph::traffic::{Demand, Traffic};
use crate::{NONE, Result};

pub fn sweep(traffic: &Traffic, order: &[u32], demand: &Demand, control: &Control) -> Result<Sweep> {
    let (nodes, all_pairs) = (traffic.nodes(), demand.is_all_pairs(traffic.nodes()));
    let mut sets = TwoLargest::new(nodes);
    let mut sweep =
        Sweep { limited: vec![0.0; order.len()], unreachable: 0.0, largest: Vec::with_capacity(order.len()) };
    // For each node, the place in the order at which it stopped being a root, and the root that took over.
    let mut joined = vec![(NONE, NONE); if all_pairs { 0 } else { nodes }];
    let mut connected = 0;
    // Gathered first, so that these cache misses overlap.
    let ends: Vec<_> = order.iter().map(|&link| traffic.ends[link as usize]).collect();
    for ((&link, ends), place) in order.iter().zip(ends).zip(0..) {
        control.check()?;
        if let Some([(root, size), (absorbed, more)]) = sets.join(ends) {
            if all_pairs {
                let pairs = 2 * u64::from(size) * u64::from(more);
                sweep.limited[link as usize] = pairs as f64;
                connected += pairs;
            } else {
                joined[absorbed as usize] = (place, root);
            }
        }
        sweep.largest.push(sets.sizes());
    }
    if all_pairs {
        sweep.unreachable = (nodes as u64 * (nodes as u64 - 1) - connected) as f64;
        return Ok(sweep);
    }
    for (place, &origin) in demand.origins().iter().enumerate() {
        control.check()?;
        for (destination, weight) in demand.trips(place) {
            match meeting(&joined, origin, destination) {
                NONE => sweep.unreachable += weight,
                place => sweep.limited[order[place as usize] as usize] += weight,
            }
        }
    }
    Ok(sweep)
}

/// When two nodes came to share a root. Joins go by size, so the climb takes at most log(nodes) steps.
fn meeting(joined: &[(u32, u32)], mut a: u32, mut b: u32) -> u32 {
    loop {
        if joined[a as usize].0 > joined[b as usize].0 {
            (a, b) = (b, a);
        }
        let (place, root) = joined[a as usize];
        if place == NONE || root == b {
            return place;
        }
        a = root;
    }
}
