//! Minimum cuts between a far sink and long thin sources: a tree, or a known side with a path that leads away from it.
//!
//! Each node of such a source raises the flow, until the flow meets a bottleneck further out. The side then takes in
//! all that lies before that. The paths are the branches of a breadth-first tree, so they share their flows.

use super::arcs::Arcs;
use super::minor::Minor;
use super::outcome::Outcome;
use super::records::{Bond, Records};
use super::subtrees::subtrees;
use super::unit_flow::UnitFlow;
use crate::control::Control;
use crate::random::Stream;
use crate::{NONE, Result};

/// The most links that a path may add to a bond.
const MORE_LINKS: usize = 8;
/// A sink is a ball with at most these shares of the nodes and of the people, as divisors.
const SINK_NODES: usize = 4;
const SINK_PEOPLE: u64 = 6;
/// A side that weighs more than so many trees is left to larger trees.
const MOST_TREES: u64 = 16;
/// A trial ends after so many steps for each node, as it would take long where the sink is badly placed.
const STEPS_PER_NODE: u64 = 200;

/// The heaviest bonds that paths from these links of a bond give.
pub fn extend(
    minor: &Minor,
    bond: &Bond,
    links: &[u32],
    records: &[u64],
    stream: &mut Stream,
    control: &Control,
) -> Result<Outcome> {
    let arcs = &minor.arcs;
    let Some(side) = light_side(arcs, bond).filter(|_| !links.is_empty()) else { return Ok(Outcome::default()) };
    let from_side = arcs.distances(&side);
    let centre = minor.draw_far(2 + (stream.bits() % 6) as usize, &from_side, stream);
    if from_side[centre as usize] == 0 {
        return Ok(Outcome::default());
    }
    let sink = ball(arcs, centre, |node| 2 * from_side[node as usize] > from_side[centre as usize]);
    let distance = arcs.distances(&sink);
    let most_links = (bond.links.len() + MORE_LINKS).min(records.len() - 1);
    let mut rays = Rays {
        growth: Growth::new(arcs, &sink, &distance),
        found: Records::new(most_links, None),
        records,
        from_side,
        is_passed: vec![false; arcs.nodes()],
        control,
    };
    if let Some(whole) = rays.growth.add(&side, Side::default(), most_links) {
        let starts = rays.growth.border[whole.border..].iter().filter(|&&arc| links.contains(&arcs.link[arc as usize]));
        let starts: Vec<u32> = starts.map(|&arc| arcs.head[arc as usize]).collect();
        rays.offer(whole);
        starts.into_iter().try_for_each(|node| rays.follow(node, whole))?;
    }
    Ok(rays.growth.outcome(rays.found.into_bonds()))
}

/// The furthest minimum cut round each tree of at most so many people, where it comes near a record.
pub fn round_trees(
    minor: &Minor,
    limit: u64,
    records: &[u64],
    stream: &mut Stream,
    control: &Control,
) -> Result<Outcome> {
    let (arcs, centre) = (&minor.arcs, minor.draw(stream));
    let sink = ball(arcs, centre, |_| true);
    let distance = arcs.distances(&sink);
    let (mut growth, mut bonds) = (Growth::new(arcs, &sink, &distance), Vec::new());
    let most_links = records.partition_point(|&record| record <= MOST_TREES * limit).min(records.len() - 1);
    for tree in subtrees(arcs, centre, &arcs.population, limit).rows() {
        control.check()?;
        if growth.is_spent() || tree.iter().any(|&node| growth.flow.is_outside(node)) {
            continue;
        }
        if let Some(side) =
            growth.add(tree, Side::default(), most_links).filter(|side| 4 * side.weight > records[side.flow])
        {
            let furthest = growth.furthest(side);
            bonds.push(Bond::new(growth.isolated(furthest), growth.links(furthest)));
        }
        growth.undo([0; 3]);
    }
    Ok(growth.outcome(bonds))
}

/// The nodes that a bond cuts off, if the arcs have all its links.
fn light_side(arcs: &Arcs, bond: &Bond) -> Option<Vec<u32>> {
    let across = (0..arcs.head.len()).filter(|&arc| arcs.link[arc] == bond.links[0]);
    let sides =
        across.map(|arc| arcs.spread(&[arcs.head[arc]], |arc| bond.links.binary_search(&arcs.link[arc]).is_err()));
    let has_exit = |distance: &[u32]| arcs.outside.is_some_and(|outside| distance[outside as usize] != NONE);
    sides
        .into_iter()
        .find(|(nodes, distance)| arcs.weight(nodes) == bond.isolated && !has_exit(distance))
        .map(|side| side.0)
}

/// Connected nodes round a centre, and the outside.
fn ball(arcs: &Arcs, centre: u32, is_allowed: impl Fn(u32) -> bool) -> Vec<u32> {
    let (mut nodes, _) = arcs.spread(&[centre], |arc| is_allowed(arcs.head[arc]));
    let mut people = 0;
    let fit = nodes.iter().take(arcs.nodes() / SINK_NODES).take_while(|&&node| {
        people += arcs.population[node as usize];
        people <= arcs.total / SINK_PEOPLE
    });
    nodes.truncate(fit.count().max(1));
    nodes.extend(arcs.outside);
    nodes
}

struct Rays<'a> {
    growth: Growth<'a>,
    found: Records,
    records: &'a [u64],
    from_side: Vec<u32>,
    is_passed: Vec<bool>,
    control: &'a Control,
}

