//! Small random graphs, and reachability written as plainly as possible.

use proptest::prelude::*;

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
