"""The frontier, protection plans and likely break-ups."""

from typing import TYPE_CHECKING

import polars as pl

from weaklink.cuts import ProtectionPlan
from weaklink.errors import InputError, require
from weaklink.network.model import Network
from weaklink.plots import maps
from weaklink.plots.colours import BLUE, GREY, VERMILION
from weaklink.plots.curves import labelled
from weaklink.results import view_behind

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _count_axes(ax: "Axes", x: str, y: str) -> None:
    ticker = require("matplotlib.ticker", "plot")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    ax.set_ylim(bottom=0)
    labelled(ax, x, y)


def frontier(ax: "Axes", rows: pl.DataFrame) -> None:
    ax.step([0, *rows["n_links"]], [0, *rows["isolated"]], where="post", color=BLUE)
    for is_proven, fill, label in ((True, BLUE, "Proven the worst"), (False, "white", "The worst found")):
        if len(own := rows.filter(proven=is_proven)):
            ax.plot(own["n_links"], own["isolated"], "o", color=BLUE, markerfacecolor=fill, markersize=5, label=label)
    _count_axes(ax, "Closures", "Cut off")


def frontier_map(
    ax: "Axes",
    rows: pl.DataFrame,
    *,
    net: Network | None = None,
    n_links: int | None = None,
    weight: str | None = "population",
) -> None:
    allowed = rows if n_links is None else rows.filter(pl.col("n_links") <= n_links)
    maps.breakup(ax, allowed.tail(1), net=net, weight=weight)


def likely(ax: "Axes", rows: pl.DataFrame) -> None:
    if rows.is_empty():
        raise InputError("There is no break-up to draw. Raise max_links.")
    ax.scatter(rows["probability"], rows["isolated"], s=18, color=BLUE)
    ax.scatter(rows["probability"][0], rows["isolated"][0], s=40, color=VERMILION, label="Most expected harm")
    ax.set(xscale="log", yscale="log")
    labelled(ax, "Probability", "Cut off")


def protection(ax: "Axes", plan: ProtectionPlan) -> None:
    curve = plan.curve
    ax.plot(curve["budget"], curve["worst"], "o-", color=BLUE, markersize=5, label="With the best plan")
    if not curve["optimal"].all():
        ax.plot(curve["budget"], curve["bound"], "--", color=GREY, label="No plan gets below")
    _count_axes(ax, "Budget", "Cut off by the worst break-up")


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
