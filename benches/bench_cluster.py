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
        self._max_workers, self.tasks, self.spent = workers, [], 0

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
        self.tasks.append(time.perf_counter() - started)
        return reply


def simulated(job, cores, rounds=3):
    """The seconds on so many cores. All that the calling process does counts as serial."""
    serial, tasks = [], []
    for _ in range(rounds):
        watch, started = Stopwatch(cores), time.perf_counter()
        job(executor=watch)
        serial.append(time.perf_counter() - started - watch.spent)
        tasks.append(watch.tasks)
    free_at = [0.0] * cores
    for times in zip(*tasks, strict=True):
        heapq.heapreplace(free_at, free_at[0] + min(times))
    return min(serial) + max(free_at)


def run():
    zlin = czech("zlin")
    heading(
        "Many cores (simulated)",
        "Efficiency is the time on one core without an executor, over the cores times the simulated time.",
    )
    for name, call, target in (
        ("count up to 8 links", partial(wl.count_breakups, max_links=8), 80),
        ("100 worst up to 8 links", partial(wl.worst_breakups, max_links=8), 80),
    ):
        job = partial(call, zlin, threads=1)
        alone = side_by_side(job)[0]
        for cores in CORES:
            taken = simulated(job, cores)
            label = f"Zlín, {name} ({duration(alone)} on one core), {cores} cores"
            row(label, taken, 100 * alone / cores / taken, "% efficiency", at_least=target if cores == 64 else None)
