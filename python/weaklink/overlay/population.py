"""Population from points, polygons or a raster."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import number
from weaklink.errors import InputError, counted, require, warn
from weaklink.io.cells import Reading
from weaklink.io.files import existing
from weaklink.io.layers import Layer, is_gis
from weaklink.io.layouts import POINTS
from weaklink.io.points import point_table
from weaklink.network import Network
from weaklink.network.lines import Points
from weaklink.network.model import as_network
from weaklink.network.snapping import Snapper, as_points
from weaklink.network.table import Table
from weaklink.overlay.sources import Raster, as_layer, is_path, is_raster, open_raster, shapes_on

Amounts: TypeAlias = NDArray[np.float64]


def add_population(
    net: Network,
    source: Any,
    *,
    column: str | None = None,
    tag: str | None = None,
    layer: str | None = None,
    max_distance: float = 2000.0,
    anywhere: bool = False,
) -> Network:
    """The network with a ``population`` on its nodes. People who cannot be placed are counted in a warning.

    A point or a raster cell goes to its nearest node. A polygon's people are shared evenly among the nodes
    inside it, or go to the nearest node if there is none.

    Parameters
    ----------
    source
        A file or frame of points, a file or GeoDataFrame of polygons, or a raster of people in each cell.
    column
        The column with the people, if it has no common name.
    tag
        For OpenStreetMap, the places to use, such as ``"place=town,village"``.
    max_distance
        People further than this many metres from every node are left out.
    anywhere
        As for `snap`.
    """
    tally = _Tally(as_network(net), number("max_distance", max_distance), anywhere)
    if is_raster(source):
        with open_raster(source) as raster:
            name, snapper = raster.name, tally.snapper(raster.crs, raster.name)
            for points, people in _cells(raster):
                tally.add(snapper, points, people)
        whole = False
    else:
        if is_gis(existing(source)) if is_path(source) else hasattr(source, "geometry"):
            areas = as_layer(source, "population", layer, "polygons", "points")
            table, people = areas.table, _people(areas.table, column)
            tally.add_areas(areas, people)
        else:
            table, points, crs = as_points(
                point_table(source, tag, Reading()) if is_path(source) else source, "population"
            )
            if tag is not None:
                table, points = _with_known_population(table, points)
            people = _people(table, column)
            tally.add(tally.snapper(crs, table.name), points, people)
        name, whole = table.name, bool((tally.placed % 1 == 0).all())
    return tally.finished(name, whole)


def _people(table: Table, column: str | None) -> Amounts:
    column = column or POINTS.match(table.frame.columns, {}).get("population", "population")
    return table.numbers(column).cast(pl.Float64).to_numpy()


def _with_known_population(places: Table, points: Points) -> tuple[Table, Points]:
    known = places.column("population").is_not_null()
    if not known.all():
        warn(
            f"{places.name}: left out {counted(int((~known).sum()), 'place')} of {len(known):,} with no population tag."
        )
    return places.filter(known), points[known.to_numpy()]


def _cells(raster: Raster) -> Iterator[tuple[Points, Amounts]]:
    for top, bottom in raster.strips():
        values = raster.read((top, bottom), (0, raster.dataset.width))
        if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
            row, column = wrong[0]
            raise InputError(
                f"{raster.name}, row {top + row}, column {column}: {values[row, column]:g} is no population. "
                "If it stands for no data, set it as the raster's nodata value."
            )
        rows, columns = np.nonzero(values > 0)
        yield raster.from_cells(np.column_stack([columns + 0.5, rows + top + 0.5]).astype(float)), values[rows, columns]


class _Tally:
    def __init__(self, net: Network, max_distance: float, anywhere: bool) -> None:
        self.net, self.max_distance, self.anywhere = net, max_distance, anywhere
        self.placed = np.zeros(len(net.nodes))
        self.left_out = 0.0
        self.diagnosis = ""

    def snapper(self, crs: str | None, name: str) -> Snapper:
        return Snapper.of(self.net, crs, name, self.anywhere)

    def add(self, snapper: Snapper, points: Points, people: Amounts) -> None:
        nodes, distances = snapper.nearest(points)
        far = distances > self.max_distance
        self.placed += np.bincount(nodes[~far], people[~far], len(self.placed))
        self.left_out += people[far].sum()
        if len(far) and far.all() and not self.diagnosis:
            self.diagnosis = snapper.diagnosis(points[:1000], far[:1000], self.max_distance)

    def add_areas(self, areas: Layer, people: Amounts) -> None:
        shapely = require("shapely", "geo")
        snapper, shapes = self.snapper(None, areas.table.name), shapes_on(self.net, areas)
        area, node = shapely.STRtree(shapely.points(snapper.node_points)).query(shapes, "intersects")
        inside = np.bincount(area, minlength=len(shapes))
        self.placed += np.bincount(snapper.nodes[node], people[area] / inside[area], len(self.placed))
        self.add(snapper, shapely.get_coordinates(shapely.centroid(shapes[inside == 0])), people[inside == 0])

    def finished(self, name: str, whole: bool) -> Network:
        placed = float(self.placed.sum())
        if placed == 0:
            raise InputError(
                f"{name} has no people within {self.max_distance:g} m of the network. {self.diagnosis}".strip()
            )
        note = f"{name}: placed {counted(placed, 'person', 'people')} on the nodes."
        if self.left_out:
            share = self.left_out / (placed + self.left_out)
            note += (
                f" Left out {self.left_out:,.1f} ({share:.1%}) further than "
                f"max_distance={self.max_distance:g} m from any."
            )
            warn(note)
        population = pl.Series("population", self.placed.astype(np.int64) if whole else self.placed)
        return self.net._with(note, nodes=[population])
