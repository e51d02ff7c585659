//! A branch of the search that is still to be followed.

use serde::{Deserialize, Serialize};

use crate::control::Shard;
use crate::cuts::rows::Rank;

/// How many leads one look keeps at first. A look at the intact network is the dearest to repeat, so it keeps more.
const ROOM: usize = 1 << 8;
const FIRST_ROOM: usize = 1 << 12;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lead {
    pub(super) hope: Rank,
    pub(super) look: Look,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Look {
    /// Ascending.
    pub closed: Vec<u32>,
    pub splits: usize,
    /// No further bond is heavier.
    pub cap: u64,
    pub room: usize,
    /// With this, it takes a share of all far bonds in place of the near ones and the catalogue.
    pub share: Option<Shard>,
}

impl Lead {
    pub(super) fn new(hope: Rank, closed: Vec<u32>, splits: usize, cap: u64) -> Self {
        Self { hope, look: Look { closed, splits, cap, room: ROOM, share: None } }
    }

    pub(super) fn start(cap: u64, share: Option<Shard>) -> Self {
        Self { hope: Rank::default(), look: Look { closed: Vec::new(), splits: 0, cap, room: FIRST_ROOM, share } }
    }
}
