"""The nearest of many points or lines, in three dimensions so that no projection is needed."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.geometry.crs import in_degrees, on_globe
from weaklink.geometry.lines import Lines, norms
from weaklink.geometry.wkb import Points
from weaklink.runtime.jobs import Job, thread_count

#: One row of three coordinates in metres for each point.
Spatial: TypeAlias = NDArray[np.float64]


class Nearest(NamedTuple):
    which: NDArray[np.int64]
    distance: NDArray[np.float64]
    #: How far along a line, from 0 to 1.
    along: NDArray[np.float64]


def in_space(points: Points, crs: str | None, name: str) -> Spatial:
    """On the globe, or with no CRS on a plane."""
    if crs is None:
        return np.column_stack([points, np.zeros(len(points))])
    return on_globe(in_degrees(points, crs, name))


def nearest_points(sites: Spatial, queries: Spatial) -> Nearest:
    return _nearest_segments(sites, sites, queries)


def nearest_lines(lines: Lines, queries: Spatial) -> Nearest:
    """The lines' points are in space too. Where there is no line, the distance is infinite."""
    line, starts, ends = lines.segments()
    found = _nearest_segments(starts, ends, queries)
    if not len(line):
        return found
    sizes = norms(ends - starts)
    totals, nearest = np.bincount(line, sizes, len(lines)), line[found.which]
    before = (np.cumsum(sizes) - sizes)[found.which] - (np.cumsum(totals) - totals)[nearest]
    along = (before + found.along * sizes[found.which]) / np.maximum(totals[nearest], 1e-9)
    return Nearest(nearest, found.distance, along)


def _nearest_segments(starts: Spatial, ends: Spatial, queries: Spatial) -> Nearest:
    index, distance, along = _core.nearest(starts.ravel(), ends.ravel(), queries.ravel(), Job(thread_count(None)))
    return Nearest(index.astype(np.int64), distance, along)


def pairs_within(points: Spatial, reach: float) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The ordered pairs of points within reach, and how far apart. They are neighbours along the widest axis."""
    along = points[:, np.ptp(points, axis=0).argmax()]
    order, found = np.argsort(along), [np.empty((0, 2), np.int64)]
    for gap in range(1, len(order) if reach else 0):
        pairs = np.column_stack([order[:-gap], order[gap:]])
        if not len(pairs := pairs[along[pairs[:, 1]] - along[pairs[:, 0]] <= reach]):
            break
        pairs = pairs[np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) <= reach]
        found += [pairs, pairs[:, ::-1]]
    first, second = np.concatenate(found).T
    return first, second, np.linalg.norm(points[first] - points[second], axis=1)
