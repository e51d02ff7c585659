"""One set of closures: who is cut off and where, and who is delayed."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from weaklink import _core
from weaklink.arguments import number
from weaklink.caveats import Caveat, warn
from weaklink.congestion import closure_delays
from weaklink.congestion.model import has_capacities
from weaklink.errors import InputError, TooLargeError
from weaklink.network.costs import TimeUnit, minutes_per_unit
from weaklink.network.demand import IntoDemand
from weaklink.network.model import Network, network_of
from weaklink.option_names import option
from weaklink.region.facilities import IntoFacilities
from weaklink.region.model import Region
from weaklink.region.place_names import places_of
from weaklink.region.selection import IntoClosed, closed_roads
from weaklink.results import Result
from weaklink.risk.groups import IntoGroups, splits
from weaklink.risk.impact import Change, Closed, Impact
from weaklink.risk.reopening import MOST_EXACT, reopening
from weaklink.risk.times import finite
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.wording import amount, counted, duration


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scenario(Result):
    """Times are in the unit of the cost. The manual explains each column."""

    #: ``node_id``, ``population``, ``cut_off`` and ``area``; with facilities, the facility and time before and after.
    nodes: pl.DataFrame
    #: One row: ``closed``, ``cut_off``, ``delayed`` and ``delay``; with demand, the same for trips, and with capacities
    #: ``congested_delay``.
    summary: pl.DataFrame
    #: Each area that is cut off, from the most populous.
    areas: pl.DataFrame
    #: The closed roads.
    links: pl.DataFrame
    #: The people who drive to each, before and after.
    facilities: pl.DataFrame
    #: The figures for people, split as ``by`` asks.
    groups: pl.DataFrame
    #: With ``reopen``, the order of the roads and the harm left after each; and whether it is proven best.
    reopening: pl.DataFrame
    optimal: bool | None
    _noun: str
    _minutes: float | None

    def _sentence(self) -> str:
        row = self.summary.row(0, named=True)
        goal = "every facility" if len(self.facilities) else "the rest"
        text = f"closing {counted(row['closed'], 'road')} cuts {amount(row['cut_off'], self._noun)} off from {goal}"
        if row["delayed"]:
            text += (
                f", and delays {amount(row['delayed'], self._noun)} by "
                f"{duration(row['delay'] / row['delayed'], self._minutes)} on average"
            )
        if "trips_cut" in row:
            text += (
                f". Of the trips, {row['trips_cut']:,.0f} can no longer be made and {row['trips_delayed']:,.0f} "
                f"take longer"
            )
        if (jam := row.get("congested_delay")) is not None:
            text += (
                f". With congestion, all trips together take {duration(abs(jam), self._minutes)} "
                f"{'less' if jam < 0 else 'more'}"
            )
        return f"{text}."


@fork_safe
def scenario(
    region_or_net: Region | Network,
    closed: IntoClosed,
    *,
    facilities: IntoFacilities | None = None,
    demand: IntoDemand | None = None,
    cost: str = "cost",
    weight: str | None = "population",
    within: float | None = None,
    by: IntoGroups = None,
    reopen: bool = False,
    time_unit: TimeUnit | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Scenario:
    """Close some roads together, and see who is cut off, who is delayed, and which facilities they reach.

    Without facilities, to be cut off is to be parted from the largest piece of the network.

    Parameters
    ----------
    closed
        Link ids and road names; polygons, as a file or in memory; or ``HazardSource(map, threshold=...)``.
    facilities, demand
        By default those of the region.
    within, by
        As for `facility_detours`. The limit adds ``within_before`` and ``within_after``.
    reopen
        Also find the best order in which to reopen the roads. It is exact for up to ten, and else greedy.
    time_unit
        That of the cost, if the reader could not know it. It serves only the summary's words.

    Examples
    --------
    >>> path = Network({"source": [1, 2, 3], "target": [2, 3, 4]})
    >>> scenario(path, [2]).summary.rows()
    [(1, 1.0, 0.0, 0.0)]
    """
    impact = Impact.of(region_or_net, facilities, demand, weight, cost)
    view, roads = impact.view, closed_roads(impact.view, closed)
    if within is not None and impact.facilities is None:
        raise InputError(f"A time limit needs somewhere to drive to. Give {option('facilities')}.")
    limit = None if within is None else number("within", within)
    with running("Closing roads", threads, progress) as job:
        impact.check_reach(job)
        people, trips = impact.of_people(roads, job), impact.of_trips(roads, job)
        nodes = _nodes(impact, roads, people, job)
        order = reopening(impact, roads if reopen else impact.no_closures, job)
    summary = pl.DataFrame({"closed": [int(roads.sum())]}).hstack(
        _groups(impact, people, None, limit).drop("group", "population")
    )
    if trips is not None:
        summary = summary.with_columns(
            trips_cut=trips.weights[trips.is_cut].sum(),
            trips_delayed=trips.weights[trips.added > 0].sum(),
            trip_delay=(trips.weights * trips.added).sum(),
        )
    if impact.trips is not None and has_capacities(view):
        summary = summary.with_columns(congested_delay=_congested_delay(impact, roads, threads))
    return Scenario(
        nodes=nodes.filter(~view.outside),
        summary=summary,
        areas=_areas(nodes, impact, region_or_net.places if isinstance(region_or_net, Region) else None),
        links=view.roads.ids.filter(roads).to_frame(),
        facilities=_catchments(impact, nodes),
        groups=_groups(impact, people, by, limit),
        reopening=order,
        optimal=int(roads.sum()) <= MOST_EXACT if reopen else None,
        _noun=impact.people.noun,
        _minutes=minutes_per_unit(view, cost, time_unit),
        _view=view,
    )


def _congested_delay(impact: Impact, closed: Closed, threads: int | None) -> pl.Series:
    """The rise in total time at equilibrium. It is null if trips are cut, or the capacities will not do."""
    assert impact.trips is not None
    view, (origins, destinations, trips) = impact.view, impact.trips.trips
    demand = pl.DataFrame(
        {"origin": view.node_ids.gather(origins), "destination": view.node_ids.gather(destinations), "demand": trips}
    )
    roads = view.roads.ids.filter(closed & ~view.outside_links[view.roads.first_link])
    try:
        return (
            closure_delays(network_of(view), demand, sets=[roads], threads=threads)["loss"]
            if len(roads)
            else pl.Series([0.0])
        )
    except (InputError, TooLargeError) as error:
        warn(Caveat("analysis_left_out", "The delays leave out congestion.", str(error)))
        return pl.Series([None], dtype=pl.Float64)


def _nodes(impact: Impact, closed: Closed, people: Change, job: Job) -> pl.DataFrame:
    view, is_cut = impact.view, people.is_cut & ~impact.view.outside
    joins = is_cut[view.sources] & is_cut[view.targets] & ~closed[view.roads.of_link]
    piece = _core.components(view.node_count, view.sources[joins], view.targets[joins])
    order = np.lexsort((-np.bincount(piece, is_cut), -np.bincount(piece, people.weights * is_cut)))
    area = pl.Series("area", np.argsort(order)[piece] + 1).set(pl.Series(~is_cut), None)
    nodes = pl.DataFrame([view.node_ids, pl.Series("population", people.weights), pl.Series("cut_off", is_cut), area])
    if impact.facilities is None:
        return nodes
    for when, roads in (("before", impact.no_closures), ("after", closed)):
        time, facility = impact.nearest(roads, job)
        nodes = nodes.with_columns(facility.alias(f"facility_{when}"), finite(f"time_{when}", time))
    return nodes.with_columns(finite("delay", np.where(np.isfinite(people.after), people.added, np.nan)))


def _areas(nodes: pl.DataFrame, impact: Impact, places: pl.DataFrame | None) -> pl.DataFrame:
    """``node_id`` is the most populous node of each."""
    cut = nodes.with_row_index("row").filter("cut_off").sort("population", descending=True, maintain_order=True)
    areas = (
        cut.group_by("area")
        .agg(pl.sum("population"), pl.len().cast(pl.Int64).alias("nodes"), pl.first("node_id", "row"))
        .sort("area")
    )
    return areas.drop("row").insert_column(
        1, places_of(impact.view, places, areas["row"].to_numpy(), within_reach=False)
    )


def _catchments(impact: Impact, nodes: pl.DataFrame) -> pl.DataFrame:
    if impact.facilities is None:
        return pl.DataFrame(schema={"facility_id": pl.Int64, "before": pl.Float64, "after": pl.Float64})
    rows = impact.facilities.drop("doors", "distance", strict=False)
    for when in ("before", "after"):
        served = nodes.group_by(facility_id=f"facility_{when}").agg(pl.sum("population").alias(when))
        rows = rows.join(served, on="facility_id", how="left", maintain_order="left").with_columns(
            pl.col(when).fill_null(0)
        )
    return rows


def _groups(impact: Impact, people: Change, by: IntoGroups, limit: float | None) -> pl.DataFrame:
    figures: dict[str, np.ndarray] = {
        "population": np.ones(len(people.weights)),
        "cut_off": people.is_cut,
        "delayed": people.added > 0,
        "delay": people.added,
    }
    if limit is not None:
        figures |= {"within_before": people.before <= limit, "within_after": people.after <= limit}
    return pl.concat(
        pl.DataFrame(
            {"group": split.names}
            | {
                name: np.bincount(split.group, split.weights * values, len(split.names))
                for name, values in figures.items()
            }
        )
        for split in splits(impact.view, people.weights, by)
    )
