"""Curves and scatter plots."""

from typing import TYPE_CHECKING

import polars as pl

from weaklink.access import FacilityAccess, FacilitySweep, IsolationRisk
from weaklink.network.table import Table
from weaklink.percolation import DemandReliability, ReliabilitySeries
from weaklink.plots.colours import BLUE, GREY, ORANGE, VERMILION
from weaklink.plots.text import as_typed
from weaklink.results import view_behind
from weaklink.robustness import Attack, Study
from weaklink.runtime.forking import fork_safe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SWEPT = (("road", "Road network", BLUE), ("random", "Random twin", ORANGE))


def labelled(ax: "Axes", x: str, y: str) -> None:
    ax.set(xlabel=as_typed(x), ylabel=as_typed(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")


def percolation(ax: "Axes", result: DemandReliability) -> None:
    curve = result.curve.gather_every(len(result.curve) // 2000 + 1)
    thresholds = [0, *curve["threshold"], 1]
    view = view_behind(result)
    nodes = view.node_count if view else 1
    lines = (
        ("connected", 1, "Demand connected", BLUE, "-"),
        ("largest", nodes, "Largest component", ORANGE, "--"),
        ("second", nodes, "Second component", VERMILION, ":"),
    )
    for column, whole, label, colour, style in lines:
        shares = curve[column] / whole
        ax.step(thresholds, [shares[0], *shares, 0], style, where="pre", color=colour, label=label)
    ax.axvline(result.threshold, color=GREY, linewidth=1, label="Percolation threshold")
    labelled(ax, "Lowest link quality allowed", f"Share (alpha = {result.alpha:.3f})")


def series(ax: "Axes", result: ReliabilitySeries) -> None:
    ax.plot(list(map(as_typed, result.series["time"].cast(pl.String))), result.series["alpha"], "o-", color=BLUE)
    ax.set_xticks(range(0, len(result.series), len(result.series) // 8 + 1))
    labelled(ax, "Time", "Alpha")


def access(ax: "Axes", result: FacilityAccess) -> None:
    curve = result.curve
    ax.fill_between(
        curve["removed"], curve["q05"], curve["q95"], color=BLUE, alpha=0.2, linewidth=0, label="90% of runs"
    )
    ax.plot(curve["removed"], curve["mean"], color=BLUE, label=f"With access (R = {result.robustness:.3f})")
    ax.plot(curve["removed"], curve["giant"], "--", color=ORANGE, label="Largest component")
    labelled(ax, "Share of roads removed", "Share")


def exceedance(ax: "Axes", result: IsolationRisk) -> None:
    ax.step([0, *result.distribution["cut_off"]], [1, *result.distribution["at_least"]], where="pre", color=BLUE)
    ax.set_ylim(0, 1.03)
    labelled(ax, f"{result.counting.capitalize()} cut off", "Chance of at least so many")


def sweep(ax: "Axes", result: FacilitySweep) -> None:
    for (name, label, colour), style in zip(_SWEPT, ("o-", "s--"), strict=True):
        rows = result.robustness.filter(network=name)
        ax.errorbar(
            rows["facilities"], rows["robustness"], rows["standard_error"], fmt=style, color=colour, label=label
        )
    labelled(ax, "Random facilities", "R")


def sweep_removal(ax: "Axes", result: FacilitySweep) -> None:
    fewest, most = result.curves["facilities"].min(), result.curves["facilities"].max()
    for name, label, colour in _SWEPT:
        for count, style in {fewest: "--", most: "-"}.items():
            rows = result.curves.filter(network=name, facilities=count)
            ax.plot(rows["removed"], rows["mean"], style, color=colour, label=f"{label}, {count!s} placed")
    labelled(ax, "Share of roads removed", "Share with access")


def sweep_degrees(ax: "Axes", result: FacilitySweep) -> None:
    for name, label, colour in _SWEPT:
        for graph, style in (("primal", "o-"), ("dual", "s--")):
            rows = result.degrees.filter(network=name, graph=graph)
            ax.plot(rows["degree"], rows["share"], style, color=colour, label=f"{label}, {graph}")
    labelled(ax, "Degree", "Share")


@fork_safe
def attack(ax: "Axes", result: Attack) -> None:
    style, colour = ("--", BLUE) if result.mode == "random" else ("-", VERMILION)
    label = f"{result.mode.capitalize()} attack ({result.cumulative:.3f})"
    ax.plot(
        result.curve["removed"] / result.curve["removed"][-1],
        result.curve["robustness"],
        style,
        color=colour,
        label=label,
    )
    labelled(ax, "Share of roads removed", "Robustness")


def study(ax: "Axes", result: Study, *, x: str = "beta", y: str = "robustness_3") -> None:
    across, up = (Table.of(result.networks, "study").column(name).to_numpy() for name in (x, y))
    ax.scatter(across, up, s=14, color=BLUE, alpha=0.6, linewidths=0)
    for fit in result.fits.iter_rows(named=True):
        if (fit["characteristic"], fit["metric"]) == (x, y):
            knee = fit["breakpoint"] or across.max()
            ends = [across.min(), knee, across.max()]
            heights = [
                fit["intercept"] + fit["slope"] * min(at, knee) + (fit["slope_after"] or 0) * max(at - knee, 0)
                for at in ends
            ]
            ax.plot(ends, heights, color=VERMILION, label=f"Fit (R² = {fit['r_squared'] or 0:.2f})")
    labelled(ax, x, y)


def equivalent_elements(ax: "Axes", curve: pl.DataFrame) -> None:
    ax.plot(curve["p"], curve["elements"], "--", color=ORANGE, label="The best journey alone")
    ax.plot(curve["p"], curve["equivalent_elements"], "o-", color=BLUE, label="With its alternatives (N′)")
    labelled(ax, "p", f"Mean number of elements ({curve['indicator'][0]})")


def line_profile(ax: "Axes", profile: pl.DataFrame, *, indicator: str = "length") -> None:
    ax.plot(
        profile["position"],
        Table.of(profile, "profile").column(f"{indicator}_reliability"),
        "o-",
        color=BLUE,
        label="With alternatives",
    )
    if (first := f"{indicator}_first_reliability") in profile.columns:
        ax.plot(profile["position"], profile[first], "o--", color=ORANGE, label="The best journey alone")
    ax.set_xticks(
        profile["position"],
        profile["name"].fill_null(profile["stop_id"]),
        rotation=90,
        fontsize="small",
        parse_math=False,
    )
    labelled(ax, "", f"Reliability ({indicator})")
