"""A network on a plane, for drawing."""

from dataclasses import dataclass

import numpy as np

from weaklink import _core
from weaklink.network.crs import in_metres
from weaklink.network.lines import Lines, Points
from weaklink.network.model import Network
from weaklink.network.places import is_located, likely_crs

_PIVOTS = 24


@dataclass(frozen=True, eq=False)
class Drawing:
    points: Points
    lines: Lines
    #: The CRS that the plane, in metres, was projected from; and whether the positions are computed, not real.
    crs: str | None
    computed: bool

    @classmethod
    def of(cls, net: Network, around: Points | None = None) -> "Drawing":
        """``around`` centres the plane on other points in the same CRS."""
        if not is_located(net):
            points = _by_distances(net)
            straight = np.stack([points[net._sources], points[net._targets]], axis=1).reshape(-1, 2)
            return cls(points, Lines(straight, 2 * np.arange(len(net._sources) + 1)), None, True)
        crs, points, lines = likely_crs(net), net._node_points(), net._link_lines()
        around = points if around is None else around
        return cls(
            in_metres(points, crs, "The network", around),
            Lines(in_metres(lines.points, crs, "The network", around), lines.starts),
            crs,
            False,
        )


def _by_distances(net: Network) -> Points:
    """Pivot MDS (Brandes and Pich 2007) on the number of links between nodes."""
    import rustworkx

    nodes = len(net._nodes.frame)
    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from_no_data(list(zip(net._sources.tolist(), net._targets.tolist(), strict=True)))
    component = _core.components(nodes, net._sources, net._targets)
    main = component == np.bincount(component).argmax()
    nearest, columns = np.where(main, np.inf, -1), []
    for _ in range(_PIVOTS):
        hops = np.zeros(nodes)
        for depth, layer in enumerate(rustworkx.bfs_layers(graph, [int(nearest.argmax())])):
            hops[layer] = depth
        nearest = np.minimum(nearest, hops)
        columns.append(hops[main] ** 2)
    squares = np.column_stack(columns)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    placed = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    points = np.zeros((nodes, 2))
    points[main] = placed / (np.abs(placed).max() or 1) * 1000
    # Islands stand in a row below, and a little noise parts the nodes that the pivots cannot tell apart.
    islands = np.argsort(component[~main], kind="stable").argsort()
    points[~main] = np.column_stack(
        [islands / max(len(islands), 1) * 2000 - 1000, np.full(len(islands), points[:, 1].min() - 150)]
    )
    return np.asarray(points + np.random.default_rng(0).normal(0, 200 / nodes**0.5, points.shape))
