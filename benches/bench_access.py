"""Access against the paper's Algorithm 1 in igraph, and against gravel-fragility."""

import numpy as np
import weaklink as wl
from bench_cuts import czech
from bench_percolation import grid
from harness import duration, heading, in_fresh_process, row, seconds, side_by_side


def algorithm_1(graph, facilities):
    """One run's curve: at each 1% removed, the components that hold a facility."""
    order = np.random.default_rng(0).permutation(graph.ecount())
    for step in range(1, 101):
        damaged = graph.copy()
        damaged.delete_edges(order[: step * len(order) // 100].tolist())
        component = np.array(damaged.connected_components().membership)
        np.isin(component, component[facilities]).mean()


def gravel_monte_carlo(net, ends, facilities, runs):
    """Its preprocessing is not timed."""
    import gravel

    arcs = np.concatenate([ends, ends[:, ::-1]]).astype(np.uint32)
    graph = gravel.Graph.from_coo(len(net.nodes), arcs[:, 0].copy(), arcs[:, 1].copy(), np.ones(len(arcs)))
    hierarchy = gravel.build_ch(graph)
    index, config = gravel.ShortcutIndex(hierarchy), gravel.StochasticFragilityConfig()
    config.monte_carlo_runs = runs
    config.od_pairs = list(
        zip(np.random.default_rng(1).integers(len(net.nodes), size=20).tolist(), facilities, strict=True)
    )
    return lambda: gravel.stochastic_fragility(graph, hierarchy, index, [0.05] * graph.edge_count, config)


def million_links(runs):
    net = grid(708)
    return seconds(lambda: wl.facility_access(net, range(0, len(net.nodes), 25_000), runs=runs), 1)


def run():
    import igraph

    net = czech("czech_republic")
    net = wl.Network(net.links.with_columns(failure_probability=0.05), net.nodes)
    ends = np.array(net.to_rustworkx().edge_list())
    rows = np.random.default_rng(0).choice(len(net.nodes), 20, replace=False).tolist()
    facilities, graph = net.nodes["node_id"].gather(rows), igraph.Graph(ends.tolist())
    paper = side_by_side(lambda: algorithm_1(graph, rows))[0]
    heading(
        "Access",
        f"The baseline is the paper's Algorithm 1 in igraph at 1% steps, for the curve alone: {duration(paper)} a run. "
        "gravel-fragility has no job with facilities. Its nearest fails each arc with the same probability "
        "(0.05), and finds "
        "the detours of 20 pairs that end at the facilities, timed on 6 runs and scaled. Ours fails whole "
        "roads, and says of "
        "all 22,182 nodes whether they reach any facility, with no distances.",
    )
    taken = seconds(lambda: wl.facility_access(net, facilities, runs=1000), 3)
    row(
        "Czech Republic, 20 facilities, 1,000 runs, every loss and gain",
        taken,
        1000 * paper / taken,
        "× the baseline",
        at_least=500,
    )
    taken, peer = side_by_side(
        lambda: wl.isolation_risk(net, facilities), gravel_monte_carlo(net, ends, rows, 6), rounds=1
    )
    row("… `isolation_risk`, 1,000 runs", taken, 1000 / 6 * peer / taken, "× gravel-fragility", at_least=5)
    (_, few), (taken, many) = in_fresh_process(million_links, 10), in_fresh_process(million_links, 100)
    row("A grid of a million links, 100 runs", taken, many, "MB", at_most=1000)
    row("… peak memory", None, many / few, "× that of 10 runs", at_most=1.1)
