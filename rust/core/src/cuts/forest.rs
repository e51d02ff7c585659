//! A depth-first spanning forest with a label on every link (after Pritchard and Thurimella 2011).
//!
//! A link outside the forest gets a random label. A tree link gets the XOR of the labels of the links that
//! leave its subtree. The labels at every node then XOR to zero, and so do those of every cut.

use super::Problem;
use super::labels::{Label, random_label};
use crate::NONE;
use crate::graph::Graph;

/// What hangs below a link: a range of positions in depth-first order. Outside the forest it is
/// empty, and starts at one of the link's ends.
#[derive(Debug, Clone, Copy, Default)]
pub struct Subtree {
    pub start: u32,
    len: u32,
    pub population: u64,
}

impl Subtree {
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Its first position, and the one after its last.
    pub fn borders(self) -> [u32; 2] {
        [self.start, self.start + self.len]
    }

    pub fn contains(self, position: u32) -> bool {
        position.wrapping_sub(self.start) < self.len
    }
}

#[derive(Debug)]
pub struct Forest {
    /// The open links other than loops: tree links in depth-first order, then the others.
    pub links: Vec<u32>,
    /// The population of each component.
    pub populations: Vec<u64>,
    /// The position of each component's root.
    pub roots: Vec<u32>,
    /// Of each node, in depth-first order.
    pub positions: Vec<u32>,
    labels: Vec<Label>,
    subtrees: Vec<Subtree>,
}

/// A node on the search path, with the totals of what has been found below it.
struct Visit {
    node: u32,
    came_by: u32,
    next_step: usize,
    label: Label,
    population: u64,
}

impl Forest {
    pub fn new(problem: &Problem, closed: &[u32]) -> Self {
        Self::over(&problem.graph, &problem.population, closed)
    }

    pub fn over(graph: &Graph, population: &[u64], closed: &[u32]) -> Self {
        let mut forest = Self {
            links: Vec::with_capacity(graph.links()),
            populations: Vec::new(),
            roots: Vec::new(),
            positions: Vec::new(),
            labels: vec![0; graph.links()],
            subtrees: vec![Subtree::default(); graph.links()],
        };
        let mut is_closed = vec![false; graph.links()];
        closed.iter().for_each(|&link| is_closed[link as usize] = true);
        let mut position = vec![NONE; graph.nodes()];
        let mut visited = 0;
        let mut outside = Vec::new();
        let mut path = Vec::new();
        let enter =
            |node: u32, came_by| Visit { node, came_by, next_step: 0, label: 0, population: population[node as usize] };

        for root in 0..graph.nodes() {
            if position[root] != NONE {
                continue;
            }
            forest.roots.push(visited);
            position[root] = visited;
            visited += 1;
            let mut here = enter(root as u32, NONE);
            loop {
                if let Some(step) = graph.steps(here.node).get(here.next_step) {
                    here.next_step += 1;
                    if step.link == here.came_by || is_closed[step.link as usize] {
                        continue;
                    }
                    if position[step.to as usize] == NONE {
                        position[step.to as usize] = visited;
                        visited += 1;
                        forest.links.push(step.link);
                        path.push(std::mem::replace(&mut here, enter(step.to, step.link)));
                        continue;
                    }
                    let label = &mut forest.labels[step.link as usize];
                    if *label == 0 {
                        *label = random_label(step.link);
                        outside.push(step.link);
                        forest.subtrees[step.link as usize].start = position[here.node as usize];
                    }
                    here.label ^= *label;
                } else if let Some(mut parent) = path.pop() {
                    let (link, start) = (here.came_by as usize, position[here.node as usize]);
                    forest.labels[link] = here.label;
                    forest.subtrees[link] = Subtree { start, len: visited - start, population: here.population };
                    parent.label ^= here.label;
                    parent.population += here.population;
                    here = parent;
                } else {
                    forest.populations.push(here.population);
                    break;
                }
            }
        }
        forest.links.append(&mut outside);
        forest.positions = position;
        forest
    }

    pub fn label(&self, link: u32) -> Label {
        self.labels[link as usize]
    }

    pub fn subtree(&self, link: u32) -> Subtree {
        self.subtrees[link as usize]
    }

    /// The component that holds an open link.
    pub fn component(&self, link: u32) -> usize {
        let start = self.subtree(link).start;
        self.roots.partition_point(|&root| root <= start) - 1
    }
}
