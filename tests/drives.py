"""Shortest paths by plain relaxation, on seeded networks with one-ways, zones, loops and ties."""

import math
import random

import weaklink as wl


def random_roads(seed, nodes=9, links=18, **columns):
    """`columns` are lists to draw from."""
    draw = random.Random(seed)
    choices = {"source": range(nodes), "target": range(nodes), "cost": [0, 1, 1, 2, 5], "oneway": [False, False, True]}
    table = {name: draw.choices(values, k=links) for name, values in (choices | columns).items()}
    people = {"node_id": list(range(nodes)), "population": draw.choices(range(9), k=nodes)}
    return wl.Network(table, people | {"through": [node > 1 or seed % 2 == 0 for node in range(nodes)]})


def arcs_of(net, closed=()):
    """Each as its link, tail and head."""
    for link, source, target, oneway in net.links.select("link_id", "source", "target", "oneway").rows():
        if link not in closed:
            yield from [(link, source, target), (link, target, source)][: 2 - oneway]


def costs_from(net, origin, arcs):
    """`arcs` are a tail, a head and a cost each."""
    best = [0 if node == origin else math.inf for node in range(len(net.nodes))]
    through = net.nodes["through"].to_list()
    for _ in best:
        for tail, head, cost in arcs:
            if tail == origin or through[tail]:
                best[head] = min(best[head], best[tail] + cost)
    return best


def times_to(net, facilities, closed=()):
    arcs = [(tail, head, net.links["cost"][link]) for link, tail, head in arcs_of(net, closed)]
    each = (costs_from(net, node, arcs) for node in range(len(net.nodes)))
    return [min(costs[one] for one in facilities) for costs in each]
