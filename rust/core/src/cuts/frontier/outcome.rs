//! What a task gives back.

use serde::{Deserialize, Serialize};

use super::records::Bond;

/// A part of a proof: the sides whose first whole tree and first uncut sink are these, with some nodes decided.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Branch {
    /// The number of the stage that it belongs to.
    pub stage: usize,
    pub sink: usize,
    pub tree: u32,
    pub inside: Vec<u32>,
    pub outside: Vec<u32>,
}

impl Branch {
    pub fn root(stage: usize, sink: usize, tree: u32) -> Self {
        Self { stage, sink, tree, ..Self::default() }
    }

    pub fn is_root(&self) -> bool {
        self.inside.is_empty() && self.outside.is_empty()
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub(super) bonds: Vec<Bond>,
    /// The parts of a proof that are still to be searched.
    pub(super) left: Vec<Branch>,
    /// The sets of nodes that have passed a test, in no order.
    pub(super) passed: Vec<Vec<u32>>,
    pub(super) steps: u64,
}

impl Outcome {
    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        for Self { bonds, left, passed, steps } in parts {
            whole.bonds.extend(bonds);
            whole.left.extend(left);
            whole.passed.extend(passed);
            whole.steps += steps;
        }
        Bond::sort(&mut whole.bonds);
        whole.left.sort_unstable();
        whole
    }
}
