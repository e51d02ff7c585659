//! Cancellation and progress, shared between a computation and whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

#[derive(Debug, Default)]
pub struct Control {
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
    spent: AtomicU64,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Workers call this often enough to stop well within a second.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Announces more work. A search calls this again as it finds more.
    pub fn expect(&self, steps: u64) {
        self.total.fetch_add(steps, Relaxed);
    }

    pub fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
    }

    /// Tallies work in a way that no machine or number of threads changes, for searches that choose their own depth.
    pub(crate) fn spend(&self, steps: u64) {
        self.spent.fetch_add(steps, Relaxed);
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Steps done, and steps announced so far.
    pub fn progress(&self) -> (u64, u64) {
        let done = self.done.load(Relaxed);
        (done, self.total.load(Relaxed).max(done))
    }
}

/// One of some shares of a job. Together they are the whole job, and each is the same on any machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl From<(usize, usize)> for Shard {
    fn from((index, count): (usize, usize)) -> Self {
        Self { index, count }
    }
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Items are dealt out in turn, since neighbours tend to be alike in cost.
    pub fn owns(self, item: usize) -> bool {
        item % self.count == self.index
    }

    pub fn of(self, items: usize) -> Vec<usize> {
        (self.index..items).step_by(self.count).collect()
    }
}
