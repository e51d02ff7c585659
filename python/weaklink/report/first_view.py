"""The part of a network that its map opens on: where nearly all that is counted lies."""

import numpy as np
from numpy.typing import NDArray

from weaklink.geometry.lines import are_known
from weaklink.geometry.wkb import Points

# Up to this share of all that is counted may lie beyond each side.
_LEFT_OUT = 0.02
# Outskirts are shown as far as this share of the core's longer side, and at least so many typical roads.
_OUTSKIRTS, _FEWEST_ROADS = 0.5, 5


def first_view_nodes(points: Points, weights: NDArray[np.number], ends: NDArray[np.integer]) -> NDArray[np.bool_]:
    """The nodes to show. ``ends`` has the two nodes of each road on land, so that a ferry's far end is no outskirt.

    The core is the box between the weighted quantiles. Its outskirts are added back, so that only what is both small
    and far off is left out.
    """
    known = are_known(points)
    counted = known & (weights > 0)
    if not counted.any():
        return known
    low, high = np.transpose([_middle_range(along, weights[counted]) for along in points[counted].T])
    ends = ends[known[ends].all(axis=1)]
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    reach = max(_OUTSKIRTS * (high - low).max(), _FEWEST_ROADS * np.median(lengths) if len(lengths) else 0)
    on_land = counted.copy()
    on_land[ends] = True
    return np.asarray(on_land & ((points >= low - reach) & (points <= high + reach)).all(axis=1))


def _middle_range(values: NDArray[np.float64], weights: NDArray[np.number]) -> NDArray[np.float64]:
    order = np.argsort(values, kind="stable")
    sums = np.cumsum(weights[order], dtype=np.float64)
    return np.asarray(values[order[np.searchsorted(sums, sums[-1] * np.array([_LEFT_OUT, 1 - _LEFT_OUT]))]])
