"""The timetables of several feeds as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.geometry.crs import on_globe
from weaklink.geometry.nearest import pairs_within
from weaklink.network.timetable import NEARBY_METRES, RULE_SCHEMA, WALK_SPEED, Service, Timetable, service_of

#: For each table of a service, what the numbers in its columns count.
_NUMBERS = {
    "trips": {"route": "routes"},
    "platforms": {"stop": "stops"},
    "calls": {"trip": "trips", "stop": "stops", "platform": "platforms", "link": "links"},
    "runs": {"trip": "trips"},
    "stays": {"run": "runs", "next": "runs"},
    "links": {"source": "stops", "target": "stops"},
    "parts": {"link": "links", "part": "links"},
    "rules": {"source": "stops", "target": "stops"}
    | {f"{side}_{what}": f"{what}s" for side in ("from", "to") for what in ("platform", "route", "trip")},
}


def joined(timetables: Sequence[Timetable], prefixes: Sequence[str]) -> Timetable:
    """Ids are kept apart by their prefixes, and footpaths join the nearby stops of different feeds."""
    feeds = [_tables(one, prefix) for one, prefix in zip(timetables, prefixes, strict=True)]
    starts = {name: np.cumsum([0] + [len(feed[name]) for feed in feeds]).tolist() for name in feeds[0]}
    whole = {
        name: pl.concat(
            feed[name].with_columns(
                pl.col(column) + starts[counted][at] for column, counted in _NUMBERS.get(name, {}).items()
            )
            for at, feed in enumerate(feeds)
        )
        for name in feeds[0]
    }
    feed_of = np.repeat(np.arange(len(feeds)), np.diff(starts["platforms"]))
    whole["rules"] = pl.concat([whole["rules"], _between_feeds(whole["platforms"], pl.Series(feed_of))])
    stops, routes = whole.pop("stops"), whole.pop("routes")
    return replace(timetables[0], stops=stops, routes=routes, _service=Service(**whole, caveats=()))


def _tables(timetable: Timetable, prefix: str) -> dict[str, pl.DataFrame]:
    def named(column: str) -> pl.Expr:
        return (prefix + pl.col(column)).alias(column)

    service = service_of(timetable)
    return {name: getattr(service, name) for name in _NUMBERS} | {
        "stops": timetable.stops.with_columns(named("stop_id"), pl.col("platforms").list.eval(prefix + pl.element())),
        "routes": timetable.routes.with_columns(named("route_id")),
        "trips": service.trips.with_columns(named("trip_id")),
    }


def _between_feeds(platforms: pl.DataFrame, feed_of: pl.Series) -> pl.DataFrame:
    first, second, metres = pairs_within(on_globe(platforms.select("x", "y").to_numpy()), NEARBY_METRES)
    walks = pl.DataFrame({"from_platform": first, "to_platform": second, "length": metres}).with_columns(
        source=platforms["stop"].gather(first),
        target=platforms["stop"].gather(second),
        on_foot=np.ceil(metres / WALK_SPEED),
        timed=False,
        forbidden=False,
    )
    walks = walks.filter(feed_of.gather(first) != feed_of.gather(second))
    return pl.concat([pl.DataFrame(schema=RULE_SCHEMA), walks], how="diagonal_relaxed").cast(RULE_SCHEMA)
