//! Links in series. Links with one non-zero label form a *class*: any two of them are a bond, and any one
//! stands for another in a larger bond. Bridges have label zero.

use super::forest::Forest;
use super::labels::{Label, LabelIndex};
use crate::graph::{Graph, components};
use crate::ragged::Ragged;

#[derive(Debug)]
pub struct Classes {
    pub bridges: Vec<u32>,
    members: Ragged<u32>,
    index: LabelIndex,
}

impl Classes {
    /// Below two links only bridges matter, and no classes are made.
    pub fn new(forest: &Forest, max_links: usize) -> Self {
        let mut index = LabelIndex::with_capacity(if max_links < 2 { 0 } else { forest.links.len() });
        let (mut bridges, mut placed) = (Vec::new(), Vec::new());
        for &link in &forest.links {
            match forest.label(link) {
                0 => bridges.push(link),
                label if max_links >= 2 => placed.push((index.insert(label), link)),
                _ => {}
            }
        }
        Self { bridges, members: Ragged::grouped(index.labels().len(), placed.into_iter()), index }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// A class's tree links lie on one path down the tree. They come from the top, then at most one link
    /// outside the tree, so the population below them never rises.
    pub fn members(&self, class: u32) -> &[u32] {
        self.members.row(class)
    }

    /// The classes of two links or more.
    pub fn chains(&self) -> impl Iterator<Item = u32> {
        (0..self.len() as u32).filter(|&class| self.members(class).len() > 1)
    }

    pub fn label(&self, class: u32) -> Label {
        self.index.labels()[class as usize]
    }

    pub fn with_label(&self, label: Label) -> Option<u32> {
        self.index.get(label)
    }

    /// The graph with one link for each class: bridges are left out, and other members are contracted.
    pub fn collapsed(&self, graph: &Graph) -> Graph {
        let spares = self.members.rows().flat_map(|members| &members[1..]);
        let (nodes, merged) = components(graph.nodes(), spares.map(|&link| graph.ends(link)));
        let ends = self.members.rows().map(|members| graph.ends(members[0]).map(|node| merged[node as usize]));
        Graph::new(nodes, ends.collect())
    }
}