impl Rays<'_> {
    /// Follows all paths that lead on from a node. They can be as long as the network, so this keeps its own stack.
    fn follow(&mut self, start: u32, side: Side) -> Result<()> {
        let (arcs, before) = (self.growth.arcs, self.growth.state());
        let mut stack = vec![(start, side, before)];
        while let Some((node, mut side, state)) = stack.pop().filter(|_| !self.growth.is_spent()) {
            self.control.check()?;
            self.growth.undo(state);
            if self.growth.flow.is_outside(node) || std::mem::replace(&mut self.is_passed[node as usize], true) {
                continue;
            }
            if self.growth.flow.is_free(node) {
                let Some(wider) = self.growth.add(&[node], side, self.found.max_links()) else { continue };
                side = wider;
                self.offer(side);
            }
            if 2 * side.weight < arcs.total {
                let is_further = |&&next: &&u32| self.from_side[next as usize] > self.from_side[node as usize];
                stack.extend(
                    arcs.neighbours(node).iter().filter(is_further).map(|&next| (next, side, self.growth.state())),
                );
            }
        }
        self.growth.undo(before);
        Ok(())
    }

    fn offer(&mut self, side: Side) {
        let weight = self.growth.isolated(side);
        if weight > self.found.weights[side.flow] {
            self.found.offer(weight, self.growth.links(side));
            if 5 * weight >= 4 * self.records[side.flow] {
                let state = self.growth.state();
                let furthest = self.growth.furthest(side);
                self.found.offer(self.growth.isolated(furthest), self.growth.links(furthest));
                self.growth.undo(state);
            }
        }
    }
}

/// Connected nodes with a full flow on each link around them.
#[derive(Debug, Clone, Copy, Default)]
struct Side {
    flow: usize,
    weight: u64,
    /// Where its arcs begin in the border. It has one for each unit of flow.
    border: usize,
}

/// A side that grows, and can shrink again.
struct Growth<'a> {
    arcs: &'a Arcs,
    flow: UnitFlow<'a>,
    inside: Vec<u32>,
    border: Vec<u32>,
    starts: Vec<u32>,
}

impl<'a> Growth<'a> {
    fn new(arcs: &'a Arcs, sink: &[u32], distance: &'a [u32]) -> Self {
        let mut flow = UnitFlow::new(arcs);
        flow.aim(distance);
        sink.iter().for_each(|&node| flow.put_outside(node));
        Self { arcs, flow, inside: Vec::new(), border: Vec::new(), starts: Vec::new() }
    }

    fn outcome(&self, bonds: Vec<Bond>) -> Outcome {
        Outcome { bonds, steps: self.flow.steps, ..Outcome::default() }
    }

    fn is_spent(&self) -> bool {
        self.flow.steps > STEPS_PER_NODE * self.arcs.nodes() as u64
    }

    fn state(&self) -> [usize; 3] {
        [self.inside.len(), self.flow.state(), self.border.len()]
    }

    fn undo(&mut self, [inside, flow, border]: [usize; 3]) {
        self.inside.drain(inside..).for_each(|node| self.flow.free(node));
        self.flow.take_back(flow);
        self.border.truncate(border);
    }

    fn isolated(&self, side: Side) -> u64 {
        let rest = self.arcs.total - side.weight;
        if side.weight > rest && self.arcs.outside.is_some() { 0 } else { side.weight.min(rest) }
    }

    fn links(&self, side: Side) -> impl ExactSizeIterator<Item = u32> {
        self.border[side.border..][..side.flow].iter().map(|&arc| self.arcs.link[arc as usize])
    }

    /// The nearest minimum cut round a side and some free nodes, if it has at most so many links.
    fn add(&mut self, nodes: &[u32], mut side: Side, most_links: usize) -> Option<Side> {
        let (arcs, first, old_border) = (self.arcs, self.inside.len(), side.border..side.border + side.flow);
        nodes.iter().for_each(|&node| self.flow.put_inside(node));
        self.inside.extend(nodes);
        self.starts.clear();
        self.starts
            .extend(nodes.iter().filter(|&&node| !arcs.neighbours(node).iter().all(|&next| self.flow.is_inside(next))));
        while self.flow.augment(&self.starts, 0) {
            side.flow += 1;
            if side.flow > most_links {
                return None;
            }
        }
        self.inside.extend(&self.flow.reached()[self.starts.len()..]);
        self.inside[first..].iter().for_each(|&node| self.flow.put_inside(node));
        (side.weight, side.border) = (side.weight + arcs.weight(&self.inside[first..]), self.border.len());
        let leaves = |&arc: &u32| !self.flow.is_inside(arcs.head[arc as usize]);
        for at in old_border {
            self.border.extend(Some(self.border[at]).filter(leaves));
        }
        self.border.extend(
            self.inside[first..].iter().flat_map(|&node| arcs.leaving(node)).map(|arc| arc as u32).filter(leaves),
        );
        Some(side)
    }

    /// Takes in each node beyond that does not raise the flow, while the side stays the lighter.
    fn furthest(&mut self, mut side: Side) -> Side {
        let mut settled = 0;
        while settled < side.flow {
            let (node, before) = (self.arcs.head[self.border[side.border + settled] as usize], self.state());
            let wider = self.flow.is_free(node).then(|| self.add(&[node], side, side.flow)).flatten();
            match wider.filter(|&wider| self.isolated(wider) >= self.isolated(side)) {
                Some(wider) => side = wider,
                None => {
                    self.undo(before);
                    settled += 1;
                }
            }
        }
        side
    }
}
