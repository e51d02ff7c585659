"""Population from points, polygons or a raster."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import number
from weaklink.caveats import Caveat, Notes, Origin, warn
from weaklink.errors import InputError, require
from weaklink.geometry.wkb import Points
from weaklink.io.files import existing, is_path
from weaklink.io.points import point_table
from weaklink.io.rasters import Raster, is_raster, open_raster
from weaklink.io.reading import Reading
from weaklink.io.tables.gis import Layer, is_gis
from weaklink.io.tables.headers import POINTS
from weaklink.network.model import Network, network_of, view_of
from weaklink.network.points import as_points
from weaklink.network.table import Table
from weaklink.network.view import NetworkView
from weaklink.region.overlays import IntoLayer, as_layer, shapes_on
from weaklink.region.snapping import Snapper
from weaklink.runtime.forking import fork_safe
from weaklink.wording import counted

Amounts: TypeAlias = NDArray[np.float64]


@fork_safe
def add_population(
    net: Network,
    source: IntoLayer,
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
    view = view_of(net)
    tally = _Tally(view, number("max_distance", max_distance), anywhere)
    if is_raster(source):
        with open_raster(source) as raster:
            origin, snapper = raster.origin, tally.snapper(raster.crs, raster.origin)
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
            tally.add(tally.snapper(crs, table.origin), points, people)
        origin, whole = table.origin, bool((tally.placed % 1 == 0).all())
    return tally.finished(origin, whole)


def _people(table: Table, column: str | None) -> Amounts:
    column = column or POINTS.match(table.frame.columns, {}).get("population", "population")
    return table.numbers(column).cast(pl.Float64).to_numpy()


def _with_known_population(places: Table, points: Points) -> tuple[Table, Points]:
    known = places.column("population").is_not_null()
    if not known.all():
        warn(
            Caveat(
                "places_without_people",
                f"{places.label}: left out {counted(int((~known).sum()), 'place')} of {len(known):,} with no "
                "population tag.",
                count=int((~known).sum()),
            )
        )
    return places.filter(known), points[known.to_numpy()]


def _cells(raster: Raster) -> Iterator[tuple[Points, Amounts]]:
    for top, bottom in raster.strips():
        values = raster.read((top, bottom), (0, raster.dataset.width))
        if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
            row, column = wrong[0]
            raise InputError(
                f"{raster.origin}, row {top + row}, column {column}: {values[row, column]:g} is no population. "
                "If it stands for no data, set it as the raster's nodata value."
            )
        rows, columns = np.nonzero(values > 0)
        yield raster.from_cells(np.column_stack([columns + 0.5, rows + top + 0.5]).astype(float)), values[rows, columns]


class _Tally:
    def __init__(self, view: NetworkView, max_distance: float, anywhere: bool) -> None:
        self.view, self.max_distance, self.anywhere = view, max_distance, anywhere
        self.placed = np.zeros(view.node_count)
        self.left_out = 0.0
        self.diagnosis = ""

    def snapper(self, crs: str | None, origin: Origin) -> Snapper:
        return Snapper.of(self.view, crs, origin, self.anywhere)

    def add(self, snapper: Snapper, points: Points, people: Amounts) -> None:
        nodes, distances = snapper.nearest(points)
        far = distances > self.max_distance
        self.placed += np.bincount(nodes[~far], people[~far], len(self.placed))
        self.left_out += people[far].sum()
        if len(far) and far.all() and not self.diagnosis:
            self.diagnosis = snapper.diagnosis(points[:1000], far[:1000], self.max_distance)

    def add_areas(self, areas: Layer, people: Amounts) -> None:
        shapely = require("shapely", "geo")
        snapper, shapes = self.snapper(None, areas.table.origin), shapes_on(self.view, areas)
        area, node = shapely.STRtree(shapely.points(snapper.node_points)).query(shapes, "intersects")
        inside = np.bincount(area, minlength=len(shapes))
        self.placed += np.bincount(snapper.nodes[node], people[area] / inside[area], len(self.placed))
        self.add(snapper, shapely.get_coordinates(shapely.centroid(shapes[inside == 0])), people[inside == 0])

    def finished(self, origin: Origin, whole: bool) -> Network:
        placed = float(self.placed.sum())
        if placed == 0:
            raise InputError(
                f"{origin} has no people within {self.max_distance:g} m of the network. {self.diagnosis}".strip()
            )
        note, notes = f"{origin.label}: placed {counted(placed, 'person', 'people')} on the nodes.", Notes()
        if self.left_out:
            share = float(self.left_out / (placed + self.left_out))
            text = f"{note} Left out {self.left_out:,.1f} ({share:.1%}) further than {self.max_distance:g} m from any."
            notes.warn(Caveat("people_left_out", text, "Raise max_distance=.", round(self.left_out), share, "people"))
        else:
            notes.add(note)
        population = pl.Series("population", self.placed.astype(np.int64) if whole else self.placed)
        return network_of(self.view.with_columns(nodes=[population]).with_notes(notes))
