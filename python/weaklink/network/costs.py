"""What it takes to drive a link, and in which unit."""

from typing import Literal, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import either, number, one_of
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network.header_names import parts_of, way_back
from weaklink.network.lookalikes import Lookalike, check_lookalikes
from weaklink.network.table import Table
from weaklink.network.units import metres_in, seconds_in
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.wording import counted

TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours"]

#: The unit of a cost that is a length, in metres or any other.
LENGTH = "length"
#: The names of a link's time, the most telling first. The digit of DTALite's is the period of demand.
TIME_NAMES = (
    "freeflowtime", "fftt", "traveltime", "vdffftt1", "vdffftt", "freeflowtraveltime", "fftime", "fft", "drivetime",
    "time", "minutes", "seconds",
)  # fmt: skip
SPEED_NAMES = (
    "freespeed", "freeflowspeed", "ffspeed", "ffs", "speed_kph", "maxspeed", "speedlimit", "postedspeed", "speed",
    "kph", "kmh", "mph",
)  # fmt: skip
UNREAD_TIMES = (
    Lookalike(
        r"\b(?:\w*speed\w*|spd|kph|kmh|mph|\w*travel ?time|free flow time|fftt\d?"
        r"|duration|minutes|seconds|impedance|[vt]0(?:prt\w*)?|(?:travel|time|gen\w*) cost)\b"
        r"|^cost\b(?! (?:of|per|to|re))",
        "a speed or a travel time, so the cost of a link is no time",
        f"Call it travel_time, or speed beside a length; or pass {option('columns', {'cost': '...'})}.",
    ),
)
LENGTH_NAMES = ("length", "distance", "dist", "len", "km", "miles", "metres", "meters")

_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


def cost_column(view: NetworkView, cost: str) -> str | None:
    """None where every link costs 1."""
    if cost in view.links or cost != "cost":
        return view.links.column(cost).name
    return view.links.find("cost") or view.links.find(LENGTH)


def link_costs(view: NetworkView, cost: str) -> NDArray[np.float64]:
    """One for each link, which serves for both its directions."""
    along, back = costs_each_way(view, cost)
    if differing := int((view.two_way & ~np.isclose(along, back, rtol=0.01, atol=0)).sum()):
        column = way_back(str(cost_column(view, cost)), view.links.frame.columns)
        text = (
            f'{view.links.label}: the column "{column}" is not used here, so on {counted(differing, "two-way link")} '
            "the way back is taken to cost as much as the way out."
        )
        remedy = (
            f"To tell them apart, give a row for each direction, and pass {option('directed', True, flag='--arcs')}."
        )
        warn(Caveat("column_not_read", text, remedy, differing))
    return along


