"""Timing, peak memory and the printed table."""

import multiprocessing
import os
import re
import resource
import statistics
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DATA = Path(os.environ.get("WEAKLINK_DATA", Path(__file__).resolve().parents[2] / "shared")) / "data"


def seconds(job, repeats=5, budget=6.0):
    """The median of a few runs. A slow job runs fewer times."""
    times = []
    while len(times) < repeats and sum(times) < budget:
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def side_by_side(*jobs, rounds=3):
    """The best time of each job over alternating runs, so that a busy spell of the machine hits all alike."""
    return [min(times) for times in zip(*([seconds(job, 1) for job in jobs] for _ in range(rounds)), strict=True)]


def in_fresh_process(function, *arguments):
    """What the function returns, and the peak megabytes of a process that did nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function, *arguments):
    warnings.simplefilter("ignore")
    return function(*arguments), peak_megabytes()


def peak_megabytes():
    if sys.platform == "linux":
        # Here ru_maxrss carries over from the parent process.
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(time_taken):
    if time_taken < 1e-3:
        return f"{time_taken * 1e6:.0f} µs"
    return f"{time_taken * 1e3:.3g} ms" if time_taken < 0.9995 else f"{time_taken:.3g} s"


def heading(title, baseline):
    print(
        f"\n## {title}\n\n{baseline}\n\n| Job | Time | Measured | Target | Met |\n|---|---|---|---|---|",
        flush=True,
    )


def row(job, time_taken, value, unit, *, at_least=None, at_most=None):
    def figure(number):
        return f"{number:,.0f} {unit}" if number >= 100 else f"{number:.3g} {unit}"

    target, met = "", ""
    if at_least is not None:
        target, met = f"≥ {figure(at_least)}", "yes" if value >= at_least else "**no**"
    if at_most is not None:
        target, met = f"≤ {figure(at_most)}", "yes" if value <= at_most else "**no**"
    print(
        f"| {job} | {duration(time_taken) if time_taken else ''} | {figure(value)} | {target} | {met} |",
        flush=True,
    )
