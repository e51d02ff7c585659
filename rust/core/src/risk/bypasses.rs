//! The cheapest way between the ends of a link without its closure.
//!
//! Dijkstra's search runs from both ends, so it stays near the link where there is a way round. Where there is none it
//! would cover a whole side, so the arcs that every way needs are found beforehand: they are the strong bridges, known
//! by the dominators from any one node of their component and to it (Italiano, Laura and Santaroni 2012).

use super::travel::Travel;
use crate::Result;
use crate::control::Control;
use crate::graph::Step;
use crate::graph::dominators::Dominators;
use crate::graph::queue::Queue;
use crate::graph::strong::strong_components;
use crate::ragged::Ragged;
use crate::sums::share_out;

/// So few searches are quicker than the dominators, even if each covers a whole side.
const FEW_GAPS: usize = if cfg!(test) { 0 } else { 24 };

/// A way is wanted between two nodes, in place of a drive along `link` in its own direction.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    pub link: u32,
    pub ends: [u32; 2],
}

/// Infinite where there is no way. A link of infinite cost is no way.
pub fn bypasses(
    travel: &Travel,
    cost: &[f64],
    closure_of: &[u32],
    gaps: &[Gap],
    control: &Control,
) -> Result<Vec<f64>> {
    let is_needed = if gaps.len() > FEW_GAPS { strong_bridges(travel, cost) } else { vec![false; cost.len()] };
    let side =
        || Side { time: vec![f64::INFINITY; travel.through.len()], reached: Vec::new(), queue: Queue::default() };
    let start = || ([side(), side()], Vec::new());
    let searches = share_out(gaps.len(), control, start, |(sides, found), at| {
        let Gap { link, ends } = gaps[at];
        if !is_needed[link as usize] {
            let closed = closure_of[link as usize];
            let cost =
                |link: u32| if closure_of[link as usize] == closed { f64::INFINITY } else { cost[link as usize] };
            found.push((at, cheapest(travel, cost, ends, sides)));
        }
        Ok(())
    })?;
    let mut times = vec![f64::INFINITY; gaps.len()];
    searches.into_iter().flat_map(|(_, found)| found).for_each(|(at, time)| times[at] = time);
    Ok(times)
}

struct Side {
    time: Vec<f64>,
    reached: Vec<u32>,
    queue: Queue<u32>,
}

impl Side {
    fn reach(&mut self, node: u32, time: f64) {
        if std::mem::replace(&mut self.time[node as usize], time).is_infinite() {
            self.reached.push(node);
        }
        self.queue.push(time, node);
    }
}

fn cheapest(travel: &Travel, cost: impl Fn(u32) -> f64, ends: [u32; 2], sides: &mut [Side; 2]) -> f64 {
    for (side, end) in sides.iter_mut().zip(ends) {
        side.reached.drain(..).for_each(|node| side.time[node as usize] = f64::INFINITY);
        side.queue.clear();
        side.reach(end, 0.0);
    }
    let mut best = if ends[0] == ends[1] { 0.0 } else { f64::INFINITY };
    while let [Some((forward, _)), Some((backward, _))] = sides.each_ref().map(|side| side.queue.peek())
        && forward + backward < best
    {
        let own = usize::from(sides[1].reached.len() < sides[0].reached.len());
        let Some((time, node)) = sides[own].queue.pop().filter(|&(time, node)| time == sides[own].time[node as usize])
        else {
            continue;
        };
        for &Step { to, link } in [&travel.out, &travel.into][own].row(node) {
            let later = time + cost(link);
            if later < sides[own].time[to as usize] && (travel.through[to as usize] || to == ends[1 - own]) {
                best = best.min(later + sides[1 - own].time[to as usize]);
                sides[own].reach(to, later);
            }
        }
    }
    best
}

/// Whether each link, in its own direction, is on every way between its ends. False if that is not known.
fn strong_bridges(travel: &Travel, cost: &[f64]) -> Vec<bool> {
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
    let mut is_needed = vec![false; cost.len()];
    for is_reversed in [false, true] {
        let turned =
            inner.clone().map(|(a, Step { to: b, link })| if is_reversed { (b, a, link) } else { (a, b, link) });
        // One more node leads into every component.
        let heads = turned.clone().map(|(tail, head, _)| (tail, head)).chain(roots.iter().map(|&root| (nodes, root)));
        let heads = Ragged::grouped(nodes as usize + 1, heads);
        let dominators = Dominators::new(nodes as usize + 1, nodes, |node| heads.row(node).iter().copied());
        let entries = turned.filter(|&(tail, head, _)| !dominators.dominates(head, tail));
        let mut ways_in = vec![0; nodes as usize];
        entries.clone().for_each(|(_, head, _)| ways_in[head as usize] += 1);
        for (tail, head, link) in entries.filter(|&(_, head, _)| ways_in[head as usize] == 1) {
            is_needed[link as usize] |= travel.sources[link as usize] == if is_reversed { head } else { tail };
        }
    }
    is_needed
}
