"""A feed before a day is chosen: its routes, trips and calendar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.io.gtfs.calendar import Calendar
from weaklink.io.gtfs.feed import Feed
from weaklink.network import ids
from weaklink.network.table import Table
from weaklink.network.timetable import MODES
from weaklink.wording import counted, listed, sample


class Supply(NamedTuple):
    trips: int
    routes: int


@dataclass(frozen=True, eq=False)
class Operator:
    feed: Feed
    #: Goes before its ids, among several feeds.
    prefix: str
    routes: pl.DataFrame
    #: Those of its routes, by id, with the row of their ``route``; and all of the file.
    trips: pl.DataFrame
    all_trips: pl.DataFrame
    #: The number of each trip's service, and the pairs of service and route that occur.
    service: NDArray[np.int64]
    offers: NDArray[np.int64]
    calendar: Calendar

    @classmethod
    def of(cls, feed: Feed, prefix: str, table: Table, routes: pl.DataFrame) -> "Operator":
        trips = table.with_columns(table.ids("trip_id"), table.ids("service_id")).frame.sort("trip_id")
        trips = trips.join(routes.select("route_id").with_row_index("route"), on="route_id", maintain_order="left")
        services = trips["service_id"].unique().sort()
        service = ids.positions(services, trips["service_id"])
        calendar = Calendar.read(feed, services, np.bincount(service, minlength=len(services)))
        offers = trips.select(service=service, route=pl.col("route").cast(pl.Int64)).unique().to_numpy()
        return cls(feed, prefix, routes, trips, table.frame, service, offers, calendar)

    @property
    def is_filtered(self) -> bool:
        return len(self.trips) < len(self.all_trips)

    def supply(self, day: int) -> Supply:
        running = self.calendar.running(day)
        routes = np.count_nonzero(np.bincount(self.offers[running[self.offers[:, 0]], 1]))
        return Supply(int(self.calendar.trips[running].sum()), int(routes))


def read_operators(
    feeds: Sequence[Feed], modes: Iterable[str | int] | None, wanted: Iterable[str] | None
) -> list[Operator]:
    """Those that have a route that the filters allow."""
    prefixes = _prefixes(feeds)
    columns = ("trip_id", "route_id", "service_id"), ("shape_id", "block_id")
    tables = [feed.distinct(feed.table("trips.txt", *columns), "trip_id") for feed in feeds]
    everything = pl.concat(
        _read_routes(feed, table.ids("route_id")).with_columns(feed=at, full_id=prefixes[at] + pl.col("route_id"))
        for at, (feed, table) in enumerate(zip(feeds, tables, strict=True))
    )
    routes = _allowed(everything, modes, wanted, listed([f"{feed.path}/routes.txt" for feed in feeds]))
    operators = []
    for at, feed in enumerate(feeds):
        if len(own := routes.filter(feed=at).drop("feed", "full_id")):
            operators.append(Operator.of(feed, prefixes[at], tables[at], own))
        else:
            feed.warn("feed_left_out", f"{feed.path.name}: left out, as the filters allow none of its routes.")
    return operators


def _prefixes(feeds: Sequence[Feed]) -> list[str]:
    """The files' names, or else their numbers."""
    if len({feed.path.resolve() for feed in feeds}) < len(feeds):
        raise InputError(f"A feed is given twice among {sample([str(feed.path) for feed in feeds])}. Give each once.")
    names = [feed.path.resolve().stem for feed in feeds]
    if len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    return [f"{name}:" for name in names] if len(feeds) > 1 else [""]


def _read_routes(feed: Feed, used: pl.Series) -> pl.DataFrame:
    table = feed.distinct(
        feed.table("routes.txt", ("route_id",), ("route_type", "route_short_name", "route_long_name", "route_color")),
        "route_id",
    )
    known = table.frame.select(
        "route_id",
        name=pl.coalesce("route_short_name", "route_long_name"),
        route_type=table.parsed("route_type").cast(pl.Int64, strict=False),
        colour="#" + pl.col("route_color").str.extract("^#?([0-9A-Fa-f]{6})$").str.to_lowercase(),
    )
    if absent := used.filter(~used.is_in(known["route_id"].implode())).n_unique():
        text = (
            f"{table.label} lacks {counted(absent, 'route')} of trips.txt, whose trips are kept with no name or mode."
        )
        feed.warn("unknown_routes", text, absent)
    return used.unique().to_frame().join(known, on="route_id", how="left").sort("route_id")


def _allowed(
    everything: pl.DataFrame, modes: Iterable[str | int] | None, wanted: Iterable[str] | None, files: str
) -> pl.DataFrame:
    routes = everything
    if modes is not None:
        names = [str(mode) for mode in ids.as_ids(modes)]
        if unknown := [name for name in names if name not in MODES and not name.isdigit()]:
            raise InputError(f"modes: {unknown[0]!r} is unknown. Choose from {sample(MODES, 9)}, or give a route type.")
        routes = routes.filter(
            pl.col("route_type").is_in([code for name in names for code in MODES.get(name) or [int(name)]])
        )
    if wanted is not None:
        names = [str(route) for route in ids.as_ids(wanted)]
        if unknown := [
            name for name in names if name not in {*everything["route_id"], *everything["full_id"], *everything["name"]}
        ]:
            raise InputError(
                f"{files} has no route {unknown[0]!r} with trips. It has {sample(everything['name'], 10)}."
            )
        routes = routes.filter(pl.any_horizontal(pl.col("route_id", "full_id", "name").is_in(names)))
    if routes.is_empty():
        raise InputError(
            f"{files} has no route that the filters allow. Its route types are "
            f"{sample(everything['route_type'].unique().sort(), 10)}."
        )
    return routes
