"""Results on the network."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.access import FacilityAccess, IsolationRisk
from weaklink.arguments import whole_number
from weaklink.cuts.mainland import Mainland
from weaklink.errors import InputError, require
from weaklink.geometry.drawing import Drawing
from weaklink.geometry.wkb import Points
from weaklink.network import ids
from weaklink.network.location import drawing_of
from weaklink.network.model import Network, view_of
from weaklink.network.table import Table
from weaklink.network.view import NetworkView
from weaklink.percolation.reliability import DemandReliability
from weaklink.percolation.series import ReliabilitySeries
from weaklink.plots.colours import GREY, ORANGE, RAMP, VERMILION
from weaklink.plots.text import as_typed
from weaklink.remedies import argument
from weaklink.results import view_behind
from weaklink.robustness.failures import LinkFailures
from weaklink.transit import TransitReliability
from weaklink.wording import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def breakup(
    ax: "Axes", ranking: pl.DataFrame, *, net: Network | None = None, rank: int = 1, weight: str | None = "population"
) -> None:
    if ranking.is_empty():
        raise InputError("There is no break-up to draw. Raise max_links.")
    row = ranking.row(whole_number("rank", rank, highest=len(ranking)) - 1, named=True)
    view, drawing = base(ax, None if net is None else view_of(net))
    mainland = Mainland.of(view, weight)
    cut_off, closed = (
        mainland.cut_off_by(row["links"]),
        links_of(view, row["links"]),
    )
    lines(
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
        label=as_typed(f"Cut off: {amount(row['isolated'], mainland.graph.people.noun)}"),
    )
    mark_links(ax, view, drawing, closed, "X", "black", "Closed")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def link_values(view: NetworkView, links: pl.DataFrame) -> np.ndarray:
    """Criticality for each link, from a table of links or of roads."""
    values = links["criticality"].fill_null(0).to_numpy()
    return values if "source" in links.columns else values[view.roads.of_link]


def criticality(ax: "Axes", result: DemandReliability | ReliabilitySeries | LinkFailures) -> None:
    view, drawing = base(ax, view_behind(result))
    links_by(ax, drawing, link_values(view, result.links), "Criticality")


def sites(ax: "Axes", result: FacilityAccess) -> None:
    view, drawing = base(ax, view_behind(result))
    dots(ax, drawing, result.sites["gain"], "Gain in R from a new facility")
    places = drawing.points[ids.positions(view.node_ids, result.facilities["node_id"])]
    mark_nodes(ax, places, "P", VERMILION, "Facilities")


def isolation(ax: "Axes", result: IsolationRisk) -> None:
    dots(ax, base(ax, view_behind(result))[1], result.nodes["probability"], "Chance of losing every facility")


def stops(ax: "Axes", result: TransitReliability, *, indicator: str = "standard") -> None:
    values = Table.of(result.stops, "stops").column(f"{indicator}_reliability")
    dots(ax, base(ax, view_behind(result))[1], values, f"Reliability ({indicator})", RAMP.removesuffix("_r"))
