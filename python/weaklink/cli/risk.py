"""weaklink detours, scenario and risk"""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import numpy as np
import polars as pl
from cyclopts import Parameter

from weaklink import risk as analyses
from weaklink.cli import options
from weaklink.cli.decisions import Kind
from weaklink.cli.display import deliver, print_table, say, with_names
from weaklink.cli.flood_flags import FLOOD_DEFAULTS, FloodFlags
from weaklink.cli.inputs import (
    FACILITY_DEFAULTS,
    HAZARD_DEFAULTS,
    NETWORK_DEFAULTS,
    FacilityFlags,
    HazardFlags,
    NetworkFlags,
    comma_list,
)
from weaklink.errors import InputError
from weaklink.io.closure_lists import read_closures
from weaklink.io.files import existing
from weaklink.io.reading import Reading
from weaklink.network.costs import TimeUnit, minutes_per_unit
from weaklink.network.model import view_of
from weaklink.plots import save_figure
from weaklink.region.model import Region
from weaklink.region.selection import IntoClosed, selected_roads
from weaklink.results import Bundle, sentence_of
from weaklink.risk.flood_risk import flood_risk
from weaklink.risk.impact import Impact
from weaklink.runtime.jobs import running
from weaklink.wording import capitalised

Facilities: TypeAlias = Annotated[
    str | None, Parameter(help="A file of points, an OSM tag, or node ids. By default the hospitals of an OSM file.")
]
Cost: TypeAlias = Annotated[str, Parameter(help="The link column with the travel time.")]
Minutes: TypeAlias = Annotated[
    float | None, Parameter(help="A time limit: in minutes, or in the cost's unit if that is unknown.")
]
By: TypeAlias = Annotated[
    str | None,
    Parameter(help="Split by a node column of labels; or by several that count people, with commas between."),
]
Unit: TypeAlias = Annotated[TimeUnit | None, Parameter(help="That of the links' cost, if the file does not say.")]


