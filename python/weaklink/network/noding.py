"""Makes nodes for centre lines that have no node ids."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number
from weaklink.errors import counted, require, sample
from weaklink.network.crs import in_metres
from weaklink.network.lines import Lines, Points
from weaklink.network.notes import Notes
from weaklink.network.table import Table

TOLERANCE = 0.5
NEAR_MISS = 5.0


def as_shapely(lines: Lines) -> Any:
    """An array of shapely lines, with None for those of fewer than two points."""
    sizes = np.diff(lines.starts)
    line = np.repeat(np.arange(len(lines)), sizes)
    shapes = np.full(len(lines), None, object)
    if (usable := sizes[line] > 1).any():
        require("shapely", "geo").linestrings(lines.points[usable], indices=line[usable], out=shapes)
    return shapes


def near_misses(shapes: Any, points: Points, sources: Any, targets: Any, reach: float) -> NDArray[np.int64]:
    """The dead ends that come within reach of a link that does not touch their own."""
    shapely = require("shapely", "geo")
    pairs = np.unique(np.sort(np.column_stack([sources, targets]), axis=1), axis=0)
    dead = np.flatnonzero((np.bincount(pairs.ravel(), minlength=len(points)) == 1) & np.isfinite(points).all(axis=1))
    neighbour = np.zeros(len(points), np.int64)
    neighbour[pairs[:, 0]], neighbour[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    end, link = shapely.STRtree(shapes).query(shapely.points(points[dead]), "dwithin", reach)
    apart = (sources[link] != neighbour[dead[end]]) & (targets[link] != neighbour[dead[end]])
    return np.unique(dead[end[apart]])


def stacked(shapes: Any) -> NDArray[np.bool_]:
    """The lines that repeat an earlier one, in either direction."""
    shapely = require("shapely", "geo")
    drawn = pl.Series(shapely.to_wkb(shapely.normalize(shapes)).tolist(), dtype=pl.Binary)
    return (~drawn.is_first_distinct() & drawn.is_not_null()).to_numpy()


def noded(
    table: Table, crs: str | None, tolerance: float | None, split_crossings: bool, notes: Notes
) -> tuple[Table, Table]:
    """Links with ``source`` and ``target``, and their nodes."""
    shapely = require("shapely", "geo")
    rows, lines = _single_lines(table, notes)
    reach = TOLERANCE if tolerance is None else number("tolerance", tolerance)
    if crs is None and tolerance is None:
        # Half a unit could be half a degree.
        reach = 0.0
        notes.warn(f"{table.name} has no CRS, so only ends that coincide were joined. Pass crs= or tolerance=.")
    plane = Lines(in_metres(lines.points, crs, table.name), lines.starts)
    shapes = as_shapely(plane)
    tree = shapely.STRtree(shapes)
    reach = max(reach, 1e-6 if crs else 0.0)

    ends = np.stack([plane.points[plane.starts[:-1]], plane.points[plane.starts[1:] - 1]], axis=1)
    end, line = tree.query(shapely.points(ends.reshape(-1, 2)), "dwithin", reach)
    touches = _Cuts(line, ends.reshape(-1, 2)[end]).away_from(ends, reach)
    crossings = _crossings(shapes, tree, ends, reach, _level(table)[rows])
    if len(crossings.lines) and not split_crossings:
        notes.warn(
            f"{table.name}: lines cross without an end at {counted(len(crossings.lines) // 2, 'place')}, and were not "
            "joined there, since one may be a bridge. If they are junctions, pass split_crossings=True."
        )
    cuts = touches + crossings if split_crossings else touches
    whole, pieces = _split(lines, plane, shapes, cuts, reach)

    flat = Lines(in_metres(pieces.points, crs, table.name, around=lines.points), pieces.starts)
    tips = np.column_stack([pieces.starts[:-1], pieces.starts[1:] - 1]).ravel()
    dots = shapely.points(flat.points[tips])
    together = shapely.STRtree(dots).query(dots, "dwithin", reach * 1.001 + 1e-9).astype(np.uint32)
    node = _core.components(len(tips), np.ascontiguousarray(together[0]), np.ascontiguousarray(together[1]))
    first = tips[np.unique(node, return_index=True)[1]]
    sources, targets = node[::2].astype(np.int64), node[1::2].astype(np.int64)

    drawn = as_shapely(flat)
    links = _link_table(table, rows[whole], shapely.length(drawn)).with_columns(
        pieces.to_wkb(), pl.Series("source", sources), pl.Series("target", targets)
    )
    notes.add(
        f"{table.name} has no node ids. Ends within {reach:.3g} {'m' if crs else 'units'} were joined into "
        f"{counted(len(first), 'node')}, and lines were split at {counted(len(pieces) - len(lines), 'junction')}."
    )
    if (repeats := stacked(drawn)).any():
        notes.warn(
            f"{table.name}: {counted(int(repeats.sum()), 'line')} drawn on top of another "
            f"({sample(links.frame['link_id'].filter(repeats))}). "
            "They count as parallel roads, which hides weak links. Remove them if they are duplicates."
        )
    if crs and len(missed := near_misses(drawn, flat.points[first], sources, targets, NEAR_MISS)):
        notes.warn(
            f"{table.name}: {counted(len(missed), 'dead end')} within {NEAR_MISS:g} m of another line, but not joined "
            f"(nodes {sample(missed.tolist())}). If they should be, raise tolerance=."
        )
    x, y = pieces.points[first].T
    return links, Table(pl.DataFrame({"node_id": np.arange(len(first)), "x": x, "y": y}), "the nodes table")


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


def _single_lines(table: Table, notes: Notes) -> tuple[NDArray[np.int64], Lines]:
    """The parts of each row's geometry, with the row of each."""
    shapely = require("shapely", "geo")
    shapes = shapely.from_wkb(table.shapes("geometry").to_list(), on_invalid="ignore")
    kinds = shapely.get_type_id(shapes)
    table.refuse(None, ~np.isin(kinds, (-1, 1, 2, 5)), "the geometry is not a line. Keep only the roads' centre lines.")
    shapes[kinds == 5] = shapely.line_merge(shapes[kinds == 5], directed=True)
    parts, rows = shapely.get_parts(shapes, return_index=True)
    parts, rows = parts[shapely.length(parts) > 0], rows[shapely.length(parts) > 0]
    table.refuse(None, np.full(len(shapes), not len(rows)), "there is no line. Give each row a geometry or node ids.")
    if lost := len(shapes) - len(np.unique(rows)):
        notes.warn(f"{table.name}: left out {counted(lost, 'row')} with no line, or a line of no length.")
    return rows, Lines(shapely.get_coordinates(parts), np.concatenate([[0], np.cumsum(shapely.get_num_points(parts))]))


