"""The rules for changing vehicles, and for staying aboard."""

import polars as pl

from weaklink.geometry.crs import great_circle
from weaklink.io.gtfs.feed import Feed
from weaklink.io.gtfs.operators import Operator
from weaklink.network.table import Table
from weaklink.network.timetable import RULE_SCHEMA, WALK_SPEED
from weaklink.wording import counted

_SIDES = ("from", "to")
_SPECIFIC = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_KIND = pl.col("transfer_type").fill_null("0")


def read_transfers(feed: Feed) -> Table:
    optional = ("from_stop_id", "to_stop_id", "min_transfer_time", *_SPECIFIC)
    table = feed.table("transfers.txt", ("transfer_type",), optional, needed=False)
    minimum = table.parsed("min_transfer_time")
    table.refuse(
        "min_transfer_time", ~minimum.is_between(0, 10**6), "{value} is not a possible number of seconds. Correct it."
    )
    return table.with_columns(minimum.cast(pl.Float64).ceil())


def with_twins_replaced(table: Table, twins: pl.DataFrame) -> Table:
    """A rule for a trip that was collapsed holds for the ``twin`` that stands for it."""
    return table.with_columns(
        *(table.frame[f"{side}_trip_id"].replace(twins["trip_id"], twins["twin"]) for side in _SIDES)
    )


def change_rules(
    operator: Operator, table: Table, pathways: pl.DataFrame, platforms: pl.DataFrame, trips: pl.DataFrame
) -> pl.DataFrame:
    """As `Service.rules` has them."""
    rules = table.frame.with_row_index("rule", 1).filter(~_KIND.is_in(["4", "5"]))
    known = {"route": operator.all_trips["route_id"].unique(), "trip": operator.all_trips["trip_id"]}
    is_sound = pl.all_horizontal(
        _KIND.is_in(["0", "1", "2", "3"]),
        *(
            pl.col(f"{side}_{what}_id").is_in(known[what].implode()).fill_null(True)
            for side in _SIDES
            for what in known
        ),
    )
    # Any rule of transfers.txt wins over a pathway.
    pairs = _by_platform(
        pl.concat(
            [rules.filter(is_sound), pathways.drop("on_foot").with_columns(rule=pl.lit(0, pl.UInt32))], how="diagonal"
        ),
        platforms,
    )
    if skipped := len(rules) - pairs.filter(pl.col("rule") > 0)["rule"].n_unique():
        text = f"skipped {counted(skipped, 'rule')} naming a stop, route, trip or type that is not in the timetable."
        operator.feed.warn("transfer_rules", f"{table.label}: {text}", skipped)
    for side in _SIDES:
        for what, present in (("route", operator.routes), ("trip", trips)):
            name, numbers = (
                f"{side}_{what}_id",
                present.select(pl.col(f"{what}_id").alias(f"{side}_{what}_id")).with_row_index(f"{side}_{what}"),
            )
            pairs = pairs.join(numbers, on=name, how="left").filter(
                pl.col(name).is_null() | pl.col(f"{side}_{what}").is_not_null()
            )
    pairs = pairs.join(pathways, left_on=["from_id", "to_id"], right_on=["from_stop_id", "to_stop_id"], how="left")
    length = pl.lit(
        pl.Series(great_circle(pairs.select("from_x", "from_y").to_numpy(), pairs.select("to_x", "to_y").to_numpy()))
    )
    pairs = pairs.with_columns(
        length=length,
        on_foot=pl.col("on_foot").fill_null(length / WALK_SPEED).ceil(),
        seconds=pl.when(_KIND == "2").then("min_transfer_time"),
        timed=_KIND == "1",
        forbidden=_KIND == "3",
        assumed=False,
    )
    # Trips come before routes, and those before stops alone; a platform's own rule before its station's.
    narrowness = pl.sum_horizontal(
        pl.when(pl.col(f"{side}_trip").is_not_null()).then(3).otherwise(pl.col(f"{side}_route").is_not_null())
        for side in _SIDES
    )
    order = [
        narrowness,
        pl.col("rule") > 0,
        pl.col("from_own") + pl.col("to_own"),
        "rule",
        "from_platform",
        "to_platform",
    ]
    key = [f"{side}_{what}" for side in _SIDES for what in ("platform", "route", "trip")]
    return (
        pairs.sort(order, descending=True)
        .unique(key, keep="first", maintain_order=True)
        .select(list(RULE_SCHEMA))
        .cast(RULE_SCHEMA)
    )


def _by_platform(rules: pl.DataFrame, platforms: pl.DataFrame) -> pl.DataFrame:
    """A station's rule covers its platforms."""
    numbered = platforms.select("station", "stop", "x", "y", id="platform").with_row_index("platform")
    named = pl.concat(numbered.with_columns(stop_id=key, own=pl.lit(int(key == "id"))) for key in ("id", "station"))
    for side in _SIDES:
        rules = rules.join(named.select(pl.all().name.prefix(f"{side}_")), on=f"{side}_stop_id")
    return rules.rename({"from_stop": "source", "to_stop": "target"})


def stays_aboard(
    feed: Feed, table: Table, trips: pl.DataFrame, calls: pl.DataFrame, runs: pl.DataFrame
) -> pl.DataFrame:
    """``run`` and ``next``: by block, or by a rule of type 4, unless one of type 5 forbids it."""
    ends = calls.group_by("trip").agg(
        first=pl.first("stop"), last=pl.last("stop"), start=pl.first("departure"), end=pl.last("arrival")
    )
    named = trips.select("trip_id", "block_id").with_row_index("trip").cast({"trip": pl.Int64})
    runs = runs.with_row_index("run").join(ends, on="trip").join(named, on="trip")
    runs = runs.with_columns(pl.col("start", "end") + pl.col("shift"))
    # The vehicles of a trip with a headway are many, and its block does not say which goes on.
    blocks = runs.filter(pl.col("block_id").is_not_null(), pl.len().over("trip", "day") == 1).sort("start", "run")
    by_block = blocks.with_columns(
        pl.col("run", "trip_id", "first", "start").shift(-1).over("block_id", "day").name.suffix("_next")
    )
    linked = table.frame.select("transfer_type", trip_id="from_trip_id", trip_id_next="to_trip_id")
    later = runs.select(pl.col("run", "trip_id", "first", "start").name.suffix("_next"))
    by_rule = runs.join(linked.filter(transfer_type="4"), on="trip_id").join(later, on="trip_id_next")
    in_time, same_stop = pl.col("start_next") >= pl.col("end"), pl.col("first_next") == pl.col("last")
    by_rule = by_rule.filter(in_time).sort("start_next").unique(["run", "trip_id_next"], keep="first")
    if apart := by_rule.filter(~same_stop).n_unique(["trip_id", "trip_id_next"]):
        text = f"did not honour {counted(apart, 'rule')} for staying aboard between two different stops."
        feed.warn("transfer_rules", f"{table.label}: {text}", apart)
    columns = ("run", "run_next", "trip_id", "trip_id_next")
    stays = pl.concat(frame.filter(in_time, same_stop).select(columns) for frame in (by_block, by_rule))
    stays = stays.join(linked.filter(transfer_type="5"), on=["trip_id", "trip_id_next"], how="anti")
    return stays.select("run", next="run_next").cast(pl.Int64).unique().sort("run", "next")
