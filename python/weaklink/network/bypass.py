"""The cheapest way between a road's ends when it is closed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network.classes import flagged, road_ranks, slip_roads
from weaklink.network.failure_units import FailureUnits
from weaklink.network.traffic import Arcs
from weaklink.network.view import NetworkView
from weaklink.runtime.jobs import Job


class Bypasses(NamedTuple):
    #: Infinite where there is no way round.
    cost: NDArray[np.float64]
    #: The cost of the usual way between the same two nodes.
    usual: NDArray[np.float64]


def bypasses_of(
    view: NetworkView,
    units: FailureUnits,
    cost: NDArray[np.float64],
    roads: NDArray[np.int64],
    job: Job,
    *,
    one_ways: bool = True,
    with_approaches: bool = False,
) -> Bypasses:
    """In the direction of each road's first link. A span is passed from one end of its bridge to the other.

    ``with_approaches`` passes a one-way bridge or tunnel from the last turn before it to the first merge after.
    """
    links, closure_of = view.roads.first_link[roads], units.of_road[view.roads.of_link]
    cost = np.where(view.outside_links, np.inf, cost)
    ends, usual = np.array([view.sources[links], view.targets[links]]), cost[links]
    spans = _spans_by_node(view, units)
    for side in (0, 1):
        for at in np.flatnonzero(np.isin(ends[side], list(spans))):
            for span, node in _way_off(view, units, spans, links[at], forward=bool(side)):
                ends[side, at] = node
                usual[at] += cost[span]
    if with_approaches and one_ways:
        structures = (flagged(view, "bridge") | flagged(view, "tunnel"))[links] & ~view.two_way[links]
        for side in (0, 1) if structures.any() else ():
            approaches = _Approaches(view, closure_of, forward=bool(side))
            for at in np.flatnonzero(structures):
                way, ends[side, at] = approaches.beyond(int(ends[side, at]), closure_of[links[at]])
                usual[at] += cost[way].sum()
    travel = _core.Travel(_core.Traffic(view.sources, view.targets, view.two_way | (not one_ways), view.through))
    found = travel.bypasses(cost, closure_of.astype(np.uint32), links.astype(np.uint32), ends[0], ends[1], job)
    return Bypasses(found, usual)


class _Approaches:
    """Followed forwards, an approach goes on until another road joins it; backwards, until another leaves."""

    def __init__(self, view: NetworkView, closure_of: NDArray[np.int64], *, forward: bool) -> None:
        arcs, self._closure_of = Arcs.of(view), closure_of
        near, far = (arcs.sources, arcs.targets) if forward else (arcs.targets, arcs.sources)
        # The last to be written stands, so the most important one-way comes last.
        order = np.argsort(-(2 * road_ranks(view) + slip_roads(view)), kind="stable")
        order = order[~view.two_way[order] & ~view.outside_links[order]]
        self._onward, self._far = np.full(view.node_count, -1), far
        self._onward[near[order]] = order
        by_end = np.argsort(far, kind="stable")
        self._joining, self._starts = arcs.links[by_end], np.searchsorted(far[by_end], np.arange(view.node_count + 1))

    def beyond(self, node: int, closure: int) -> tuple[list[int], int]:
        """The links from an end of a closure to the first node that can be reached without it, and that node."""
        way: list[int] = []
        while (link := int(self._onward[node])) >= 0 and link not in way and self._closure_of[link] != closure:
            joining = self._joining[self._starts[node] : self._starts[node + 1]].tolist()
            if any(self._closure_of[other] != closure and other not in way for other in joining):
                break
            way.append(link)
            node = int(self._far[link])
        return way, node


def _spans_by_node(view: NetworkView, units: FailureUnits) -> dict[int, list[int]]:
    """The links at each node that lies on a bridge or in a tunnel, where all roads close together."""
    links = np.tile(np.flatnonzero(~view.outside_links), 2)
    nodes = np.append(view.sources[~view.outside_links], view.targets[~view.outside_links])

    def differ(values: NDArray[np.int64]) -> NDArray[np.bool_]:
        own, one = values[view.roads.of_link[links]], np.zeros(view.node_count, np.int64)
        one[nodes] = own
        return np.asarray(np.bincount(nodes, own != one[nodes], view.node_count) > 0)

    spans: dict[int, list[int]] = {}
    is_aloft = (differ(units.across) & ~differ(units.of_road))[nodes]
    for node, link in zip(nodes[is_aloft].tolist(), links[is_aloft].tolist(), strict=True):
        spans.setdefault(node, []).append(link)
    return spans


def _way_off(
    view: NetworkView, units: FailureUnits, spans: dict[int, list[int]], link: int, *, forward: bool
) -> list[tuple[int, int]]:
    """The further spans after a link, or before it, each with its far end."""
    near, far = (view.sources, view.targets) if forward else (view.targets, view.sources)
    node, passed, way = int(far[link]), {units.across[view.roads.of_link[link]]}, []
    while onward := [
        span
        for span in spans.get(node, ())
        if (near[span] == node or view.two_way[span]) and units.across[view.roads.of_link[span]] not in passed
    ]:
        node = int(far[onward[0]] if near[onward[0]] == node else near[onward[0]])
        passed.add(units.across[view.roads.of_link[onward[0]]])
        way.append((onward[0], node))
    return way
