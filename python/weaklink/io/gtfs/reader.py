"""Assembles a Timetable from the files of a feed."""

import datetime
from collections.abc import Iterable

import numpy as np
import polars as pl

from weaklink.caveats import Caveat
from weaklink.errors import InputError
from weaklink.io.files import PathLike, existing
from weaklink.io.gtfs.calendar import Calendar
from weaklink.io.gtfs.calls import read_stop_times, timed_calls
from weaklink.io.gtfs.feed import Feed, seconds
from weaklink.io.gtfs.stops import read_platforms, read_transfers
from weaklink.io.reading import Reading
from weaklink.network import ids
from weaklink.network.table import Table
from weaklink.network.timetable import Service, Timetable
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.memory import require_memory
from weaklink.wording import counted, sample

_DAY = 86_400
_SHORTEST_HEADWAY = 30
# What each vehicle takes while it is read, and each of its calls in a search.
_RUN_BYTES, _CALL_BYTES = 500, 60
_MODES = {
    "tram": [0, 5, *range(900, 1000)],
    "metro": [1, 12, *range(400, 700)],
    "rail": [2, *range(100, 200), 300],
    "bus": [3, 11, *range(200, 300), *range(700, 900)],
    "ferry": [4, *range(1000, 1100), 1200],
    "cable": [6, 7, *range(1300, 1500)],
}


@fork_safe
def read_gtfs(
    path: PathLike,
    *,
    date: datetime.date | str | None = None,
    merge_stops: bool = True,
    modes: Iterable[str | int] | None = None,
    routes: Iterable[str] | None = None,
    encoding: str | None = None,
) -> Timetable:
    """Read one day of a GTFS zip or folder. What is repaired or left out is warned of, and kept in ``notes``.

    Parameters
    ----------
    date
        By default an ordinary weekday is picked, and a warning says which.
    merge_stops
        Join platforms by parent station, else stops of one name within 300 m. A merged stop has the id of its
        station, or else the first of its platforms' ids. Without this, the two sides of a street never connect.
    modes
        Any of "bus", "tram", "metro", "rail", "ferry" and "cable", or GTFS route types. Extended types are included.
    routes
        Route ids or short names. If a filter removes a route, only the stops that are still served are kept.
    """
    feed = Feed.open(existing(path), Reading(encoding=encoding))
    table = feed.distinct(feed.table("trips.txt", ("trip_id", "route_id", "service_id"), ("shape_id",)), "trip_id")
    lines = _read_routes(feed, table.ids("route_id"), modes, routes)
    trips = table.with_columns(table.ids("trip_id"), table.ids("service_id")).frame.sort("trip_id")
    trips = trips.join(lines.select("route_id").with_row_index("route"), on="route_id", maintain_order="left")
    services = trips["service_id"].unique().sort()
    service = ids.positions(services, trips["service_id"])
    calendar = Calendar.read(feed, services, np.bincount(service, minlength=len(services)))
    chosen, day = calendar.choose(date)
    days = np.array([calendar.running(day + offset)[service] for offset in (-1, 0, 1)])
    needed = np.flatnonzero(days.any(axis=0))
    trips, days = trips[needed], days[:, needed]

    stop_times = read_stop_times(feed, trips["trip_id"], table.frame["trip_id"])
    used = stop_times.frame["stop_id"].unique()
    platforms = read_platforms(feed, merge_stops, used)
    if len(lines) < table.frame["route_id"].n_unique():
        platforms = platforms.filter(pl.col("platform").is_in(used.implode()))
    platforms = platforms.with_columns(stop=pl.col("stop_id").rank("dense").cast(pl.Int64) - 1)
    calls = timed_calls(feed, stop_times, trips, platforms)
    runs = _runs(feed, trips, days, calls)
    if runs.filter(day=0).is_empty():
        raise InputError(
            f"{stop_times.name} has no usable trip on {chosen}. Check the warnings, or choose another date."
        )

    # Only the trips that run are kept, and numbered anew.
    kept = runs["trip"].unique().sort()
    calls, runs = (
        frame.filter(pl.col("trip").is_in(kept.implode())).with_columns(pl.col("trip").rank("dense").cast(pl.Int64) - 1)
        for frame in (calls, runs)
    )
    calls, links = _with_links(calls, np.bincount(runs.filter(day=0)["trip"], minlength=len(kept)))
    stops = (
        platforms.group_by("stop_id")
        .agg(pl.first("name"), lon=pl.mean("x"), lat=pl.mean("y"), platforms="platform")
        .sort("stop_id")
    )
    feed.how.notes.add(f"{counted(len(platforms), 'platform')} make {counted(len(stops), 'stop')}.")
    return Timetable(
        date=chosen,
        stops=stops,
        routes=lines,
        _service=Service(
            trips=trips[kept].select("trip_id", "route", calls=np.bincount(calls["trip"])),
            calls=calls,
            runs=runs,
            links=links,
            transfers=read_transfers(feed, platforms),
            caveats=tuple(feed.how.notes.caveats),
        ),
        notes=tuple(feed.how.notes.lines),
    )


