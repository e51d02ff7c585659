"""What it takes to drive a link, and in which unit."""

from typing import Literal, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import one_of
from weaklink.network.view import NetworkView

TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours"]

_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


def link_costs(view: NetworkView, cost: str) -> NDArray[np.float64]:
    if cost not in view.links and cost == "cost":
        if "length" not in view.links:
            return np.ones(view.link_count)
        cost = "length"
    return view.links.numbers(cost, highest=1e100).cast(pl.Float64).to_numpy()


def has_capacities(view: NetworkView) -> bool:
    return "capacity" in view.links


def minutes_per_unit(view: NetworkView, cost: str = "cost", unit: TimeUnit | None = None) -> float | None:
    """The minutes in one unit of the cost. None if that is unknown."""
    return _MINUTES.get(time_unit_of(view, cost, unit) or "")


def time_unit_of(view: NetworkView, cost: str = "cost", unit: TimeUnit | None = None) -> str | None:
    """The unit of the cost, as given or as the network shows it. None if neither does."""
    if unit is not None:
        return one_of("time_unit", unit, _MINUTES)
    if cost == "cost" and view.time_unit is not None:
        return view.time_unit
    if cost not in view.links or not {"length", "speed_kph"} <= set(view.links.frame.columns):
        return None
    # A saved network has no notes, but its speeds tell.
    time, length, speed = (
        view.links.parsed(name).cast(pl.Float64).to_numpy()[~view.outside_links]
        for name in (cost, "length", "speed_kph")
    )
    with np.errstate(all="ignore"):
        is_seconds = np.isclose(time, length / speed * 3.6, rtol=0.05, atol=0.5)
    return "seconds" if is_seconds.mean() > 0.9 else None
