//! How much later each node of a shortest-path tree is reached when one road fails, without repairing the tree.
//!
//! Number the nodes depth first, so that those below a road are a range. Measure each arc by its extra cost over
//! the tree. Going down the tree then costs nothing, so Dijkstra's search for the rise in cost settles a whole
//! subtree at a time, and looks only at the few arcs that are not in the tree.

use std::ops::Range;

use super::queue::Queue;
use crate::NONE;
use crate::bits::Bits;
use crate::ragged::Ragged;

/// An arc that is not in the tree, between places in the depth-first order.
#[derive(Debug, Clone, Copy, Default)]
struct Crossing {
    extra: f64,
    tail: u32,
    head: u32,
    road: u32,
}

/// Crossings by one of their ends. Their other ends also stand apart, to be scanned quickly.
#[derive(Debug, Default)]
struct Crossings {
    arcs: Ragged<Crossing>,
    others: Vec<u32>,
}

impl Crossings {
    /// `ends` gives an arc's own end, and then the other.
    fn new(places: usize, arcs: &[Crossing], ends: impl Fn(&Crossing) -> [u32; 2] + Copy) -> Self {
        let arcs = Ragged::grouped(places, arcs.iter().map(move |arc| (ends(arc)[0], *arc)));
        Self { others: arcs.span(0..places as u32).iter().map(|arc| ends(arc)[1]).collect(), arcs }
    }

    /// Those at these places whose other end is not `within` a range. Most are, so they are passed over in blocks.
    #[inline]
    fn beyond(&self, places: Range<u32>, within: &Range<u32>, mut visit: impl FnMut(&Crossing)) {
        let is_beyond = |other: &u32| other.wrapping_sub(within.start) >= within.end - within.start;
        let others = &self.others[self.arcs.places(places.clone())];
        for (others, arcs) in others.chunks(BLOCK).zip(self.arcs.span(places).chunks(BLOCK)) {
            if others.iter().fold(false, |any, other| any | is_beyond(other)) {
                others.iter().zip(arcs).filter(|(other, _)| is_beyond(other)).for_each(|(_, arc)| visit(arc));
            }
        }
    }
}

/// A node, at its place.
#[derive(Debug, Clone, Copy)]
pub struct Stem {
    pub parent: u32,
    pub road: u32,
    /// The place after the last node below it.
    pub end: u32,
    /// The extra cost of going back to the parent.
    back: f64,
}

#[derive(Debug, Default)]
pub struct Rerouter {
    pub stems: Vec<Stem>,
    /// Each node's place, or `NONE` if the tree does not reach it.
    pub place: Vec<u32>,
    leaving: Crossings,
    arriving: Crossings,
    /// Outside a search there are none.
    unsettled: Bits,
    /// The least rise found for each place, and the places that have one.
    rise: Vec<f64>,
    offered: Vec<u32>,
    queue: Queue<u32>,
    stretches: Vec<Range<u32>>,
}

const BLOCK: usize = 32;

impl Rerouter {
    /// `order` is depth first. `parent` gives a node's parent and the road from it; `onward` gives the head, cost and
    /// road of each arc by which a trip may go on from a node.
    pub fn new<I: Iterator<Item = (u32, f64, u32)>>(
        nodes: usize,
        order: &[u32],
        time: impl Fn(u32) -> f64,
        parent: impl Fn(u32) -> Option<(u32, u32)>,
        onward: impl Fn(u32) -> I,
    ) -> Self {
        let (unsettled, rise) = (Bits::new(order.len()), vec![f64::INFINITY; order.len()]);
        let mut own = Self { place: vec![NONE; nodes], unsettled, rise, ..Self::default() };
        order.iter().zip(0..).for_each(|(&node, at)| own.place[node as usize] = at);
        let mut crossings = Vec::new();
        own.stems.reserve(order.len());
        for (&node, tail) in order.iter().zip(0..) {
            let (up, above) = parent(node).map_or((NONE, NONE), |(up, road)| (own.place[up as usize], road));
            let mut stem = Stem { parent: up, road: above, end: tail + 1, back: f64::INFINITY };
            for (other, cost, road) in onward(node) {
                let (head, extra) = (own.place[other as usize], (time(node) + cost - time(other)).max(0.0));
                if (head, road) == (up, above) {
                    stem.back = stem.back.min(extra);
                } else if parent(other) != Some((node, road)) {
                    crossings.push(Crossing { extra, tail, head, road });
                }
            }
            own.stems.push(stem);
        }
        for at in (1..order.len()).rev() {
            let Stem { parent, end, .. } = own.stems[at];
            own.stems[parent as usize].end = end.max(own.stems[parent as usize].end);
        }
        own.leaving = Crossings::new(order.len(), &crossings, |arc| [arc.tail, arc.head]);
        own.arriving = Crossings::new(order.len(), &crossings, |arc| [arc.head, arc.tail]);
        own
    }