def costs_each_way(view: NetworkView, cost: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    column = cost_column(view, cost)
    if cost == "cost" and parts_of(column or "").name != "cost" and "osmid" not in view.links:
        check_lookalikes(view.links, [one._replace(remedy=f"Name it with {option('cost')}.") for one in UNREAD_TIMES])
    if column is None:
        return np.ones(view.link_count), np.ones(view.link_count)
    along = view.links.numbers(column, highest=1e100).cast(pl.Float64).to_numpy()
    if len(along) and not along.any():
        text = f'{view.links.label}: the column "{column}" is 0 on every link, so all routes take no time.'
        remedy = f"Name the column of travel times with {option('columns', {'cost': '...'})}."
        warn(Caveat("no_cost", text, remedy, len(along), 1.0, "links"))
    return along, values_back(view, column, along)


def values_back(view: NetworkView, column: str, along: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the column for the other direction, on the two-way links that fill it."""
    if (other := way_back(column, view.links.frame.columns)) is None:
        return along
    back = view.links.parsed(other).cast(pl.Float64).to_numpy()
    is_given = view.two_way & ~view.outside_links & ~np.isnan(back)
    view.links.refuse(other, is_given & ~((back >= 0) & (back <= 1e100)), "{value} is out of range. Give 0 or more.")
    return np.where(is_given, back, along)


def time_columns(links: Table) -> list[str]:
    """All that hold a time to drive the link, in either direction."""
    parts = {name: parts_of(name, seconds_in) for name in links.frame.columns}
    return [name for name, own in parts.items() if own.name in TIME_NAMES or (own.name == "cost" and own.unit)]


def unit_named(header: str) -> str | None:
    """The unit of time that a header gives, or `LENGTH`.

    >>> [unit_named(header) for header in ("cost (s)", "minutes", "VDF_fftt1", "length_km", "cost")]
    ['seconds', 'minutes', 'minutes', 'length', None]
    """
    as_time, as_length = parts_of(header, seconds_in), parts_of(header, metres_in)
    if seconds := seconds_in(as_time.unit):
        return {1: "seconds", 60: "minutes", 3600: "hours"}[int(seconds)]
    if as_time.name.startswith("vdffftt"):
        return "minutes"
    is_length = as_length.name in LENGTH_NAMES or (as_length.name not in TIME_NAMES and metres_in(as_length.unit))
    return LENGTH if is_length else None


def cost_unit_of(view: NetworkView, cost: str = "cost") -> str | None:
    """A unit of time, `LENGTH`, or None if the network does not show it."""
    column = cost_column(view, cost) if cost == "cost" or view.links.find(cost) else None
    if column is None:
        return None
    if unit := (view.cost_unit if column == "cost" else unit_named(column)):
        return unit
    if not {"length", "speed_kph"} <= set(view.links.frame.columns):
        return None
    # A network that was built from its tables has no notes, but its speeds tell.
    time, length, speed = (
        view.links.parsed(name).cast(pl.Float64).to_numpy()[~view.outside_links]
        for name in (column, "length", "speed_kph")
    )
    with np.errstate(all="ignore"):
        is_seconds = np.isclose(time, length / speed * 3.6, rtol=0.05, atol=0.5)
    return "seconds" if is_seconds.mean() > 0.9 else None


def minutes_per_unit(view: NetworkView, cost: str = "cost", unit: TimeUnit | None = None) -> float | None:
    """The minutes in one unit of the cost. None if that is unknown."""
    return minutes_in(time_unit_of(view, cost, unit))


def minutes_in(unit: str | None) -> float | None:
    return _MINUTES.get(unit or "")


def time_unit_of(view: NetworkView, cost: str = "cost", unit: TimeUnit | None = None) -> str | None:
    """The unit of the cost, as given or as the network shows it. None if neither does."""
    own = cost_unit_of(view, cost)
    if unit is None:
        return None if own == LENGTH else own
    if one_of("time_unit", unit, _MINUTES) != own and own is not None:
        text = f'The column "{cost}" is taken to be in {unit}, though {view.links.label} shows it to be '
        text += "a length." if own == LENGTH else f"in {own}."
        warn(Caveat("time_unit", text, f"Check {option('time_unit')}."))
    return unit


def require_time(view: NetworkView, cost: str, purpose: str, unit: TimeUnit | None = None) -> None:
    """``unit`` is the user's word that the cost is a time after all."""
    if unit is None and cost_unit_of(view, cost) == LENGTH:
        raise InputError(
            f"{purpose} needs travel times, but the cost in {view.links.name} is a length. Give it a column of times "
            f"or speeds, or name one with {option('cost')}."
        )


def time_limit(
    view: NetworkView, cost: str, max_time: float | None, within: float | None, unit: TimeUnit | None = None
) -> float | None:
    """In the unit of the cost. Only ``within`` may be a distance, on a length that the user has named as the cost."""
    if (limit := either("max_time", max_time, "within", within)) is None:
        return None
    if within is None or (cost == "cost" and view.links.headers.get("cost", "cost") == "cost"):
        require_time(view, cost, "A time limit", unit)
    return number("max_time", limit)
