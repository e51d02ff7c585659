"""The timetables of several feeds as one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import great_circle
from weaklink.io.gtfs.operators import Operator
from weaklink.io.gtfs.shapes import Courses
from weaklink.network.timetable import (
    NEARBY_METRES,
    RULE_SCHEMA,
    SAME_NAME_METRES,
    Timetable,
    platforms_within,
    service_of,
)
from weaklink.wording import counted

#: For each table of a service, what the numbers in its columns count.
_NUMBERS = {
    "trips": {"route": "routes"},
    "platforms": {"stop": "stops"},
    "calls": {"trip": "trips", "stop": "stops", "platform": "platforms", "link": "links"},
    "runs": {"trip": "trips"},
    "stays": {"run": "runs", "next": "runs"},
    "links": {"source": "stops", "target": "stops"},
    "rules": {"source": "stops", "target": "stops"}
    | {f"{side}_{what}": f"{what}s" for side in ("from", "to") for what in ("platform", "route", "trip")},
}


def joined(
    parts: Sequence[tuple[Timetable, Courses]], operators: Sequence[Operator], merge_stops: bool
) -> tuple[Timetable, Courses]:
    """Ids are kept apart by their prefixes, and footpaths join the nearby stops of different feeds."""
    feeds = [_tables(timetable, one.prefix) for (timetable, _), one in zip(parts, operators, strict=True)]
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
    feed_of = np.repeat(np.arange(len(feeds)), np.diff(starts["stops"]))
    first = _first_namesakes(whole["stops"], feed_of) if merge_stops else np.arange(len(feed_of))
    if shared := len(first) - len(np.unique(first)):
        operators[0].feed.how.notes.add(
            f"Merged {counted(shared, 'stop')} into one of the same name in an earlier feed."
        )
    number = pl.Series(np.unique(first, return_inverse=True)[1])
    feed_of_platform = feed_of[whole["platforms"]["stop"]]
    whole = _merged(whole, number)
    whole["rules"] = pl.concat([whole["rules"], _between_feeds(whole["platforms"], pl.Series(feed_of_platform))])
    stops, routes, timetable = whole.pop("stops"), whole.pop("routes"), parts[0][0]
    service = replace(service_of(timetable), **whole, caveats=())
    courses = (
        own.renumbered(number[start:].to_list()) for (_, own), start in zip(parts, starts["stops"], strict=False)
    )
    return replace(timetable, stops=stops, routes=routes, _service=service), Courses(list(chain(*courses)))


def _first_namesakes(stops: pl.DataFrame, feed_of: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each stop, the nearest of its name in an earlier feed, or else itself. No two of one feed get the same."""
    named = stops.select(pl.col("name").str.to_lowercase(), "lon", "lat", feed=feed_of).with_row_index()
    pairs = named.join(named, on="name").filter(pl.col("feed") > pl.col("feed_right"))
    apart = great_circle(pairs["lon", "lat"].to_numpy(), pairs["lon_right", "lat_right"].to_numpy())
    pairs = (
        pairs.with_columns(apart=apart).filter(apart <= SAME_NAME_METRES).sort("feed", "apart", "index", "index_right")
    )
    first, taken = np.arange(len(stops)), set[tuple[int, int]]()
    for stop, feed, earlier in pairs["index", "feed", "index_right"].iter_rows():
        if first[stop] == stop and first[earlier] == earlier and (earlier, feed) not in taken:
            first[stop] = earlier
            taken.add((earlier, feed))
    return first


def _merged(whole: dict[str, pl.DataFrame], number: pl.Series) -> dict[str, pl.DataFrame]:
    """The tables with these new numbers for the stops, and one link for each pair of those."""
    stops, tables = whole["stops"].with_columns(stop=number), dict(whole)
    for name, columns in _NUMBERS.items():
        of_stops = (column for column, what in columns.items() if what == "stops")
        tables[name] = whole[name].with_columns(number.gather(whole[name][column]).alias(column) for column in of_stops)
    link = tables["links"].select(pl.struct("source", "target").rank("dense").cast(pl.Int64) - 1).to_series()
    links = tables["links"].group_by("source", "target").agg(pl.median("length", "cost"), pl.sum("trips"))
    merged = stops.group_by("stop").agg(
        pl.first("stop_id", "name"), pl.mean("lon", "lat"), pl.col("platforms").explode()
    )
    return tables | {
        "stops": merged.sort("stop").drop("stop"),
        "aliases": stops.filter(~pl.col("stop").is_first_distinct()).select("stop_id", "stop"),
        "links": links.sort("source", "target"),
        "calls": tables["calls"].with_columns(link=link.gather(tables["calls"]["link"])),
    }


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
    walks = platforms_within(platforms, NEARBY_METRES).with_columns(timed=False, forbidden=False, assumed=True)
    walks = walks.filter(feed_of.gather(walks["from_platform"]) != feed_of.gather(walks["to_platform"]))
    return pl.concat([pl.DataFrame(schema=RULE_SCHEMA), walks], how="diagonal_relaxed").cast(RULE_SCHEMA)
