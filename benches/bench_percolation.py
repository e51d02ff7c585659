"""Percolation against scipy's Dijkstra and minimum spanning tree, and plans against rules of thumb."""

import numpy as np
import polars as pl
import weaklink as wl
from harness import DATA, duration, heading, in_fresh_process, row, seconds, side_by_side


def with_qualities(net, digits=17):
    quality = np.random.default_rng(0).random(len(net.links)).round(digits)
    return wl.Network(net.links.with_columns(quality=quality), net.nodes, directed=net.directed)


def tntp(name):
    return wl.read_network(DATA / "tntp" / name)


def sparse(net):
    from scipy.sparse import csr_array

    ends = (np.searchsorted(net.nodes["node_id"], net.links[end]) for end in ("source", "target"))
    return csr_array((net.links["quality"].to_numpy(), tuple(ends)), shape=(len(net.nodes),) * 2)


def seconds_an_origin(net):
    from scipy.sparse.csgraph import dijkstra

    graph, origins = sparse(net), np.random.default_rng(0).integers(len(net.nodes), size=100)
    return side_by_side(lambda: dijkstra(graph, indices=origins))[0] / len(origins)


def sydney():
    net = with_qualities(tntp("Sydney"))
    return seconds(lambda: wl.demand_reliability(net))


def grid(side):
    nodes = np.arange(side * side).reshape(side, side)
    ends = {"source": np.append(nodes[:, :-1], nodes[:-1]), "target": np.append(nodes[:, 1:], nodes[1:])}
    return wl.Network(ends)


def compare_plans(budget=10):
    import igraph

    net, demand = tntp("Anaheim"), wl.read_demand(DATA / "tntp" / "Anaheim")
    graph = igraph.Graph(list(net.to_rustworkx().edge_list()), directed=True)
    links = net.links.with_columns(betweenness=pl.Series(graph.edge_betweenness(weights=net.links["cost"].to_list())))
    choices = {
        "None": [],
        "`plan_improvements`": wl.plan_improvements(net, demand=demand, budget=budget)["link_id"].to_list(),
        "Lowest quality": links.bottom_k(budget, by="quality")["link_id"].to_list(),
        "Highest betweenness, by free-flow time": links.top_k(budget, by="betweenness")["link_id"].to_list(),
    }
    print(f"\n| Anaheim: {budget} links raised to 1, chosen by | Alpha |\n|---|---|")
    for name, chosen in choices.items():
        better = links.with_columns(quality=pl.when(pl.col("link_id").is_in(chosen)).then(1.0).otherwise("quality"))
        print(
            f"| {name} | "
            f"{wl.demand_reliability(wl.Network(better, net.nodes, directed=True), demand=demand).alpha:.4f} |"
        )


def run():
    from scipy.sparse.csgraph import minimum_spanning_tree

    net = with_qualities(tntp("Sydney"))
    search = seconds_an_origin(net)
    baseline = f"The baseline is scipy's Dijkstra from each origin, sampled: {duration(search)} an origin on Sydney."
    heading("Percolation", f"{baseline} Qualities are seeded and random, except Chicago's, which come from its flows.")
    taken, megabytes = in_fresh_process(sydney)
    row(
        "Sydney, all pairs: alpha and every criticality",
        taken,
        search * len(net.nodes) / taken,
        "× the baseline",
        at_least=100,
    )
    row("… peak memory", None, megabytes, "MB", at_most=1000)

    chicago = tntp("chicago-regional")
    ours, filling = side_by_side(
        lambda: wl.max_capacity_matrix(chicago), lambda: np.full((len(chicago.nodes),) * 2, 0.5)
    )
    row("Chicago Regional, the full matrix", ours, ours / filling, "× filling an array", at_most=2)

    net, demand = with_qualities(tntp("Berlin-Center")), wl.read_demand(DATA / "tntp" / "Berlin-Center")
    taken = seconds(lambda: wl.demand_reliability(net, demand=demand))
    row(
        "Berlin Center with its demand",
        taken,
        seconds_an_origin(net) * demand["origin"].n_unique() / taken,
        "× the baseline",
        at_least=5,
    )

    net = with_qualities(grid(708))
    graph = sparse(net)
    ours, tree = side_by_side(lambda: wl.demand_reliability(net), lambda: minimum_spanning_tree(graph), rounds=5)
    row("An undirected grid of a million links, all pairs", ours, ours / tree, "× scipy's spanning tree", at_most=2)

    rounded = wl.Network(chicago.links.with_columns(pl.col("quality").round(2)), chicago.nodes, directed=True)
    untied = with_qualities(chicago)
    taken, once = seconds(lambda: wl.demand_reliability(rounded), 3), seconds(lambda: wl.demand_reliability(untied))
    row('Chicago Regional, all pairs, two digits, `ties="share"`', taken, taken / once, "× with no ties")
    compare_plans()
