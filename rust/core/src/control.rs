//! Cancellation and progress, shared between a computation and whoever waits for it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

#[derive(Debug, Default)]
pub struct Control {
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
    spent: AtomicU64,
    /// In nanoseconds.
    overlap: AtomicU64,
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

    /// Runs numbered tasks in order, each on the first thread that is free. Returns each thread's state.
    pub(crate) fn share_out<S: Send>(
        &self,
        tasks: usize,
        new_state: impl Fn() -> S + Sync,
        run: impl Fn(&mut S, usize) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let (next, work, longest) = (AtomicUsize::new(0), AtomicU64::new(0), AtomicU64::new(0));
        let take_tasks = |_| {
            let mut state = new_state();
            loop {
                let task = next.fetch_add(1, Relaxed);
                if task >= tasks {
                    return Ok(state);
                }
                let started = Instant::now();
                self.check().and_then(|()| run(&mut state, task)).inspect_err(|_| next.store(tasks, Relaxed))?;
                let taken = started.elapsed().as_nanos() as u64;
                work.fetch_add(taken, Relaxed);
                longest.fetch_max(taken, Relaxed);
            }
        };
        let threads = rayon::current_num_threads().min(tasks);
        let states = (0..threads).into_par_iter().with_max_len(1).map(take_tasks).collect();
        self.overlap.fetch_add(work.into_inner() - longest.into_inner(), Relaxed);
        states
    }

    /// As `share_out`, for tasks that own what they write to.
    pub fn in_turn<S: Send, T>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        new_state: impl Fn() -> S + Sync,
        run: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let (count, tasks) = (tasks.len(), Mutex::new(tasks));
        let next = || tasks.lock().ok()?.next();
        self.share_out(count, new_state, |state, _| next().map_or(Ok(()), |task| run(state, task))).map(drop)
    }

    /// The results of numbered tasks, in order.
    pub(crate) fn map<T: Send>(&self, tasks: usize, run: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let states = self.share_out(tasks, Vec::new, |done, task| run(task).map(|one| done.push((task, one))))?;
        let mut results: Vec<_> = states.into_iter().flatten().collect();
        results.sort_unstable_by_key(|&(task, _)| task);
        Ok(results.into_iter().map(|(_, one)| one).collect())
    }

    /// What unlimited cores would save on the tasks that were shared out. On one thread, the time taken less this
    /// is the span of the job.
    pub fn overlap(&self) -> Duration {
        Duration::from_nanos(self.overlap.load(Relaxed))
    }

    /// Steps done, and steps announced so far.
    pub fn progress(&self) -> (u64, u64) {
        let done = self.done.load(Relaxed);
        (done, self.total.load(Relaxed).max(done))
    }
}

/// One of some shares of a job. Together they are the whole job, and each is the same on any machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

    /// One of some shares of this share.
    pub fn divided(self, index: usize, count: usize) -> Self {
        Self { index: self.index + self.count * index, count: self.count * count }
    }

    pub fn of(self, items: usize) -> Vec<usize> {
        (self.index..items).step_by(self.count).collect()
    }
}
