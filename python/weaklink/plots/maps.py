"""The parts of which maps are made."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import InputError, require
from weaklink.geometry.drawing import Drawing
from weaklink.geometry.wkb import Points
from weaklink.network.classes import flagged
from weaklink.network.location import drawing_of
from weaklink.network.view import NetworkView
from weaklink.option_names import argument
from weaklink.plots.colours import GREY, RAMP

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURE_LABELS = {
    "isolated": "Cut off",
    "no_facility": "No facility",
    "via_outside": "Only by the outside",
    "parted": "Parted",
}


def lines(ax: "Axes", drawing: Drawing, links: Iterable[int], **style: object) -> Any:
    return ax.add_collection(
        require("matplotlib.collections", "plot").LineCollection([drawing.lines[link] for link in links], **style)
    )


def base(ax: "Axes", view: NetworkView | None) -> tuple[NetworkView, Drawing]:
    if view is None:
        raise InputError(f"A map needs the network. Pass {argument('net')}.")
    drawing = drawing_of(view)
    lines(ax, drawing, range(len(drawing.lines)), color=GREY, linewidth=0.6, zorder=1)
    ax.autoscale()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return view, drawing


def frame_roads(ax: "Axes", view: NetworkView, drawing: Drawing) -> None:
    """Leaves out the far end of a ferry that lands on no road."""
    ashore = ~flagged(view, "ferry") & ~view.outside_links
    points = drawing.lines.points[ashore[drawing.lines.owners]]
    if len(points) and flagged(view, "ferry").any():
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        margin = 0.05 * (high - low).max() + 1
        ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))


def dots(ax: "Axes", drawing: Drawing, values: pl.Series, label: str, ramp: str = RAMP) -> None:
    size = np.clip(8000 / len(values), 2, 30)
    drawn = ax.scatter(
        drawing.points[:, 0], drawing.points[:, 1], c=values.to_numpy(), s=size, cmap=ramp, linewidths=0, zorder=2
    )
    ax.figure.colorbar(drawn, ax=ax, label=label, shrink=0.7)


def mark_links(
    ax: "Axes", view: NetworkView, drawing: Drawing, links: NDArray[np.int64], marker: str, colour: str, label: str
) -> None:
    """With a sign on each, since a short link is too small to see."""
    lines(ax, drawing, links, color=colour, linewidth=2.5, zorder=3)
    x, y = ((drawing.points[view.sources[links]] + drawing.points[view.targets[links]]) / 2).T
    ax.scatter(x, y, s=70, marker=marker, color=colour, edgecolors="white", zorder=4, label=label)


def mark_nodes(ax: "Axes", places: Points, marker: str, colour: str, label: str) -> None:
    ax.scatter(
        places[:, 0], places[:, 1], s=110, marker=marker, color=colour, edgecolors="white", zorder=3, label=label
    )
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0))


def badge(ax: "Axes", text: str, spot: Points, colour: str, turn: int) -> None:
    """Each in turn stands in another direction from its spot, so that neighbours keep clear."""
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "color": "white", "zorder": 6}
    style["bbox"] = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "white"}
    style["arrowprops"] = {"arrowstyle": "-", "color": colour, "shrinkB": 0}
    angle = 2.4 * turn + 1
    ax.annotate(text, (spot[0], spot[1]), (14 * np.cos(angle), 14 * np.sin(angle)), textcoords="offset points", **style)


def links_of(view: NetworkView, roads: object) -> NDArray[np.int64]:
    return np.flatnonzero(np.isin(view.roads.of_link, view.roads.locate(roads, "links")))


def on_roads(view: NetworkView, table: pl.DataFrame, column: str) -> NDArray[np.float64]:
    """For each road, from a table of some."""
    roads = view.roads.locate(table["link_id"], "link_id")
    return np.bincount(roads, table[column].fill_null(0).to_numpy(), len(view.roads)).astype(float)


def roads_by(ax: "Axes", view: NetworkView | None, table: pl.DataFrame, column: str, label: str) -> None:
    view, drawing = base(ax, view)
    links_by(ax, drawing, on_roads(view, table, column)[view.roads.of_link], label)


def links_by(ax: "Axes", drawing: Drawing, values: NDArray[np.float64], label: str) -> None:
    """Those above 0, wider and darker the higher."""
    order = np.argsort(values)[np.sort(values) > 0]
    widths = 0.5 + 3.5 * (values[order] - values.min()) / (np.ptp(values) or 1)
    drawn = lines(ax, drawing, order, array=values[order], cmap=RAMP, linewidths=widths, zorder=2)
    ax.figure.colorbar(drawn, ax=ax, label=label, shrink=0.7)
