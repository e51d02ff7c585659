"""Link failures against igraph recomputing the distances for each scenario."""

import math
import random

import numpy as np
import weaklink as wl
from bench_cuts import czech
from harness import heading, in_fresh_process, row, seconds, side_by_side


def baseline(net, max_links, od=None, samples=20):
    import igraph

    graph = igraph.Graph(
        len(net.nodes), list(net.to_rustworkx().edge_list()), edge_attrs={"cost": net.links["cost"].to_list()}
    )
    draw = random.Random(0)

    def scenarios():
        for _ in range(samples):
            damaged = graph.copy()
            damaged.delete_edges(draw.sample(range(graph.ecount()), max_links))
            damaged.distances(od, od, weights="cost")

    return side_by_side(scenarios)[0] / samples * sum(math.comb(graph.ecount(), size + 1) for size in range(max_links))


def whole_study():
    return seconds(wl.grerec_study, 1)


def run():
    heading("Link failures", "The baseline is igraph recomputing the distances for each scenario, sampled and scaled.")
    grid, zlin, draw = wl.grerec(15, 15, 1, 0.6), czech("zlin"), np.random.default_rng(0)
    zlin = wl.Network(zlin.links.with_columns(cost=draw.uniform(1, 10, len(zlin.links))), zlin.nodes)
    od = draw.choice(len(zlin.nodes), 100, replace=False).tolist()
    first_target = baseline(grid, 3) / 100_000
    for job, work, slow, target in (
        (
            f"15 by 15 GREREC, {len(grid.links)} links, all pairs, up to 3 failures",
            lambda: wl.link_failures(grid),
            first_target * 100_000,
            100_000,
        ),
        (
            "Zlín, all pairs, every single failure",
            lambda: wl.link_failures(zlin, max_links=1),
            baseline(zlin, 1, samples=3),
            300,
        ),
        (
            "Zlín, 100 OD nodes, up to 2 failures",
            lambda: wl.link_failures(zlin, max_links=2, od=zlin.nodes["node_id"].gather(od)),
            baseline(zlin, 2, od),
            2000,
        ),
    ):
        taken = seconds(work, 3)
        row(job, taken, slow / taken, "× the baseline", at_least=target)
    taken, megabytes = in_fresh_process(whole_study)
    row("The whole study of 300 samples", taken, taken / first_target, "× the first row's target time", at_most=30)
    row("… peak memory", None, megabytes, "MB", at_most=1000)