def _read_routes(
    feed: Feed, used: pl.Series, modes: Iterable[str | int] | None, wanted: Iterable[str] | None
) -> pl.DataFrame:
    table = feed.distinct(
        feed.table("routes.txt", ("route_id",), ("route_type", "route_short_name", "route_long_name")), "route_id"
    )
    known = table.frame.select(
        "route_id",
        name=pl.coalesce("route_short_name", "route_long_name"),
        route_type=table.parsed("route_type").cast(pl.Int64),
    )
    if absent := used.filter(~used.is_in(known["route_id"].implode())).n_unique():
        feed.how.notes.warn(
            Caveat(
                "unknown_routes",
                f"{table.label} lacks {counted(absent, 'route')} of trips.txt, whose trips are kept with no name or "
                "mode.",
                count=absent,
            )
        )
    routes = everything = used.unique().to_frame().join(known, on="route_id", how="left").sort("route_id")
    if modes is not None:
        names = [str(mode) for mode in ids.as_ids(modes)]
        if unknown := [name for name in names if name not in _MODES and not name.isdigit()]:
            raise InputError(
                f"modes: {unknown[0]!r} is unknown. Choose from {sample(_MODES, 9)}, or give a route type."
            )
        routes = routes.filter(
            pl.col("route_type").is_in([code for name in names for code in _MODES.get(name) or [int(name)]])
        )
    if wanted is not None:
        names = [str(route) for route in ids.as_ids(wanted)]
        if unknown := [name for name in names if name not in {*everything["route_id"], *everything["name"]}]:
            raise InputError(
                f"{table.name} has no route {unknown[0]!r} with trips. It has {sample(everything['name'], 10)}."
            )
        routes = routes.filter(pl.col("route_id").is_in(names) | pl.col("name").is_in(names))
    if routes.is_empty():
        raise InputError(
            f"{table.name} has no route that the filters allow. Its route types are "
            f"{sample(everything['route_type'].unique().sort(), 10)}."
        )
    return routes


