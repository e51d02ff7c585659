"""Equilibrium against AequilibraE, and scans against cold solves."""

import logging
import os

import numpy as np
import polars as pl
import weaklink as wl
from harness import DATA, duration, heading, in_fresh_process, row, seconds, side_by_side

# Minutes for a cent, and for a metre.
CHICAGO = {"toll_weight": 0.02, "length_weight": 0.04 / 1609.344}


def model(name):
    region = wl.read_region(DATA / "tntp" / name, infer=False, outside=None)
    return region.net, region.demand


def peer_seconds(net, demand, zones, gap):
    """Biconjugate Frank-Wolfe on one thread."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    logging.disable(logging.WARNING)
    graph, centroids = Graph(), np.arange(1, zones + 1)
    graph.network = net.links.select(
        pl.col("link_id") + 1,
        "capacity",
        "b",
        "power",
        a_node="source",
        b_node="target",
        direction=1,
        # It takes no time of 0.
        time=pl.col("cost").clip(1e-6),
        fixed=pl.col("toll") * CHICAGO["toll_weight"] + pl.col("length") * CHICAGO["length_weight"],
    ).to_pandas()
    graph.prepare_graph(centroids)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=zones, matrix_names=["trips"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = centroids, 0
    matrix.matrices[demand["origin"].to_numpy() - 1, demand["destination"].to_numpy() - 1, 0] = demand["demand"]
    matrix.computational_view(["trips"])
    cars, run = TrafficClass("cars", graph, matrix), TrafficAssignment()
    cars.set_fixed_cost("fixed")
    run.set_classes([cars])
    run.set_vdf("BPR")
    run.set_vdf_parameters({"alpha": "b", "beta": "power"})
    run.set_capacity_field("capacity")
    run.set_time_field("time")
    run.set_algorithm("bfw")
    run.set_cores(1)
    run.max_iter, run.rgap_target = 1000, gap
    return seconds(run.execute, 1)


def berlin():
    net, demand = model("Berlin-Center")
    return seconds(lambda: wl.assign(net, demand, threads=1), 1)


def run():
    heading("Congestion", "On one thread, unless said. Reading is left out.")
    net, demand = model("Chicago-Sketch")
    taken = seconds(lambda: wl.assign(net, demand, gap=1e-10, threads=1, **CHICAGO), 3)
    peer = peer_seconds(net, demand, 387, 1e-4)
    row("Chicago Sketch to 1e-10", taken, taken / peer, f"× AequilibraE to 1e-4 ({duration(peer)})", at_most=0.2)
    net, demand = model("Anaheim")
    one, two = side_by_side(*(lambda n=n: wl.closure_delays(net, demand, threads=n) for n in (1, 2)), rounds=2)
    full = wl.closure_delays(net, demand)
    ends = net.links.join(full.gather_every(8), on="link_id").select("source", "target").rows()
    without = [
        wl.Network(
            net.links.filter(~(pl.col("source").is_in(pair) & pl.col("target").is_in(pair))), net.nodes, directed=True
        )
        for pair in ends
    ]
    cold = (
        seconds(lambda: [wl.assign(less, demand, gap=1e-8, threads=1) for less in without], 1) * len(full) / len(ends)
    )
    row("Anaheim, all 634 roads at 1e-8", one, cold / one, "× cold solves (sampled)", at_least=4)
    row("… two threads", two, one / two, "× one thread", at_least=1.8)
    worst = full.drop_nulls("loss").top_k(20, by="loss")
    for screen in (40, 100):
        solved = wl.closure_delays(net, demand, screen=screen).drop_nulls("total_time")
        found = len(worst.join(solved, on="link_id"))
        row(f"… `screen={screen}`, which solves {len(solved)}", None, found, "of the worst 20")
    taken, megabytes = in_fresh_process(berlin)
    row("Berlin Center to 1e-6", taken, megabytes, "MB", at_most=2000)
