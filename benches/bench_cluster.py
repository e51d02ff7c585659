"""Many cores, simulated: each task is run and timed on one core, and given to the first worker that is free."""

import heapq
import os
import pickle
import tempfile
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import weaklink as wl
from bench_cuts import czech
from harness import duration, heading, in_fresh_process, row
from weaklink import _core

WORKERS = 64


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


def write(scratch, net, **options):
    wl.write_breakups(net, tempfile.mkdtemp(dir=scratch), **options)


def span_of(job):
    """The seconds on one thread, those of CPU, and those that unlimited cores would still take."""
    if job.func is not write:
        alone, cpu, overlap = timed(partial(job, threads=1))
        return alone, cpu, alone - overlap
    # Files are encoded outside the core, so their times are taken from the reports of progress, one for each.
    ends = []
    alone, cpu, overlap = timed(partial(job, threads=1, progress=lambda *_: ends.append(time.perf_counter())))
    files = [later - earlier for earlier, later in pairwise(ends)]
    return alone, cpu, alone - overlap - sum(files) + max(files)


def jobs(scratch):
    zlin, proof = czech("zlin"), partial(wl.breakup_frontier, czech("czech_republic"), weight=None)
    return {
        "100 worst up to 11 links": partial(wl.worst_breakups, zlin, max_links=11),
        "Count up to 9 links": partial(wl.count_breakups, zlin, max_links=9),
        "Involvement up to 6 links and 5 pieces": partial(wl.link_involvement, zlin, max_links=6, max_components=5),
        "Writing up to 6 links and 4 pieces": partial(write, scratch, zlin, max_links=6, max_components=4),
        "Czech Republic, proof to 19 links": partial(proof, max_links=19, prove=19),
        "Czech Republic, proof to 21 links": partial(proof, max_links=21, prove=21),
    }


def measure(name, scratch):
    job = jobs(scratch)[name]
    alone, cpu, span = span_of(job)
    taken = simulated(partial(job, threads=1), WORKERS)
    row(f"{name} ({duration(alone)} on one core)", taken, 100 * alone / WORKERS / taken, "% efficiency", at_least=70)
    row("… threads: work over span", None, alone / span, "", at_least=200)
    row(f"… CPU time of {WORKERS} threads", None, timed(partial(job, threads=WORKERS))[1] / cpu, "× one", at_most=1.3)


def run():
    heading(
        "Many cores (simulated)",
        f"Efficiency is the time on one core without an executor, over {WORKERS} workers times the simulated time. "
        "Serial parts and pickling are included; a network's delays are not. Jobs are on Zlín, unless said.",
    )
    # Or polars would encode files on further cores.
    with patch.dict(os.environ, POLARS_MAX_THREADS="1"), tempfile.TemporaryDirectory() as scratch:
        for name in jobs(scratch):
            in_fresh_process(measure, name, scratch)
