"""Lifelines and bypasses."""

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from weaklink.network.model import Network, view_of
from weaklink.plots import maps
from weaklink.plots.axes import stated, stated_time_unit
from weaklink.plots.colours import BLUE, VERMILION
from weaklink.plots.text import as_typed
from weaklink.region.model import Region
from weaklink.wording import rounded_amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELLED, _MOST_BARS, _MOST_LETTERS = 10, 15, 42
_KINDS = {True: (VERMILION, "Cuts people off"), False: (BLUE, "Delays trips")}


def corridors(ax: "Axes", table: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    view, drawing = maps.base(ax, None if net is None else view_of(net))
    seen = set()
    for at, row in reversed(list(enumerate(table.iter_rows(named=True)))):
        colour, label = _KINDS[row["isolated"] > 0]
        width = 1.5 + 3.5 * row["delay"] / table["delay"].max()
        links = maps.links_of(view, row["links"])
        maps.lines(ax, drawing, links, color=colour, linewidth=width, zorder=2, label=None if label in seen else label)
        seen.add(label)
        if at < _MOST_LABELLED:
            spot = drawing.lines.at(maps.links_of(view, row["closed"])[:1], np.array([0.5]))[0]
            maps.badge(ax, str(row["rank"]), spot, colour, at)
    maps.frame_roads(ax, view, drawing)
    if seen:
        title = "Lifelines by rank; the wider, the more delay"
        ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, title=title)


def ranking(ax: "Axes", table: pl.DataFrame) -> None:
    rows, noun = table.head(_MOST_BARS).rows(named=True), stated(table, "counting")
    for cuts, (colour, label) in _KINDS.items():
        if own := [(at, row) for at, row in enumerate(rows) if (row["isolated"] > 0) == cuts]:
            bars = ax.barh([at for at, _ in own], [100 * row["delay"] for _, row in own], color=colour, label=label)
            if cuts:
                ax.bar_label(
                    bars, [rounded_amount(row["isolated"], noun or "cut off") for _, row in own], padding=3, fontsize=7
                )
    ax.set_yticks(range(len(rows)), [as_typed(_called(row)) for row in rows], fontsize=8)
    ax.invert_yaxis()
    ax.margins(x=0.25)
    ax.set_xlabel("Added to the time of all trips (%)")
    ax.spines[["top", "right"]].set_visible(False)
    if rows:
        ax.legend(frameon=False, loc="lower right")


def _called(row: dict[str, Any]) -> str:
    name, place = ((row.get(column) or "").partition("; ")[0] for column in ("name", "place"))
    name = name if name and row["structure"] != "ferry" else f"{row['structure'] or 'link'} {row['closed'][0]}"
    text = f"{row['rank']}. {name}" + (f" ({place})" if place else "")
    return text if len(text) <= _MOST_LETTERS else f"{text[: _MOST_LETTERS - 1]}…"


def bypasses(ax: "Axes", table: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    view, drawing = maps.base(ax, None if net is None else view_of(net))
    unit = stated_time_unit(table)
    maps.links_by(
        ax, drawing, maps.on_roads(view, table, "extra")[view.roads.of_link], f"Added by the way round ({unit})"
    )
    if len(cut := table.filter(pl.col("bypass").is_null())):
        maps.lines(
            ax, drawing, maps.links_of(view, cut["link_id"]), color=VERMILION, linewidth=0.6, label="No way round"
        )
        ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0))
    maps.frame_roads(ax, view, drawing)
