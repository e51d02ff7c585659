//! Ways out: the fewest closures that part each node from safety, and the new links that would give a second.
//!
//! A closure may hold several links, such as two carriageways, so this is no plain maximum flow.
//!
//! - `network` merges safety into one node;
//! - `small_cuts` finds all that one or two closures part, in linear time;
//! - `separator` finds the fewest closures of any number, for one node or place at a time;
//! - `connections` turns candidate links into the flows of an integer programme, and `greedy` gives that a start.

mod connections;
mod greedy;
mod network;
mod separator;
mod small_cuts;
#[cfg(test)]
mod tests;

pub use connections::{Commodity, FlowModel, flow_model};
pub use greedy::greedy_plan;
pub use network::Network;

use std::cmp::Reverse;

use self::network::SAFETY;
use self::separator::Separator;
use self::small_cuts::SmallCuts;
use crate::Result;
use crate::control::Control;
use crate::graph::UnionFind;
use crate::ragged::Ragged;

/// What one closure parts from safety, where no other closure parts all that and more.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Area {
    pub closure: u32,
    pub nodes: Vec<u32>,
}

#[derive(Debug)]
pub struct Egress {
    /// For each node, the fewest closures that part it from safety, up to the limit.
    pub routes: Vec<u8>,
    pub areas: Vec<Area>,
    /// For each place, the fewest closures that part all its nodes, or none if that takes as many as the limit.
    pub places: Vec<Option<Vec<u32>>>,
}

pub fn egress(network: &Network, places: &[Vec<u32>], max_routes: u8, control: &Control) -> Result<Egress> {
    let cuts = SmallCuts::new(network);
    let mut routes = vec![0; network.graph.nodes()];
    for closures in 0..max_routes.min(3) {
        let class = cuts.classes(closures, control)?;
        for (count, class) in routes.iter_mut().zip(class) {
            *count += u8::from(class == 0);
        }
    }
    for known in 3..max_routes {
        find_one_more(network, &mut routes, known, control)?;
    }
    let places = separate(network, places, &routes, max_routes, control)?;
    let routes = network.merged.iter().map(|&node| routes[node as usize]).collect();
    Ok(Egress { routes, areas: areas(network, &cuts), places })
}

/// For each node a number, which it shares with those that so few closures cannot part from it. At most two.
pub fn classes(network: &Network, closures: u8, control: &Control) -> Result<Vec<u32>> {
    let class = SmallCuts::new(network).numbered_classes(closures, control)?;
    Ok(network.merged.iter().map(|&node| class[node as usize]).collect())
}

/// Raises the nodes with `known` routes that have more. Each of those serves as safety for the next, so they are taken
/// from the nearest.
fn find_one_more(network: &Network, routes: &mut [u8], known: u8, control: &Control) -> Result<()> {
    let (mut separator, mut is_settled) = (Separator::new(network), vec![false; routes.len()]);
    routes[SAFETY as usize] += 1;
    for node in separator.reach(&[SAFETY], &[]).to_vec() {
        if routes[node as usize] != known
            || is_settled[node as usize]
            || network.graph.steps(node).len() <= known.into()
        {
            continue;
        }
        let is_safe = |other: u32| routes[other as usize] > known;
        match separator.fewest(&[node], &is_safe, known.into()..usize::from(known) + 1, control)? {
            Some(cut) => separator.reach(&[node], &cut).iter().for_each(|&other| is_settled[other as usize] = true),
            None => routes[node as usize] += 1,
        }
    }
    Ok(())
}

fn separate(
    network: &Network,
    places: &[Vec<u32>],
    routes: &[u8],
    max_routes: u8,
    control: &Control,
) -> Result<Vec<Option<Vec<u32>>>> {
    let is_safe = |node: u32| routes[node as usize] == max_routes;
    let new_state = || (Separator::new(network), Vec::new());
    control.expect(places.len() as u64);
    let states = control.share_out(places.len(), new_state, |(separator, found), place| {
        let nodes: Vec<_> = places[place].iter().map(|&node| network.merged[node as usize]).collect();
        let at_least = nodes.iter().map(|&node| routes[node as usize]).max().unwrap_or(0);
        found.push((place, separator.fewest(&nodes, &is_safe, at_least.into()..max_routes.into(), control)?));
        control.advance(1);
        Ok(())
    })?;
    let mut cuts = vec![None; places.len()];
    for (place, cut) in states.into_iter().flat_map(|(_, found)| found) {
        cuts[place] = cut;
    }
    Ok(cuts)
}

fn areas(network: &Network, cuts: &SmallCuts) -> Vec<Area> {
    let last = network.graph.nodes() as u32;
    let members = Ragged::grouped(last as usize, network.merged.iter().map(|&node| cuts.position(node)).zip(0..));
    // Positions count down here, so that a set's root is the first position from there on that no area holds.
    let mut taken = UnionFind::new(last as usize + 1);
    let first_free = |taken: &mut UnionFind, position: u32| last - taken.find(last - position);
    let mut partings = cuts.partings();
    partings.sort_by_key(|parting| Reverse(parting.size()));
    let mut areas = Vec::new();
    for parting in partings {
        let mut is_new = false;
        for (range, _) in &parting.pieces {
            while let position = first_free(&mut taken, range.start)
                && position < range.end
            {
                is_new |= taken.join([last - position, last - position - 1]);
            }
        }
        if is_new {
            let nodes = parting.pieces.iter().flat_map(|(range, _)| members.span(range.clone())).copied();
            areas.push(Area { closure: parting.closure, nodes: nodes.collect() });
        }
    }
    areas
}
