"""Water and railways, which a map shows beside the roads."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points, Shapes
from weaklink.io.osm.extract import Extract, Objects, Wanted

WANTED_WATER: Wanted = {"natural": ("water",), "waterway": ("riverbank",), "landuse": ("reservoir",)}
_RAILWAYS = ("rail", "light_rail", "narrow_gauge")
WANTED_COURSES: Wanted = {"natural": ("coastline",), "waterway": ("river", "canal", "stream"), "railway": _RAILWAYS}

_IS_WATER = pl.any_horizontal(pl.col(key).is_in(list(values or ())) for key, values in WANTED_WATER.items())
_KIND = (
    pl.when(_IS_WATER)
    .then(pl.lit("water"))
    .when(pl.col("tunnel").is_not_null() & (pl.col("tunnel") != "no"))
    .then(None)
    .when(natural="coastline")
    .then(pl.lit("coast"))
    .when(pl.col("waterway").is_in(["river", "canal"]))
    .then(pl.lit("river"))
    .when(waterway="stream")
    .then(pl.lit("stream"))
    .when(pl.col("railway").is_in(_RAILWAYS), pl.col("service").is_null())
    .then(pl.lit("railway"))
)
# A face with more than this share of the road nodes is land, whatever a broken coast says.
_MOST_ROADS_AT_SEA = 0.05
_OFFSHORE_DEGREES = 1e-6
_MOST_VOTES = 20_000


class _Ring(NamedTuple):
    kind: str
    points: Points


def read_scenery(extract: Extract, road_nodes: Points) -> pl.DataFrame:
    """``kind`` and ``geometry``, a line in longitude and latitude.

    The kinds are "river", "stream", "railway" and "coast"; "water", which is a ring; and "island", a hole in the water
    before it.
    """
    ways = extract.ways
    kinds = ways.table(*WANTED_WATER, "railway", "service", "tunnel").select(kind=_KIND)["kind"]
    chosen = kinds.is_not_null().arg_true().cast(pl.Int64).to_numpy()
    kinds, lines = kinds.gather(chosen), ways.lines.gather(chosen)
    is_ring = np.zeros(len(lines), bool)
    is_ring[lines.drawn] = (lines.tips()[:, 0] == lines.tips()[:, 1]).all(axis=1)
    lines = lines.keeping(~np.isnan(lines.points[:, 0]))
    usable = (np.diff(lines.starts) > 1) & (is_ring | (kinds != "water").to_numpy())
    coast = lines.gather(np.flatnonzero(usable & (kinds == "coast").to_numpy()))
    rings = [*_rings(_sea(coast, road_nodes)), *_rings(_lakes(extract.relations))]
    areas = pl.DataFrame(
        [pl.Series("kind", [ring.kind for ring in rings], pl.String), Lines.of(ring.points for ring in rings).to_wkb()]
    )
    return pl.concat([areas, pl.DataFrame([kinds, lines.to_wkb()]).filter(usable)])


def _rings(polygons: Shapes) -> Iterator[_Ring]:
    shapely = require("shapely", "geo")
    for polygon in shapely.get_parts(polygons):
        for at, ring in enumerate(shapely.get_rings(polygon)):
            yield _Ring("island" if at else "water", shapely.get_coordinates(ring))


def _lakes(relations: Objects) -> Shapes:
    """One that the extract cuts through is left out."""
    shapely, lakes = require("shapely", "geo"), []
    for at in relations.table(*WANTED_WATER).select(_IS_WATER).to_series().arg_true():
        members = relations.members_of(at)
        if len(members.points) > 3 and not np.isnan(members.points).any():
            # Scenery is not worth an error.
            with suppress(shapely.errors.GEOSException):
                lakes.append(shapely.build_area(shapely.multilinestrings(members.to_shapely())))
    return np.array(lakes, object)


def _sea(coast: Lines, road_nodes: Points) -> Shapes:
    """The faces between the coast and the edge of the map that lie to the right of the coast."""
    shapely = require("shapely", "geo")
    if not len(coast):
        return np.empty(0, object)
    road_nodes = road_nodes[~np.isnan(road_nodes[:, 0])]
    everything = np.vstack([coast.points, road_nodes])
    edge = shapely.box(*everything.min(axis=0) - 0.02, *everything.max(axis=0) + 0.02).exterior
    stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coast.to_shapely())))
    loose_ends = shapely.get_parts(shapely.boundary(stretches))
    # A little beyond the edge, so that rounding leaves no gap.
    ways_out = shapely.shortest_line(loose_ends, shapely.buffer(shapely.polygons(edge), 0.001).exterior)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([edge, *stretches, *ways_out])]))
    starts, ends = (tips[:: len(coast.points) // _MOST_VOTES + 1] for tips in coast.segments()[1:])
    step = ends - starts
    right = step[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), 1e-12)

    def held(points: Points) -> NDArray[np.int64]:
        return np.bincount(shapely.STRtree(shapely.points(points)).query(faces, "contains")[0], minlength=len(faces))

    offshore, onshore = (held((starts + ends) / 2 + side * _OFFSHORE_DEGREES * right) for side in (1, -1))
    sampled = road_nodes[:: len(road_nodes) // _MOST_VOTES + 1]
    return np.asarray(faces[(offshore > 10 * onshore) & (held(sampled) <= _MOST_ROADS_AT_SEA * len(sampled))])
