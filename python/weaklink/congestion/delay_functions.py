"""The BPR function of each arc, from the columns that modelling tools write."""

import re
from typing import TypedDict

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import Default, number
from weaklink.caveats import Caveat, warn
from weaklink.network.capacities import capacities_each_way, capacity_column
from weaklink.network.costs import LENGTH, cost_unit_of, costs_each_way, values_back
from weaklink.network.header_names import squashed, way_back
from weaklink.network.lookalikes import Lookalike, check_lookalikes
from weaklink.network.traffic import Arcs
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.wording import counted

#: A weight that was not given: that of the network's own column, else 0.
NO_WEIGHT = Default(0)

# The Bureau of Public Roads' own, and what AequilibraE and GMNS tools call them.
_USUAL = {"b": 0.15, "power": 4.0}
_OTHER_NAMES = {"b": "alpha", "power": "beta"}


class ModelOptions(TypedDict, total=False):
    """The arguments of `assign` that describe the model."""

    cost: str
    capacity: str
    b: float | str | None
    power: float | str | None
    toll_weight: float
    length_weight: float
    max_iterations: int


def delay_functions(view: NetworkView, arcs: Arcs, options: ModelOptions) -> NDArray[np.float64]:
    """For each arc: free time, b, capacity, power and fixed cost."""
    links, cost, capacity = view.links, options.get("cost", "cost"), options.get("capacity", "capacity")
    chosen = capacity_column(view, capacity)
    # DTALite has a set of columns for each period of demand.
    period = re.fullmatch(r"vdfcap(\d*)", squashed(chosen or ""))
    if cost == "cost" and period and period[1] not in ("", "1"):
        cost = links.find(f"vdf_fftt{period[1]}") or cost
    if cost == "cost" and not links.find("cost"):
        cost = links.find("free_flow_time") or cost
    if cost_unit_of(view, cost) == LENGTH and cost == "cost" and "cost" not in links.headers:
        text = f"{links.label} has no travel time or speed, so each time here is a length, and routes are the shortest."
        warn(Caveat("cost_is_length", text, "Add a column travel_time, or speed."))
    free = np.array(costs_each_way(view, cost))
    given = {"b": options.get("b"), "power": options.get("power")}
    columns = {
        name: _column(view, name, period[1] if period else "1") if one is None else one for name, one in given.items()
    }
    b, power = (_parameter(view, name, _USUAL[name] if one is None else one) for name, one in columns.items())
    capacities = capacities_each_way(view, capacity, np.logical_or(*((free > 0) & (b > 0) & (power > 0))))
    _check_unread(view, options, [name for name in (chosen, *columns.values()) if isinstance(name, str)])
    side = (np.arange(len(arcs.links)) >= view.link_count).astype(int)
    return np.column_stack(
        [*(one[side, arcs.links] for one in (free, b, capacities, power)), _fixed(view, options)[arcs.links]]
    )


def _column(view: NetworkView, name: str, period: str) -> str | None:
    other = _OTHER_NAMES[name]
    names = (name, other, f"vdf_{other}{period}", f"vdf_{other}", f"bpr_{other}", f"bpr_{name}")
    return next((found for found in map(view.links.find, names) if found and view.links.frame[found].count()), None)


def _parameter(view: NetworkView, name: str, given: float | str) -> NDArray[np.float64]:
    """A row for each direction."""
    if not isinstance(given, str):
        return np.full((2, view.link_count), number(name, given, 0, 1e100))
    values = view.links.parsed(given).cast(pl.Float64)
    if blank := values.null_count():
        text = f'{view.links.label}: "{given}" is blank on {counted(blank, "link")}, where {_USUAL[name]:g} is taken.'
        warn(Caveat("no_delay_parameter", text, "Fill it in.", blank))
    along = view.links.with_columns(values.fill_null(_USUAL[name])).numbers(given).to_numpy()
    return np.array([along, values_back(view, view.links.column(given).name, along)])


def _fixed(view: NetworkView, options: ModelOptions) -> NDArray[np.float64]:
    links, fixed = view.links, np.zeros(view.link_count)
    for column, given in (
        ("toll", options.get("toll_weight", NO_WEIGHT)),
        ("length", options.get("length_weight", NO_WEIGHT)),
    ):
        name = f"{column}_weight"
        is_own = isinstance(given, Default) and name in links and column in links
        weights = links.numbers(name).to_numpy() if is_own else np.array(number(name, given, 0, 1e100))
        if weights.any():
            fixed += weights * links.with_columns(links.parsed(column).fill_null(0)).numbers(column).to_numpy()
    return fixed


def _check_unread(view: NetworkView, options: ModelOptions, used: list[str]) -> None:
    """What the user has named is taken as a choice among the columns."""
    unread = []
    has_period = squashed(options.get("capacity", "")).startswith("vdfcap")
    if options.get("b") is None and options.get("power") is None and not has_period:
        remedy = f"If so, name the columns with {option('b')} and {option('power')}."
        unread.append(Lookalike(r"\b(?:alpha|beta|bpr|vdf ?(?:alpha|beta))\d*\b", "a parameter of delay", remedy))
    if options.get("capacity", "capacity") == "capacity":
        pattern = r"^(?!capacity(?: per lane)?$).*\b(?:cap|capacity|vdfcap)\d*\b"
        unread.append(Lookalike(pattern, "another capacity", f"To use one, pass {option('capacity')}."))
    check_lookalikes(view.links, unread, [*used, *(way_back(name, view.links.frame.columns) for name in used)])