def _runs(feed: Feed, trips: pl.DataFrame, days: np.ndarray, calls: pl.DataFrame) -> pl.DataFrame:
    """Each vehicle's ``trip``, ``shift`` and ``day``: frequencies expanded, and repeats under other ids collapsed."""
    relative = (pl.col(time) - pl.col("departure").first() for time in ("arrival", "departure"))
    shape = pl.struct("stop", "pickup", "drop_off", *relative, place=pl.int_range(pl.len())).hash().bitwise_xor()
    templates = calls.group_by("trip").agg(
        start=pl.first("departure"), end=pl.last("arrival"), shape=shape, calls=pl.len()
    )
    templates = templates.join(trips.select("trip_id", "route").with_row_index("trip"), on="trip")
    table = feed.table("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"), needed=False)
    headway, first, last = (
        table.numbers("headway_secs").cast(pl.Int64),
        seconds(table, "start_time"),
        seconds(table, "end_time"),
    )
    table.refuse(
        None,
        (headway < 1) | (last < first).fill_null(True),
        "it needs a headway above 0, and a start before its end. Correct it.",
    )
    if empty := int((last == first).sum()):
        feed.how.notes.warn(
            Caveat(
                "rows_left_out",
                f"{table.label}: no vehicle runs for {counted(empty, 'row')} whose start is its end.",
                count=empty,
            )
        )
    _check_frequencies(feed, table, headway, last - first, templates)
    leaving = table.frame.select("trip_id", leaves=pl.int_ranges(first, last, headway))
    runs = templates.join(leaving, on="trip_id", how="left").with_columns(
        pl.col("leaves").fill_null(pl.concat_list("start"))
    )
    runs = runs.filter(pl.col("leaves").list.len() > 0).explode("leaves").unique(["trip", "leaves"])
    runs = pl.concat(
        runs.filter(running[runs["trip"].to_numpy()]).with_columns(day=pl.lit(day))
        for day, running in zip((-1, 0, 1), days, strict=True)
    )
    runs = runs.with_columns(shift=pl.col("leaves") - pl.col("start") + pl.col("day") * _DAY).filter(
        pl.col("end") + pl.col("shift") >= 0
    )
    distinct = runs.sort("trip", "shift").unique(["route", "shape", "day", "leaves"], keep="first", maintain_order=True)
    if repeats := len(runs.filter(day=0)) - len(distinct.filter(day=0)):
        feed.how.notes.warn(
            Caveat(
                "repeated_trips",
                f"{feed.path.name}: collapsed {counted(repeats, 'trip')} that repeat another under a second id.",
                count=repeats,
            )
        )
    return distinct.select("trip", "shift", "day")


def _check_frequencies(feed: Feed, table: Table, headway: pl.Series, span: pl.Series, templates: pl.DataFrame) -> None:
    rows = table.frame.select("trip_id", runs=span // headway + 1).with_row_index().join(templates, on="trip_id")
    if rows.is_empty():
        return
    runs, calls = rows["runs"].to_numpy().astype(float), rows["calls"].to_numpy()
    most = int(rows["index"][int(runs.argmax())])
    job = (
        f"{table.name}, {table.row_name(most)}: this row alone makes {runs.max():,.0f} trips, and the file "
        f"{runs.sum():,.0f}. Running them"
    )
    require_memory(
        _RUN_BYTES * runs.sum() + _CALL_BYTES * (runs @ calls), job, "Check that headway_secs is in seconds."
    )
    if short := int((headway < _SHORTEST_HEADWAY).sum()):
        text = f"{table.label}: {counted(short, 'row')} with under {_SHORTEST_HEADWAY} seconds between vehicles."
        feed.how.notes.warn(Caveat("short_headways", text, "If those are minutes, write them as seconds.", short))


def _with_links(calls: pl.DataFrame, runs_today: np.ndarray) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One link for each directed pair of stops, with the median length and time of the trips over it."""
    before = pl.when(pl.col("trip") == pl.col("trip").shift()).then(pl.col("stop").shift())
    hops = calls.with_columns(
        source=before,
        target="stop",
        cost=pl.col("arrival") - pl.col("departure").shift(),
        trips=runs_today[calls["trip"].to_numpy()],
    )
    medians = (
        pl.coalesce(pl.col(name).filter(pl.col("trips") > 0).median(), pl.median(name)) for name in ("metres", "cost")
    )
    links = (
        hops.drop_nulls("source")
        .group_by("source", "target")
        .agg(*medians, pl.sum("trips"))
        .rename({"metres": "length"})
        .sort("source", "target")
    )
    hops = hops.join(
        links.select("source", "target").with_row_index("link"),
        on=["source", "target"],
        how="left",
        maintain_order="left",
    )
    return hops.select("trip", "stop", pl.col("link").fill_null(0), "arrival", "departure", "pickup", "drop_off"), links
