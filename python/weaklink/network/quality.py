"""Link quality, from 0 to 1, from what is usually measured."""

from typing import Any

import numpy as np
import polars as pl

from weaklink.network.table import Table


def quality_from_flows(links: Any, *, volume: str = "volume", capacity: str = "capacity") -> pl.Series:
    """Free-flow time over congested time, 1 / (1 + B (volume / capacity)^power), for a table of links.

    ``b`` and ``power`` are columns of the table, as in TNTP. Quality is 1 where ``free_flow_time`` is 0.
    """
    table = Table.of(links, "links")
    flow, room, b, power = (table.numbers(column).to_numpy() for column in (volume, capacity, "b", "power"))
    delayed = (b > 0) & (table.numbers("free_flow_time").to_numpy() > 0 if "free_flow_time" in table else True)
    table.refuse(capacity, delayed & (room == 0), "the capacity is 0, so the delay is undefined. Give a capacity.")
    with np.errstate(all="ignore"):
        return pl.Series("quality", np.where(delayed, 1 / (1 + b * (flow / room) ** power), 1.0))
