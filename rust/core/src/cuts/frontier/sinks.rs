//! Sets of nodes of which one lies wholly on the heavy side of any bond of up to k links.
//!
//! None of them can lie wholly on a light side. Each is 2-edge-connected, so a bond that cuts it spends two links
//! within it, and of k / 2 + 1 such sets one is not cut. A single node cannot be cut, and is enough.

use std::cmp::Reverse;

use super::arcs::Arcs;
use super::centrality::{Test, is_inland};
use super::packing::is_central;
use super::rounds::{Crew, Round};
use super::subtrees::subtrees;
use crate::cuts::forest::Forest;
use crate::graph::{Graph, components};
use crate::ragged::Ragged;
use crate::random::Stream;
use crate::{NONE, Result};

/// For each link of a bond, the trees that the nodes are divided among.
const TREES_OF_NODES: usize = 2;
/// The sets that are tried, for each that is needed.
const TRIES: usize = 3;

type Sets = Vec<Vec<u32>>;

/// From the most central. None if the network has no such core, as when a few links nearly halve it.
pub fn find(links: usize, crew: &mut Crew) -> Result<Option<Sets>> {
    let arcs = &crew.worker.whole().arcs;
    let inland = (0..arcs.nodes() as u32).filter(|&node| Some(node) != arcs.outside);
    let Some(busiest) = inland.clone().max_by_key(|&node| arcs.leaving(node).len()) else { return Ok(None) };
    for node in inland.max_by_key(|&node| arcs.population[node as usize]).into_iter().chain([busiest]) {
        if is_central(arcs, &[node], links, crew.control)? {
            return Ok(Some(vec![vec![node]]));
        }
    }
    // Larger sets would be in the way of more flows. A cell of this size has about 2 k links around it.
    let needed = links / 2 + 1;
    let blocks = blocks_of_cells(arcs, (5 * arcs.nodes() / (2 * links * links)).max(2 * needed));
    let mut sinks = first_passing(&blocks, needed, &Test::JoinsMostPeople(links, busiest), crew)?;
    if sinks.is_none() {
        let limit = (arcs.nodes() / (TREES_OF_NODES * (links + 1))) as u64;
        let trees = subtrees(arcs, busiest, &vec![1; arcs.nodes()], limit);
        if let Some(trees) = first_passing(&trees, links + 1, &Test::Central(links), crew)? {
            sinks = first_passing(&blocks, needed, &Test::JoinsAll(links, trees), crew)?;
        }
    }
    let remoteness = |sink: &Vec<u32>| arcs.distances(sink).into_iter().map(u64::from).sum::<u64>();
    sinks.iter_mut().for_each(|sinks| sinks.sort_by_cached_key(remoteness));
    Ok(sinks)
}

/// So many sets that pass a test, from those with most links around them.
fn first_passing(sets: &Ragged<u32>, needed: usize, test: &Test, crew: &mut Crew) -> Result<Option<Sets>> {
    let arcs = &crew.worker.whole().arcs;
    let mut candidates: Vec<&[u32]> = sets.rows().filter(|set| set.len() > 1 && is_inland(arcs, set)).collect();
    candidates.sort_by_cached_key(|set| Reverse(arcs.links_around(set)));
    let (mut left, mut passed) = (&candidates[..candidates.len().min(TRIES * needed)], Vec::new());
    while passed.len() < needed {
        let Some((batch, rest)) = left.split_at_checked(needed - passed.len()) else { return Ok(None) };
        let batch: Sets = batch.iter().map(|set| set.to_vec()).collect();
        let outcome = crew.perform(Round::Sinks(test.clone(), batch.clone()))?;
        passed.extend(batch.into_iter().filter(|set| outcome.passed.contains(set)));
        left = rest;
    }
    Ok(Some(passed))
}

/// The 2-edge-connected components within the Voronoi cells of so many random nodes.
fn blocks_of_cells(arcs: &Arcs, cells: usize) -> Ragged<u32> {
    let mut order: Vec<u32> = (0..arcs.nodes() as u32).filter(|&node| Some(node) != arcs.outside).collect();
    Stream::new(0, 0).shuffle(&mut order);
    order.truncate(cells);
    let (mut cell, mut done) = (vec![NONE; arcs.nodes()], 0);
    order.iter().for_each(|&seed| cell[seed as usize] = seed);
    while let Some(&node) = order.get(done) {
        done += 1;
        for &next in arcs.neighbours(node) {
            if cell[next as usize] == NONE && Some(next) != arcs.outside {
                cell[next as usize] = cell[node as usize];
                order.push(next);
            }
        }
    }
    let ends = (0..arcs.head.len()).map(|arc| [arcs.tail(arc), arcs.head[arc]]);
    let within =
        Graph::new(arcs.nodes(), ends.filter(|&[a, b]| a < b && cell[a as usize] == cell[b as usize]).collect());
    let forest = Forest::over(&within, &arcs.population, &[]);
    let on_cycles = forest.links.iter().filter(|&&link| forest.label(link) != 0);
    let (count, block) = components(arcs.nodes(), on_cycles.map(|&link| within.ends(link)));
    Ragged::grouped(count, block.iter().copied().zip(0..))
}
