"""The calls of each trip, in order, with a time at every one."""

from dataclasses import replace

import polars as pl

from weaklink.errors import InputError
from weaklink.io.gtfs.feed import DAY, Feed, as_seconds
from weaklink.network.table import Table
from weaklink.wording import counted, sample

_FLEXIBLE = ("location_id", "location_group_id", "start_pickup_drop_off_window")
_TIMES = ("arrival", "departure")


def read_stop_times(feed: Feed, known: pl.Series) -> Table:
    """``known`` are the ids of trips.txt."""
    optional = ("stop_id", "arrival_time", "departure_time", "pickup_type", "drop_off_type", *_FLEXIBLE)
    table = feed.table("stop_times.txt", ("trip_id", "stop_sequence"), optional)
    if len(orphans := table.frame["trip_id"].filter(~table.frame["trip_id"].is_in(known.implode()).fill_null(False))):
        names = sample(orphans.unique(maintain_order=True), 3)
        text = f"{table.label}: left out {counted(len(orphans), 'row')} whose trip is not in trips.txt ({names})."
        feed.warn("rows_left_out", text, len(orphans))
    return table


def fixed_calls(feed: Feed, table: Table, trip_ids: pl.Series) -> Table:
    """The rows of these trips, each once, less those of flexible services."""
    is_wanted = table.frame["trip_id"].is_in(trip_ids.implode()).fill_null(False)
    flexible = is_wanted & table.frame.select(pl.any_horizontal(pl.col(_FLEXIBLE).is_not_null())).to_series()
    if count := int(flexible.sum()):
        names = sample(table.frame["trip_id"].filter(flexible).unique(maintain_order=True), 3)
        text = (
            f"{table.label}: left out {counted(count, 'row')} of flexible service, with no fixed stop or time "
            f"({names})."
        )
        feed.warn("rows_left_out", text, count)
    table = replace(table, frame=table.frame.drop(_FLEXIBLE))
    return feed.distinct(table.filter(is_wanted & ~flexible), "trip_id", "stop_sequence", refuses=False)


def sound_calls(feed: Feed, table: Table, trips: pl.DataFrame, platforms: pl.Series) -> pl.DataFrame:
    """``trip`` (a row of the trips), ``platform_id``, ``arrival``, ``departure``, ``pickup`` and ``drop_off``.

    Faulty trips are left out. Times may still be blank.
    """
    arrival, departure = (as_seconds(table.frame[f"{name}_time"]) for name in _TIMES)
    calls = table.frame.with_row_index("row").select(
        "row",
        "trip_id",
        order=pl.col("stop_sequence").cast(pl.Float64, strict=False),
        platform_id="stop_id",
        arrival=arrival.fill_null(departure),
        departure=departure.fill_null(arrival),
        pickup=pl.col("pickup_type").ne_missing("1"),
        drop_off=pl.col("drop_off_type").ne_missing("1"),
        garbled=(arrival.is_null() & pl.col("arrival_time").is_not_null())
        | (departure.is_null() & pl.col("departure_time").is_not_null()),
    )
    numbered = trips.select("trip_id").with_row_index("trip")
    calls = _unwrapped(feed, table, calls.join(numbered, on="trip_id").sort("trip", "order", "row"))
    follows = (pl.col("trip") == pl.col("trip").shift()).fill_null(False)
    is_end = ~follows | (pl.col("trip") != pl.col("trip").shift(-1)).fill_null(True)
    repeats = follows & (pl.col("order") == pl.col("order").shift())
    faults = {
        "have a time that is not written as HH:MM:SS": pl.col("garbled"),
        "have a stop_sequence that is repeated, or is no number": ~pl.col("order").is_finite().fill_null(False)
        | repeats,
        "call at a stop that is not in stops.txt": ~pl.col("platform_id").is_in(platforms.implode()).fill_null(False),
        "have no time at their first or last call": is_end & pl.col("arrival").is_null(),
        "have times that go backwards": (pl.col("departure") < pl.col("arrival"))
        | (follows & (pl.col("arrival") < pl.col("departure").forward_fill().shift())),
    }
    short = numbered.join(calls.filter(follows), on="trip", how="anti").sort("trip")
    if len(short):
        text = f"left out {counted(len(short), 'trip')} that have fewer than two calls ({sample(short['trip_id'], 3)})."
        feed.warn("trips_left_out", f"{table.label}: {text}", len(short))
    calls = calls.filter(~pl.col("trip").is_in(short["trip"].implode()))
    for fault, is_faulty in faults.items():
        if len(wrong := calls.filter(is_faulty)):
            names, place = wrong["trip_id"].unique(maintain_order=True), table.row_name(wrong["row"][0])
            calls = calls.filter(~pl.col("trip").is_in(wrong["trip"].unique().implode()))
            if calls.is_empty():
                raise InputError(f"{table.name}, {place}: no trip is left without those that {fault}. Correct them.")
            text = f"left out {counted(len(names), 'trip')} that {fault} ({sample(names, 3)}; the first in {place})."
            feed.warn("trips_left_out", f"{table.label}: {text}", len(names))
    return calls.select("trip", "platform_id", "arrival", "departure", "pickup", "drop_off")


def _unwrapped(feed: Feed, table: Table, calls: pl.DataFrame) -> pl.DataFrame:
    """A time that falls by over half a day has passed midnight, and 00:03 stands for 24:03."""
    follows = pl.col("trip") == pl.col("trip").shift()
    on_the_way = (follows & (pl.col("departure").forward_fill().shift() - pl.col("arrival") > DAY / 2)).fill_null(False)
    at_the_stop = (pl.col("arrival") - pl.col("departure") > DAY / 2).fill_null(False)
    if not len(names := calls.filter(on_the_way | at_the_stop)["trip_id"].unique(maintain_order=True)):
        return calls
    text = f"repaired {counted(len(names), 'trip')} whose times start again at midnight ({sample(names, 3)})."
    feed.warn("trips_repaired", f"{table.label}: {text}", len(names))
    calls = calls.with_columns(early=on_the_way.cast(pl.Int64), late=at_the_stop.cast(pl.Int64))
    days = (pl.col("early") + pl.col("late")).cum_sum().over("trip")
    return calls.with_columns(pl.col("arrival") + DAY * (days - pl.col("late")), pl.col("departure") + DAY * days)


def interpolated(feed: Feed, label: str, calls: pl.DataFrame) -> pl.DataFrame:
    """Blank times are filled in by the ``metres`` from the call before."""
    if not (blank := calls["arrival"].null_count()):
        return calls
    feed.how.notes.add(f"{label}: interpolated {counted(blank, 'blank time')} by distance.")
    # Every trip starts and ends with a time, so filling never crosses from one trip to the next.
    along = (pl.col("metres") + 1e-3).cum_sum()
    known = pl.when(pl.col("arrival").is_not_null()).then(along)
    share = (along - known.forward_fill()) / (known.backward_fill() - known.forward_fill())
    left, reached = pl.col("departure").forward_fill(), pl.col("arrival").backward_fill()
    return calls.with_columns(
        pl.col(_TIMES).fill_null((left + share * (reached - left)).round().cast(pl.Int64, strict=False))
    )
