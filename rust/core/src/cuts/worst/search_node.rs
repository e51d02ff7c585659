//! A branch of the search that is still to be followed.

use serde::{Deserialize, Serialize};

use crate::control::Shard;
use crate::cuts::rows::Rank;

/// How many search nodes one expansion keeps at first. An expansion of the intact network is the dearest to repeat, so
/// it keeps more.
const ROOM: usize = 1 << 8;
const FIRST_ROOM: usize = 1 << 12;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SearchNode {
    pub(super) bound: Rank,
    pub(super) subproblem: Subproblem,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Subproblem {
    /// Ascending.
    pub closed: Vec<u32>,
    pub splits: usize,
    /// No further bond is heavier.
    pub cap: u64,
    pub room: usize,
    /// With this, it takes a share of all far bonds in place of the near ones and the catalogue.
    pub share: Option<Shard>,
}

impl SearchNode {
    pub(super) fn new(bound: Rank, closed: Vec<u32>, splits: usize, cap: u64) -> Self {
        Self { bound, subproblem: Subproblem { closed, splits, cap, room: ROOM, share: None } }
    }

    pub(super) fn start(cap: u64, share: Option<Shard>) -> Self {
        Self {
            bound: Rank::default(),
            subproblem: Subproblem { closed: Vec::new(), splits: 0, cap, room: FIRST_ROOM, share },
        }
    }
}
