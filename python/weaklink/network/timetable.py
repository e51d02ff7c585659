"""The Timetable: the vehicles of one service day."""

import datetime
import difflib
from dataclasses import dataclass

import polars as pl

from weaklink.caveats import Caveat
from weaklink.errors import InputError
from weaklink.geometry.crs import LON_LAT
from weaklink.network.model import Network
from weaklink.runtime.forking import fork_safe
from weaklink.wording import counted, sample


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    """A timetable's vehicles, as the rest of the package sees them. Stops, routes, trips and links are row numbers."""

    #: trip_id, route, calls.
    trips: pl.DataFrame
    #: trip, stop, link, arrival, departure, pickup, drop_off; in order of trips and along each.
    calls: pl.DataFrame
    #: trip, shift (seconds added to its times), day (-1, 0 or 1).
    runs: pl.DataFrame
    #: source, target, length (metres), cost (seconds), trips (on the day).
    links: pl.DataFrame
    #: source, target, seconds (null for the walking time), forbidden, partial (for only some of a stop's platforms).
    transfers: pl.DataFrame
    caveats: tuple[Caveat, ...]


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
        Footpaths are arcs with no trips.
        """
        walks = self._service.transfers.filter(pl.col("source") != pl.col("target"), ~pl.col("forbidden"))
        walks = walks.select(
            "source", "target", "length", cost=pl.col("seconds").fill_null(pl.col("length") / WALK_SPEED), trips=0
        )
        links = pl.concat(
            [self._service.links.filter(pl.col("trips") > 0, pl.col("source") != pl.col("target")), walks],
            how="vertical_relaxed",
        )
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


#: Metres a second, in a straight line.
WALK_SPEED = 1.25
