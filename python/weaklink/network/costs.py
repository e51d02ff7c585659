"""What it takes to drive a link, and in which unit."""

from typing import Literal, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import one_of
from weaklink.network.view import NetworkView

TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours"]

#: Starts the note of a reader that works out the times itself.
IN_SECONDS = "cost is free-flow travel time in seconds"
_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


def link_costs(view: NetworkView, cost: str) -> NDArray[np.float64]:
    if cost not in view.links and cost == "cost":
        if "length" not in view.links:
            return np.ones(view.link_count)
        cost = "length"
    return view.links.numbers(cost, highest=1e100).cast(pl.Float64).to_numpy()


def minutes_per_unit(view: NetworkView, cost: str = "cost", unit: TimeUnit | None = None) -> float | None:
    """As given, or as the network shows it. None if nobody does."""
    if unit is not None:
        return _MINUTES[one_of("time_unit", unit, _MINUTES)]
    if cost == "cost" and any(note.startswith(IN_SECONDS) for note in view.notes):
        return _MINUTES["seconds"]
    if cost not in view.links or not {"length", "speed_kph"} <= set(view.links.frame.columns):
        return None
    # A saved network has no notes, but its speeds tell.
    time, length, speed = (
        view.links.parsed(name).cast(pl.Float64).to_numpy() for name in (cost, "length", "speed_kph")
    )
    with np.errstate(all="ignore"):
        is_seconds = np.isclose(time, length / speed * 3.6, rtol=0.05, atol=0.5)
    return _MINUTES["seconds"] if is_seconds.mean() > 0.9 else None
