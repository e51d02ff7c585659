"""Results on the network."""

from typing import Any

import numpy as np
import polars as pl

from weaklink.access import FacilityAccess, IsolationRisk
from weaklink.arguments import whole_number
from weaklink.cuts.region import Region
from weaklink.errors import InputError, amount, require
from weaklink.network import Network, ids
from weaklink.network.layout import Drawing
from weaklink.network.table import Table
from weaklink.plots.colours import GREY, ORANGE, RAMP, VERMILION
from weaklink.results import Result
from weaklink.transit import TransitReliability


def _lines(ax: Any, drawing: Drawing, links: Any, **style: Any) -> Any:
    return ax.add_collection(
        require("matplotlib.collections", "plot").LineCollection([drawing.lines[link] for link in links], **style)
    )


def _base(ax: Any, net: Network | None) -> tuple[Network, Drawing]:
    if net is None:
        raise InputError("A map needs the network. Pass net=.")
    drawing = Drawing.of(net)
    _lines(ax, drawing, range(len(drawing.lines)), color=GREY, linewidth=0.6, zorder=1)
    ax.autoscale()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return net, drawing


def _dots(ax: Any, drawing: Drawing, values: pl.Series, label: str, ramp: str = RAMP) -> None:
    size = np.clip(8000 / len(values), 2, 30)
    dots = ax.scatter(*drawing.points.T, c=values.to_numpy(), s=size, cmap=ramp, linewidths=0, zorder=2)
    ax.figure.colorbar(dots, ax=ax, label=label, shrink=0.7)


def breakup(
    ax: Any, ranking: pl.DataFrame, *, net: Network | None = None, rank: int = 1, weight: str | None = "population"
) -> None:
    if ranking.is_empty():
        raise InputError("There is no break-up to draw. Raise max_links.")
    row = ranking.row(whole_number("rank", rank, highest=len(ranking)) - 1, named=True)
    net, drawing = _base(ax, net)
    region = Region.of(net, weight)
    cut_off, closed = (
        region.cut_off_by(row["links"]),
        np.flatnonzero(np.isin(net._roads.of_link, net._roads.locate(row["links"], "links"))),
    )
    _lines(
        ax,
        drawing,
        np.flatnonzero(cut_off[net._sources] & cut_off[net._targets]),
        color=ORANGE,
        linewidth=1.2,
        zorder=2,
    )
    ax.scatter(
        *drawing.points[cut_off].T,
        s=5,
        color=ORANGE,
        zorder=2,
        label=f"Cut off: {amount(row['isolated'], region.graph.people.noun)}",
    )
    _lines(ax, drawing, closed, color="black", linewidth=2.5, zorder=3)
    middles = (drawing.points[net._sources[closed]] + drawing.points[net._targets[closed]]) / 2
    ax.scatter(*middles.T, s=70, marker="X", color="black", edgecolors="white", zorder=4, label="Closed")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def link_values(net: Network, links: pl.DataFrame) -> np.ndarray:
    """Criticality for each link, from a table of links or of roads."""
    values = links["criticality"].fill_null(0).to_numpy()
    return values if "source" in links.columns else values[net._roads.of_link]


def criticality(ax: Any, result: Result) -> None:
    net, drawing = _base(ax, result._net)
    values = link_values(net, result._tables()["links"])
    order = np.argsort(values)[np.sort(values) > 0]
    widths = 0.5 + 3.5 * (values[order] - values.min()) / (np.ptp(values) or 1)
    lines = _lines(ax, drawing, order, array=values[order], cmap=RAMP, linewidths=widths, zorder=2)
    ax.figure.colorbar(lines, ax=ax, label="Criticality", shrink=0.7)


def sites(ax: Any, result: FacilityAccess) -> None:
    net, drawing = _base(ax, result._net)
    _dots(ax, drawing, result.sites["gain"], "Gain in R from a new facility")
    places = drawing.points[ids.positions(net.nodes["node_id"], result.facilities["node_id"])]
    ax.scatter(*places.T, s=110, marker="P", color=VERMILION, edgecolors="white", zorder=3, label="Facilities")
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0))


def isolation(ax: Any, result: IsolationRisk) -> None:
    _dots(ax, _base(ax, result._net)[1], result.nodes["probability"], "Chance of losing every facility")


def stops(ax: Any, result: TransitReliability, *, indicator: str = "standard") -> None:
    values = Table(result.stops, "the stops").column(f"{indicator}_reliability")
    _dots(ax, _base(ax, result._net)[1], values, f"Reliability ({indicator})", RAMP.removesuffix("_r"))
