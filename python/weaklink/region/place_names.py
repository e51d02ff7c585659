"""Which settlement a node lies in."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import LON_LAT
from weaklink.geometry.lines import are_known
from weaklink.geometry.nearest import in_space, nearest_points
from weaklink.network.location import likely_crs
from weaklink.network.view import NetworkView

#: How many metres from its label each kind of place lends its name to a spot, from the largest.
NAME_REACH = {"city": 8000, "town": 4000, "village": 2500, "suburb": 1200, "hamlet": 800}


def by_size(places: pl.DataFrame) -> pl.DataFrame:
    """The named ones, from the largest, with their ``row`` and a ``rank`` from 0 for a city."""
    rank = pl.col("place").replace_strict(list(NAME_REACH), range(len(NAME_REACH)), default=len(NAME_REACH) - 1)
    named = places.with_row_index("row").drop_nulls("name").with_columns(rank=rank)
    return named.sort("rank", "population", descending=[False, True], nulls_last=True, maintain_order=True)


def places_of(
    view: NetworkView, places: pl.DataFrame | None, nodes: NDArray[np.integer], *, within_reach: bool
) -> pl.Series:
    """The nearest settlement, or without any the node's own name. A small place must be nearer than a large one."""
    if places is None:
        names = view.nodes.frame["name"].gather(nodes) if "name" in view.nodes else pl.Series().clear(len(nodes))
        return names.cast(pl.String).alias("place")
    known = np.flatnonzero(are_known(view.node_points[nodes]))
    queries = in_space(view.node_points[nodes[known]], likely_crs(view), "The network")
    best, chosen = np.full(len(known), np.inf), np.full(len(nodes), -1)
    for own in by_size(places).partition_by("rank"):
        reach = list(NAME_REACH.values())[own["rank"][0]]
        found = nearest_points(in_space(own.select("lon", "lat").to_numpy(), LON_LAT, "The places"), queries)
        score = np.where(within_reach & (found.distance > reach), np.inf, found.distance / reach**0.25)
        chosen[known[score < best]] = own["row"].to_numpy()[found.which[score < best]]
        best = np.minimum(best, score)
    return places["name"].gather(pl.Series(chosen).set(pl.Series(chosen < 0), None)).alias("place")
