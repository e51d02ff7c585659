"""Travel times, scenarios, flood risk and adaptation."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from weaklink.network import ids
from weaklink.network.model import Network, view_of
from weaklink.plots import maps
from weaklink.plots.axes import labelled, stated, stated_time_unit
from weaklink.plots.colours import BLUE, ORANGE, PINK, VERMILION
from weaklink.plots.text import as_typed
from weaklink.region.model import Region
from weaklink.results import view_behind
from weaklink.risk import AdaptationPlan, HazardRisk, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _priced(label: str, currency: str | None) -> str:
    return f"{label} ({currency or 'unit of the prices'})"


def times(ax: "Axes", table: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    view, drawing = maps.base(ax, None if net is None else view_of(net).inland)
    maps.dots(ax, drawing, table["time"], f"Time to the nearest facility, in {stated_time_unit(table)}")
    maps.mark_nodes(
        ax, drawing.points[ids.positions(view.node_ids, table.filter(time=0)["node_id"])], "P", VERMILION, "Facilities"
    )


def detours(ax: "Axes", table: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    counting, time_unit = stated(table, "counting"), stated(table, "time_unit")
    unit = f" ({counting} times {time_unit})" if counting and time_unit else ""
    label = as_typed(f"Delay to facilities if it closes{unit}")
    maps.roads_by(ax, None if net is None else view_of(net), table, "delay", label)


def scenario(ax: "Axes", result: Scenario) -> None:
    view, drawing = maps.base(ax, view_behind(result))
    places = drawing.points[ids.positions(view.node_ids, result.nodes["node_id"])]
    if "delay" in result.nodes.columns and (later := (result.nodes["delay"] > 0).fill_null(False).to_numpy()).any():
        dots = ax.scatter(
            places[later, 0],
            places[later, 1],
            c=result.nodes["delay"].to_numpy()[later],
            s=14,
            cmap="Blues",
            vmin=0,
            zorder=2,
        )
        ax.figure.colorbar(dots, ax=ax, label=f"Added time, in {stated_time_unit(result.nodes)}", shrink=0.7)
    # The larger dots show round those of the isolated and the delayed, who may be the same.
    dots_of = {"no_facility": (VERMILION, 40, 1.9), "via_outside": (PINK, 40, 1.9), "isolated": (ORANGE, 14, 2)}
    columns = {one: one for one in dots_of} if "isolated" in result.nodes.columns else {"isolated": "cut_off"}
    for measure, column in columns.items():
        if len(marked := places[result.nodes[column].to_numpy()]):
            (colour, size, level), label = dots_of[measure], maps.MEASURE_LABELS[measure]
            ax.scatter(marked[:, 0], marked[:, 1], s=size, color=colour, zorder=level, label=label)
    maps.mark_links(ax, view, drawing, maps.links_of(view, result.links["link_id"]), "X", "black", "Closed")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def losses(ax: "Axes", risk: HazardRisk) -> None:
    events = risk.events
    ax.plot(events["return_period"], events["damage"], "o-", color=BLUE, label="Damage to roads")
    if events["indirect"].sum():
        ax.plot(events["return_period"], events["indirect"], "o-", color=ORANGE, label="Cost of closures")
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_ylim(bottom=0)
    labelled(ax, "Return period (years)", _priced("Loss in one event", risk.currency))


def damage_map(ax: "Axes", risk: HazardRisk) -> None:
    label = as_typed(_priced("Expected annual damage", risk.currency))
    maps.roads_by(ax, view_behind(risk), risk.links, "expected_damage", label)


def payoff(ax: "Axes", plan: AdaptationPlan) -> None:
    spent, gained = (np.append(0, plan.packages[name].cum_sum()) for name in ("cost", "benefit"))
    ax.plot(spent, gained, "o-", color=BLUE, label="Discounted benefit")
    ax.plot(spent, spent, "--", color=ORANGE, label="Breaking even")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="x", nbins=4)
    labelled(ax, _priced("Spent", plan.currency), _priced("Benefit", plan.currency))


def plan_map(ax: "Axes", plan: AdaptationPlan) -> None:
    view, drawing = maps.base(ax, view_behind(plan))
    maps.mark_links(ax, view, drawing, maps.links_of(view, plan.links["link_id"]), "o", BLUE, "Protect")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0))
