"""Administrative borders, coasts, border posts and marked dead ends: what a file shows of where its roads go on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.geometry.lines import Lines, are_known
from weaklink.geometry.wkb import Points, Shapes
from weaklink.io.osm.extract import Box, Extract, Wanted

WANTED_BORDERS: Wanted = {"boundary": ("administrative",), "place": ("island",)}
_TURNING = ("turning_circle", "turning_loop")
WANTED_ENDS: Wanted = {"noexit": ("yes",), "highway": _TURNING}
NATIONAL = 2
_MOST_DISTRICTS = 60


@dataclass(frozen=True, eq=False)
class Border:
    """As much of it as the file has, in longitude and latitude. That of an island has no level."""

    name: str | None
    level: int | None
    lines: Lines

    @cached_property
    def box(self) -> Box:
        x, y = self.lines.points.T
        return Box(x.min(), y.min(), x.max(), y.max())

    @cached_property
    def is_whole(self) -> bool:
        """Whether no stretch has a loose end."""
        return not (np.unique(self.lines.tips().reshape(-1, 2), axis=0, return_counts=True)[1] % 2).any()

    @cached_property
    def area(self) -> Shapes | None:
        """What its closed rings hold."""
        shapely = require("shapely", "geo")
        with suppress(shapely.errors.GEOSException):
            area = shapely.make_valid(shapely.build_area(shapely.union_all(self.lines.to_shapely())))
            shapely.prepare(area)
            return None if area.is_empty else np.array([area], object)
        return None


def borders_of(extract: Extract) -> Iterator[Border]:
    """Each relation, each way that is a ring, and all the ways of national borders as one."""
    level = pl.when(boundary="administrative").then(pl.col("admin_level").cast(pl.Int64, strict=False))
    for objects in (extract.relations, extract.ways):
        tags = objects.table("name", "boundary", "admin_level", "place").with_row_index().with_columns(level=level)
        tags = tags.filter(pl.col("level").is_not_null() | (pl.col("place") == "island"))
        for at, name, own in tags.select("index", "name", "level").rows():
            points = objects.lines[at]
            if len(points) > 1 and (objects is extract.relations or (points[0] == points[-1]).all()):
                yield from _if_drawn(name, own, objects.members_of(at))
    national = tags.filter(level=NATIONAL)["index"].cast(pl.Int64).to_numpy()
    yield from _if_drawn(None, NATIONAL, extract.ways.lines.gather(national))


def largest_districts(borders: Sequence[Border]) -> pl.DataFrame | None:
    """The ``name`` and ``geometry`` of islands and administrative areas, to call a large part of the map by."""
    named = [one for one in borders if one.name]
    named.sort(key=lambda one: -(one.box.east - one.box.west) * (one.box.north - one.box.south))
    if not (whole := [one for one in named[:_MOST_DISTRICTS] if one.is_whole and one.area is not None]):
        return None
    shapes = [require("shapely", "geo").to_wkb(one.area)[0] for one in whole]
    return pl.DataFrame({"name": [one.name for one in whole], "geometry": shapes})


def _if_drawn(name: str | None, level: int | None, lines: Lines) -> Iterator[Border]:
    if len(lines := _without_gaps(lines)):
        yield Border(name, level, lines)


def _without_gaps(lines: Lines) -> Lines:
    """Broken where the file lacks a node, and without the stretches of one point."""
    known = are_known(lines.points)
    lines = Lines(lines.points, np.union1d(lines.starts, np.flatnonzero(~known))).keeping(known)
    return lines.gather(np.flatnonzero(np.diff(lines.starts) > 1))


def coast_of(extract: Extract) -> Lines:
    is_coast = extract.ways.table("natural")["natural"].eq_missing("coastline")
    return _without_gaps(extract.ways.lines.gather(np.flatnonzero(is_coast.to_numpy())))


def marked_dead_ends(extract: Extract) -> NDArray[np.int64]:
    """The ids of the nodes at which a mapper has seen the road end."""
    tags = extract.nodes.table("noexit", "highway")
    ends = tags["noexit"].eq_missing("yes") | tags["highway"].is_in(_TURNING).fill_null(False)
    return np.asarray(extract.nodes.ids[ends.to_numpy()])


def border_posts(extract: Extract) -> Points:
    is_post = extract.nodes.table("barrier")["barrier"].eq_missing("border_control").to_numpy()
    return np.asarray(extract.nodes.lines.points[is_post & are_known(extract.nodes.lines.points)])


def inner_box(extract: Extract) -> Box | None:
    """The least box that reaches every road and building. A clip keeps only ways that reach into its own."""
    lines = extract.ways.lines
    starts, counts = lines.starts[:-1][lines.drawn], extract.ways.have("highway", "building")[lines.drawn]
    # These pass over the nodes that the file lacks.
    lows, highs = (
        [extreme.reduceat(axis, starts)[counts] for axis in lines.points.T] for extreme in (np.fmin, np.fmax)
    )
    return None if np.isnan(lows[0]).all() else Box(*map(np.nanmin, highs), *map(np.nanmax, lows))
