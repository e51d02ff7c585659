"""The time on foot between the platforms of a station."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from weaklink.geometry.crs import great_circle
from weaklink.io.gtfs.feed import Feed
from weaklink.network.table import Table
from weaklink.network.timetable import WALK_SPEED
from weaklink.wording import counted


def read_pathways(feed: Feed, stops: Table, platforms: pl.Series) -> pl.DataFrame:
    """``from_stop_id``, ``to_stop_id`` and ``on_foot``, the seconds of the quickest way between two platforms."""
    columns = ("from_stop_id", "to_stop_id"), ("is_bidirectional", "traversal_time", "length")
    table, onward = feed.table("pathways.txt", *columns, needed=False), defaultdict[str, list[tuple[str, float]]](list)
    if len(table.frame):
        for start, end, seconds in _steps(feed, table, stops):
            onward[start].append((end, seconds))
    wanted = set(platforms)
    rows = [
        (start, end, seconds)
        for start in sorted(wanted & set(onward))
        for end, seconds in _times_from(start, onward).items()
        if end in wanted and end != start
    ]
    return pl.DataFrame(
        rows, schema={"from_stop_id": pl.String, "to_stop_id": pl.String, "on_foot": pl.Float64}, orient="row"
    )


def _steps(feed: Feed, table: Table, stops: Table) -> Iterator[tuple[str, str, float]]:
    given, length = (table.parsed(column).cast(pl.Float64) for column in ("traversal_time", "length"))
    for column, values in (("traversal_time", given), ("length", length)):
        table.refuse(column, ~values.is_between(0, 10**6), "{value} is not possible. Correct it, or leave it blank.")
    places = (
        np.column_stack(
            [
                table.frame[end].replace_strict(
                    stops.frame["stop_id"], stops.parsed(axis).cast(pl.Float64), default=None
                )
                for axis in ("stop_lon", "stop_lat")
            ]
        )
        for end in ("from_stop_id", "to_stop_id")
    )
    seconds = given.fill_null(length.fill_null(pl.Series(great_circle(*places), nan_to_null=True)) / WALK_SPEED)
    if unknown := seconds.null_count():
        text = (
            f"{table.label}: {counted(unknown, 'pathway has', 'pathways have')} no time, length or places, and "
            f"take no time."
        )
        feed.warn("transfer_rules", text, unknown)
    steps = table.frame.select(
        "from_stop_id", "to_stop_id", seconds=seconds.fill_null(0), both=pl.col("is_bidirectional").ne_missing("0")
    )
    # A boarding area is a part of its platform.
    areas = stops.frame.filter(location_type="4").select("stop_id", "parent_station", seconds=0.0, both=True)
    for start, end, time, both in [*steps.drop_nulls().rows(), *areas.drop_nulls().rows()]:
        yield start, end, time
        if both:
            yield end, start, time


def _times_from(start: str, onward: dict[str, list[tuple[str, float]]]) -> dict[str, float]:
    times, queue = dict[str, float](), [(0.0, start)]
    while queue:
        time, place = heapq.heappop(queue)
        if place not in times:
            times[place] = time
            for end, seconds in onward.get(place, []):
                heapq.heappush(queue, (time + seconds, end))
    return times
