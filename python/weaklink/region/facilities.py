"""Facilities on a network."""

from typing import TypeAlias

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network import ids
from weaklink.network.ids import IntoIds
from weaklink.network.points import as_points
from weaklink.network.table import IntoTable, Table
from weaklink.network.view import NetworkView
from weaklink.region.snapping import MAX_DISTANCE, Snapper
from weaklink.wording import counted, sample

#: Node ids, or a table with ``node_id`` or coordinates.
IntoFacilities: TypeAlias = IntoIds | IntoTable


def placed_facilities(
    view: NetworkView, facilities: IntoFacilities, max_distance: float = MAX_DISTANCE
) -> pl.DataFrame:
    """``facility_id``, ``node_id``, and ``name`` and ``distance`` where known."""
    known = view.node_ids
    is_table = hasattr(facilities, "columns") or isinstance(facilities, Table | dict)
    table = Table.of(
        facilities if is_table else {"node_id": ids.as_ids([] if facilities is None else facilities)}, "facilities"
    )
    if table.frame.is_empty():
        raise InputError("There are no facilities. Give at least one, as a node id or a row in a table of points.")
    extras = [table.frame[column] for column in ("name", "distance") if column in table]
    if not is_table:
        nodes = ids.locate(known, table.frame["node_id"], "facilities", "node")
    elif "node_id" in table:
        nodes = table.positions("node_id", known, "the network's nodes").astype(np.int64)
    else:
        table, points, crs = as_points(facilities, "facilities")
        nodes, distances = Snapper.of(view, crs, table.origin).within(table, points, max_distance)
        extras = [column for column in extras if column.name == "name"] + [pl.Series("distance", distances)]
    own = next(
        (table.ids(column, unique=True) for column in ("facility_id", "id") if column in table),
        pl.int_range(len(nodes), eager=True),
    )
    frame = pl.DataFrame([own.alias("facility_id"), known.gather(nodes), *extras])
    if len(shared := frame.filter(pl.col("node_id").is_duplicated())):
        warn(
            Caveat(
                "shared_node",
                f"{counted(len(shared), 'facility', 'facilities')} share a node with another "
                f"({sample(shared['facility_id'])}), so each has a loss of 0.",
                "Merge them if they are one facility.",
                count=len(shared),
            )
        )
    return frame
