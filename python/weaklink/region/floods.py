"""Flood maps laid over the roads, piece by piece."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number, one_of
from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError, require
from weaklink.geometry.crs import copies_round_globe, crs_name, is_geographic, lengths, transformed
from weaklink.geometry.lines import Lines
from weaklink.io.rasters import Raster, is_raster, open_raster
from weaklink.io.reading import Reading
from weaklink.io.tables.gis import Layer
from weaklink.network.classes import flagged, whole_bridges
from weaklink.network.location import crs_to_match, likely_crs, require_located
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.overlays import as_layer, shapes_on
from weaklink.region.sources import FloodSource
from weaklink.runtime.jobs import Job
from weaklink.wording import counted

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
# Water that is mostly deeper than this on roads is not in metres.
_UNLIKELY_DEPTH = 10


class Flood(NamedTuple):
    """The wet pieces of road under one map."""

    return_period: float
    roads: NDArray[np.uint32]
    km: NDArray[np.float64]
    depth: NDArray[np.float64]
    unknown_km: float


class _Pieces(NamedTuple):
    lines: NDArray[np.uint32]
    km: NDArray[np.float64]
    #: A raster's column and row.
    cells: NDArray[np.int64]


def read_floods(view: NetworkView, given: FloodSource, job: Job) -> list[Flood]:
    """From the commonest."""
    if not isinstance(given.source, Mapping) or not given.source:
        raise InputError('The events must be a dict from return periods to maps, such as {100: "depth.tif"}.')
    periods = {number("A return period, in years,", period, 1): source for period, source in given.source.items()}
    require_located(view, "a flood map")
    ground, how = _Ground.of(view), Reading(crs=crs_name(given.crs), layer=given.layer)
    is_clear = given.bridges is None or one_of("bridges", given.bridges, ("clear", "exposed")) == "clear"
    above = whole_bridges(view)[ground.links] & is_clear
    scale = _METRES[one_of("depth_unit", given.depth_unit or "m", _METRES)]
    floods, spared = [], np.zeros(len(above), bool)
    for period, source in sorted(periods.items()):
        if is_raster(source):
            with open_raster(source, how) as raster:
                origin, pieces = raster.origin, ground.cut(raster, job)
                lines, km, depth = pieces.lines, pieces.km, raster.values_at(pieces.cells) * scale
            unknown = max(ground.km.sum() - km[~np.isnan(depth)].sum(), 0)
        else:
            areas = as_layer(source, "flood", how, "polygons")
            lines, km, depth = ground.within(areas, given.column or "depth")
            origin, depth, unknown = areas.table.origin, depth * scale, 0
        wet = (depth > 0) & (depth >= number("min_depth", given.min_depth)) & (km > 0)
        spared[lines[wet]] |= above[lines[wet]]
        wet &= ~above[lines]
        roads = view.roads.of_link[ground.links[lines[wet]]].astype(np.uint32)
        floods.append(Flood(period, roads, km[wet], depth[wet], float(unknown)))
        if given.depth_unit is None:
            _check_depths(origin, floods[-1])
    _tell(floods, float(ground.km.sum()), int(spared.sum()) if given.bridges is None else 0)
    return floods


def _check_depths(origin: Origin, flood: Flood) -> None:
    if len(flood.depth) and (usual := np.median(flood.depth)) > _UNLIKELY_DEPTH:
        text = (
            f"{origin.label}: half the water on roads is over {usual:.0f} deep, which looks like centimetres, "
            f"but is taken as metres."
        )
        warn(Caveat("depth_unit", text, f"Pass {option('depth_unit', 'cm')} if so."))


def _tell(floods: list[Flood], km: float, bridges: int) -> None:
    if (unknown := max(flood.unknown_km for flood in floods)) > 1e-6 * km:
        text = f"The flood maps have no data along up to {unknown:,.1f} of {km:,.1f} km of road, which count as dry."
        warn(Caveat("hazard_unknown", text, share=unknown / km, share_of="links"))
    if bridges:
        remedy = f"For scour, pass {option('bridges', 'exposed')}; {option('bridges', 'clear')} silences this."
        warn(
            Caveat(
                "bridges_clear", f"The floods pass under {counted(bridges, 'bridge')} without harm.", remedy, bridges
            )
        )


@dataclass(frozen=True, eq=False)
class _Ground:
    """Each stretch of road once, however many arcs run on it."""

    view: NetworkView
    links: NDArray[np.int64]
    lines: Lines
    _grids: dict[object, _Pieces]

    @classmethod
    def of(cls, view: NetworkView) -> "_Ground":
        is_road = (
            ~view.outside_links & ~flagged(view, "ferry") & view.through[view.sources] & view.through[view.targets]
        )
        problem = "the link has no coordinates, so its depth is unknown. Give its ends x and y."
        view.links.refuse(None, is_road & ~view.link_lines.drawn, problem)
        links = np.flatnonzero(is_road)
        if view.directed:
            ends = np.sort(np.column_stack([view.sources, view.targets]), axis=1)
            links = links[
                np.sort(np.unique(np.column_stack([view.roads.of_link, ends])[links], axis=0, return_index=True)[1])
            ]
        return cls(view, links, view.link_lines.gather(links), {})

    @cached_property
    def _steps(self) -> NDArray[np.float64]:
        """The length after each point on a plane, and 0 after a line's last."""
        steps = np.diff(self.lines.points, axis=0, append=self.lines.points[-1:])
        if is_geographic(likely_crs(self.view)):
            steps[:, 0] = ((steps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(self.lines.points[:, 1]))
        steps[self.lines.starts[1:] - 1] = 0
        return np.asarray(np.hypot(*steps.T))

    @cached_property
    def _on_plane(self) -> NDArray[np.float64]:
        return np.add.reduceat(self._steps, self.lines.starts[:-1])

    @cached_property
    def km(self) -> NDArray[np.float64]:
        """The links' own lengths if those are metres, else the map's if it is true to scale, else the ground's."""
        crs, some = likely_crs(self.view), np.arange(0, len(self.links), len(self.links) // 1000 + 1)
        metres = lengths(self.lines.gather(some), crs, "The network").sum()
        if "length" in self.view.links:
            own = self.view.links.numbers("length").to_numpy()[self.links]
            if crs is None or 0.8 * metres <= own[some].sum() <= 1.5 * metres:
                return np.asarray(own / 1000)
        is_true = abs(self._on_plane[some].sum() - metres) <= 0.01 * metres
        return (self._on_plane if is_true else lengths(self.lines, crs, "The network")) / 1000

    def cut(self, raster: Raster, job: Job) -> _Pieces:
        """Once for all the maps on a grid."""
        grid = (raster.crs, raster.width, raster.height, tuple(raster.dataset.transform))
        if grid not in self._grids:
            lines, parts = self.lines, []
            if raster.crs is not None:
                lines = Lines(
                    transformed(lines.points, crs_to_match(self.view, str(raster.origin)), raster.crs), lines.starts
                )
            for drawn in copies_round_globe(lines, raster.crs or likely_crs(self.view), raster.x_range):
                with np.errstate(invalid="ignore"):
                    cells = raster.to_cells(drawn.points).ravel()
                parts.append(_core.cut_at_cells(cells, drawn.starts, self._steps, (raster.width, raster.height), job))
            if not any(len(part[0]) for part in parts):
                raise InputError(
                    f"{raster.origin} does not overlap the network. Check the order of the axes, and its CRS."
                )
            line, cell, length = map(np.concatenate, zip(*parts, strict=True))
            km = length * (self.km / np.maximum(self._on_plane, 1e-300))[line]
            self._grids[grid] = _Pieces(line, km, cell.reshape(-1, 2).astype(np.int64))
        return self._grids[grid]

    def within(self, areas: Layer, column: str) -> tuple[NDArray[np.uint32], NDArray[np.float64], NDArray[np.float64]]:
        """The line, km and depth of each piece. Where polygons overlap, the deepest counts."""
        shapely, shapes, rest = require("shapely", "geo"), shapes_on(self.view, areas), self.lines.to_shapely()
        depths = areas.table.with_columns(areas.table.parsed(column).clip(0)).numbers(column).to_numpy().astype(float)
        whole, (area, line) = shapely.length(rest), shapely.STRtree(rest).query(shapes, "intersects")
        if not len(line):
            warn(
                Caveat(
                    "hazard_misses",
                    f"{areas.table.label} touches no road.",
                    "If it should, check the order of the axes, and its CRS.",
                )
            )
        order = np.lexsort((-depths[area], line))
        area, line, share = area[order], line[order], np.zeros(len(line))
        turn = np.arange(len(line)) - np.searchsorted(line, line)
        for now in (turn == one for one in range(turn.max(initial=-1) + 1)):
            before = shapely.length(rest[line[now]])
            rest[line[now]] = shapely.difference(rest[line[now]], shapes[area[now]])
            share[now] = (before - shapely.length(rest[line[now]])) / np.maximum(whole[line[now]], 1e-300)
        return line, np.where(share > 1e-9, share, 0) * self.km[line], depths[area]
