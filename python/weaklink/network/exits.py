"""Where roads leave the map."""

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, advisory, warn
from weaklink.geometry.lines import are_known
from weaklink.network.classes import main_roads, through_roads
from weaklink.network.location import likely_crs, on_plane
from weaklink.network.view import EXIT, NetworkView

# On a smaller map every dead end is near the edge.
_FEWEST_ROADS_TO_GUESS = 50
# Seen from a node at the edge, no road lies within so wide an angle, but for those so near. Minor roads often end in
# the hills, so they must look out more widely.
_MAIN_ROAD_ANGLE, _WIDE_ANGLE = np.radians([100, 160])
_NEAR_METRES = 400
_MOST_CELLS = 200


def known_exits(view: NetworkView) -> NDArray[np.bool_]:
    """Those that the file shows: marked by its reader, or with more streets by OSMnx's count than the network has."""
    exits = view.node_flags(EXIT)
    if "street_count" in view.nodes and view.nodes.frame["street_count"].dtype.is_numeric():
        exits = exits | (view.nodes.frame["street_count"].fill_null(0).to_numpy() > road_ends(view))
    return exits


def guessed_exits(view: NetworkView) -> NDArray[np.bool_]:
    """The dead ends of through roads at the edge of the mapped area.

    An extract cut along a border gives no other sign.
    """
    guessed, through = np.zeros(view.node_count, bool), through_roads(view)
    if not through.any():
        return guessed
    roads = view.roads.first_link[through[view.roads.first_link]]
    arms = np.bincount(np.append(view.sources[roads], view.targets[roads]), minlength=view.node_count)
    ending = (arms == 1) | ((arms == 2) & _are_turning_points(view, roads))
    # OSMnx cuts a network at its junctions, so there a road may end among side streets.
    if "osmid" not in view.links:
        ending &= arms == road_ends(view)
    candidates, main = np.flatnonzero(ending & ~known_exits(view)), main_roads(view)
    is_main = np.isin(candidates, np.append(view.sources[main], view.targets[main]))
    guessed[candidates] = _open_angles(view, candidates) >= np.where(is_main, _MAIN_ROAD_ANGLE, _WIDE_ANGLE)
    return guessed


def _are_turning_points(view: NetworkView, roads: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Where a one-way comes in and another leads back the same way, as when carriageways meet at a border post."""
    roads = roads[~view.two_way[roads]]
    steps = view.node_points[view.targets[roads]] - view.node_points[view.sources[roads]]
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
    coming, going = np.zeros((2, view.node_count, 2))
    coming[view.targets[roads]], going[view.sources[roads]] = steps, steps
    return np.asarray((coming * going).sum(axis=1) < -0.7)


def road_ends(view: NetworkView) -> NDArray[np.int64]:
    """How many roads end at each node."""
    first = view.roads.first_link[~view.outside_links[view.roads.first_link]]
    return np.bincount(np.append(view.sources[first], view.targets[first]), minlength=view.node_count)


def at_edge(view: NetworkView, nodes: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.asarray(_open_angles(view, nodes) >= _WIDE_ANGLE)


def _open_angles(view: NetworkView, nodes: NDArray[np.int64]) -> NDArray[np.float64]:
    """The widest angle in which each of these nodes looks out over ground with no roads, all the way."""
    if len(view.roads) < _FEWEST_ROADS_TO_GUESS or not len(nodes) or likely_crs(view) is None:
        return np.zeros(len(nodes))
    points = on_plane(view, view.node_points, None, "The network")
    located = points[are_known(points)]
    span = float(np.ptp(located, axis=0).max()) or 1.0
    _, thinned = np.unique(np.floor(located / span * _MOST_CELLS) @ [1, 4 * _MOST_CELLS], return_index=True)
    found = []
    for point in points[nodes]:
        offsets = located[thinned] - point
        offsets = offsets[np.hypot(*offsets.T) > min(_NEAR_METRES, span / 10)]
        angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
        found.append(np.diff(angles, append=angles[:1] + 2 * np.pi).max(initial=0))
    return np.array(found)


def open_exits(view: NetworkView) -> NDArray[np.bool_]:
    """For a warning: the exits of a network that is neither joined to the outside nor protected at its edge."""
    if view.outside.any():
        return np.zeros(view.node_count, bool)
    exits = known_exits(view)
    with advisory("whether through roads end at the edge of the map"):
        exits = exits | guessed_exits(view)
    if exits.any() and view.roads.protected.any():
        can_fail = ~view.roads.protected[view.roads.of_link]
        exits &= np.isin(np.arange(view.node_count), np.append(view.sources[can_fail], view.targets[can_fail]))
    return exits


def warn_of_edge(finding: str, count: int) -> None:
    text = f"{finding} a road that leaves the map, so the edge of the map may decide the answer."
    warn(Caveat("edge_of_map", text, "Join those roads beyond the edge with connect_outside (--outside auto).", count))
