"""Ways out, and the connections that would give a second."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.cuts import ConnectionPlan, Egress
from weaklink.geometry.lines import Lines
from weaklink.network import ids
from weaklink.network.location import drawing_of, on_plane
from weaklink.plots import maps
from weaklink.plots.colours import BLUE, GREY, VERMILION
from weaklink.plots.text import as_typed
from weaklink.results import shapes_of, view_behind
from weaklink.wording import ROUTE_WORDS, rounded_amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELLED = 10
#: From no route.
_STROKES = (("black", 1.4), (VERMILION, 1.4), ("#E6B800", 0.9), (GREY, 0.6))


def routes(ax: "Axes", found: Egress) -> None:
    """A road has the fewer routes of its two ends."""
    view, drawing = maps.base(ax, view_behind(found))
    counts, most = found.nodes["routes"].to_numpy().clip(max=3), min(int(found.nodes["routes"].to_numpy().max()), 3)
    of_node = np.full(view.node_count, most)
    of_node[ids.positions(view.node_ids, found.nodes["node_id"])] = counts
    of_link, noun = np.minimum(of_node[view.sources], of_node[view.targets]), found.counting
    totals = np.bincount(counts, found.nodes["population"].to_numpy(), len(_STROKES))
    for count, (colour, width) in enumerate(_STROKES):
        if len(links := np.flatnonzero(of_link == count)):
            words = ROUTE_WORDS[count] + (" or more" if count == most > 0 and count < 3 else "")
            label = f"{words}: {rounded_amount(totals[count], noun)}"
            maps.lines(ax, drawing, links, color=colour, linewidth=width, zorder=2 - count / 10, label=label)
    chosen = np.flatnonzero(found.places["routes"] == 1)[:_MOST_LABELLED]
    if len(chosen) and not drawing.computed:
        spots = on_plane(view, _drawn(found, "places").gather(chosen).points, None, "The places")
        _name(ax, found.places["name"].gather(chosen).to_list(), spots)
    maps.frame_roads(ax, view, drawing)
    _legend(ax)


def connections(ax: "Axes", plan: ConnectionPlan) -> None:
    """It may be drawn over the routes."""
    view = view_behind(plan)
    if not ax.collections:
        maps.frame_roads(ax, *maps.base(ax, view))
    assert view is not None
    lines = _drawn(plan, "links")
    if not lines.drawn.any():
        return
    flat = Lines(on_plane(view, lines.points, None, "The plan"), lines.starts)
    drawn = np.flatnonzero(flat.drawn)
    drawing = replace(drawing_of(view), lines=flat)
    maps.lines(ax, drawing, drawn, color=BLUE, linewidth=3, zorder=4, label="New connection, by step")
    steps, first = np.unique(plan.links["step"].to_numpy()[drawn], return_index=True)
    spots = flat.at(drawn[first], np.full(len(first), 0.5))
    for at, (step, spot) in enumerate(zip(steps[:_MOST_LABELLED], spots, strict=False)):
        maps.badge(ax, str(step), spot, BLUE, at)
    _legend(ax)


def _drawn(result: Egress | ConnectionPlan, table: str) -> Lines:
    shapes = shapes_of(result, table)
    assert shapes is not None
    return Lines.from_wkb(shapes)


def _name(ax: "Axes", names: list[str], spots: np.ndarray) -> None:
    """Of those that would crowd each other, only the first."""
    room, taken = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1).max() * np.array([0.2, 0.03]), list[np.ndarray]()
    style: dict[str, Any] = {"fontsize": 7, "textcoords": "offset points", "zorder": 5}
    style["bbox"] = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    for name, spot in zip(names, spots, strict=True):
        if not any((np.abs(spot - other) < room).all() for other in taken):
            ax.annotate(as_typed(name), spot, (5, 3), **style)
            taken.append(spot)


def _legend(ax: "Axes") -> None:
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, fontsize=8)
