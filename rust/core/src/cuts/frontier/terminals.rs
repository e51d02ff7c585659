//! The sinks and the sources of a proof, ready for its searches.

use std::sync::Arc;

use super::minor::Minor;
use super::records::Bond;
use super::subtrees::subtrees;
use crate::NONE;
use crate::ragged::Ragged;

#[derive(Debug)]
pub struct Sink {
    /// With the outside, if there are exits.
    pub nodes: Vec<u32>,
    /// By paths that avoid the earlier sinks, where there are any.
    pub distance: Vec<u32>,
}

/// The network with its sinks.
#[derive(Debug)]
pub struct Core {
    pub minor: Arc<Minor>,
    pub sinks: Vec<Sink>,
    /// For each node, a bit for the sink that it is in.
    pub sink_bit: Vec<u32>,
}

impl Core {
    pub fn new(minor: Arc<Minor>, sets: &[Vec<u32>]) -> Self {
        let (arcs, mut sinks) = (&minor.arcs, Vec::new());
        let mut sink_bit = vec![0; arcs.nodes()];
        for (number, set) in sets.iter().enumerate() {
            let nodes: Vec<u32> = set.iter().copied().chain(arcs.outside).collect();
            let (order, mut distance) = arcs.spread(&nodes, |arc| sink_bit[arcs.head[arc] as usize] == 0);
            let beyond = distance[order[order.len() - 1] as usize] + 1;
            distance.iter_mut().for_each(|links| *links = beyond.min(*links));
            set.iter().for_each(|&node| sink_bit[node as usize] = 1 << number);
            sinks.push(Sink { nodes, distance });
        }
        Self { minor, sinks, sink_bit }
    }

    /// The bond round a connected set of nodes, and all that they cut off from a sink.
    pub fn bond_around(&self, sink: usize, is_inside: impl Fn(u32) -> bool) -> Bond {
        let arcs = &self.minor.arcs;
        let (rest, distance) = arcs.spread(&self.sinks[sink].nodes, |arc| !is_inside(arcs.head[arc]));
        let cut =
            rest.iter().flat_map(|&node| arcs.leaving(node)).filter(|&arc| distance[arcs.head[arc] as usize] == NONE);
        Bond::new(arcs.total - arcs.weight(&rest), cut.map(|arc| arcs.link[arc]))
    }
}

/// The trees of one proof.
#[derive(Debug)]
pub struct Sources {
    pub trees: Ragged<u32>,
    /// For each node, the trees that hold it.
    pub trees_at: Ragged<u32>,
}

impl Sources {
    pub fn new(core: &Core, limit: u64) -> Self {
        let trees = Self::trees(core, limit);
        Self { trees_at: trees.inverted(core.minor.arcs.nodes(), trees.len()), trees }
    }

    pub fn trees(core: &Core, limit: u64) -> Ragged<u32> {
        subtrees(&core.minor.arcs, core.sinks[0].nodes[0], &core.minor.arcs.population, limit)
    }
}
