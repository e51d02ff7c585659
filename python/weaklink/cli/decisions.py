"""weaklink frontier, protect and likely"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import polars as pl
from cyclopts import Parameter

from weaklink.cli import options
from weaklink.cli.display import deliver, print_table, say, with_names
from weaklink.cli.inputs import (
    FACILITY_DEFAULTS,
    HAZARD_DEFAULTS,
    NETWORK_DEFAULTS,
    FacilityFlags,
    HazardFlags,
    NetworkFlags,
)
from weaklink.cuts import breakup_frontier, likely_breakups, plan_protection
from weaklink.cuts.frontier import PAIRS
from weaklink.cuts.protection import TIME_LIMIT
from weaklink.network.connectivity import node_weights
from weaklink.network.model import Network, view_of
from weaklink.plots import save_figure
from weaklink.results import Bundle, sentence_of
from weaklink.wording import amount, counted

Kind: TypeAlias = Annotated[Literal["curve", "map"], Parameter(help="What --plot draws.")]


def frontier(
    network: options.NetworkPath,
    /,
    *,
    source: NetworkFlags = NETWORK_DEFAULTS,
    max_links: options.Whole = 40,
    prove: options.WholeOrNone = None,
    pairs: options.Whole = PAIRS,
    seed: options.Seed = 0,
    weight: options.Weight = "population",
    threads: options.Threads = None,
    plot: options.Plot = None,
    kind: Kind = "curve",
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Find the worst break-up for every number of closures, up to dozens.

    Parameters
    ----------
    max_links
        The most links closed at once.
    prove
        Search exactly up to so many links. By default, as far as is quick.
    pairs
        How many pairs of nodes to cut between. More may find worse break-ups.
    """
    net, column = source.read(network, threads=threads).net, options.weight_column(weight)
    rows = breakup_frontier(
        net, max_links=max_links, prove=prove, pairs=pairs, seed=seed, weight=column, **options.run_options(threads)
    )
    if not _deliver_table("frontier", rows, net, column, output, as_json, plot, kind):
        return
    if rows.is_empty():
        say(f"No break-up of up to {counted(max_links, 'unprotected link')} was found that cuts anyone off.")
        return
    print_table(rows.select("n_links", "isolated", "proven", "links"), len(rows))
    last, noun = rows.row(-1, named=True), node_weights(view_of(net), column).noun
    say(f"\nClosing {counted(last['n_links'], 'link')} cuts off {amount(last['isolated'], noun)}.")
    if not rows["proven"].all():
        say("A row that is not proven is a real break-up, but there may be a worse one. --prove searches deeper.")


def protect(
    network: options.NetworkPath,
    /,
    *,
    source: NetworkFlags = NETWORK_DEFAULTS,
    max_links: options.Whole = 3,
    budget: float = 10,
    cost: str | None = None,
    facilities: str | None = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    within: options.Within = None,
    time_limit: float = TIME_LIMIT,
    weight: options.Weight = "population",
    threads: options.Threads = None,
    plot: options.Plot = None,
    kind: Kind = "curve",
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Choose the roads to protect within a budget, so that the worst break-up is as mild as can be.

    Parameters
    ----------
    max_links
        The most links closed at once.
    budget
        A number of roads, or an amount in the unit of --cost.
    cost
        The link column of what it costs to protect each.
    facilities
        Count only the people who lose every facility: a file of points or node ids, an OSM tag such as
        amenity=hospital, or node ids with commas between.
    time_limit
        After so many seconds, give the best plan so far and how far it may be from the best.
    """
    region = source.read(
        network, threads=threads, facilities=None if facilities is None else sites.source(facilities, source)
    )
    plan = plan_protection(
        region.net,
        max_links=max_links,
        budget=budget,
        cost=cost,
        facilities=region.facilities,
        within=within,
        time_limit=time_limit,
        weight=options.weight_column(weight),
        **options.run_options(threads),
    )
    if deliver(plan, output, as_json, partial(save_figure, plot, plan, kind=kind)):
        say(f"With up to {counted(max_links, 'closure')}, {sentence_of(plan)}\n")
        if len(plan.links):
            print_table(with_names(region.net, plan.links), len(plan.links))
        say("\nThe worst case by budget:")
        print_table(plan.curve.drop("links"))


def likely(
    network: options.NetworkPath,
    /,
    *,
    source: NetworkFlags = NETWORK_DEFAULTS,
    hazard: HazardFlags = HAZARD_DEFAULTS,
    failure: str = "failure_probability",
    max_links: options.Whole = 4,
    top: options.Whole = 100,
    within: options.Within = None,
    weight: options.Weight = "population",
    threads: options.Threads = None,
    plot: options.Plot = None,
    kind: Kind = "map",
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Rank break-ups by their probability times the people that they cut off.

    Parameters
    ----------
    failure
        The link column of failure probabilities, if there is no --hazard.
    max_links
        The most links closed at once.
    top
        How many break-ups to find, of which the table shows 20.
    """
    net, column = source.read(network, threads=threads, hazard=hazard.source(source)).net, options.weight_column(weight)
    rows = likely_breakups(
        net, failure=failure, max_links=max_links, top=top, within=within, weight=column, **options.run_options(threads)
    )
    if not _deliver_table("breakups", rows, net, column, output, as_json, plot, kind):
        return
    if rows.is_empty():
        say(f"No set of up to {counted(max_links, 'link')} that can fail cuts anyone off.")
        return
    print_table(with_names(net, rows))
    say("\nLinks are taken to fail independently. The rows overlap, so they do not sum to an expected loss.")


def _deliver_table(
    name: str,
    rows: pl.DataFrame,
    net: Network,
    weight: str | None,
    output: Path | None,
    as_json: bool,
    plot: Path | None,
    kind: Kind,
) -> bool:
    on_network = {"net": net, "weight": weight} if kind == "map" else {}
    draw = partial(save_figure, plot, rows, kind=kind, **on_network)
    return deliver(Bundle.of_table(name, rows, view_of(net)), output, as_json, draw)
