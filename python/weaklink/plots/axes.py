"""The labels of a curve's axes."""

from typing import TYPE_CHECKING

from weaklink.plots.text import as_typed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def labelled(ax: "Axes", x: str, y: str) -> None:
    ax.set(xlabel=as_typed(x), ylabel=as_typed(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")
