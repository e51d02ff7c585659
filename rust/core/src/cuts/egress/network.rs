//! A network as those who flee see it: safety is one node, and links close in groups.

use crate::graph::{Graph, components};
use crate::ragged::Ragged;
use crate::{Error, NONE, Result};

pub const SAFETY: u32 = 0;

#[derive(Debug)]
pub struct Network {
    /// Links that cannot close are contracted, and so are the safe nodes.
    pub(super) graph: Graph,
    /// For each of the caller's nodes, that of the graph.
    pub(super) merged: Vec<u32>,
    pub(super) closure_of: Vec<u32>,
    /// By closure, without loops.
    pub(super) links: Ragged<u32>,
}

impl Network {
    /// Closures are numbered below the number of links. That of a link which cannot close is [`NONE`].
    pub fn new(ends: &[[u32; 2]], closure_of: &[u32], is_safe: &[bool]) -> Result<Self> {
        if closure_of.len() != ends.len() || closure_of.iter().any(|&own| own != NONE && own as usize >= ends.len()) {
            return Err(Error::Invalid("every link needs a closure".into()));
        }
        let shifted = ends.iter().map(|link| link.map(|node| node + 1));
        let kept_open = shifted.clone().zip(closure_of).filter(|&(_, &own)| own == NONE).map(|(link, _)| link);
        let to_safety = is_safe.iter().zip(1..).filter(|&(&flag, _)| flag).map(|(_, node)| [SAFETY, node]);
        let (nodes, mut merged) = components(is_safe.len() + 1, kept_open.chain(to_safety));
        let ends: Vec<_> = shifted.map(|link| link.map(|node| merged[node as usize])).collect();
        let closable = ends.iter().zip(closure_of).zip(0..).filter(|(([a, b], _), _)| a != b);
        let links = Ragged::grouped(ends.len(), closable.map(|((_, &closure), link)| (closure, link)));
        merged.remove(0);
        Ok(Self { graph: Graph::new(nodes, ends), merged, closure_of: closure_of.to_vec(), links })
    }
}
