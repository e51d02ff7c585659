"""The calls of each trip, with the metres between them and a time at every one."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat
from weaklink.geometry.crs import LON_LAT, great_circle, in_metres
from weaklink.geometry.wkb import Points
from weaklink.io.gtfs.feed import Feed, seconds
from weaklink.network.table import Table
from weaklink.wording import counted, sample

# A stop further than this from its trip's shape shows that the shape is not the way.
_OFF_SHAPE_METRES = 150


def read_stop_times(feed: Feed, trip_ids: pl.Series, known: pl.Series) -> Table:
    """The rows of these trips. ``known`` are all those of trips.txt."""
    optional = (
        "stop_id",
        "arrival_time",
        "departure_time",
        "pickup_type",
        "drop_off_type",
        "start_pickup_drop_off_window",
    )
    table = feed.table("stop_times.txt", ("trip_id", "stop_sequence"), optional)
    if len(orphans := table.frame["trip_id"].filter(~table.frame["trip_id"].is_in(known.implode()).fill_null(False))):
        feed.how.notes.warn(
            Caveat(
                "rows_left_out",
                f"{table.label}: left out {counted(len(orphans), 'row')} whose trip is not in trips.txt "
                f"({sample(orphans.unique(maintain_order=True), 3)}).",
                count=len(orphans),
            )
        )
    table = table.filter(table.frame["trip_id"].is_in(trip_ids.implode()).fill_null(False))
    return feed.distinct(table.with_columns(table.numbers("stop_sequence")), "trip_id", "stop_sequence")


def timed_calls(feed: Feed, table: Table, trips: pl.DataFrame, platforms: pl.DataFrame) -> pl.DataFrame:
    """``trip`` (a row of the trips), ``stop``, ``arrival``, ``departure``, ``pickup``, ``drop_off`` and ``metres``."""
    arrival, departure = seconds(table, "arrival_time"), seconds(table, "departure_time")
    calls = table.frame.select(
        "trip_id",
        "stop_sequence",
        platform="stop_id",
        arrival=arrival.fill_null(departure),
        departure=departure.fill_null(arrival),
        pickup=pl.col("pickup_type").ne_missing("1"),
        drop_off=pl.col("drop_off_type").ne_missing("1"),
        flexible=pl.col("start_pickup_drop_off_window").is_not_null() | pl.col("stop_id").is_null(),
    )
    calls = calls.join(trips.select("trip_id").with_row_index("trip"), on="trip_id").drop("trip_id")
    calls = calls.join(platforms.select("platform", "stop", "x", "y"), on="platform", how="left").sort(
        "trip", "stop_sequence"
    )
    faults = {
        "are flexible services": pl.col("flexible").any(),
        "call at a stop that is not in stops.txt": pl.col("stop").is_null().any(),
        "have fewer than two calls": pl.len() < 2,
        "have no time at their first or last call": pl.col("arrival").first().is_null()
        | pl.col("arrival").last().is_null(),
        "have times that go backwards": (
            (pl.col("departure") < pl.col("arrival")) | (pl.col("arrival") < pl.col("departure").forward_fill().shift())
        ).any(),
    }
    checked = (
        trips.select("trip_id").with_row_index("trip").join(calls.group_by("trip").agg(**faults), on="trip", how="left")
    )
    checked = checked.with_columns(pl.col("have fewer than two calls").fill_null(True)).fill_null(False).sort("trip")
    for fault in faults:
        if len(dropped := checked.filter(fault)):
            feed.how.notes.warn(
                Caveat(
                    "trips_left_out",
                    f"{table.label}: left out {counted(len(dropped), 'trip')} that {fault} "
                    f"({sample(dropped['trip_id'], 3)}).",
                    count=len(dropped),
                )
            )
            checked = checked.filter(~pl.col(fault))
    calls = calls.filter(pl.col("trip").is_in(checked["trip"].implode()))
    calls = calls.with_columns(metres=_metres(feed, calls, trips["shape_id"]))
    if blank := calls["arrival"].null_count():
        feed.how.notes.add(f"{table.label}: interpolated {counted(blank, 'blank time')} by distance.")
        # Every trip starts and ends with a time, so filling never crosses from one trip to the next.
        along = (pl.col("metres") + 1e-3).cum_sum()
        known = pl.when(pl.col("arrival").is_not_null()).then(along)
        share = (along - known.forward_fill()) / (known.backward_fill() - known.forward_fill())
        left, reached = pl.col("departure").forward_fill(), pl.col("arrival").backward_fill()
        calls = calls.with_columns(
            pl.col("arrival", "departure").fill_null(
                (left + share * (reached - left)).round().cast(pl.Int64, strict=False)
            )
        )
    return calls.select("trip", "stop", "arrival", "departure", "pickup", "drop_off", "metres")


def _metres(feed: Feed, calls: pl.DataFrame, shape_ids: pl.Series) -> NDArray[np.float64]:
    """From the call before: along the trip's shape where that is plausible, else in a straight line."""
    points, metres = calls.select("x", "y").to_numpy(), np.zeros(len(calls))
    metres[1:] = great_circle(points[:-1], points[1:])
    starts = np.flatnonzero(np.diff(calls["trip"].cast(pl.Int64).to_numpy(), prepend=-1))
    metres[starts] = 0
    if shape_ids.is_null().all():
        return metres
    table = feed.table("shapes.txt", ("shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"), needed=False)
    table = table.filter(table.frame["shape_id"].is_in(shape_ids.unique().implode()).fill_null(False))
    vertices = (
        table.with_columns(*map(table.parsed, table.frame.columns[1:]))
        .frame.drop_nulls()
        .sort("shape_id", "shape_pt_sequence")
    )
    shapes = {key[0]: part[:, 1:3].to_numpy() for key, part in vertices.partition_by("shape_id", as_dict=True).items()}
    known: dict[tuple[str, bytes], NDArray[np.float64]] = {}
    for start, end, shape in zip(
        starts, np.append(starts, len(calls))[1:], shape_ids.gather(calls["trip"].gather(starts)), strict=True
    ):
        if len(shapes.get(shape, ())) > 1:
            key = (shape, points[start:end].tobytes())
            if key not in known:
                known[key] = np.fmax(_along(points[start:end], shapes[shape], table.name), metres[start + 1 : end])
            metres[start + 1 : end] = known[key]
    return metres


def _along(stops: Points, shape: Points, name: str) -> NDArray[np.float64]:
    """The metres of shape between stops, matched in order so that a loop cannot mislead. NaN if off the shape."""
    line, places = in_metres(shape, LON_LAT, name, stops), in_metres(stops, LON_LAT, name)
    steps = np.diff(line, axis=0)
    sizes, offsets = np.linalg.norm(steps, axis=1), places[:, None] - line[:-1]
    share = np.clip((offsets * steps).sum(axis=2) / np.maximum(sizes**2, 1e-9), 0, 1)
    gaps = np.linalg.norm(offsets - share[..., None] * steps, axis=2)
    totals = gaps.copy()
    for stop in range(1, len(stops)):
        totals[stop] += np.minimum.accumulate(totals[stop - 1])
    segments = [len(steps) - 1]
    for row in totals[::-1]:
        segments.append(int(row[: segments[-1] + 1].argmin()))
    at, rows = np.array(segments[:0:-1]), np.arange(len(stops))
    position = np.cumsum(sizes)[at] - (1 - share[rows, at]) * sizes[at]
    return np.diff(np.where(gaps[rows, at] <= _OFF_SHAPE_METRES, position, np.nan))
