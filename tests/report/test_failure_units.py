"""The report's searches against all splits of made-up maps, on which it is known what closes together."""

import itertools
import math
import random
import re
from typing import NamedTuple

import numpy as np
import pytest
import shapely
import weaklink as wl
from oracles import cut_off, pieces

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")

EAST = np.array([500_000, 0])


class Closure(NamedTuple):
    """A plain road, both carriageways between two junctions, or one span of a bridge."""

    ends: tuple[int, int]
    line: shapely.LineString


def random_map(seed):
    """The network, the people at each junction, and what can close between the junctions.

    A dual carriageway has a junction half way, with a node on either side, and a bridge has a node with nobody.
    """
    draw = random.Random(seed)
    spots = draw.sample(list(itertools.product(range(4), repeat=2)), 5)
    points = [EAST + 4000 * np.array(spot) + [draw.uniform(0, 900), draw.uniform(0, 900)] for spot in spots]
    people = [draw.randint(2, 900) for _ in points]
    ends = [(draw.randrange(at), at) for at in range(1, 5)] + [tuple(draw.sample(range(5), 2)) for _ in range(3)]
    kinds = draw.sample(["dual", "dual", "bridge", "bridge", "plain", "plain", "plain"], len(ends))
    links, closures, across = [], [], []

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
            links.append((a, b, f"Road {number}", False, False, [points[a], middle, points[b]]))
            closures.append(Closure((a, b), shapely.LineString(links[-1][-1])))
            continue
        near = add_node(middle, draw.randint(2, 900) if kind == "dual" else 0)
        paths = [(a, near), (near, b)]
        closures += [Closure(pair, shapely.LineString([points[end] for end in pair])) for pair in paths]
        if kind == "dual":
            across.append(add_node(middle + 2 * normal, 0))
            paths += [(b, across[-1]), (across[-1], a)]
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
    return net, {node: count for node, count in enumerate(people) if node not in across}, closures


def splits(people, closures):
    """Every way to part the junctions in two connected sides, as its closures and the people on the lesser side."""
    first, *others = people
    for size in range(len(others)):
        for side in ({first, *more} for more in itertools.combinations(others, size)):
            cut = {at for at, one in enumerate(closures) if len(side & set(one.ends)) == 1}
            if len(pieces(people, [one.ends for at, one in enumerate(closures) if at not in cut])) == 2:
                inside = sum(people[node] for node in side)
                yield cut, min(inside, sum(people.values()) - inside)


@pytest.mark.parametrize("seed", range(10))
def test_the_searches_equal_the_best_of_all_splits(only_chapters, seed):
    net, people, closures = random_map(seed)
    every = list(splits(people, closures))

    def worst(most, allowed=lambda cut: True):
        return max((isolated for cut, isolated in every if len(cut) <= most and allowed(cut)), default=0)

    only_chapters("Break-ups", "Local events", "Large events", "Protection")
    found = wl.assess(net, outside=None)
    ranking = found.results["worst_breakups"]
    assert ranking["isolated"][0] == worst(4)
    for links, isolated, count in ranking.select("links", "isolated", "closures").rows():
        assert cut_off(net, links) == isolated
        assert (count, isolated) in {(len(cut), people) for cut, people in every}

    frontier = found.results["breakup_frontier"]
    rises = [(most, worst(most)) for most in range(1, len(closures) + 1) if worst(most) > worst(most - 1)]
    assert frontier.select("n_links", "isolated").rows() == rises
    assert [cut_off(net, links) for links in frontier["links"].to_list()] == [isolated for _, isolated in rises]

    curve = found.results["plan_protection"].curve
    assert len(curve) > 1
    for budget, left, links in curve.select("budget", "worst", "worst_links").rows():
        plans = itertools.combinations(range(len(closures)), int(budget))
        assert left == min(worst(3, set(plan).isdisjoint) for plan in plans)
        assert cut_off(net, links) == left

    def is_local(cut):
        return all(closures[a].line.distance(closures[b].line) <= 250 for a, b in itertools.combinations(cut, 2))

    [local] = re.findall(r"within 250 m: closing [^.]* would cut off ([\d,]+) people", " ".join(found.findings))
    assert int(local.replace(",", "")) == worst(4, is_local)
