"""Flows, their change, and the cost of closures."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from weaklink.congestion import Assignment
from weaklink.errors import InputError
from weaklink.network.model import Network, view_of
from weaklink.option_names import argument
from weaklink.plots import maps
from weaklink.region.model import Region
from weaklink.results import view_behind

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def flows(ax: "Axes", result: Assignment) -> None:
    view, drawing = maps.base(ax, view_behind(result))
    maps.links_by(
        ax,
        drawing,
        np.bincount(view.roads.of_link, result.links["flow"]).astype(float)[view.roads.of_link],
        "Flow, both ways",
    )


def change(ax: "Axes", result: Assignment) -> None:
    if "change" not in result.links.columns:
        raise InputError(f"Nothing has changed. Assign the trips with {argument('closed')}.")
    view, drawing = maps.base(ax, view_behind(result))
    values = np.bincount(view.roads.of_link, result.links["change"])[view.roads.of_link]
    is_closed = result.links["time"].is_null().to_numpy()
    most = np.abs(values[~is_closed]).max(initial=0) or 1
    values[is_closed] = 0
    order = [link for link in np.argsort(np.abs(values)).tolist() if abs(values[link]) > most / 100]
    widths = 0.8 + 3.5 * np.abs(values[order]) / most
    lines = maps.lines(
        ax, drawing, order, array=values[order], cmap="PuOr_r", clim=(-most, most), linewidths=widths, zorder=2
    )
    ax.figure.colorbar(lines, ax=ax, label="Change in flow, both ways", shrink=0.7)
    maps.mark_links(ax, view, drawing, np.flatnonzero(is_closed), "X", "black", "Closed")


def delays(ax: "Axes", table: pl.DataFrame, *, net: Network | Region | None = None) -> None:
    rows = (
        table
        if "link_id" in table.columns
        else table.rename({"links": "link_id"}).explode("link_id").drop_nulls("link_id")
    )
    maps.roads_by(ax, None if net is None else view_of(net), rows, "loss", "Rise in total time if it closes")
