"""Many cores, simulated: each task is run and timed on one core, and given to the first worker that is free."""

import heapq
import pickle
import tempfile
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import weaklink as wl
from bench_cuts import czech
from harness import duration, heading, row
from weaklink import _core


class Stopwatch(Executor):
    """Passes for a pool of so many workers. Each is a thread of its own, which keeps what it has prepared."""

    def __init__(self, workers):
        self._max_workers = workers
        self.workers = [ThreadPoolExecutor(1) for _ in range(workers)]
        self.round, self.free_at = None, [(0.0, number) for number in range(workers)]
        self.spent = 0

    def submit(self, function, /, *arguments):
        request, future = pickle.dumps((function, arguments)), Future()
        # The tasks of one round share their packed work. Rounds do not overlap.
        if arguments[1] is not self.round:
            self.round, now = arguments[1], self.makespan()
            self.free_at = [(now, number) for number in range(len(self.workers))]
        sent = time.perf_counter()
        free, worker = self.free_at[0]
        reply, taken = self.workers[worker].submit(self._timed, request).result()
        heapq.heapreplace(self.free_at, (free + taken, worker))
        self.spent += time.perf_counter() - sent
        future.set_result(pickle.loads(reply))
        return future

    def makespan(self):
        return max(self.free_at)[0]

    def _timed(self, request):
        started = time.perf_counter()
        function, arguments = pickle.loads(request)
        return pickle.dumps(function(*arguments)), time.perf_counter() - started


def simulated(job, workers):
    """The seconds on so many workers. All that the calling process does counts as serial."""
    watch, started = Stopwatch(workers), time.perf_counter()
    job(executor=watch)
    return time.perf_counter() - started - watch.spent + watch.makespan()


def timed(job):
    """The seconds on the clock, those of CPU, and those that unlimited cores would save."""
    before = time.perf_counter(), time.process_time(), _core.overlap()
    job()
    return time.perf_counter() - before[0], time.process_time() - before[1], _core.overlap() - before[2]


def write(net, **options):
    with tempfile.TemporaryDirectory() as folder:
        wl.write_breakups(net, folder, **options)


def run():
    zlin = czech("zlin")
    heading(
        "Many cores (simulated)",
        "Efficiency is the time on one core without an executor, over the workers times the simulated time. Serial "
        "parts and pickling are included; a network's delays are not. All jobs are on Zlín.",
    )
    for name, job, target in (
        ("100 worst up to 9 links", partial(wl.worst_breakups, zlin, max_links=9), 40),
        ("100 worst up to 11 links", partial(wl.worst_breakups, zlin, max_links=11), 70),
        ("Count up to 9 links", partial(wl.count_breakups, zlin, max_links=9), 70),
        ("Involvement up to 5 links", partial(wl.link_involvement, zlin, max_links=5), 70),
        ("Writing up to 5 links and 4 pieces", partial(write, zlin, max_links=5, max_components=4), 70),
    ):
        alone, cpu, overlap = timed(partial(job, threads=1))
        for workers in (64, 256):
            taken = simulated(partial(job, threads=1), workers)
            label = f"{name} ({duration(alone)} on one core), 64 workers" if workers == 64 else "… 256 workers"
            row(label, taken, 100 * alone / workers / taken, "% efficiency", at_least=target if workers == 64 else None)
        if target == 70:
            if job.func is not write:
                row("… threads: work over span", None, alone / (alone - overlap), "", at_least=200)
            row("… CPU time of 64 threads", None, timed(partial(job, threads=64))[1] / cpu, "× one", at_most=1.3)
