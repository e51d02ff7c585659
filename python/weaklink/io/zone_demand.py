"""Demand between a model's zones, as demand between the nodes that stand for them."""

import re

import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.io.roads.model_columns import centroids
from weaklink.network import ids
from weaklink.network.demand import zone_labels
from weaklink.network.table import Table

_NEARLY_ALL = 0.9


def on_zone_nodes(trips: Table, nodes: Table, notes: Notes) -> Table:
    """Where the headers speak of zones, and the nodes have a ``zone_id``."""
    zone = zone_labels(nodes)
    if not re.search("zone|taz", trips.headers.get("origin", "").lower()) or zone is None:
        return trips
    is_centroid = centroids(nodes)
    if zone.is_null().all() or (not is_centroid.any() and _zones_are_nodes(nodes, zone, trips)):
        return trips
    zones = pl.DataFrame([nodes.ids("node_id"), zone.alias("zone")])
    # A zone is its centroid, else the node that shares its id, else all its nodes alike.
    zones = zones.with_columns(
        rank=2 * pl.lit(is_centroid) + (pl.col("node_id").cast(pl.String) == pl.col("zone").cast(pl.String))
    )
    zones = zones.drop_nulls("zone").filter(pl.col("rank") == pl.max("rank").over("zone"))
    zones = zones.group_by("zone", maintain_order=True).agg("node_id")
    rows = {
        end: zones["node_id"].gather(trips.positions(end, zones["zone"], f"the zone_id of {nodes.name}"))
        for end in ("origin", "destination")
    }
    ways = rows["origin"].list.len() * rows["destination"].list.len()
    frame = trips.frame.with_columns(
        trips.numbers("demand") / ways if (ways > 1).any() else trips.numbers("demand"), **rows
    )
    if (ways > 1).any():
        text = f"{trips.label}: some zones have no centroid, so their trips are shared evenly among their nodes."
        notes.warn(
            Caveat("zones_spread", text, 'Give each zone a node whose node_type is "centroid".', int((ways > 1).sum()))
        )
    return Table(frame.explode("origin").explode("destination"), trips.origin)


def _zones_are_nodes(nodes: Table, zone: pl.Series, trips: Table) -> bool:
    """Whether every zone has a node of its id, and nearly all of those nodes lie in their own zone."""
    named = pl.concat(ids.alike(trips.ids("origin"), trips.ids("destination"))).unique()
    rows = ids.positions(nodes.ids("node_id"), named)
    if not len(rows) or (rows < 0).any():
        return False
    own = zone.cast(pl.String).gather(rows).eq_missing(named.cast(pl.String))
    return own.sum() >= _NEARLY_ALL * len(rows)
