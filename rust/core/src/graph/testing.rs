//! Small random graphs, and paths written as plainly as possible.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::traffic::Traffic;

pub const NODES: u32 = 8;

/// With parallel links, loops and islands.
pub fn links() -> impl Strategy<Value = Vec<[u32; 2]>> {
    prop::collection::vec([0..NODES, 0..NODES], 0..16)
}

pub fn reaches(arcs: &[[u32; 2]], from: u32, to: u32) -> bool {
    let mut reached = vec![from];
    while let Some(&[_, head]) = arcs.iter().find(|[tail, head]| reached.contains(tail) && !reached.contains(head)) {
        reached.push(head);
    }
    reached.contains(&to)
}

pub fn both_ways(links: &[[u32; 2]]) -> Vec<[u32; 2]> {
    links.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect()
}

pub fn seeded() -> ProptestConfig {
    ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// Links with whole costs, which often tie. In some cases a few links are one-way, and in some a few nodes are zones.
pub fn traffic() -> impl Strategy<Value = (Traffic, Vec<f64>)> {
    let links = prop::collection::vec(([0..NODES, 0..NODES], 0..4, 1..4u8), 3..14);
    (links, any::<bool>(), 0..3u32).prop_map(|(links, has_one_ways, zones)| {
        let traffic = Traffic {
            ends: links.iter().map(|link| link.0).collect(),
            two_way: links.iter().map(|link| !has_one_ways || link.1 > 0).collect(),
            through: (0..NODES).map(|node| node >= zones).collect(),
        };
        (traffic, links.iter().map(|link| link.2.into()).collect())
    })
}

/// The cost to each node, by relaxing every arc again and again. A closed link costs infinity.
pub fn costs_from(traffic: &Traffic, cost: &[f64], origin: u32) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; NODES as usize];
    best[origin as usize] = 0.0;
    for link in (0..NODES).flat_map(|_| 0..cost.len()) {
        let [a, b] = traffic.ends[link].map(|end| end as usize);
        for (tail, head, allowed) in [(a, b, true), (b, a, traffic.two_way[link])] {
            if allowed && (tail == origin as usize || traffic.through[tail]) {
                best[head] = best[head].min(best[tail] + cost[link]);
            }
        }
    }
    best
}

pub fn without(cost: &[f64], closed: &[u32]) -> Vec<f64> {
    cost.iter().zip(0..).map(|(&cost, link)| if closed.contains(&link) { f64::INFINITY } else { cost }).collect()
}

pub fn is_near(found: f64, expected: f64) -> bool {
    found == expected || (found - expected).abs() <= 1e-7 * expected.abs().max(1.0)
}
