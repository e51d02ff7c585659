"""Many cores, simulated: each shard is run and timed on one core, then dealt to the first core that is free."""

import heapq
import pickle
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import weaklink as wl
from bench_cuts import czech
from harness import duration, heading, row, side_by_side

CORES = (16, 64, 256)


class Stopwatch(Executor):
    """Passes for a pool of so many workers. Each task runs at once, on a new thread that has prepared nothing."""

    def __init__(self, workers):
        self._max_workers, self.rounds, self.spent = workers, {}, 0

    def submit(self, function, /, *arguments):
        request, future = pickle.dumps((function, arguments)), Future()
        sent = time.perf_counter()
        with ThreadPoolExecutor(1) as worker:
            reply = worker.submit(self._timed, request).result()
        self.spent += time.perf_counter() - sent
        future.set_result(pickle.loads(reply))
        return future

    def _timed(self, request):
        started = time.perf_counter()
        function, arguments = pickle.loads(request)
        reply = pickle.dumps(function(*arguments))
        # The tasks of one round share their packed work.
        self.rounds.setdefault(arguments[1], []).append(time.perf_counter() - started)
        return reply


def simulated(job, cores):
    """The seconds on so many cores. All that the calling process does counts as serial, and rounds do not overlap."""
    watch, started = Stopwatch(cores), time.perf_counter()
    job(executor=watch)
    taken = time.perf_counter() - started - watch.spent
    for tasks in watch.rounds.values():
        free_at = [0.0] * cores
        for task in tasks:
            heapq.heapreplace(free_at, free_at[0] + task)
        taken += max(free_at)
    return taken


def run():
    zlin = czech("zlin")
    heading(
        "Many cores (simulated)",
        "Efficiency is the time on one core without an executor, over the cores times the simulated time. Serial "
        "parts and pickling are included; a network's delays are not.",
    )
    for name, call, max_links, sizes in (
        ("count", wl.count_breakups, 8, CORES),
        ("count", wl.count_breakups, 9, [64]),
        ("100 worst", wl.worst_breakups, 8, CORES),
        ("100 worst", wl.worst_breakups, 10, [64]),
    ):
        job, repeats = partial(call, zlin, max_links=max_links, threads=1), 3 if max_links == 8 else 1
        alone = side_by_side(job, rounds=repeats)[0]
        for cores in sizes:
            taken = min(simulated(job, cores) for _ in range(repeats))
            label = f"Zlín, {name} up to {max_links} links ({duration(alone)} on one core), {cores} cores"
            target = 80 if (max_links, cores) == (8, 64) else None
            row(label, taken, 100 * alone / cores / taken, "% efficiency", at_least=target)
