//! A shortest-path tree that is repaired as roads close, and restored as they reopen.

use super::{Arc, Roads};
use crate::NONE;
use crate::graph::queue::Queue;

#[derive(Debug, Clone, Copy)]
struct Reach {
    cost: f64,
    parent: u32,
    road: u32,
}

const UNREACHED: Reach = Reach { cost: f64::INFINITY, parent: NONE, road: NONE };

/// A node's part in one search for replacement paths.
#[derive(Debug, Clone, Copy, Default)]
struct Note {
    search: u64,
    /// Where its way to the origin meets the target's path, counted from the target.
    meets: u32,
    /// The least extra cost of going through it.
    extra: f64,
}

#[derive(Debug)]
pub struct Tree<'a> {
    roads: &'a Roads,
    origin: u32,
    reach: Vec<Reach>,
    closed: Vec<bool>,
    /// What repairs have overwritten.
    undo: Vec<(u32, Reach)>,
    /// During a repair: the nodes in it, how they were reached before, and their ways in from outside.
    is_detached: Vec<bool>,
    was: Vec<Reach>,
    entries: Vec<(u32, Reach)>,
    queue: Queue<u32>,
    notes: Vec<Note>,
    search: u64,
    path: Vec<u32>,
}

impl<'a> Tree<'a> {
    pub fn new(roads: &'a Roads) -> Self {
        Self {
            roads,
            origin: NONE,
            reach: vec![UNREACHED; roads.nodes()],
            closed: vec![false; roads.count + 1],
            undo: Vec::new(),
            is_detached: vec![false; roads.nodes()],
            was: vec![UNREACHED; roads.nodes()],
            entries: Vec::new(),
            queue: Queue::default(),
            notes: vec![Note::default(); roads.nodes()],
            search: 0,
            path: Vec::new(),
        }
    }

    pub fn cost(&self, node: u32) -> f64 {
        self.reach[node as usize].cost
    }

    /// The node before this one, and the road from it.
    pub fn parent(&self, node: u32) -> Option<(u32, u32)> {
        let Reach { parent, road, .. } = self.reach[node as usize];
        (parent != NONE).then_some((parent, road))
    }

    pub fn continues(&self, node: u32) -> bool {
        self.roads.through[node as usize] || node == self.origin
    }

    pub fn grow(&mut self, origin: u32) {
        self.grow_without(origin, &[]);
    }

    /// Those roads stay closed until the next growth.
    pub fn grow_without(&mut self, origin: u32, closed: &[u32]) {
        self.closed.fill(false);
        closed.iter().for_each(|&road| self.closed[road as usize] = true);
        self.reach.fill(UNREACHED);
        self.undo.clear();
        self.origin = origin;
        self.reach[origin as usize].cost = 0.0;
        self.queue.push(0.0, origin);
        self.spread(|_, _, _| {});
    }

    /// Dijkstra's algorithm from the queue. Tells of each fall in a node's cost.
    fn spread(&mut self, mut improved: impl FnMut(u32, f64, f64)) {
        while let Some((cost, node)) = self.queue.pop() {
            if cost == self.cost(node) && self.continues(node) {
                self.roads.outward.row(node).iter().for_each(|arc| self.relax(node, arc, &mut improved));
            }
        }
    }

    #[inline]
    fn relax(&mut self, tail: u32, arc: &Arc, improved: &mut impl FnMut(u32, f64, f64)) {
        let (cost, before) = (self.cost(tail) + arc.cost, self.cost(arc.other));
        if cost < before && !self.closed[arc.road as usize] {
            self.reach[arc.other as usize] = Reach { cost, parent: tail, road: arc.road };
            self.queue.push(cost, arc.other);
            improved(arc.other, before, cost);
        }
    }

    /// Opens a road that was closed at growth. Tells of each node's cost before and after each fall.
    pub fn open(&mut self, road: u32, mut improved: impl FnMut(u32, f64, f64)) {
        self.closed[road as usize] = false;
        for (tail, arc) in self.roads.arcs.row(road) {
            if self.continues(*tail) {
                self.relax(*tail, arc, &mut improved);
            }
        }
        self.spread(improved);
    }

    /// Closes a road and repairs what hung below it. Returns the mark that `reopen` needs.
    pub fn close(&mut self, road: u32) -> usize {
        let (roads, mark) = (self.roads, self.undo.len());
        self.closed[road as usize] = true;
        for (_, arc) in roads.arcs.row(road) {
            if self.reach[arc.other as usize].road == road {
                self.detach(arc.other);
            }
        }
        let mut next = mark;
        while let Some(&(node, _)) = self.undo.get(next) {
            next += 1;
            for arc in roads.outward.row(node) {
                if self.reach[arc.other as usize].parent == node {
                    self.detach(arc.other);
                }
            }
        }
        // The ways in from outside. No cost is set yet, so a finite one is that of a node outside.
        for &(node, was) in &self.undo[mark..] {
            let mut best = UNREACHED;
            for arc in roads.inward.row(node) {
                let cost = self.cost(arc.other) + arc.cost;
                if cost < best.cost && !self.closed[arc.road as usize] && self.continues(arc.other) {
                    best = Reach { cost, parent: arc.other, road: arc.road };
                }
            }
            if best.parent != NONE {
                self.entries.push((node, best));
                self.queue.push((best.cost - was.cost).max(0.0), node);
            }
        }
        self.entries.drain(..).for_each(|(node, best)| self.reach[node as usize] = best);
        self.reattach();
        self.undo[mark..].iter().for_each(|&(node, _)| self.is_detached[node as usize] = false);
        mark
    }

