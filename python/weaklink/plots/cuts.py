"""Figures of break-ups."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from weaklink.arguments import whole_number
from weaklink.cuts import PastBreakups, ProtectionPlan
from weaklink.cuts.islands import unsearched
from weaklink.errors import InputError, require
from weaklink.network.model import Network, view_of
from weaklink.plots import maps
from weaklink.plots.axes import labelled, stated
from weaklink.plots.colours import BLUE, GREY, ORANGE, RAMP, VERMILION
from weaklink.plots.text import as_typed
from weaklink.region.cut_off import MEASURES, Measure
from weaklink.region.model import Region, system_of
from weaklink.results import view_behind
from weaklink.wording import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _count_axes(ax: "Axes", x: str, y: str) -> None:
    ticker = require("matplotlib.ticker", "plot")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    ax.set_ylim(bottom=0)
    labelled(ax, x, y)


def _cut_off(rows: pl.DataFrame) -> str:
    """An axis's label, with what a region's table says of whom it counts."""
    label, counting = maps.MEASURE_LABELS[stated(rows, "harm") or "isolated"], stated(rows, "counting")
    return as_typed(f"{label} ({counting})") if counting else label


def breakup(
    ax: "Axes",
    ranking: pl.DataFrame,
    *,
    net: Network | Region | None = None,
    rank: int = 1,
    weight: str | None = "population",
) -> None:
    if ranking.is_empty():
        raise InputError("There is no break-up to draw. Raise max_links.")
    row = ranking.row(whole_number("rank", rank, highest=len(ranking)) - 1, named=True)
    view, drawing = maps.base(ax, None if net is None else view_of(net))
    assert net is not None
    problem = unsearched(system_of(net, weight)).whole
    cut, closed = problem.cut_off(row["links"]), maps.links_of(view, row["links"])
    # A ranking by another measure may isolate nobody.
    shown: Measure = next((one for one in MEASURES if row.get(one)), "isolated")
    cut_off = problem.pieces(cut) > 0 if shown == "isolated" else cut.nodes(shown)
    maps.lines(
        ax,
        drawing,
        np.flatnonzero(cut_off[view.sources] & cut_off[view.targets]),
        color=ORANGE,
        linewidth=1.2,
        zorder=2,
    )
    ax.scatter(
        drawing.points[cut_off][:, 0],
        drawing.points[cut_off][:, 1],
        s=5,
        color=ORANGE,
        zorder=2,
        label=as_typed(f"{maps.MEASURE_LABELS[shown]}: {amount(row[shown], problem.graph.people.noun)}"),
    )
    maps.mark_links(ax, view, drawing, closed, "X", "black", "Closed")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def involvement(ax: "Axes", rows: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    """On a log scale, since a dead end is in far more break-ups than any other road."""
    view, drawing = maps.base(ax, None if net is None else view_of(net))
    counts = maps.on_roads(view, rows, "breakups")[view.roads.of_link]
    links = np.argsort(counts)[np.sort(counts) > 0]
    if len(links):
        scale = require("matplotlib.colors", "plot").LogNorm()
        drawn = maps.lines(ax, drawing, links, array=counts[links], norm=scale, cmap=RAMP, linewidths=1.8, zorder=2)
        ax.figure.colorbar(drawn, ax=ax, label="Break-ups that the road is part of", shrink=0.7)


def concurrency(ax: "Axes", past: PastBreakups) -> None:
    rows = past.concurrency
    ax.bar(rows["n_links"], rows["days"], color=GREY, label="All days")
    ax.bar(rows["n_links"], rows["split_days"], color=VERMILION, label="With the network split")
    _count_axes(ax, "Roads closed at once", "Days")


def timeline(ax: "Axes", past: PastBreakups) -> None:
    rows = past.breakups
    ax.bar(rows["start"], rows["isolated"], rows["days"], align="edge", color=VERMILION, edgecolor=VERMILION)
    ax.tick_params(axis="x", labelrotation=30)
    labelled(ax, "", _cut_off(rows))


def frontier(ax: "Axes", rows: pl.DataFrame) -> None:
    ax.step([0, *rows["n_links"]], [0, *rows["isolated"]], where="post", color=BLUE)
    for is_proven, fill, label in ((True, BLUE, "Proven the worst"), (False, "white", "The worst found")):
        if len(own := rows.filter(proven=is_proven)):
            ax.plot(own["n_links"], own["isolated"], "o", color=BLUE, markerfacecolor=fill, markersize=5, label=label)
    _count_axes(ax, "Closures", _cut_off(rows))


def frontier_map(
    ax: "Axes",
    rows: pl.DataFrame,
    *,
    net: Network | Region | None = None,
    n_links: int | None = None,
    weight: str | None = "population",
) -> None:
    allowed = rows if n_links is None else rows.filter(pl.col("n_links") <= n_links)
    breakup(ax, allowed.tail(1), net=net, weight=weight)


def likely(ax: "Axes", rows: pl.DataFrame) -> None:
    if rows.is_empty():
        raise InputError("There is no break-up to draw. Raise max_links.")
    ax.scatter(rows["probability"], rows["isolated"], s=18, color=BLUE)
    ax.scatter(rows["probability"][0], rows["isolated"][0], s=40, color=VERMILION, label="Most expected harm")
    ax.set(xscale="log", yscale="log")
    labelled(ax, "Probability", _cut_off(rows))


def protection(ax: "Axes", plan: ProtectionPlan) -> None:
    curve = plan.curve
    ax.plot(curve["budget"], curve["worst"], "o-", color=BLUE, markersize=5, label="With the best plan")
    if not curve["optimal"].all():
        ax.plot(curve["budget"], curve["bound"], "--", color=GREY, label="No plan gets below")
    _count_axes(ax, "Budget", f"{_cut_off(curve)} after the worst break-up")


def protection_map(ax: "Axes", plan: ProtectionPlan) -> None:
    view, drawing = maps.base(ax, view_behind(plan))
    kinds = (
        (plan.curve["worst_links"][-1], "X", "black", "The worst break-up left"),
        (plan.links["link_id"], "o", BLUE, "Protect"),
    )
    for ids, marker, colour, label in kinds:
        links = maps.links_of(view, ids)
        maps.mark_links(ax, view, drawing, links, marker, colour, label)
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
