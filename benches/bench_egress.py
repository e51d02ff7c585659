"""Ways out, and plans of connections."""

from functools import partial

import igraph
import numpy as np
import polars as pl
import weaklink as wl
from bench_cuts import czech
from harness import DATA, duration, heading, row, seconds, side_by_side

SAMPLED_NODES = 300


def safe_node(net):
    """The first with most links, so that it limits nobody's routes."""
    return pl.concat([net.links["source"], net.links["target"]]).mode().min()


def seconds_in_igraph(net, routes):
    """For a maximum flow from every node, by those of a sample. They must agree with ours."""
    number = {node: at for at, node in enumerate(net.nodes["node_id"])}
    graph = igraph.Graph(len(number), [(number[a], number[b]) for a, b in net.links.select("source", "target").rows()])
    goal = number[safe_node(net)]
    sample = [node for node in np.random.default_rng(0).choice(len(number), SAMPLED_NODES).tolist() if node != goal]
    flows = []
    taken = seconds(lambda: flows.extend(graph.maxflow_value(node, goal) for node in sample), 1)
    assert np.minimum(flows, 3).tolist() == routes.gather(sample).to_list()
    return taken / len(sample) * len(number)


def joined_copies(net, count):
    """Each is joined to the one before by three links, so that the routes to safety run through them all."""
    nodes, links = net.nodes.select("node_id", "population"), net.links.select("source", "target")
    size, hubs = nodes["node_id"].max() + 1, wl.egress(net, safety=[safe_node(net)]).nodes.filter(routes=3)["node_id"]
    joins = pl.DataFrame({"source": hubs.head(3) - size, "target": hubs.tail(3)})
    every = [pl.concat([links, joins] if copy else [links]) + copy * size for copy in range(count)]
    moved = [nodes.with_columns(pl.col("node_id") + copy * size) for copy in range(count)]
    return wl.Network(pl.concat(every), pl.concat(moved))


def routes():
    net = czech("czech_republic")
    count = partial(wl.egress, safety=[safe_node(net)], threads=1)
    taken, theirs = seconds(partial(count, net), 9), seconds_in_igraph(net, count(net).nodes["routes"])
    row(
        f"Czech Republic, every node; igraph takes {duration(theirs)}", taken, theirs / taken, "× igraph", at_least=1000
    )
    small, large = side_by_side(*(partial(count, joined_copies(net, copies)) for copies in (1, 10)), rounds=15)
    row("… ten joined copies", large, large / small, "× one", at_most=12)
    deeper = seconds(partial(count, net, max_routes=5), 3)
    row("… up to 5 routes", deeper, theirs / deeper, "× igraph")


def plans():
    region = wl.read_region(DATA / "osm" / "liechtenstein-latest.osm.pbf", population="place=town,village")
    report = seconds(lambda: wl.assess(region), 3)
    times = []
    for budget in (1000, 5000, 20_000, 50_000, np.inf):
        assert wl.plan_connections(region, budget=budget).optimal
        times.append(seconds(partial(wl.plan_connections, region, budget=budget), 3))
    title = f"Liechtenstein, {len(region.minor_roads):,} minor roads: the slowest proven plan of five budgets"
    row(title, max(times), max(times) / report, "× `assess`", at_most=1)


def run():
    heading(
        "Ways out", f"igraph runs a maximum flow for each of {SAMPLED_NODES} nodes, and is scaled to all. One thread."
    )
    routes()
    plans()
