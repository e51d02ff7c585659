"""Made-up regions in which it is known what closes together."""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np
import shapely
import weaklink as wl

EAST = np.array([500_000, 0])
ARCHIPELAGO = 1000


class Closure(NamedTuple):
    """A plain road, both carriageways between two junctions, or a whole bridge."""

    links: frozenset[int]
    line: shapely.MultiLineString


def random_map(seed):
    """A region with up to three exits and a facility, and what can close in it. Odd seeds have a one-way.

    A dual carriageway has a junction half way, with a node on either side, and a bridge has a node with nobody.
    From `ARCHIPELAGO` on there are three islands, and two facilities.
    """
    draw, towns = random.Random(seed), 5 if seed < ARCHIPELAGO else 9
    spots = draw.sample(list(itertools.product(range(4), repeat=2)), towns)
    points = [EAST + 4000 * np.array(spot) + [draw.uniform(0, 900), draw.uniform(0, 900)] for spot in spots]
    people = [draw.randint(2, 900) for _ in points]
    islands = {range(5): 3} if seed < ARCHIPELAGO else {range(4): 1, range(4, 7): 1, range(7, 9): 0}
    ends = []
    for own, loops in islands.items():
        ends += [(draw.randrange(own[0], at), at) for at in own[1:]] + [
            tuple(draw.sample(own, 2)) for _ in range(loops)
        ]
    kinds = draw.sample(["dual", "dual", "bridge", "bridge", *["plain"] * (len(ends) - 4)], len(ends))
    links, closures = [], []

    def add_node(point, population):
        points.append(point)
        people.append(population)
        return len(points) - 1

    for number, ((a, b), kind) in enumerate(zip(ends, kinds, strict=True)):
        # Each road bends by its own amount, so that no two run side by side.
        step = points[b] - points[a]
        normal = np.array([-step[1], step[0]]) / math.hypot(*step) * (1 if a < b else -1)
        middle = (points[a] + points[b]) / 2 + normal * 330 * (number + 1)
        if kind == "plain":
            closures.append({len(links)})
            is_one_way = seed % 2 == 1 and number == kinds.index("plain")
            links.append((a, b, f"Road {number}", is_one_way, False, [points[a], middle, points[b]]))
            continue
        near = add_node(middle, draw.randint(2, 900) if kind == "dual" else 0)
        paths = [(a, near), (near, b)]
        first = len(links)
        closures += [{first, first + 3}, {first + 1, first + 2}] if kind == "dual" else [{first, first + 1}]
        if kind == "dual":
            across = add_node(middle + 2 * normal, 0)
            paths += [(b, across), (across, a)]
        links += [(u, v, f"Road {number}", kind == "dual", kind == "bridge", [points[u], points[v]]) for u, v in paths]
    table = dict(
        zip(
            ("source", "target", "name", "oneway", "bridge", "geometry"),
            map(list, zip(*links, strict=True)),
            strict=True,
        )
    )
    table["geometry"] = [shapely.LineString(line).wkb for line in table["geometry"]]
    x, y = np.transpose(points)
    net = wl.Network(table, {"node_id": range(len(points)), "x": x, "y": y, "population": people}, crs=32631)
    exits = draw.sample(range(towns), seed // 2 % 4) or None
    facilities = [draw.randrange(5)] if seed < ARCHIPELAGO else draw.sample(range(towns), 2)
    region = wl.read_region(net, outside=exits, facilities=facilities)
    return region, [Closure(frozenset(own), shapely.MultiLineString([links[at][-1] for at in own])) for own in closures]