def detours(
    network: options.NetworkPath,
    /,
    *,
    source: NetworkFlags = NETWORK_DEFAULTS,
    facilities: Facilities = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    cost: Cost = "cost",
    within: Minutes = None,
    time_unit: Unit = None,
    by: By = None,
    weight: options.Weight = "population",
    top: options.Top = 10,
    threads: options.Threads = None,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Rank roads by the time that their closure adds to the drive to a facility."""
    region = source.read(
        network,
        threads=threads,
        facilities=None if facilities is None else sites.source(facilities, source),
        infer=True,
    )
    if region.facilities is None:
        raise InputError("There is nowhere to drive to. Give --facilities.")
    net, run, minutes = region.net, options.run_options(threads), minutes_per_unit(view_of(region.net), cost, time_unit)
    limit = within and within / (minutes or 1)
    links = analyses.facility_detours(
        net, region.facilities, cost=cost, weight=_weight(region, weight), within=limit, by=_groups(by), **run
    )
    tables = {"nodes": analyses.travel_times(net, region.facilities, cost=cost, **run)}
    result = Bundle.of(Bundle.of_table("links", links, view_of(net)), {}, tables)
    if deliver(result, output, as_json, partial(save_figure, plot, links, net=net)):
        shown = links.with_columns(pl.col("delay") * minutes).rename({"delay": "person_minutes"}) if minutes else links
        print_table(with_names(net, shown[links["delay"].arg_sort(descending=True, nulls_last=True)]), top)


def scenario(
    network: options.NetworkPath,
    /,
    *,
    close: tuple[str, ...] = (),
    close_list: Path | None = None,
    close_area: Path | None = None,
    source: NetworkFlags = NETWORK_DEFAULTS,
    hazard: HazardFlags = HAZARD_DEFAULTS,
    facilities: Facilities = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    demand: options.DemandPath = None,
    cost: Cost = "cost",
    within: Minutes = None,
    time_unit: Unit = None,
    by: By = None,
    reopen: bool = False,
    weight: options.Weight = "population",
    top: options.Top = 10,
    threads: options.Threads = None,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Close some roads together, and say who is cut off and who is delayed.

    Parameters
    ----------
    close
        Link ids or road names, with commas between.
    close_list
        A file of link ids.
    close_area
        A file of polygons. Every road that touches one closes.
    reopen
        Also find the best order in which to reopen the roads.
    """
    sites_given = None if facilities is None else sites.source(facilities, source)
    region = source.read(network, threads=threads, facilities=sites_given, demand=source.demand(demand), infer=True)
    view = view_of(region.net)
    given: list[IntoClosed | None] = [
        *map(comma_list, close),
        close_list and read_closures(existing(close_list), Reading()),
        close_area,
        hazard.source(source),
    ]
    if not (parts := [selected_roads(view, one) for one in given if one is not None]):
        raise InputError("Nothing is closed. Give --close, --close-list, --close-area, or --hazard with --threshold.")
    closed, minutes = view.roads.ids.filter(np.logical_or.reduce(parts)), minutes_per_unit(view, cost, time_unit)
    found = analyses.scenario(
        region,
        closed,
        cost=cost,
        weight=_weight(region, weight),
        within=within and within / (minutes or 1),
        by=_groups(by),
        reopen=reopen,
        time_unit=time_unit,
        **options.run_options(threads),
    )
    if deliver(found, output, as_json, partial(save_figure, plot, found)):
        for title, table in (
            ("Cut off", found.areas),
            ("Who drives to each facility", found.facilities),
            ("By group", found.groups if by or within else found.groups.clear()),
            (
                f"Reopen in this order ({'proven best' if found.optimal else 'greedy'})",
                with_names(region.net, found.reopening),
            ),
        ):
            if len(table):
                say(f"{title}:")
                print_table(table, top)
                say("")
        say(capitalised(sentence_of(found)))


def risk(
    network: options.NetworkPath,
    /,
    *,
    floods: FloodFlags = FLOOD_DEFAULTS,
    bridges: Literal["clear", "exposed"] | None = None,
    budget: float = math.inf,
    protect_to: float | None = None,
    raise_by: float | None = None,
    years: options.Whole = 30,
    discount_rate: float = 0.04,
    upkeep: float = 0,
    source: NetworkFlags = NETWORK_DEFAULTS,
    facilities: Facilities = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    demand: options.DemandPath = None,
    cost: Cost = "cost",
    weight: options.Weight = "population",
    top: options.Top = 10,
    threads: options.Threads = None,
    plot: options.Plot = None,
    kind: Kind = "curve",
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Turn flood maps into damage, people cut off and delay, and plan what is worth protecting.

    Parameters
    ----------
    bridges
        Whether floods pass under bridges, or harm them like any road.
    budget
        The most that the plan may cost to build.
    protect_to
        The return period up to which the works protect a road. By default they keep it dry.
    raise_by
        Or the metres by which they raise it.
    years
        How long savings and upkeep run.
    discount_rate
        For a year, as a share.
    upkeep
        The yearly cost, as a share of that of building.
    """
    if (given := floods.source(bridges)) is None:
        raise InputError("There is no flood map. Give --flood, as in --flood 100=depth.tif.")
    if given.protection_cost is None and (budget < math.inf or protect_to or raise_by):
        raise InputError("A plan needs the cost of the works. Give --protection-cost.")
    sites_given = None if facilities is None else sites.source(facilities, source)
    region = source.read(
        network, threads=threads, facilities=sites_given, demand=source.demand(demand), floods=given, infer=True
    )
    run, plans = options.run_options(threads), {}
    with running("Flooding roads", **run) as job:
        found = flood_risk(Impact.of(region, None, None, _weight(region, weight), cost), given, cost, job)
    if given.protection_cost is not None:
        plans["plan"] = analyses.plan_adaptation(
            found,
            cost=given.protection_cost,
            per_km=True,
            budget=budget,
            standard=protect_to,
            raise_by=raise_by,
            years=years,
            discount_rate=discount_rate,
            upkeep=upkeep,
            **run,
        )
    if deliver(Bundle.of(found, plans, {}), output, as_json, partial(save_figure, plot, found, kind=kind)):
        print_table(found.events, len(found.events))
        say("")
        print_table(
            with_names(region.net, found.links.sort("expected_damage", descending=True, maintain_order=True)), top
        )
        say(f"\n{capitalised(sentence_of(found))} The curve is {found.curve}.")
        for plan in plans.values():
            say("")
            print_table(with_names(region.net, plan.packages), top)
            say(f"\n{capitalised(sentence_of(plan))}")


def _weight(region: Region, weight: str) -> str | None:
    return region.weight if weight == "population" else options.weight_column(weight)


def _groups(by: str | None) -> str | list[str] | None:
    return [name for name in comma_list(by) or [] if name] if by and "," in by else by
