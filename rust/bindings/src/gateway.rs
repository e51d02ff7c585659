//! The one way into a long core call: it releases the GIL, picks the threads, reports progress, and turns
//! Ctrl-C and core errors into Python exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use weaklink_core::Error;
use weaklink_core::control::Control;

pyo3::import_exception!(weaklink.errors, WeaklinkError);
pyo3::import_exception!(weaklink.errors, InputError);
pyo3::import_exception!(weaklink.errors, TooLargeError);

/// How often the waiting thread looks for signals. A result wakes it at once.
const POLL: Duration = Duration::from_millis(50);

/// The most pools kept alive for later calls.
const CACHED_POOLS: usize = 4;

/// The nanoseconds of `Control::overlap` in all calls so far.
static OVERLAP: AtomicU64 = AtomicU64::new(0);

/// For benchmarks: the seconds that unlimited cores would have saved in this process.
#[pyfunction]
pub fn overlap() -> f64 {
    OVERLAP.load(Relaxed) as f64 / 1e9
}

/// How to run a call; built by `running` in `runtime/jobs.py`.
#[derive(FromPyObject)]
pub struct Job {
    threads: usize,
    report: Option<Py<PyAny>>,
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        Error::Invalid(message) => InputError::new_err(message),
        Error::TooLarge(message) => TooLargeError::new_err(message),
    }
}

/// Pools are kept by process too, since a forked child has none of its parent's threads. The lock is only
/// taken under the GIL, so no fork from Python can happen while it is held.
fn pool(_gil: Python<'_>, threads: usize) -> PyResult<Arc<ThreadPool>> {
    static POOLS: Mutex<Vec<(u32, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if pools.first().is_some_and(|&(owner, _)| owner != process) {
        std::mem::forget(std::mem::take(&mut *pools));
    }
    // The tasks of a Python thread pool ask for one thread each, and must not queue for the same.
    let fits =
        |pool: &Arc<ThreadPool>| pool.current_num_threads() == threads && (threads > 1 || Arc::strong_count(pool) == 1);
    if let Some((_, pool)) = pools.iter().find(|(_, pool)| fits(pool)) {
        return Ok(Arc::clone(pool));
    }
    let pool = Arc::new(new_pool(threads)?);
    pools.truncate(CACHED_POOLS - 1);
    pools.insert(0, (process, Arc::clone(&pool)));
    Ok(pool)
}

fn new_pool(threads: usize) -> PyResult<ThreadPool> {
    // A worker that waits runs other tasks on the same stack, so nested searches need a deep one.
    let built = ThreadPoolBuilder::new().num_threads(threads).stack_size(32 << 20).build();
    built
        .map_err(|error| WeaklinkError::new_err(format!("Could not start {threads} threads ({error}). Ask for fewer.")))
}

/// From a core call to the thread that waits for it.
enum Message<T, Q, A> {
    Question(Q, SyncSender<A>),
    /// None after a panic.
    Finished(Option<weaklink_core::Result<T>>),
}

impl Job {
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> weaklink_core::Result<T> + Send,
    ) -> PyResult<T> {
        self.run_on(py, &*pool(py, self.threads)?, |_, ()| Ok(()), |control, _| work(control))
    }

    /// For work that puts questions to Python. The calling thread answers them, so it still sees Ctrl-C.
    pub fn run_asking<T: Send, Q: Send, A: Send>(
        &self,
        py: Python<'_>,
        answer: impl Fn(Python<'_>, Q) -> PyResult<A> + Sync,
        work: impl FnOnce(&Control, &(dyn Fn(Q) -> weaklink_core::Result<A> + Sync)) -> weaklink_core::Result<T> + Send,
    ) -> PyResult<T> {
        // Its threads wait for answers, which may come from calls that would queue behind them in a shared pool.
        self.run_on(py, &new_pool(self.threads)?, answer, work)
    }

    fn run_on<T: Send, Q: Send, A: Send>(
        &self,
        py: Python<'_>,
        pool: &ThreadPool,
        answer: impl Fn(Python<'_>, Q) -> PyResult<A> + Sync,
        work: impl FnOnce(&Control, &(dyn Fn(Q) -> weaklink_core::Result<A> + Sync)) -> weaklink_core::Result<T> + Send,
    ) -> PyResult<T> {
        let control = &Control::default();
        let outcome = py.detach(|| {
            let (sender, receiver) = sync_channel(1);
            // Leaving the scope waits for the workers, which stop soon after a cancellation.
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| {
                    let ask = |question| {
                        let (reply, replies) = sync_channel(1);
                        drop(sender.send(Message::Question(question, reply)));
                        replies.recv().map_err(|_| Error::Cancelled)
                    };
                    drop(sender.send(Message::Finished(catch_unwind(AssertUnwindSafe(|| work(control, &ask))).ok())));
                });
                // Once this is dropped, nothing waits to be sent or answered.
                let receiver = receiver;
                loop {
                    match receiver.recv_timeout(POLL) {
                        Err(RecvTimeoutError::Timeout) => Python::attach(|py| self.poll(py, control)),
                        Ok(Message::Question(question, reply)) => Python::attach(|py| {
                            self.poll(py, control)?;
                            answer(py, question).map(|answer| drop(reply.send(answer)))
                        }),
                        Ok(Message::Finished(outcome)) => return PyResult::Ok(outcome),
                        Err(RecvTimeoutError::Disconnected) => return Ok(None),
                    }
                    .inspect_err(|_| control.cancel())?;
                }
            })
        })?;
        OVERLAP.fetch_add(control.overlap().as_nanos() as u64, Relaxed);
        let bug = || WeaklinkError::new_err("Internal error in the core. Please report it, with the input.");
        let value = outcome.ok_or_else(bug)?.map_err(to_python)?;
        self.poll(py, control)?;
        Ok(value)
    }

    fn poll(&self, py: Python<'_>, control: &Control) -> PyResult<()> {
        py.check_signals()?;
        self.report.as_ref().map_or(Ok(()), |report| report.call1(py, control.progress()).map(drop))
    }
}
