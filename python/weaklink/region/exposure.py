"""A hazard on the roads. Every map goes the same way: cut the roads, sample the pieces, close at a threshold.

Bridges stand clear unless they are said to be exposed, and tunnels are roads like any other. Ferries, zone connectors
and the links to the outside are no roads. Where a map has no data there is no hazard, and a caveat says so.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import one_of
from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError, require
from weaklink.geometry.crs import copies_round_globe, is_geographic, lengths, transformed
from weaklink.geometry.lines import Lines
from weaklink.io.rasters import Raster, is_raster, open_raster
from weaklink.io.reading import Reading
from weaklink.io.tables.gis import Layer
from weaklink.network.classes import flagged, whole_bridges
from weaklink.network.location import crs_to_match, likely_crs, require_located
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.overlays import IntoLayer, as_layer, shapes_on
from weaklink.runtime.jobs import Job
from weaklink.wording import counted

Floats = NDArray[np.float64]


class Exposure(NamedTuple):
    """The pieces of road that a map covers."""

    origin: Origin
    #: Each piece's link, its share of that link's length, and the hazard there: NaN for no data.
    links: NDArray[np.int64]
    shares: Floats
    values: Floats
    #: The bridges that stand clear of some hazard.
    bridges: NDArray[np.int64]


def reaches(intensity: Floats, threshold: float) -> NDArray[np.bool_]:
    """Whether it closes a road. Rasters hold single precision, in which 0.7 falls just short of 0.7."""
    return (intensity >= threshold * (1 - 1e-7)) & (intensity > 0)


def bridges_caveat(view: NetworkView, bridges: NDArray[np.int64]) -> Caveat:
    count = len(np.unique(view.roads.of_link[bridges]))
    text = f"The hazard passes under {counted(count, 'bridge')} without harm, as a flood would."
    remedy = (
        f"For an earthquake or scour, pass {option('bridges', 'exposed')}; {option('bridges', 'clear')} silences this."
    )
    return Caveat("bridges_clear", text, remedy, count, count / len(view.roads), "links")


@dataclass(frozen=True, eq=False)
class RoadLines:
    view: NetworkView
    #: The links that a hazard can reach.
    links: NDArray[np.int64]
    lines: Lines
    is_clear: NDArray[np.bool_]
    _grids: dict[object, tuple[NDArray[np.int64], Floats, NDArray[np.int64]]] = field(default_factory=dict)

    @classmethod
    def of(cls, view: NetworkView, bridges: str | None) -> "RoadLines":
        require_located(view, "a hazard map")
        is_road = (
            view.through[view.sources] & view.through[view.targets] & ~view.outside_links & ~flagged(view, "ferry")
        )
        problem = "the link has no coordinates, so its hazard is unknown. Give its ends x and y."
        view.links.refuse(None, is_road & ~view.link_lines.drawn, problem)
        is_clear = one_of("bridges", bridges or "clear", ("clear", "exposed")) == "clear"
        links = np.flatnonzero(is_road)
        return cls(view, links, view.link_lines.gather(links), whole_bridges(view) & is_clear)

    def sample(self, source: IntoLayer, how: Reading, column: str | None, job: Job, *, measured: bool) -> Exposure:
        """Polygons with no column have a hazard of 1. Their pieces have shares only if ``measured``, which is slow."""
        if is_raster(source):
            with open_raster(source, how) as raster:
                lines, shares, cells = self._cut(raster, job)
                origin, values = raster.origin, raster.values_at(cells)
        else:
            areas = as_layer(source, "hazard", how, "polygons")
            origin, (lines, shares, values) = areas.table.origin, self._within(areas, column, measured)
        links = self.links[lines]
        above = self.is_clear[links] & (values > 0)
        # Below the ground, as in a map of water levels less heights, is dry.
        return Exposure(origin, links, shares, np.where(above | (values < 0), 0, values), links[above])

    @cached_property
    def _steps(self) -> Floats:
        """The length after each point on a plane, and 0 after a line's last."""
        steps = np.diff(self.lines.points, axis=0, append=self.lines.points[-1:])
        if is_geographic(likely_crs(self.view)):
            steps[:, 0] = ((steps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(self.lines.points[:, 1]))
        steps[self.lines.starts[1:] - 1] = 0
        return np.asarray(np.hypot(*steps.T))

    @cached_property
    def _on_plane(self) -> Floats:
        return np.add.reduceat(self._steps, self.lines.starts[:-1])

    @cached_property
    def km(self) -> Floats:
        """For each link of the network. A stretch of road counts once, however many arcs run on it."""
        view, km = self.view, np.zeros(self.view.link_count)
        once: NDArray[np.int64] | slice = slice(None)
        if view.directed:
            ends = np.sort(np.column_stack([view.sources, view.targets]), axis=1)
            once = np.unique(np.column_stack([view.roads.of_link, ends])[self.links], axis=0, return_index=True)[1]
        km[self.links[once]] = self._metres()[once] / 1000
        return km

    def _metres(self) -> Floats:
        """The links' own lengths if those are metres, else the map's if it is true to scale, else the ground's."""
        crs, some = likely_crs(self.view), np.arange(0, len(self.links), len(self.links) // 1000 + 1)
        metres = lengths(self.lines.gather(some), crs, "The network").sum()
        if "length" in self.view.links:
            own = self.view.links.numbers("length").to_numpy()[self.links]
            if crs is None or 0.8 * metres <= own[some].sum() <= 1.5 * metres:
                return np.asarray(own)
        is_true = abs(self._on_plane[some].sum() - metres) <= 0.01 * metres
        return self._on_plane if is_true else lengths(self.lines, crs, "The network")

    def _cut(self, raster: Raster, job: Job) -> tuple[NDArray[np.int64], Floats, NDArray[np.int64]]:
        """The line, share and cell of each piece, once for all the maps on a grid."""
        grid = (raster.crs, raster.width, raster.height, tuple(raster.dataset.transform))
        if grid not in self._grids:
            lines, parts = self.lines, []
            if raster.crs is not None:
                own = crs_to_match(self.view, str(raster.origin))
                lines = Lines(transformed(lines.points, own, raster.crs), lines.starts)
            for drawn in copies_round_globe(lines, raster.crs or likely_crs(self.view), raster.x_range):
                with np.errstate(invalid="ignore"):
                    cells = raster.to_cells(drawn.points).ravel()
                parts.append(_core.cut_at_cells(cells, drawn.starts, self._steps, (raster.width, raster.height), job))
            if not any(len(part[0]) for part in parts):
                remedy = f"Check the order of the axes, and its CRS: {option('crs')}."
                raise InputError(f"{raster.origin} does not overlap the network. {remedy}")
            line, cell, length = map(np.concatenate, zip(*parts, strict=True))
            shares = length / np.maximum(self._on_plane, 1e-300)[line]
            self._grids[grid] = line.astype(np.int64), shares, cell.reshape(-1, 2).astype(np.int64)
        return self._grids[grid]

    def _within(self, areas: Layer, column: str | None, measured: bool) -> tuple[NDArray[np.int64], Floats, Floats]:
        """The line, share and hazard of each piece. Where polygons overlap, the highest counts; outside all it is 0."""
        shapely, shapes, table = require("shapely", "geo"), shapes_on(self.view, areas), areas.table
        values = np.ones(len(shapes))
        if column is not None:
            values = table.with_columns(table.parsed(column).clip(0)).numbers(column).to_numpy().astype(float)
        copies = copies_round_globe(self.lines, likely_crs(self.view), shapely.total_bounds(shapes)[::2])
        rest = np.concatenate([np.empty(0, object), *(drawn.to_shapely() for drawn in copies)])
        area, line = shapely.STRtree(rest).query(shapes, "intersects")
        if not len(line):
            remedy = f"If it should, check the order of the axes, and its CRS: {option('crs')}."
            warn(Caveat("hazard_misses", f"{table.label} touches no road.", remedy))
        order = np.lexsort((-values[area], line))
        area, line, share = area[order], line[order], np.zeros(len(line))
        turn, whole = np.arange(len(line)) - np.searchsorted(line, line), np.maximum(shapely.length(rest), 1e-300)
        for now in (turn == one for one in range(turn.max(initial=-1) + 1 if measured else 0)):
            before = shapely.length(rest[line[now]])
            rest[line[now]] = shapely.difference(rest[line[now]], shapes[area[now]])
            share[now] = (before - shapely.length(rest[line[now]])) / whole[line[now]]
        count, share = len(self.links), np.where(share > 1e-9, share, 0)
        dry = 1 - np.bincount(line % count, share, count)
        return (
            np.append(line % count, np.arange(count)),
            np.append(share, dry),
            np.append(values[area], np.zeros(count)),
        )
