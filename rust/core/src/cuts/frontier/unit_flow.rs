//! A flow of one unit per link, from the nodes that are inside to those that are outside. It can be taken back.

use super::arcs::Arcs;
use crate::NONE;

/// A node's mark is one of these, or the number of the last search that reached it.
const INSIDE: u32 = NONE - 1;
const OUTSIDE: u32 = NONE;

/// A link in one direction, as twice its number and the direction, and a node at one of its ends.
#[derive(Debug, Clone, Copy)]
struct Hop {
    way: u32,
    node: u32,
}

const NO_HOP: Hop = Hop { way: NONE, node: NONE };

/// What a search needs of a node, together, since following a path waits on memory at each.
#[derive(Debug, Clone, Copy)]
struct Node {
    mark: u32,
    next_in_bucket: u32,
    came_from: Hop,
    /// How a path to the sink last left it. Such paths are mostly open again.
    onward: Hop,
}

pub struct UnitFlow<'a> {
    arcs: &'a Arcs,
    /// From the sink, which is always outside. It only guides the searches.
    distance: &'a [u32],
    nodes: Vec<Node>,
    searches: u32,
    flow: Vec<i8>,
    /// The ways of all paths in turn, each from its end, with the nodes that they leave.
    sent: Vec<Hop>,
    /// The nodes with a way onward.
    trodden: Vec<u32>,
    /// A bucket queue by distance, as linked lists.
    buckets: Vec<u32>,
    /// The nodes that the last search reached, after its starts.
    reached: Vec<u32>,
    /// The nodes that all searches have reached.
    pub steps: u64,
}

impl<'a> UnitFlow<'a> {
    pub fn new(arcs: &'a Arcs) -> Self {
        Self {
            arcs,
            distance: &[],
            nodes: vec![Node { mark: 0, next_in_bucket: NONE, came_from: NO_HOP, onward: NO_HOP }; arcs.nodes()],
            searches: 0,
            flow: vec![0; arcs.head.len()],
            sent: Vec::new(),
            trodden: Vec::new(),
            buckets: vec![NONE; arcs.nodes() + 1],
            reached: Vec::new(),
            steps: 0,
        }
    }

    /// Forgets all earlier paths, so that the steps of what follows do not depend on them.
    pub fn aim(&mut self, distance: &'a [u32]) {
        self.distance = distance;
        self.trodden.drain(..).for_each(|node| self.nodes[node as usize].onward = NO_HOP);
    }

    pub fn is_free(&self, node: u32) -> bool {
        self.nodes[node as usize].mark < INSIDE
    }

    pub fn is_inside(&self, node: u32) -> bool {
        self.nodes[node as usize].mark == INSIDE
    }

    pub fn is_outside(&self, node: u32) -> bool {
        self.nodes[node as usize].mark == OUTSIDE
    }

    pub fn put_inside(&mut self, node: u32) {
        self.nodes[node as usize].mark = INSIDE;
    }

    pub fn put_outside(&mut self, node: u32) {
        self.nodes[node as usize].mark = OUTSIDE;
    }

    pub fn free(&mut self, node: u32) {
        self.nodes[node as usize].mark = 0;
    }

    /// The flow as it stands, for `take_back` and `passed_since`.
    pub fn state(&self) -> usize {
        self.sent.len()
    }

    pub fn take_back(&mut self, state: usize) {
        for Hop { way, .. } in self.sent.drain(state..) {
            self.flow[way as usize] -= 1;
            self.flow[way as usize ^ 1] += 1;
        }
    }

    /// The nodes on later paths, but for their last.
    pub fn passed_since(&self, state: usize) -> impl Iterator<Item = u32> {
        self.sent[state..].iter().map(|hop| hop.node)
    }

    /// The starts of the last search, and then all else that it reached.
    pub fn reached(&self) -> &[u32] {
        &self.reached
    }

    /// Sends one more unit from one of these nodes, which are inside, if it can.
    ///
    /// It looks among the `near` nearest nodes first, for use where some of those are outside.
    pub fn augment(&mut self, starts: &[u32], near: usize) -> bool {
        if self.searches == INSIDE - 1 {
            self.nodes.iter_mut().filter(|node| node.mark < INSIDE).for_each(|node| node.mark = 0);
            self.searches = 0;
        }
        self.searches += 1;
        self.reached.clear();
        self.reached.extend(starts);
        let last = self.search(near);
        self.steps += self.reached.len() as u64;
        let Some((mut tail, mut hop)) = last else { return false };
        let is_to_sink = self.distance[hop.node as usize] == 0;
        loop {
            self.flow[hop.way as usize] += 1;
            self.flow[hop.way as usize ^ 1] -= 1;
            self.sent.push(Hop { node: tail, ..hop });
            let node = &mut self.nodes[tail as usize];
            if node.mark == INSIDE {
                return true;
            }
            if is_to_sink && std::mem::replace(&mut node.onward, hop).way == NONE {
                self.trodden.push(tail);
            }
            (tail, hop) = (node.came_from.node, Hop { node: tail, ..node.came_from });
        }
    }

    /// The last hop of a path and the node before: breadth first, then always on from the node nearest to the sink.
    fn search(&mut self, near: usize) -> Option<(u32, Hop)> {
        for at in 0..near {
            let &node = self.reached.get(at)?;
            if let Some(last) = self.leave(node) {
                return Some(last);
            }
        }
        let (mut queued, mut lowest, mut highest) = (near, usize::MAX, 0);
        let last = loop {
            for &node in &self.reached[queued..] {
                let bucket = self.distance[node as usize] as usize;
                self.nodes[node as usize].next_in_bucket = std::mem::replace(&mut self.buckets[bucket], node);
                (lowest, highest) = (lowest.min(bucket), highest.max(bucket));
            }
            queued = self.reached.len();
            lowest = (lowest..=highest).find(|&bucket| self.buckets[bucket] != NONE)?;
            let node = self.buckets[lowest];
            self.buckets[lowest] = self.nodes[node as usize].next_in_bucket;
            if let Some(last) = self.follow(node).or_else(|| self.leave(node)) {
                break last;
            }
        };
        self.buckets[lowest..=highest].fill(NONE);
        Some(last)
    }

    /// Goes the way of earlier paths, as far as it is open.
    fn follow(&mut self, mut node: u32) -> Option<(u32, Hop)> {
        loop {
            let hop = self.nodes[node as usize].onward;
            self.flow.get(hop.way as usize).filter(|&&flow| flow < 1)?;
            if !self.reach(node, hop) {
                return self.is_outside(hop.node).then_some((node, hop));
            }
            node = hop.node;
        }
    }

    /// Reaches the node's neighbours, unless one is outside.
    #[inline(always)]
    fn leave(&mut self, tail: u32) -> Option<(u32, Hop)> {
        let (arcs, leaving) = (self.arcs, self.arcs.leaving(tail));
        for (&way, &node) in arcs.way[leaving.clone()].iter().zip(&arcs.head[leaving]) {
            let hop = Hop { way, node };
            if self.flow[way as usize] < 1 && !self.reach(tail, hop) && self.is_outside(node) {
                return Some((tail, hop));
            }
        }
        None
    }

    /// Whether the hop's node was free, and not yet reached.
    #[inline(always)]
    fn reach(&mut self, tail: u32, hop: Hop) -> bool {
        let node = &mut self.nodes[hop.node as usize];
        let is_new = node.mark < self.searches;
        if is_new {
            (node.mark, node.came_from) = (self.searches, Hop { node: tail, ..hop });
            self.reached.push(hop.node);
        }
        is_new
    }
}
