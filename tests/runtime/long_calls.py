"""Interrupts each long call while it works, and prints the processor seconds that it took to stop, as JSON.

The processor's time, on one thread, does not depend on what else the machine is doing.
"""

import inspect
import json
import math
import signal
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import weaklink as wl
from feeds import DAY, write_feed

#: The signal comes so many seconds after the call starts, or so many after it first tells of progress.
AT_LATEST, AFTER_PROGRESS = 0.15, 0.02


def grid(side):
    draw, nodes = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    links = {
        "source": np.append(nodes[:, :-1], nodes[:-1]),
        "target": np.append(nodes[:, 1:], nodes[1:]),
    }
    links |= {name: draw.uniform(0.1, 0.9, len(links["source"])) for name in ("cost", "quality", "failure_probability")}
    return wl.Network(pl.DataFrame(links).with_columns(capacity=10))


def city(folder):
    """Buses along the rows and the columns of a square of stops."""
    trips = {}
    for line in range(24):
        for name, stops in (
            ("row", [f"{line}-{at}" for at in range(24)]),
            ("column", [f"{at}-{line}" for at in range(24)]),
        ):
            for run in range(8):
                calls = enumerate(stops[:: 1 if run % 2 else -1])
                trips[f"{name}{line}-{run % 2}/{run}"] = [(stop, 9 * run + line % 7 + at) for at, stop in calls]
    return wl.read_gtfs(write_feed(folder, trips), date=DAY)


def long_calls(folder):
    demo, town, land, buses = wl.demo_network(), grid(20), grid(120), city(folder / "feed")
    few = {"origin": np.arange(200), "destination": 399 - np.arange(200), "demand": np.full(200, 30)}
    many = {"origin": np.arange(7000), "destination": 14_399 - np.arange(7000), "demand": np.ones(7000)}
    tied = wl.Network(land.links.with_columns(pl.col("quality").round(1)))
    named = wl.Network(land.links, land.nodes.with_columns(name=pl.col("node_id").cast(pl.String)))
    draw = np.random.default_rng(0)
    tree = wl.Network({"source": np.arange(1, 900), "target": draw.integers(np.arange(1, 900))})
    tracks = {"source": draw.integers(900, size=3000), "target": draw.integers(900, size=3000)}
    return [
        partial(wl.egress, named, safety=[0], max_routes=9),
        partial(wl.plan_connections, tree, tracks | {"length": draw.uniform(1, 2, 3000)}, budget=99),
        partial(wl.count_breakups, demo, max_links=22),
        partial(wl.worst_breakups, demo, max_links=22),
        partial(wl.next_breakups, demo, [0], max_links=22),
        partial(wl.link_involvement, demo, max_links=8, max_rows=None),
        partial(wl.write_breakups, demo, folder / "all", max_links=16, max_rows=None),
        partial(wl.iter_breakups, demo, max_links=16, max_rows=None),
        partial(wl.breakup_frontier, demo, max_links=30, prove=30),
        partial(wl.likely_breakups, town, max_links=22, top=10_000),
        partial(wl.plan_protection, demo, max_links=20, budget=20),
        partial(wl.demand_reliability, tied, ties="paths"),
        partial(wl.reliability_series, tied, tied.links.with_columns(time=8), ties="paths"),
        partial(wl.improvement_gain, land),
        partial(wl.plan_improvements, land, budget=1000),
        partial(wl.facility_access, land, [0], runs=10**5),
        partial(wl.plan_facilities, land, [0], budget=9, runs=10**5),
        partial(wl.facility_sweep, town, placements=1000, runs=100),
        partial(wl.isolation_risk, land, [0], runs=10**6),
        partial(wl.plan_retrofits, land, [0], budget=9, runs=10**6),
        partial(wl.link_failures, town, max_links=3, max_steps=None),
        partial(wl.robustness_index, land, [0]),
        partial(wl.link_betweenness, land),
        partial(wl.attack, town, mode="random", runs=10**5),
        partial(wl.grerec_study),
        partial(wl.network_study, [grid(12)] * 100),
        partial(wl.compare_with_grerec, grid(12), samples=1000),
        partial(wl.lifelines, land, top=10**6),
        partial(wl.scenario, land, [0], demand=many),
        partial(wl.assign, land, many),
        partial(wl.closure_delays, town, few),
        partial(wl.transit_reliability, buses, k=12),
        partial(wl.calibrate_p, buses, k=12),
        partial(wl.reliability_curve, buses, k=12),
        partial(wl.compare_timetables, buses, buses, k=12),
        partial(wl.stop_closures, buses),
        partial(wl.stop_closures, buses, screen=200),
        partial(wl.worst_transit_closures, buses, top=200),
        partial(wl.transit_closures, buses, routes=[f"row{line}-0" for line in range(24)]),
        partial(wl.assess, land),
    ]


def seconds_to_stop(call):
    """None if it ended by itself."""
    due = math.inf

    def signal_within(seconds):
        nonlocal due
        if time.process_time() + seconds < due:
            due = time.process_time() + seconds
            signal.setitimer(signal.ITIMER_PROF, seconds)

    try:
        signal_within(AT_LATEST)
        found = call(threads=1, progress=lambda *_: signal_within(AFTER_PROGRESS))
        for _ in found if inspect.isgenerator(found) else ():
            pass
    except KeyboardInterrupt:
        return time.process_time() - due
    signal.setitimer(signal.ITIMER_PROF, 0)
    return None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # Python's own handler of Ctrl-C, on a timer of the processor.
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    for call in long_calls(Path(sys.argv[1])):
        print(json.dumps([call.func.__name__, seconds_to_stop(call)]), flush=True)
    # Otherwise CPython ends by SIGINT if an interrupt once passed through exec(), even though it was caught.
    sys.exit(0)
