"""Figures of link failures, attacks and studies."""

from typing import TYPE_CHECKING

import polars as pl

from weaklink.arguments import one_of
from weaklink.network.table import Table
from weaklink.plots import maps
from weaklink.plots.axes import labelled
from weaklink.plots.colours import BLUE, GREY, VERMILION
from weaklink.results import view_behind
from weaklink.robustness import Attack, LinkFailures, Study
from weaklink.robustness.tables import SMALL_NODES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def criticality(ax: "Axes", result: LinkFailures) -> None:
    maps.roads_by(ax, view_behind(result), result.links, "criticality", "Criticality")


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


def study(ax: "Axes", result: Study, *, x: str = "beta", y: str = "robustness_3", large: bool = False) -> None:
    """With ``large``, the fit leaves out the smallest networks."""
    across, up = (Table.of(result.networks, "study").column(name).to_numpy() for name in (x, y))
    fitted = result.networks["nodes"].to_numpy() > (SMALL_NODES if large else 0)
    ax.scatter(across[fitted], up[fitted], s=14, color=BLUE, alpha=0.6, linewidths=0)
    if not fitted.all():
        ax.scatter(across[~fitted], up[~fitted], s=14, color=GREY, linewidths=0, label=f"Up to {SMALL_NODES} nodes")
    for fit in (result.large_fits if large else result.fits).iter_rows(named=True):
        if (fit["characteristic"], fit["metric"]) == (x, y):
            low, high = across[fitted].min(), across[fitted].max()
            knee, bent = fit["breakpoint"] or high, fit["slope_after"] or 0
            heights = [
                fit["intercept"] + fit["slope"] * min(at, knee) + bent * max(at - knee, 0) for at in (low, knee, high)
            ]
            ax.plot([low, knee, high], heights, color=VERMILION, label=f"Fit (R² = {fit['r_squared'] or 0:.2f})")
    labelled(ax, x, y)


def study_boxes(ax: "Axes", result: Study, *, y: str = "random_attack") -> None:
    values = pl.DataFrame({"group": result.networks["group"], "y": Table.of(result.networks, "study").column(y)})
    groups = values.drop_nulls().group_by("group").agg("y").sort("group")
    ax.boxplot(groups["y"].to_list(), medianprops={"color": VERMILION}, flierprops={"markersize": 3})
    ax.set_xticks(range(1, len(groups) + 1), groups["group"])
    labelled(ax, "Group", y)


def study_degrees(ax: "Axes", result: Study, *, group: str | None = None) -> None:
    """By default the group with most networks."""
    group = one_of(
        "group", group or result.groups.top_k(1, by="networks")["group"][0], result.groups["group"].to_list()
    )
    rows = result.degrees.filter(group=group)
    boxes = [
        {"q1": low, "whislo": low, "med": median, "q3": high, "whishi": high, "label": degree}
        for degree, low, median, high in rows.select("degree", "q25", "median", "q75").rows()
    ]
    ax.bxp(boxes, showfliers=False, showcaps=False, medianprops={"color": VERMILION})
    labelled(ax, "Degree", f"Share of nodes, group {group}")
