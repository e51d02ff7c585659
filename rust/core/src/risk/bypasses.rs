//! The cheapest way between the ends of a link without its closure.
//!
//! Dijkstra's search runs from both ends, so it stays near the link where there is a way round. Where there is none it
//! would cover a whole side, so the arcs that every way needs are found beforehand.

use super::strong_bridges::strong_bridges;
use super::travel::Travel;
use crate::Result;
use crate::control::Control;
use crate::graph::Step;
use crate::graph::queue::Queue;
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
    let mut is_needed = vec![false; cost.len()];
    if gaps.len() > FEW_GAPS {
        for bridge in strong_bridges(travel, cost, &vec![0.0; travel.through.len()]) {
            is_needed[bridge.link as usize] |= travel.ends[bridge.link as usize][0] == bridge.tail;
        }
    }
    let side =
        || Side { time: vec![f64::INFINITY; travel.through.len()], reached: Vec::new(), queue: Queue::default() };
    let start = || ([side(), side()], Vec::new());
    let searches = share_out(gaps.len(), control, start, |(sides, found), at| {
        let Gap { link, ends } = gaps[at];
        if !(is_needed[link as usize] && ends == travel.ends[link as usize]) {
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
