"""weaklink access"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
from cyclopts import Parameter

from weaklink.access import (
    facility_access,
    isolation_risk,
    plan_facilities,
    plan_retrofits,
    robust_component,
)
from weaklink.access.fragility import failure_probability
from weaklink.cli import options
from weaklink.cli.display import capitalised, complain, deliver, print_table, say
from weaklink.errors import InputError, amount
from weaklink.io.cells import Reading
from weaklink.io.closures import split_ids
from weaklink.io.points import point_table
from weaklink.network import Network
from weaklink.network.connectivity import node_weights
from weaklink.network.snapping import MAX_DISTANCE, snap
from weaklink.overlay import add_hazard
from weaklink.plots import save_figure
from weaklink.results import Bundle


@Parameter(name="*", group="Reading the network")
@dataclass(frozen=True, kw_only=True)
class _Source(options.Source):
    # Here --directed is the analysis's own argument.
    directed: Annotated[bool | None, Parameter(name="--arcs", help="Take each row of a table as an arc.")] = None


@Parameter(name="*", group="Hazard")
@dataclass(frozen=True, kw_only=True)
class Hazard:
    """How a hazard map becomes failure probabilities.

    Parameters
    ----------
    hazard
        A raster or polygons. With no threshold or median, its values are probabilities.
    hazard_column
        The polygons' column with the intensity. Without it, being inside one is 1.
    threshold
        Roads fail where the hazard reaches this.
    median
        The intensity at which half the roads fail, for a lognormal fragility curve.
    dispersion
        The dispersion of that curve.
    bridges
        Whether bridges stand clear of the hazard, as of a flood, or are exposed to it.
    """

    hazard: Path | None = None
    hazard_column: str | None = None
    threshold: float | None = None
    median: float | None = None
    dispersion: float = 0.6
    bridges: Literal["clear", "exposed"] | None = None

    def applied(self, net: Network) -> Network:
        if self.hazard is None:
            if self.threshold is not None or self.median is not None:
                raise InputError("--threshold and --median need a hazard map. Give --hazard FILE.")
            return net
        net = add_hazard(net, self.hazard, column=self.hazard_column, bridges=self.bridges)
        probability, rule = failure_probability(net.links["hazard"], self.threshold, self.median, self.dispersion)
        return net._with(rule, links=[probability])


DEFAULT_HAZARD = Hazard()
_DEFAULT_SOURCE = _Source()


def read_facilities(
    net: Network, text: str, network: Path, source: options.Source, max_distance: float = MAX_DISTANCE
) -> Any:
    """From a file, an OSM tag, or a list of node ids."""
    if not text.strip():
        raise InputError("--facilities is empty. Give a file, an OSM tag or node ids.")
    file, tag = options.file_or_tag(text, network)
    if tag is None and not file.exists() and not file.suffix[1:].isalpha():
        return split_ids(text)
    table = point_table(file, tag, Reading(encoding=source.encoding, decimal=source.decimal))
    return table if "node_id" in table else snap(net, table, max_distance=max_distance)


def access(
    network: options.NetworkPath,
    /,
    *,
    facilities: str,
    source: _Source = _DEFAULT_SOURCE,
    hazard: Hazard = DEFAULT_HAZARD,
    failure: str | None = None,
    runs: Annotated[int | None, Parameter(show_default=False)] = None,
    seed: options.Seed = 0,
    weight: options.Weight = "population",
    directed: bool = False,
    budget: int = 0,
    max_distance: float = MAX_DISTANCE,
    top: options.Top = 10,
    threads: options.Threads = None,
    plot: options.Plot = None,
    kind: Literal["curve", "map", "risk"] = "curve",
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Show who loses access to facilities as roads fail, which facility matters, and where to build.

    Parameters
    ----------
    facilities
        A file of points or node ids, an OSM tag such as amenity=hospital, or node ids with commas between.
    failure
        The link column of failure probabilities. With it or --hazard, the isolation risk is given too.
    runs
        How many runs. By default 100 orders of removal, and 1000 events.
    directed
        Respect one-ways: a node must be able to drive to a facility.
    budget
        Also plan this many new sites and, with probabilities, this many retrofits.
    max_distance
        The most metres from a facility to its node.
    kind
        What --plot draws: the access curve, the map of the best sites, or that of the isolation risk.
    """
    source.check_output(output, network, Path(facilities), hazard.hazard)
    net = hazard.applied(source.read(network))
    places = read_facilities(net, facilities, network, source, max_distance)
    failure = failure or ("failure_probability" if hazard.hazard else None)
    if failure is None and kind == "risk":
        raise InputError("--kind risk needs probabilities. Give --hazard or --failure.")
    if failure is None and "failure_probability" in net._links:
        complain("note", "Roads fail in uniform order. To use the links' own, pass --failure failure_probability.")
    column = options.weight_column(weight)
    common: dict[str, Any] = {
        "failure": failure,
        "seed": seed,
        "weight": column,
        "directed": directed,
        "threads": threads,
    }
    common |= {"progress": options.show_progress()} | ({} if runs is None else {"runs": runs})
    found = facility_access(net, places, **common)
    risk = isolation_risk(net, places, **common) if failure else None
    plans = {"new_sites": plan_facilities(net, places, budget=budget, **common)} if budget else {}
    if budget and failure:
        plans["retrofits"] = plan_retrofits(net, places, budget=budget, **common)
    save_figure(plot, risk if kind == "risk" else found, kind="curve" if kind == "curve" else "map")
    if not deliver(Bundle.of(found, {"risk": risk} if risk else {}, plans), output, as_json):
        return
    weights, noun = node_weights(net, column)
    served = robust_component(net, found.facilities["node_id"].unique(), directed=directed)["reachable"]
    without = weights[~served.to_numpy()].sum()
    before = f" With every road open, {amount(without.item(), noun)} can reach no facility." if without else ""
    say(f"{found._sentence()} Counting {noun}.{before}\n\nWhat R loses without each facility:")
    print_table(found.facilities.sort("loss", descending=True, maintain_order=True), top)
    say("\nWhat R gains with one more facility, at the best sites:")
    print_table(found.sites.sort(pl.col("gain"), descending=True, nulls_last=True, maintain_order=True).head(top), top)
    if risk:
        say(f"\n{capitalised(risk._sentence())}")
    for name, plan in plans.items():
        say(f"\n{capitalised(name.replace('_', ' '))}, in order:")
        print_table(options.with_names(net, plan), budget)
