"""Each road analysis at ten times the size."""

import numpy as np
import weaklink as wl
from harness import heading, row, side_by_side

JOBS = {
    "100 worst break-ups up to 4 links": wl.worst_breakups,
    "Alpha and criticality, all pairs": wl.demand_reliability,
    "Access to 20 facilities, 100 runs": lambda net: wl.facility_access(net, spread(net, 20)),
    "Every single failure, 10 OD nodes": lambda net: wl.link_failures(net, max_links=1, od=spread(net, 10)),
}


def spread(net, count):
    return np.linspace(0, len(net.nodes) - 1, count).astype(int).tolist()


def made_up(side):
    net, draw = wl.grerec(side, side, 0.8, 0.05), np.random.default_rng(0)
    return wl.Network(net.links.with_columns(quality=draw.random(len(net.links))), net.nodes.drop("od"))


def run():
    small, large = made_up(77), made_up(243)
    heading("Growth", f"Made-up GREREC networks of {len(small.links):,} and {len(large.links):,} links.")
    for name, job in JOBS.items():
        before, after = side_by_side(*(lambda net=net, job=job: job(net) for net in (small, large)))
        row(name, after, after / before, "× the smaller", at_most=12 if job is wl.worst_breakups else None)
