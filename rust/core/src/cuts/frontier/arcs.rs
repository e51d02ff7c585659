//! A connected network as pairs of arcs, for flows. Nodes are renumbered so that neighbours lie close in memory.

use std::ops::Range;

use super::ceiling;
use crate::NONE;
use crate::cuts::Problem;

#[derive(Debug, Default)]
pub struct Arcs {
    first: Vec<u32>,
    pub head: Vec<u32>,
    pub twin: Vec<u32>,
    /// By its name.
    pub link: Vec<u32>,
    /// Another numbering, in which twins differ in the last bit.
    pub way: Vec<u32>,
    pub population: Vec<u64>,
    /// The number here of each of the problem's nodes.
    pub number: Vec<u32>,
    /// With exits, the node that they lead to.
    pub outside: Option<u32>,
    pub total: u64,
    pub ceiling: u64,
}

impl Arcs {
    pub fn new(problem: &Problem, names: &[u32]) -> Self {
        let Problem { graph, population, .. } = problem;
        let (mut order, mut number) = (vec![0u32], vec![NONE; graph.nodes()]);
        number[0] = 0;
        let mut arcs = Self { first: vec![0], ..Self::default() };
        let (mut waiting, mut links) = (vec![NONE; graph.links()], 0);
        while let Some(&node) = order.get(arcs.population.len()) {
            for step in graph.steps(node) {
                if number[step.to as usize] == NONE {
                    number[step.to as usize] = order.len() as u32;
                    order.push(step.to);
                }
                let arc = arcs.head.len() as u32;
                let twin = std::mem::replace(&mut waiting[step.link as usize], arc);
                if twin == NONE {
                    arcs.way.push(2 * links);
                    links += 1;
                } else {
                    arcs.twin[twin as usize] = arc;
                    arcs.way.push(arcs.way[twin as usize] + 1);
                }
                arcs.head.push(number[step.to as usize]);
                arcs.twin.push(twin);
                arcs.link.push(names[step.link as usize]);
            }
            arcs.first.push(arcs.head.len() as u32);
            arcs.population.push(population[node as usize]);
        }
        let outside = problem.exits.as_ref().map(|_| number[problem.outside as usize]);
        Self { number, outside, total: population.iter().sum(), ceiling: ceiling(problem), ..arcs }
    }

    pub fn nodes(&self) -> usize {
        self.population.len()
    }

    pub fn leaving(&self, node: u32) -> Range<usize> {
        self.first[node as usize] as usize..self.first[node as usize + 1] as usize
    }

    pub fn tail(&self, arc: usize) -> u32 {
        self.head[self.twin[arc] as usize]
    }

    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.head[self.leaving(node)]
    }

    pub fn weight(&self, nodes: &[u32]) -> u64 {
        nodes.iter().map(|&node| self.population[node as usize]).sum()
    }

    /// How many links leave some nodes, which are ascending.
    pub fn links_around(&self, nodes: &[u32]) -> usize {
        nodes.iter().flat_map(|&node| self.neighbours(node)).filter(|head| nodes.binary_search(head).is_err()).count()
    }

    /// The links from the nearest of some nodes to each.
    pub fn distances(&self, starts: &[u32]) -> Vec<u32> {
        self.spread(starts, |_| true).1
    }

    /// Breadth first along the open arcs: the nodes in order, and the distance of each, or NONE.
    pub fn spread(&self, starts: &[u32], is_open: impl Fn(usize) -> bool) -> (Vec<u32>, Vec<u32>) {
        let mut distance = vec![NONE; self.nodes()];
        starts.iter().for_each(|&start| distance[start as usize] = 0);
        let (mut order, mut done) = (Vec::with_capacity(distance.len()), 0);
        order.extend(starts);
        while let Some(&node) = order.get(done) {
            done += 1;
            for arc in self.leaving(node) {
                let next = self.head[arc];
                if distance[next as usize] == NONE && is_open(arc) {
                    distance[next as usize] = distance[node as usize] + 1;
                    order.push(next);
                }
            }
        }
        (order, distance)
    }
}
