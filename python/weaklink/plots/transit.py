"""Figures of public transport."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import polars as pl

from weaklink.network.table import Table
from weaklink.plots import maps
from weaklink.plots.axes import labelled
from weaklink.plots.colours import BLUE, GREY, ORANGE, RAMP, VERMILION
from weaklink.results import view_behind
from weaklink.transit import TransitReliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stops(ax: "Axes", result: TransitReliability, *, indicator: str = "standard") -> None:
    values = Table.of(result.stops, "stops").column(f"{indicator}_reliability")
    maps.dots(ax, maps.base(ax, view_behind(result))[1], values, f"Reliability ({indicator})", RAMP.removesuffix("_r"))


def equivalent_elements(ax: "Axes", curve: pl.DataFrame) -> None:
    ax.plot(curve["p"], curve["elements"], "--", color=ORANGE, label="The best journey alone")
    ax.plot(curve["p"], curve["equivalent_elements"], "o-", color=BLUE, label="With its alternatives (N′)")
    labelled(ax, "p", f"Mean number of elements ({curve['indicator'][0]})")


def line_profile(ax: "Axes", profile: pl.DataFrame, *, indicator: str | Sequence[str] = "length") -> None:
    """One indicator with and without alternatives, or several together."""
    table = Table.of(profile, "profile")
    if isinstance(indicator, str):
        ax.plot(
            profile["position"], table.column(f"{indicator}_reliability"), "o-", color=BLUE, label="With alternatives"
        )
        if (first := f"{indicator}_first_reliability") in table:
            ax.plot(profile["position"], profile[first], "o--", color=ORANGE, label="The best journey alone")
    else:
        for name, colour, mark in zip(indicator, cycle((BLUE, ORANGE, VERMILION, GREY, "black")), cycle("os^dv")):
            ax.plot(profile["position"], table.column(f"{name}_reliability"), f"{mark}-", color=colour, label=name)
    _name_stops(ax, profile["position"].to_list(), profile)
    labelled(ax, "", f"Reliability ({indicator})" if isinstance(indicator, str) else "Reliability")


def closed_stops(ax: "Axes", closures: pl.DataFrame) -> None:
    places = list(range(len(closures)))
    ax.bar(places, closures["normalised_decrease"], color=GREY)
    _name_stops(ax, places, closures)
    ax.set_ylabel("Normalised decrease of connected pairs (bars)")
    beside = ax.twinx()
    beside.plot(places, closures["reliability"], "o-", color=BLUE)
    beside.set_ylabel("Reliability with the stop closed", color=BLUE)


def _name_stops(ax: "Axes", places: list[int], rows: pl.DataFrame) -> None:
    ax.set_xticks(places, rows["name"].fill_null(rows["stop_id"]), rotation=90, fontsize="small", parse_math=False)
