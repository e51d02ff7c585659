"""Links that fail together: the two carriageways of a road, and the ways of one bridge or tunnel."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.errors import require
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points
from weaklink.network.classes import flagged, link_names, whole_bridges
from weaklink.network.location import drawing_of, likely_crs
from weaklink.network.view import NetworkView
from weaklink.region.exits import road_ends

# How far apart carriageways may run, and the ways of one structure; and how far apart their ends may be.
_MEDIAN_METRES, _DECK_METRES, _END_METRES = 45, 25, 150
_PARALLEL = 0.8
_SAMPLES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, eq=False)
class Together:
    #: Pairs of roads that run side by side as one.
    twins: NDArray[np.int64]
    #: For each node, the one that stands for it and for those across the road from it.
    merged: NDArray[np.uint32]
    #: For each road, its bridge or tunnel; any other road has a number of its own.
    structure: NDArray[np.uint32]

    @classmethod
    def of(cls, view: NetworkView) -> "Together":
        twins, merged = np.empty((0, 2), np.int64), np.arange(view.node_count, dtype=np.uint32)
        if likely_crs(view) is not None and ("geometry" in view.links or "highway" in view.links):
            drawing = drawing_of(view)
            twins = _side_by_side(view, drawing.lines.gather(view.roads.first_link))
            merged = _merged_ends(view, drawing.points, twins)
        return cls(twins, merged, _structures(view))

    def with_structures(self, roads: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.flatnonzero(np.isin(self.structure, self.structure[roads]))

    def closures(self, roads: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        """These roads, ascending, in the groups that one event closes."""
        twins = np.searchsorted(roads, self.twins[np.isin(self.twins, roads).all(axis=1)])
        mates = np.argwhere(self.structure[roads, None] == self.structure[roads])
        group = _components(len(roads), np.vstack([twins, mates]))
        return [roads[group == number] for number in np.unique(group)]


def _components(count: int, pairs: NDArray[np.integer]) -> NDArray[np.uint32]:
    return _core.components(count, pairs[:, 0].astype(np.uint32), pairs[:, 1].astype(np.uint32))


def _codes(values: pl.Series) -> NDArray[np.int64]:
    """Equal for equal values, and 0 for none."""
    return values.rank("dense").fill_null(0).cast(pl.Int64).to_numpy()


def _levels(view: NetworkView) -> NDArray[np.int64]:
    """For each road: 1 on a bridge, 2 in a tunnel, else 0."""
    return np.where(whole_bridges(view), 1, 2 * flagged(view, "tunnel"))[view.roads.first_link]


def _side_by_side(view: NetworkView, lines: Lines) -> NDArray[np.int64]:
    first, level = view.roads.first_link, _levels(view)
    one_way = ~view.two_way[first] & (np.bincount(view.roads.of_link) == 1)
    roads = np.flatnonzero((one_way | (level > 0)) & (lines.lengths() > 0))
    if not len(roads) or find_spec("shapely") is None:
        return np.empty((0, 2), np.int64)
    shapely, shapes = require("shapely", "geo"), lines.to_shapely()
    own, along = np.repeat(roads, len(_SAMPLES)), np.tile(_SAMPLES, len(roads))
    spots = shapely.points(lines.at(own, along))
    spot, near = shapely.STRtree(shapes[roads]).query(spots, "dwithin", _MEDIAN_METRES)
    own, along, spots, other = own[spot], along[spot], spots[spot], roads[near]
    across = shapely.line_locate_point(shapes[other], spots, normalized=True)
    cosine = (_headings(lines, own, along) * _headings(lines, other, across)).sum(axis=1)

    names, ways = _codes(link_names(view))[first], _column_codes(view, "way_id")[first]
    numbers, classes = (_column_codes(view, column)[first] for column in ("ref", "highway"))
    same_road = (names[own] == names[other]) | ((numbers[own] == numbers[other]) & (numbers[own] > 0))
    same_road &= (classes[own] == classes[other]) | (names[own] > 0)
    # The legs of a hairpin run side by side too.
    other_way = (own != other) & ((ways[own] != ways[other]) | (ways[own] == 0))
    carriageways = one_way[own] & one_way[other] & same_road & (cosine < -_PARALLEL)
    on_one_deck = (level[own] == level[other]) & (level[own] > 0) & (np.abs(cosine) > _PARALLEL)
    on_one_deck &= shapely.dwithin(spots, shapes[other], _DECK_METRES)
    beside = other_way & (across > 0) & (across < 1) & (carriageways | on_one_deck)
    pairs, samples = np.unique(np.column_stack([own, other])[beside], axis=0, return_counts=True)
    return np.asarray(pairs[samples >= 2])


def _column_codes(view: NetworkView, column: str) -> NDArray[np.int64]:
    if column not in view.links or view.links.frame[column].dtype.is_nested():
        return np.zeros(view.link_count, np.int64)
    return _codes(view.links.frame[column])


def _headings(lines: Lines, line: NDArray[np.int64], along: NDArray[np.float64]) -> Points:
    steps = lines.at(line, np.minimum(along + 0.05, 1)) - lines.at(line, np.maximum(along - 0.05, 0))
    return np.asarray(steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9))


def _merged_ends(view: NetworkView, points: Points, twins: NDArray[np.int64]) -> NDArray[np.uint32]:
    """Each end of a twin joins the nearest end of those beside it."""
    ends = np.column_stack([view.sources, view.targets])[view.roads.first_link]
    own, other = np.repeat(ends[twins[:, 0]], 2, axis=1).ravel(), np.tile(ends[twins[:, 1]], 2).ravel()
    gaps = np.linalg.norm(points[own] - points[other], axis=1)
    # The second of a pair may go on far beyond the first.
    back = gaps <= _END_METRES
    pairs = np.vstack([np.column_stack([own, other]), np.column_stack([other, own])[back]])
    pairs = pairs[np.argsort(np.append(gaps, gaps[back]), kind="stable")]
    return _components(view.node_count, pairs[np.unique(pairs[:, 0], return_index=True)[1]])


def _structures(view: NetworkView) -> NDArray[np.uint32]:
    """Ways of one name that meet on a bridge or in a tunnel."""
    first, level = view.roads.first_link, _levels(view)
    roads = np.flatnonzero(level)
    ends = pl.DataFrame(
        {
            "road": np.tile(roads, 2),
            "node": np.append(view.sources[first[roads]], view.targets[first[roads]]),
            "level": np.tile(level[roads], 2),
            "name": np.tile(_codes(link_names(view))[first[roads]], 2),
        }
    )
    # Where a third road meets them, two bridges have come down to the ground.
    aloft = pl.len().over("node", "level") == pl.lit(pl.Series(road_ends(view))).gather(pl.col("node"))
    pairs = ends.filter(aloft).select("road", mate=pl.col("road").first().over("node", "level", "name"))
    return _components(len(first), pairs.to_numpy())
