"""A network on a plane, for drawing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points

_PIVOTS = 24


@dataclass(frozen=True, eq=False)
class Drawing:
    points: Points
    lines: Lines
    #: The CRS that the plane, in metres, was projected from; and whether the positions are computed, not real.
    crs: str | None
    computed: bool

    @classmethod
    def computed_from(cls, nodes: int, sources: NDArray[np.uint32], targets: NDArray[np.uint32]) -> "Drawing":
        points = _by_distances(nodes, sources, targets)
        straight = np.stack([points[sources], points[targets]], axis=1).reshape(-1, 2)
        return cls(points, Lines(straight, 2 * np.arange(len(sources) + 1)), None, True)


def _by_distances(nodes: int, sources: NDArray[np.uint32], targets: NDArray[np.uint32]) -> Points:
    """Pivot MDS (Brandes and Pich 2007) on the number of links between nodes."""
    import rustworkx

    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from_no_data(list(zip(sources.tolist(), targets.tolist(), strict=True)))
    component = _core.components(nodes, sources, targets)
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