def _level(table: Table) -> NDArray[np.bool_]:
    """False for the rows flagged as a bridge or tunnel."""
    level = np.ones(len(table.frame), bool)
    for flag in ("bridge", "tunnel"):
        if table.frame.schema.get(flag) == pl.Boolean:
            level &= ~table.flags(flag, blank=False).to_numpy()
    return level


def _crossings(shapes: Any, tree: Any, ends: NDArray[np.float64], reach: float, level: NDArray[np.bool_]) -> _Cuts:
    shapely = require("shapely", "geo")
    first, second = tree.query(shapes, "crosses")
    keep = (first < second) & level[first] & level[second]
    first, second = first[keep], second[keep]
    points, pair = shapely.get_coordinates(shapely.intersection(shapes[first], shapes[second]), return_index=True)
    inner = _Cuts(first[pair], points).is_inner(ends, reach) & _Cuts(second[pair], points).is_inner(ends, reach)
    return _Cuts(first[pair][inner], points[inner]) + _Cuts(second[pair][inner], points[inner])


def _split(lines: Lines, plane: Lines, shapes: Any, cuts: _Cuts, reach: float) -> tuple[NDArray[np.int64], Lines]:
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


def _link_table(table: Table, rows: NDArray[np.int64], lengths: NDArray[np.float64]) -> Table:
    """A row for each piece. The pieces of line 12 are 12:1, 12:2 and so on, and share its cost and length."""
    own_ids = table.ids("link_id", unique=True) if "link_id" in table else pl.Series("link_id", range(len(table.frame)))
    pieces = table.with_columns(own_ids).gather(rows)
    if len(np.unique(rows)) == len(rows):
        return pieces
    share = pl.Series(lengths / np.bincount(rows, lengths)[rows])
    shared = (pieces.numbers(column) * share for column in ("cost", "length") if column in pieces)
    numbered = pl.format("{}:{}", "link_id", pl.int_range(1, pl.len() + 1).over("link_id"))
    names = pl.when(pl.len().over("link_id") > 1).then(numbered).otherwise(pl.col("link_id").cast(pl.String))
    return replace(pieces, frame=pieces.frame.with_columns(*shared, link_id=names))
