"""The hamlets that a village's figure covers, where it is that of the commune of the same name."""

import numpy as np
import polars as pl

from weaklink.errors import require
from weaklink.io.osm.borders import borders_of
from weaklink.io.osm.extract import Extract

#: A column of a table of places: for one with no figure, the name of the place whose figure may cover it.
PART_OF = "part_of"
# Larger areas are often named after a town whose figure is only its own.
_HIGHEST_LEVEL = 7


def communes_of(extract: Extract, places: pl.DataFrame) -> pl.Series:
    """That column. The places have ``name``, ``population``, ``lon`` and ``lat``."""
    shapely, points = require("shapely", "geo"), places.select("lon", "lat").to_numpy()
    is_blank = places["population"].is_null().to_numpy()
    seats = dict(
        places.select("name", "population")
        .with_row_index()
        .drop_nulls()
        .unique("name", keep="none")["name", "index"]
        .rows()
    )
    found = np.full(len(places), None, object)
    communes = (one for one in borders_of(extract) if (one.level or 0) >= _HIGHEST_LEVEL and one.name in seats)
    for commune in communes if is_blank.any() else ():
        near = np.flatnonzero(is_blank & commune.box.holds(points))
        if len(near) and commune.area is not None and shapely.intersects_xy(commune.area, *points[seats[commune.name]]):
            found[near[shapely.intersects_xy(commune.area, *points[near].T)]] = commune.name
    return pl.Series(PART_OF, found.tolist(), pl.String)
