"""Finds where lines meet, nearly meet, or lie on each other."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.errors import require
from weaklink.geometry.crs import in_metres
from weaklink.geometry.lines import Lines, are_known
from weaklink.geometry.wkb import Points, Shapes

NEAR_MISS = 5.0


def near_misses(
    shapes: Shapes, points: Points, sources: NDArray[np.integer], targets: NDArray[np.integer], reach: float
) -> NDArray[np.int64]:
    """The dead ends that come within reach of a link that does not touch their own."""
    shapely = require("shapely", "geo")
    pairs = np.unique(np.sort(np.column_stack([sources, targets]), axis=1), axis=0)
    dead = np.flatnonzero((np.bincount(pairs.ravel(), minlength=len(points)) == 1) & are_known(points))
    neighbour = np.zeros(len(points), np.int64)
    neighbour[pairs[:, 0]], neighbour[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    end, link = shapely.STRtree(shapes).query(shapely.points(points[dead]), "dwithin", reach)
    apart = (sources[link] != neighbour[dead[end]]) & (targets[link] != neighbour[dead[end]])
    return np.unique(dead[end[apart]])


def stacked(shapes: Shapes) -> NDArray[np.bool_]:
    """The lines that repeat an earlier one, in either direction."""
    shapely = require("shapely", "geo")
    drawn = pl.Series(shapely.to_wkb(shapely.normalize(shapes)).tolist(), dtype=pl.Binary)
    return (~drawn.is_first_distinct() & drawn.is_not_null()).to_numpy()


@dataclass(frozen=True, eq=False)
class Noding:
    """Lines split at their junctions, with a node at each end of each piece."""

    #: In the original coordinates, and on the plane.
    pieces: Lines
    shapes: Shapes
    #: For each piece: its line, and its nodes.
    line: NDArray[np.int64]
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    #: The nodes, in the original coordinates and on the plane.
    points: Points
    plane_points: Points
    #: At how many places lines cross without an end.
    crossings: int

    @classmethod
    def of(
        cls, lines: Lines, crs: str | None, name: str, reach: float, level: NDArray[np.bool_], split_crossings: bool
    ) -> "Noding":
        """Ends within ``reach`` are joined. Only the lines that are ``level`` with the ground can cross."""
        shapely = require("shapely", "geo")
        plane = Lines(in_metres(lines.points, crs, name), lines.starts)
        shapes = plane.to_shapely()
        tree = shapely.STRtree(shapes)
        ends = plane.tips()
        end, line = tree.query(shapely.points(ends.reshape(-1, 2)), "dwithin", reach)
        touches = _Cuts(line, ends.reshape(-1, 2)[end]).away_from(ends, reach)
        crossings = _crossings(shapes, tree, ends, reach, level)
        cuts = touches + crossings if split_crossings else touches
        whole, pieces = _split(lines, plane, shapes, cuts, reach)

        flat = Lines(in_metres(pieces.points, crs, name, around=lines.points), pieces.starts)
        tips = np.column_stack([pieces.starts[:-1], pieces.starts[1:] - 1]).ravel()
        dots = shapely.points(flat.points[tips])
        together = shapely.STRtree(dots).query(dots, "dwithin", reach * 1.001 + 1e-9).astype(np.uint32)
        node = _core.components(len(tips), np.ascontiguousarray(together[0]), np.ascontiguousarray(together[1]))
        first = tips[np.unique(node, return_index=True)[1]]
        return cls(
            pieces=pieces,
            shapes=flat.to_shapely(),
            line=whole,
            sources=node[::2].astype(np.int64),
            targets=node[1::2].astype(np.int64),
            points=pieces.points[first],
            plane_points=flat.points[first],
            crossings=len(crossings.lines) // 2,
        )


@dataclass(frozen=True)
class _Cuts:
    """Places on the plane where lines are to be split."""

    lines: NDArray[np.int64]
    points: Points

    def __add__(self, other: "_Cuts") -> "_Cuts":
        return _Cuts(np.concatenate([self.lines, other.lines]), np.concatenate([self.points, other.points]))

    def is_inner(self, ends: NDArray[np.float64], reach: float) -> NDArray[np.bool_]:
        return np.asarray(np.linalg.norm(ends[self.lines] - self.points[:, None], axis=2).min(axis=1) > reach)

    def away_from(self, ends: NDArray[np.float64], reach: float) -> "_Cuts":
        inner = self.is_inner(ends, reach)
        return _Cuts(self.lines[inner], self.points[inner])


def _crossings(shapes: Shapes, tree: Any, ends: NDArray[np.float64], reach: float, level: NDArray[np.bool_]) -> _Cuts:
    shapely = require("shapely", "geo")
    first, second = tree.query(shapes, "crosses")
    keep = (first < second) & level[first] & level[second]
    first, second = first[keep], second[keep]
    points, pair = shapely.get_coordinates(shapely.intersection(shapes[first], shapes[second]), return_index=True)
    inner = _Cuts(first[pair], points).is_inner(ends, reach) & _Cuts(second[pair], points).is_inner(ends, reach)
    return _Cuts(first[pair][inner], points[inner]) + _Cuts(second[pair][inner], points[inner])


def _split(lines: Lines, plane: Lines, shapes: Shapes, cuts: _Cuts, reach: float) -> tuple[NDArray[np.int64], Lines]:
    """The pieces in the original coordinates, with the line of each."""
    shapely = require("shapely", "geo")
    along = shapely.line_locate_point(shapes[cuts.lines], shapely.points(cuts.points))
    places: dict[int, list[float]] = {}
    for line, place in sorted(zip(cuts.lines.tolist(), along.tolist(), strict=True)):
        known = places.setdefault(line, [])
        if not known or place - known[-1] > reach * 1e-3:
            known.append(place)
    whole: list[int] = []
    pieces = []
    for line in range(len(lines)):
        points = lines[line]
        if line in places:
            marks = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(plane[line], axis=0), axis=1))])
            bounds = [0, *places[line], marks[-1]]
            for start, end in pairwise(bounds):
                stops = [start, *marks[(marks > start) & (marks < end)], end]
                pieces.append(np.column_stack([np.interp(stops, marks, axis) for axis in points.T]))
        else:
            pieces.append(points)
        whole += [line] * (len(pieces) - len(whole))
    return np.array(whole), Lines.of(pieces)
