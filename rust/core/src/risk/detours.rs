//! What closing each road alone adds to the drives to the nearest facility.
//!
//! Only a road of the shortest-path forest changes anything, and only for the nodes behind it. Those are searched
//! again, starting from their steps to nodes that keep their time. If only those cut off are wanted, a short search
//! for any way round settles most roads.

use std::ops::Range;

use super::travel::{Forest, Travel};
use crate::control::Control;
use crate::graph::Step;
use crate::graph::queue::Queue;
use crate::ragged::Ragged;
use crate::sums::share_out;
use crate::{NONE, Result};

/// A way that is longer by less than this share differs only by rounding.
const ROUNDING: f64 = 1e-12;

/// Who lives at each node.
#[derive(Debug, Clone, Copy)]
pub struct People<'a> {
    pub weight: &'a [f64],
    pub group: &'a [u32],
}

#[derive(Debug, Clone, Copy)]
pub enum Wanted {
    /// Every road that changes a drive, with this time limit.
    Delays(f64),
    /// Only the roads that leave a node with no drive.
    CutOff,
}

/// For one road and one group of people.
#[derive(Debug, Clone, Copy, Default)]
pub struct Detour {
    pub road: u32,
    pub group: u32,
    pub delay: f64,
    pub delayed: f64,
    pub cut_off: f64,
    /// Those who were within the time limit, and no longer are.
    pub pushed_out: f64,
}

struct Search<'a> {
    travel: &'a Travel,
    forest: &'a Forest,
    cost: &'a [f64],
    road_of: &'a [u32],
    /// The road that each node was last found behind, and its time without that.
    behind: Vec<u32>,
    time: Vec<f64>,
    /// The node from which each was last reached, in the search for a way round.
    seen_from: Vec<u32>,
    nodes: Vec<u32>,
    queue: Queue<u32>,
    found: Vec<Detour>,
}

/// By road and then by group. Those that are left out lose nothing.
pub fn detours(
    travel: &Travel,
    cost: &[f64],
    road_of: &[u32],
    facilities: &[u32],
    people: People,
    wanted: Wanted,
    control: &Control,
) -> Result<Vec<Detour>> {
    let forest = travel.forest(cost, facilities, true);
    let (nodes, roads) = (forest.time.len(), road_of.iter().max().map_or(0, |&last| last as usize + 1));
    let hanging =
        forest.order.iter().map(|&node| (forest.parent[node as usize], node)).filter(|(step, _)| step.to != NONE);
    let children = Ragged::grouped(nodes, hanging.clone().map(|(step, node)| (step.to, node)));
    let by_road = Ragged::grouped(roads, hanging.map(|(step, node)| (road_of[step.link as usize], node)));
    let subtrees = forest.subtrees();
    let start = || Search {
        travel,
        forest: &forest,
        cost,
        road_of,
        behind: vec![NONE; nodes],
        time: vec![0.0; nodes],
        seen_from: vec![NONE; nodes],
        nodes: Vec::new(),
        queue: Queue::default(),
        found: Vec::new(),
    };
    let searches = share_out(roads, control, start, |search, road| {
        let tops = by_road.row(road as u32);
        let limit = match wanted {
            Wanted::Delays(limit) => limit,
            Wanted::CutOff if tops.iter().all(|&top| search.has_way_round(road as u32, top, tops, &subtrees)) => {
                return Ok(());
            }
            Wanted::CutOff => f64::INFINITY,
        };
        search.gather(road as u32, tops, &children);
        search.reroute(road as u32);
        search.tally(road as u32, people, limit);
        Ok(())
    })?;
    let mut found: Vec<_> = searches.into_iter().flat_map(|search| search.found).collect();
    found.sort_unstable_by_key(|detour| (detour.road, detour.group));
    Ok(found)
}

impl Search<'_> {
    /// Whether a drive from `top` avoids the road and gets to a node whose own drive does too.
    fn has_way_round(&mut self, road: u32, top: u32, tops: &[u32], subtrees: &[Range<u32>]) -> bool {
        let is_behind =
            |node: u32| tops.iter().any(|&top| subtrees[top as usize].contains(&subtrees[node as usize].start));
        self.nodes.clear();
        self.nodes.push(top);
        let mut next = 0;
        while let Some(&node) = self.nodes.get(next) {
            next += 1;
            for &Step { to, link } in self.travel.out.row(node) {
                let is_open = self.road_of[link as usize] != road && self.cost[link as usize].is_finite();
                if !is_open || !self.travel.carries(self.forest, to) || self.forest.time[to as usize].is_infinite() {
                    continue;
                }
                if !is_behind(to) {
                    return true;
                }
                if std::mem::replace(&mut self.seen_from[to as usize], top) != top {
                    self.nodes.push(to);
                }
            }
        }
        false
    }

    fn gather(&mut self, road: u32, tops: &[u32], children: &Ragged<u32>) {
        self.nodes.clear();
        let (mut more, mut next) = (tops, 0);
        loop {
            for &node in more {
                if std::mem::replace(&mut self.behind[node as usize], road) != road {
                    self.nodes.push(node);
                }
            }
            let Some(&node) = self.nodes.get(next) else { return };
            (more, next) = (children.row(node), next + 1);
        }
    }

    fn reroute(&mut self, road: u32) {
        let (travel, forest) = (self.travel, self.forest);
        let cost =
            |link: u32| if self.road_of[link as usize] == road { f64::INFINITY } else { self.cost[link as usize] };
        for &node in &self.nodes {
            let exits = travel
                .out
                .row(node)
                .iter()
                .filter(|step| self.behind[step.to as usize] != road && travel.carries(forest, step.to));
            let time = exits.map(|step| forest.time[step.to as usize] + cost(step.link)).fold(f64::INFINITY, f64::min);
            self.time[node as usize] = time;
            if time.is_finite() {
                self.queue.push(time, node);
            }
        }
        while let Some((time, node)) = self.queue.pop() {
            if time == self.time[node as usize] && travel.through[node as usize] {
                for step in travel.into.row(node).iter().filter(|step| self.behind[step.to as usize] == road) {
                    let later = time + cost(step.link);
                    if later < self.time[step.to as usize] {
                        self.time[step.to as usize] = later;
                        self.queue.push(later, step.to);
                    }
                }
            }
        }
    }

    fn tally(&mut self, road: u32, people: People, limit: f64) {
        self.nodes.sort_by_key(|&node| people.group[node as usize]);
        for nodes in self.nodes.chunk_by(|&a, &b| people.group[a as usize] == people.group[b as usize]) {
            let mut sum = Detour { road, group: people.group[nodes[0] as usize], ..Detour::default() };
            for node in nodes.iter().map(|&node| node as usize) {
                let (before, after, weight) = (self.forest.time[node], self.time[node], people.weight[node]);
                if after.is_infinite() {
                    sum.cut_off += weight;
                } else if after > before * (1.0 + ROUNDING) {
                    sum.delayed += weight;
                    sum.delay += weight * (after - before);
                }
                sum.pushed_out += if before <= limit && after > limit { weight } else { 0.0 };
            }
            self.found.push(sum);
        }
    }
}
