"""The labels of a curve's axes."""

from typing import TYPE_CHECKING

import polars as pl

from weaklink.plots.text import as_typed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stated(table: pl.DataFrame, column: str) -> str | None:
    """What a region's table says in every row, such as its unit. The user may have left no row, or no such column."""
    return str(table[column][0]) if column in table.columns and len(table) else None


def stated_time_unit(table: pl.DataFrame) -> str:
    return stated(table, "time_unit") or "units of cost"


def labelled(ax: "Axes", x: str, y: str) -> None:
    ax.set(xlabel=as_typed(x), ylabel=as_typed(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")