    /// Dijkstra's algorithm on the rise in cost. A node's old children rise just as much, so they skip the queue.
    fn reattach(&mut self) {
        let rise = |tree: &Self, node: u32| (tree.cost(node) - tree.was[node as usize].cost).max(0.0);
        while let Some((key, node)) = self.queue.pop() {
            self.path.clear();
            self.path.extend((key == rise(self, node)).then_some(node));
            while let Some(node) = self.path.pop() {
                for arc in self.roads.outward.row(node).iter().filter(|_| self.roads.through[node as usize]) {
                    let (cost, head) = (self.cost(node) + arc.cost, arc.other as usize);
                    if cost < self.reach[head].cost && self.is_detached[head] && !self.closed[arc.road as usize] {
                        self.reach[head] = Reach { cost, parent: node, road: arc.road };
                        if (self.was[head].parent, self.was[head].road) == (node, arc.road) {
                            self.path.push(arc.other);
                        } else {
                            self.queue.push(rise(self, arc.other), arc.other);
                        }
                    }
                }
            }
        }
    }

    fn detach(&mut self, node: u32) {
        self.was[node as usize] = std::mem::replace(&mut self.reach[node as usize], UNREACHED);
        self.is_detached[node as usize] = true;
        self.undo.push((node, self.was[node as usize]));
    }

    pub fn reopen(&mut self, road: u32, mark: usize) {
        self.closed[road as usize] = false;
        self.undo.drain(mark..).for_each(|(node, reach)| self.reach[node as usize] = reach);
    }

    /// The nodes that it reaches, each directly followed by those below it.
    pub fn depth_first(&self) -> Vec<u32> {
        let (mut order, mut stack) = (Vec::with_capacity(self.reach.len()), vec![self.origin]);
        let mut seen = vec![false; self.reach.len()];
        while let Some(node) = stack.pop() {
            order.push(node);
            for arc in self.roads.outward.row(node) {
                let head = arc.other as usize;
                if self.reach[head].parent == node && !std::mem::replace(&mut seen[head], true) {
                    stack.push(arc.other);
                }
            }
        }
        order
    }

    /// The number of links on the way to each node.
    pub fn hops(&self) -> Vec<u32> {
        let mut hops = vec![0; self.reach.len()];
        for &node in &self.depth_first()[1..] {
            hops[node as usize] = hops[self.reach[node as usize].parent as usize] + 1;
        }
        hops
    }

    /// For each road on the way to the target that may fail, from the target back: its cost without that road.
    ///
    /// One search serves them all. It runs back from the target, on the extra cost of each arc over the tree.
    /// Without a road, the way is complete at the first node that does not hang below it; and as the road moves
    /// towards the origin, the search only has to go on from where it stood.
    pub fn replacements(&mut self, target: u32, may_fail: impl Fn(u32) -> bool, mut visit: impl FnMut(u32, f64)) {
        let mut path = std::mem::take(&mut self.path);
        path.clear();
        path.extend(std::iter::successors(Some(target), |&node| Some(self.parent(node)?.0)));
        self.search += 1;
        for (&node, meets) in path.iter().zip(0..) {
            self.notes[node as usize] = Note { search: self.search, meets, extra: f64::INFINITY };
        }
        let steps = &path[..path.len() - 1];
        let needed =
            steps.iter().rposition(|&node| may_fail(self.reach[node as usize].road)).map_or(0, |last| last + 1);
        for (&node, at) in steps[..needed].iter().zip(0..) {
            let road = self.reach[node as usize].road;
            if self.roads.simple {
                // Below any real cost, so that the node is never searched from again, over its own road.
                self.notes[node as usize].extra = -1.0;
                self.search_back(node, 0.0, road);
                if may_fail(road) {
                    visit(road, self.cost(target) + self.way_out(at));
                }
            } else if may_fail(road) && !steps[at as usize + 1..].iter().any(|&up| self.reach[up as usize].road == road)
            {
                let mark = self.close(road);
                visit(road, self.cost(target));
                self.reopen(road, mark);
            }
        }
        self.queue.clear();
        self.path = path;
    }

    /// The least extra cost of a node that meets the path above this place.
    fn way_out(&mut self, place: u32) -> f64 {
        while let Some((extra, node)) = self.queue.peek() {
            let note = self.notes[node as usize];
            if note.meets > place {
                return extra;
            }
            self.queue.pop();
            if extra == note.extra {
                self.search_back(node, extra, NONE);
            }
        }
        f64::INFINITY
    }

    #[inline]
    fn search_back(&mut self, node: u32, extra: f64, avoided: u32) {
        let here = self.cost(node);
        for arc in self.roads.inward.row(node) {
            let extra = extra + (self.cost(arc.other) + arc.cost - here).max(0.0);
            let note = self.notes[arc.other as usize];
            let known = if note.search == self.search { note.extra } else { f64::INFINITY };
            if extra < known && arc.road != avoided && !self.closed[arc.road as usize] && self.continues(arc.other) {
                let mut above = arc.other;
                while self.notes[above as usize].search != self.search {
                    above = self.reach[above as usize].parent;
                }
                self.notes[arc.other as usize] = Note { extra, ..self.notes[above as usize] };
                self.queue.push(extra, arc.other);
            }
        }
    }
}
