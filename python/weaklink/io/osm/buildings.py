"""Buildings, and how much room for living each has."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.geometry.crs import EARTH_RADIUS
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points
from weaklink.io.osm.extract import Extract, Objects, Wanted

WANTED_BUILDINGS: Wanted = {"building": None}

_HOMES = (
    "house", "residential", "apartments", "detached", "semidetached_house", "terrace", "bungalow", "dormitory", "farm",
    "hut", "static_caravan", "stilt_house", "houseboat", "ger",
)  # fmt: skip
_OTHER_USES = ("amenity", "man_made", "power", "industrial", "tourism", "leisure", "aeroway")
# Square metres. A smaller building of no stated kind is a shed, and a larger one is as likely a hall as a block of
# flats.
_SMALLEST_HOME, _LARGEST_UNTYPED = 25, 300
# A larger outline is that of a whole block or estate, or is wrongly tagged.
_FLATS = ("apartments", "residential", "terrace", "dormitory")
_LARGEST_HOUSE, _LARGEST_FLATS = 1000, 5000
_USUAL_FOOTPRINT, _USUAL_LEVELS = 100, 2


class Buildings(NamedTuple):
    #: In longitude and latitude.
    points: Points
    #: Square metres of floor in a home, and 0 in any other building.
    living_space: NDArray[np.float64]


def buildings_of(extract: Extract) -> Buildings:
    parts = [
        _buildings(objects, is_ring=objects is extract.ways)
        for objects in (extract.nodes, extract.ways, extract.relations)
    ]
    return Buildings(np.vstack([part.points for part in parts]), np.concatenate([part.living_space for part in parts]))


def _buildings(objects: Objects, *, is_ring: bool) -> Buildings:
    tags = objects.table("building", "building:levels", *_OTHER_USES)
    chosen = np.flatnonzero((~tags["building"].is_in(["no", "entrance"])).fill_null(False).to_numpy())
    lines = objects.lines.gather(chosen)
    lines = lines.keeping(~np.isnan(lines.points[:, 0]))
    chosen = chosen[lines.drawn]
    tags, lines = tags[chosen], lines.gather(np.flatnonzero(lines.drawn))
    sums = np.column_stack([np.bincount(lines.owners, axis, len(lines)) for axis in lines.points.T])
    centres = sums / np.diff(lines.starts)[:, None]
    if is_ring:
        square_degrees = _ring_areas(lines, centres)
    elif len(objects.member_ends):
        square_degrees = np.array([_multipolygon_area(objects.members_of(at)) for at in chosen.tolist()], float)
    else:
        square_degrees = np.full(len(lines), np.nan)
    footprint = square_degrees * np.cos(np.radians(centres[:, 1])) * np.radians(EARTH_RADIUS) ** 2
    footprint[np.isnan(footprint)] = _USUAL_FOOTPRINT
    area, levels = (
        pl.lit(pl.Series(footprint, dtype=pl.Float64)),
        pl.col("building:levels").cast(pl.Float64, strict=False),
    )
    untyped = (
        (pl.col("building") == "yes") & pl.all_horizontal(pl.col(_OTHER_USES).is_null()) & (area >= _SMALLEST_HOME)
    )
    largest = pl.when(pl.col("building").is_in(_FLATS)).then(_LARGEST_FLATS).otherwise(_LARGEST_HOUSE)
    lived_in = (
        pl.when(pl.col("building").is_in(_HOMES))
        .then(area.clip(upper_bound=largest))
        .when(untyped)
        .then(area.clip(upper_bound=_LARGEST_UNTYPED))
    )
    space = tags.with_columns(space=lived_in * levels.fill_nan(None).clip(1, 100).fill_null(_USUAL_LEVELS))["space"]
    return Buildings(centres, space.fill_null(0).to_numpy())


def _ring_areas(rings: Lines, centres: Points) -> NDArray[np.float64]:
    ring, starts, ends = rings.segments()
    a, b = starts - centres[ring], ends - centres[ring]
    return np.asarray(np.abs(np.bincount(ring, a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0], len(rings))) / 2)


def _multipolygon_area(members: Lines) -> float:
    """Without its courtyards. NaN if the ways close no ring."""
    shapely = require("shapely", "geo")
    ways = [
        shapely.linestrings(way)
        for way in map(members.__getitem__, range(len(members)))
        if len(way) > 1 and not np.isnan(way).any()
    ]
    return float(shapely.build_area(shapely.GeometryCollection(ways)).area) or np.nan
