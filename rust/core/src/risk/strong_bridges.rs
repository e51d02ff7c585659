//! The arcs without which one cannot drive round. They are known by the dominators from any one node of their strong
//! component, and by those to it (Italiano, Laura and Santaroni 2012).

use super::travel::Travel;
use crate::graph::Step;
use crate::graph::dominators::Dominators;
use crate::graph::strong::strong_components;
use crate::ragged::Ragged;

/// An arc that is on every way between its ends.
#[derive(Debug, Clone, Copy)]
pub struct StrongBridge {
    pub link: u32,
    pub tail: u32,
    /// The weight on its lighter side.
    pub weight: f64,
}

/// Those within strong components, some twice. Zones and links of infinite cost are left out.
pub fn strong_bridges(travel: &Travel, cost: &[f64], weight: &[f64]) -> Vec<StrongBridge> {
    let nodes = travel.through.len() as u32;
    let is_road = |node: u32, step: &Step| {
        travel.through[node as usize] && travel.through[step.to as usize] && cost[step.link as usize].is_finite()
    };
    let arcs = (0..nodes).flat_map(|node| travel.out.row(node).iter().map(move |step| (node, *step)));
    let arcs = arcs.filter(|(node, step)| is_road(*node, step));
    let (count, component) = strong_components(nodes as usize, arcs.clone().map(|(node, step)| [node, step.to]));
    let mut roots = vec![0; count];
    (0..nodes).for_each(|node| roots[component[node as usize] as usize] = node);
    let inner = arcs.filter(|&(node, step)| component[node as usize] == component[step.to as usize]);
    let mut found = Vec::new();
    for is_reversed in [false, true] {
        let turned =
            inner.clone().map(|(a, Step { to: b, link })| if is_reversed { (b, a, link) } else { (a, b, link) });
        // One more node leads into every component.
        let heads = turned.clone().map(|(tail, head, _)| (tail, head)).chain(roots.iter().map(|&root| (nodes, root)));
        let heads = Ragged::grouped(nodes as usize + 1, heads);
        let dominators = Dominators::new(nodes as usize + 1, nodes, |node| heads.row(node).iter().copied());
        let entries = turned.filter(|&(tail, head, _)| !dominators.dominates(head, tail));
        let behind = dominators.dominated(weight);
        let mut ways_in = vec![0; nodes as usize];
        entries.clone().for_each(|(_, head, _)| ways_in[head as usize] += 1);
        for (tail, head, link) in entries.filter(|&(_, head, _)| ways_in[head as usize] == 1) {
            let [own, all] = [head, roots[component[head as usize] as usize]].map(|node| behind[node as usize]);
            found.push(StrongBridge { link, tail: if is_reversed { head } else { tail }, weight: own.min(all - own) });
        }
    }
    found
}
