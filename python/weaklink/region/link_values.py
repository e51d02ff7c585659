"""The values of a proposed road in the network's columns: its own where it has them, and else the usual ones."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, warn
from weaklink.geometry.crs import lengths
from weaklink.io.roads.streets import as_text, class_speeds, mapped, speed
from weaklink.network.appending import is_amount, names_something
from weaklink.network.classes import land_roads
from weaklink.network.costs import cost_column, minutes_in, minutes_per_unit, time_columns, unit_named
from weaklink.network.location import likely_crs
from weaklink.network.view import NetworkView
from weaklink.region.new_links import NewLinks
from weaklink.wording import counted, listed

Floats = NDArray[np.float64]

# A cost that is so many times the usual one for its length is likely a price.
_UNLIKELY_PACE = 50
_SAMPLED_LINKS = 2000


def link_values(view: NetworkView, new: NewLinks) -> pl.DataFrame:
    """A row for each new link, with the network's columns of amounts. A caveat names those that are assumed."""
    is_road = land_roads(view)
    sample = np.flatnonzero(is_road) if is_road.any() else np.arange(view.link_count)
    sample = sample[:: len(sample) // _SAMPLED_LINKS + 1]
    roads, label = view.links.frame[sample], new.table.label
    drawn = lengths(view.link_lines.gather(sample), likely_crs(view), "The network")
    own = roads["length"].cast(pl.Float64).to_numpy() if "length" in roads.columns else drawn
    per_metre = _median(own, drawn)
    is_metres = not per_metre < 0.8 and not per_metre > 1.5
    length = _filled(new.values("length"), new.metres * (1 if is_metres else per_metre), _median(own))

    values, assumed, cost = {"length": length}, [], cost_column(view, "cost")
    for column in roads:
        if column.name in values or not is_amount(column) or names_something(column.name):
            continue
        usual = column.cast(pl.Float64).to_numpy()
        given = new.values(column.name)
        if column.name == cost:
            given = _times(view, new, length if is_metres else new.metres)
            _check_pace(new, given / (_median(usual, own) * length + 1e-300))
        elif column.name == "speed_kph":
            given = _speeds(new)
        if np.isnan(given).any() and not column.has_nulls():
            grows = column.name in (cost, "reverse_cost", *time_columns(view.links))
            given = _filled(given, *([_median(usual, own) * length] if grows else []), _median(usual))
            assumed += [] if column.name == "speed_kph" else ["travel time" if column.name == cost else column.name]
        values[column.name] = given
    if assumed:
        text = f"{label} does not give every new link's {listed(assumed)}, so the network's median stands in."
        warn(Caveat("new_links_assumed", text, "Add those columns. A speed_kph gives the travel time.", len(new)))
    return pl.DataFrame([pl.Series(name, own, nan_to_null=True) for name, own in values.items()])


def link_times(view: NetworkView, new: NewLinks) -> Floats:
    """The cost that each would have in the network."""
    column = cost_column(view, "cost")
    return np.ones(len(new)) if column is None else link_values(view, new)[column].to_numpy()


def _times(view: NetworkView, new: NewLinks, metres: Floats) -> Floats:
    """In the unit of the network's cost. A column of times wins over ``cost``, which in a plan is the price."""
    minutes, column = minutes_per_unit(view), next(iter(time_columns(new.table)), "cost")
    stated = minutes_in(unit_named(new.table.headers.get(column, column)))
    given = new.values(column) * (stated / minutes if stated and minutes else 1)
    return given if minutes is None else _filled(given, metres / 1000 / _speeds(new) * 60 / minutes)


def _speeds(new: NewLinks) -> Floats:
    table = new.table
    limits = mapped(as_text(table, table.find("speed_kph", "maxspeed") or "maxspeed"), speed, pl.Float64)
    usual = class_speeds(table)
    return (limits if usual is None else limits.fill_null(usual)).to_numpy()


def _check_pace(new: NewLinks, times_usual: Floats) -> None:
    if len(slow := np.flatnonzero((times_usual > _UNLIKELY_PACE) & (new.metres > 0))):
        text = (
            f"{new.table.label}: the cost is taken as a travel time, but for {counted(len(slow), 'link')} it is over "
            f"{_UNLIKELY_PACE} times the usual one for the length."
        )
        warn(Caveat("cost_is_price", text, "If it is a price, rename it, or add a column travel_time.", len(slow)))


def _median(values: Floats, per: Floats | float = 1.0) -> float:
    """NaN if there is none."""
    with np.errstate(all="ignore"):
        ratios = values / per
    ratios = ratios[np.isfinite(ratios)]
    return float(np.median(ratios)) if len(ratios) else np.nan


def _filled(values: Floats, *others: Floats | float) -> Floats:
    for other in others:
        values = np.where(np.isnan(values), other, values)
    return values
