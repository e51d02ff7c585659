"""Which settlement a node lies in, for tables."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import LON_LAT
from weaklink.geometry.nearest import in_space, nearest_points
from weaklink.network.location import likely_crs
from weaklink.network.view import NetworkView


def nearest_places(view: NetworkView, places: pl.DataFrame | None, nodes: NDArray[np.integer]) -> pl.Series:
    """The name of the nearest settlement, or else the node's own."""
    if places is not None and len(nodes) and len(named := places.drop_nulls("name")):
        sites = in_space(named.select("lon", "lat").to_numpy(), LON_LAT, "The places")
        queries = in_space(view.node_points[nodes], likely_crs(view), "The network")
        return named["name"].gather(nearest_points(sites, queries)[0]).alias("place")
    if "name" in view.nodes:
        return view.nodes.frame["name"].cast(pl.String).gather(nodes).alias("place")
    return pl.Series("place", [None] * len(nodes), pl.String)
