"""Platforms, the stops that they merge into, and the rules for changing."""

import numpy as np
import polars as pl

from weaklink.caveats import Caveat
from weaklink.geometry.crs import great_circle
from weaklink.io.gtfs.feed import Feed
from weaklink.wording import counted

_SAME_NAME_METRES = 300


def read_platforms(feed: Feed, merge: bool, used: pl.Series) -> pl.DataFrame:
    """``platform``, its ``station``, its own ``x`` and ``y``, and the ``stop_id`` and ``name`` of its stop."""
    table = feed.table(
        "stops.txt", ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "location_type", "parent_station")
    )
    table = feed.distinct(table, "stop_id")
    all_ids, names = table.ids("stop_id"), table.frame["stop_name"]
    table = table.filter((table.frame["location_type"].fill_null("0") == "0") | all_ids.is_in(used.implode()))
    blank = table.frame["stop_lat"].is_null() | table.frame["stop_lon"].is_null()
    if (idle := blank & ~table.ids("stop_id").is_in(used.implode())).any():
        feed.how.notes.warn(
            Caveat(
                "stops_left_out",
                f"{table.label}: left out {counted(int(idle.sum()), 'stop')} with no place and no trips.",
                count=int(idle.sum()),
            )
        )
        table = table.filter(~idle)
    axes = {axis: table.parsed(column).cast(pl.Float64) for axis, column in (("x", "stop_lon"), ("y", "stop_lat"))}
    for column, values, limit in (("stop_lon", axes["x"], 180), ("stop_lat", axes["y"], 90)):
        table.refuse(
            column, ~(values.abs() <= limit).fill_null(False), "{value} is not a possible coordinate. Correct it."
        )
    parent = table.frame["parent_station"]
    absent = (~parent.is_in(all_ids.implode())).fill_null(False)
    if absent.any():
        feed.how.notes.warn(
            Caveat(
                "unknown_stations",
                f"{table.label}: ignored the parent_station of {counted(int(absent.sum()), 'stop')}, which is not in "
                "the file.",
                count=int(absent.sum()),
            )
        )
    platforms = table.frame.select(platform="stop_id", name="stop_name", station=parent.set(absent, None), **axes).sort(
        "platform"
    )
    if not merge:
        return platforms.with_columns(stop_id="platform")
    loose = (
        platforms.with_row_index().filter(pl.col("station").is_null()).with_columns(pl.col("name").str.to_lowercase())
    )
    pairs = loose.join(loose, on="name")
    near = pairs.filter(
        great_circle(pairs.select("x", "y").to_numpy(), pairs.select("x_right", "y_right").to_numpy())
        <= _SAME_NAME_METRES
    )
    # All of a group lie within reach of each other. Otherwise stops named after their street would merge along it.
    group = np.arange(len(platforms))
    members: dict[int, set[int]] = {}
    for platform, close in near.group_by("index").agg("index_right").sort("index").iter_rows():
        group[platform] = next(
            (first for first in sorted(close) if first in members and members[first] <= set(close)), platform
        )
        members.setdefault(group[platform], set()).add(platform)
    return platforms.with_columns(group=group).with_columns(
        stop_id=pl.coalesce("station", pl.col("platform").first().over("group")),
        name=pl.coalesce(pl.col("station").replace_strict(all_ids, names, default=None), "name"),
    )


def read_transfers(feed: Feed, platforms: pl.DataFrame) -> pl.DataFrame:
    """``source``, ``target``, ``seconds``, ``forbidden``, ``partial`` and ``length``, between numbered stops."""
    specific = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
    table = feed.table(
        "transfers.txt",
        ("transfer_type",),
        ("from_stop_id", "to_stop_id", "min_transfer_time", *specific),
        needed=False,
    )
    minimum, kind = table.parsed("min_transfer_time"), pl.col("transfer_type").fill_null("0")
    table.refuse(
        "min_transfer_time", ~minimum.is_between(0, 10**6), "{value} is not a possible number of seconds. Correct it."
    )
    rules = table.frame.with_row_index("rule").with_columns(seconds=minimum.cast(pl.Float64).ceil())
    general = rules.filter(pl.all_horizontal(pl.col(specific).is_null()), kind.is_in(["0", "1", "2", "3"]))
    # A station's rule covers its platforms, and a platform's own rule wins over it.
    named = pl.concat(
        platforms.select("platform", "stop", "x", "y", key=key, own=pl.lit(int(key == "platform")))
        for key in ("platform", "station")
    )
    pairs = general.join(named, left_on="from_stop_id", right_on="key").join(
        named, left_on="to_stop_id", right_on="key"
    )
    absent = len(general) - pairs["rule"].n_unique()
    pairs = pairs.with_columns(
        length=great_circle(pairs.select("x", "y").to_numpy(), pairs.select("x_right", "y_right").to_numpy()),
        seconds=pl.when(kind == "1", pl.col("stop") == pl.col("stop_right")).then(0).when(kind == "2").then("seconds"),
        forbidden=kind == "3",
    )
    pairs = pairs.sort(pl.col("own") + pl.col("own_right"), "rule").unique(
        ["platform", "platform_right"], keep="last", maintain_order=True
    )
    sizes = platforms.group_by("stop").len().sort("stop")["len"].cast(pl.Int64)
    pairs = pairs.with_columns(possible=sizes.gather(pairs["stop"]) * sizes.gather(pairs["stop_right"]))
    within, whole = pl.col("stop").first() == pl.col("stop_right").first(), pl.len() == pl.col("possible").first()
    merged = pairs.group_by(source="stop", target="stop_right").agg(
        pl.max("seconds"),
        pl.mean("length"),
        forbidden=pl.col("forbidden").all() & (whole | ~within),
        partial=within & ~whole,
        blurred=(pl.struct("seconds", "forbidden").n_unique() > 1) | (within & ~whole),
    )
    for count, what in (
        (absent, "skipped {} naming a stop that is not in the timetable"),
        (len(rules) - len(general), "did not honour {} for particular routes or trips"),
        (
            int(merged["blurred"].sum()),
            "merged {} that held for only some platforms of a stop, taking the longest time and no ban",
        ),
    ):
        if count:
            feed.how.notes.warn(
                Caveat("transfer_rules", f"{table.label}: {what.format(counted(count, 'rule'))}.", count=count)
            )
    return merged.drop("blurred").sort("source", "target")