    /// For each place, whether every way to the nodes below it leads through its own arc of the tree.
    pub fn only_ways(&self) -> Vec<bool> {
        let mut tails: Vec<_> = (0..self.stems.len() as u32)
            .map(|at| {
                self.arriving
                    .arcs
                    .row(at)
                    .iter()
                    .fold((at, at), |(low, high), arc| (low.min(arc.tail), high.max(arc.tail)))
            })
            .collect();
        for at in (1..tails.len()).rev() {
            let ((low, high), above) = (tails[at], &mut tails[self.stems[at].parent as usize]);
            *above = (above.0.min(low), above.1.max(high));
        }
        tails.iter().zip(&self.stems).zip(0..).map(|((&(low, high), stem), at)| low >= at && high < stem.end).collect()
    }

    /// Fails a road, whose arcs in the tree are those above the `tops`, ascending. Each place below them is in just one
    /// of the ranges that `visit` gets, with its rise: infinite if there is no way.
    pub fn fail(&mut self, tops: &[u32], mut visit: impl FnMut(Range<usize>, f64)) {
        let road = self.stems[tops[0] as usize].road;
        let Self { stems, leaving, arriving, unsettled, rise: rises, offered, queue, stretches, .. } = self;
        let mut left = 0;
        let mut offer = |queue: &mut Queue<u32>, place: u32, rise: f64| {
            if rise < rises[place as usize] {
                rises[place as usize] = rise;
                offered.push(place);
                queue.push(rise, place);
            }
        };
        for below in outermost(stems, tops) {
            left += below.len();
            unsettled.fill(below, true);
        }
        for below in outermost(stems, tops) {
            arriving.beyond(below.clone(), &below, |arc| {
                if !unsettled.has(arc.tail) && arc.road != road {
                    offer(queue, arc.head, arc.extra);
                }
            });
        }
        while left > 0
            && let Some((rise, root)) = queue.pop()
        {
            if !unsettled.has(root) {
                continue;
            }
            let (later, end) = (&tops[tops.partition_point(|&top| top <= root)..], stems[root as usize].end);
            settle_below(stems, unsettled, stretches, root, later);
            let settled = root..later.first().map_or(end, |&top| top.min(end));
            left -= stretches.iter().map(Range::len).sum::<usize>();
            for stretch in stretches.drain(..) {
                visit(stretch.start as usize..stretch.end as usize, rise);
                leaving.beyond(if left > 0 { stretch } else { 0..0 }, &settled, |arc| {
                    if unsettled.has(arc.head) && arc.road != road {
                        offer(queue, arc.head, rise + arc.extra);
                    }
                });
            }
            let Stem { parent, back, road: above, .. } = stems[root as usize];
            if above != road && unsettled.has(parent) {
                offer(queue, parent, rise + back);
            }
        }
        queue.clear();
        offered.drain(..).for_each(|place| rises[place as usize] = f64::INFINITY);
        for Range { mut start, end } in outermost(stems, if left > 0 { tops } else { &[] }) {
            while start < end {
                let first = unsettled.first(start..end, true);
                start = unsettled.first(first..end, false);
                if start > first {
                    unsettled.fill(first..start, false);
                    visit(first as usize..start as usize, f64::INFINITY);
                }
            }
        }
    }
}

/// Settles what is left of a subtree down to the `later` tops, and notes it in `stretches`. What was settled before is
/// whole subtrees, as far down as a top.
#[inline]
fn settle_below(stems: &[Stem], unsettled: &mut Bits, stretches: &mut Vec<Range<u32>>, root: u32, mut later: &[u32]) {
    let (mut at, end) = (root, stems[root as usize].end);
    while at < end {
        later = &later[later.partition_point(|&top| top < at)..];
        let (start, stop) = (at, later.first().map_or(end, |&top| top.min(end)));
        at = unsettled.first(start..stop, false);
        if at > start {
            unsettled.fill(start..at, false);
            stretches.push(start..at);
        }
        if at < end {
            at = stems[at as usize].end;
        }
    }
}

/// The places below these ascending tops, each once.
pub fn outermost(stems: &[Stem], tops: &[u32]) -> impl Iterator<Item = Range<u32>> {
    let mut covered = 0;
    tops.iter().filter_map(move |&top| {
        let end = stems[top as usize].end;
        let is_new = top >= covered;
        covered = covered.max(end);
        is_new.then_some(top..end)
    })
}
