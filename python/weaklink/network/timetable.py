"""The Timetable: the vehicles of one service day."""

import datetime
import difflib
from dataclasses import dataclass

import numpy as np
import polars as pl

from weaklink.caveats import Caveat
from weaklink.errors import InputError
from weaklink.geometry.crs import LON_LAT
from weaklink.network.model import Network
from weaklink.runtime.forking import fork_safe
from weaklink.wording import counted, sample

#: Metres a second, in a straight line.
WALK_SPEED = 1.25
#: Riders walk this far between two rides as a matter of course.
NEARBY_METRES = 200
#: Places of one name within this are one stop.
SAME_NAME_METRES = 300

#: A route or trip is null for any. ``seconds`` is the feed's own time, if it gives one; a ``timed`` change needs none.
RULE_SCHEMA = pl.Schema(
    dict.fromkeys(
        ("source", "from_platform", "from_route", "from_trip", "target", "to_platform", "to_route", "to_trip"), pl.Int64
    )
    | dict.fromkeys(("seconds", "on_foot", "length"), pl.Float64)
    | dict.fromkeys(("timed", "forbidden"), pl.Boolean)
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    """A timetable's vehicles, as the rest of the package sees them. Stops, routes, trips and links are row numbers."""

    #: trip_id, route, calls.
    trips: pl.DataFrame
    #: stop, x, y.
    platforms: pl.DataFrame
    #: trip, stop, platform, link, arrival, departure, pickup, drop_off; in order of trips and along each.
    calls: pl.DataFrame
    #: trip, shift (seconds added to its times), day (from the chosen one).
    runs: pl.DataFrame
    #: run, next: its vehicle goes on as that one, and riders may stay aboard.
    stays: pl.DataFrame
    #: source, target, length (metres), cost (seconds), trips (on the day).
    links: pl.DataFrame
    #: link, part: an express hop, and each link that it runs over.
    parts: pl.DataFrame
    #: The rules for changing, as RULE_SCHEMA has them, the most specific first.
    rules: pl.DataFrame
    caveats: tuple[Caveat, ...]

    @property
    def footpaths(self) -> pl.DataFrame:
        """The walks between stops that are open to all: source, target, length, seconds and on_foot."""
        is_general = pl.all_horizontal(pl.col("from_route", "to_route", "from_trip", "to_trip").is_null())
        walks = self.rules.filter(is_general, ~pl.col("forbidden"), pl.col("source") != pl.col("target"))
        return (
            walks.group_by("source", "target")
            .agg(pl.mean("length"), pl.max("seconds", "on_foot"))
            .sort("source", "target")
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Timetable:
    """One day of a GTFS feed, with the runs of the days before and after that reach into it. See `read_gtfs`."""

    date: datetime.date
    #: ``stop_id``, ``name``, ``lon``, ``lat``, and the feed's ``platforms`` that each stands for.
    stops: pl.DataFrame
    #: ``route_id``, ``name`` and ``route_type``.
    routes: pl.DataFrame
    #: What the reader found, guessed, repaired or left out.
    notes: tuple[str, ...]
    _service: Service

    @fork_safe
    def __repr__(self) -> str:
        runs = counted(len(self._service.runs.filter(day=0)), "trip")
        return (
            f"Timetable({self.date}: {counted(len(self.stops), 'stop')}, {counted(len(self.routes), 'route')}, {runs})"
        )

    @fork_safe
    def to_network(self) -> Network:
        """The stops as a directed network, with an arc wherever a vehicle goes from one to the next that day.

        Arcs have their ``length`` in metres, the median seconds as ``cost``, and their number of ``trips``.
        Footpaths are arcs with no trips. An express that passes stops on their line counts on the arcs between those.
        """
        service = self._service
        walks = service.footpaths.select("source", "target", "length", cost=pl.coalesce("seconds", "on_foot"), trips=0)
        own = service.links["trips"].to_numpy()
        passing = np.bincount(service.parts["part"], own[service.parts["link"]], len(own)).astype(np.int64)
        tracks = service.links.with_columns(trips=own + passing).filter(
            pl.col("trips") > 0,
            pl.col("source") != pl.col("target"),
            ~pl.int_range(pl.len()).is_in(service.parts["link"].implode()),
        )
        links = pl.concat([tracks, walks], how="vertical_relaxed")
        ends = (self.stops["stop_id"].gather(links[end]).alias(end) for end in ("source", "target"))
        return Network(
            links.with_columns(ends),
            self.stops.select("name", node_id="stop_id", x="lon", y="lat"),
            directed=True,
            crs=LON_LAT,
        )


def service_of(timetable: Timetable) -> Service:
    return timetable._service


def locate_stop(timetable: Timetable, stop: object) -> int:
    """The row of a stop, by its id, the id of one of its platforms, or its name."""
    text, stops = str(stop), timetable.stops.with_row_index()
    for test in (
        pl.col("stop_id") == text,
        pl.col("platforms").list.contains(text),
        pl.col("name").str.to_lowercase() == text.lower(),
    ):
        if len(found := stops.filter(test)) == 1:
            return int(found["index"][0])
        if len(found):
            raise InputError(f"Several stops are called {text!r}: {sample(found['stop_id'])}. Use one of those ids.")
    names = dict(zip(stops["stop_id"], stops["name"], strict=True))
    known = {name: stop_id for stop_id, name in names.items() if name} | {stop_id: stop_id for stop_id in names}
    nearest = known[difflib.get_close_matches(text, known, n=1, cutoff=0)[0]]
    raise InputError(f"There is no stop {text!r}. The nearest match is {nearest!r} ({names[nearest]}).")


def locate_route(timetable: Timetable, route: object) -> list[int]:
    """The row of a route by its id, or the rows of those with that name."""
    routes = timetable.routes
    rows = (routes["route_id"] == str(route)).arg_true().to_list() or (
        routes["name"] == str(route)
    ).arg_true().to_list()
    if not rows:
        raise InputError(
            f"There is no route {route!r}. The routes are {sample(routes['name'].fill_null(routes['route_id']), 12)}."
        )
    return rows


def kind_of_day(timetable: Timetable) -> str:
    return {5: "Saturday", 6: "Sunday"}.get(timetable.date.weekday(), "weekday")
