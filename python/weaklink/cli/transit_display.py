"""Transit results as an operator reads them: by the names of stops and lines, and by the clock."""

import polars as pl

from weaklink.cli.display import print_table
from weaklink.cli.messages import say
from weaklink.network.timetable import Timetable
from weaklink.transit import TransitReliability
from weaklink.wording import clock


def print_journeys(timetable: Timetable, journeys: pl.DataFrame, rows: int) -> None:
    stops = dict(timetable.stops.select("stop_id", pl.coalesce("name", "stop_id").alias("name")).rows())
    lines = dict(timetable.routes.select("route_id", pl.coalesce("name", "route_id").alias("name")).rows())
    ways = [
        ", ".join(
            f"walk to {stops[leg['to_stop']]}"
            if leg["route_id"] is None
            else f"{clock(leg['departure'])} line {lines[leg['route_id']]} to {stops[leg['to_stop']]}"
            for leg in legs
        )
        for legs in journeys["legs"].to_list()
    ]
    table = journeys.select(
        "destination",
        pl.col("destination").replace_strict(stops, return_dtype=pl.String).alias("name"),
        "rank",
        "boardings",
        pl.Series("arrival", list(map(clock, journeys["arrival"])), pl.String),
        "length_km",
        pl.Series("way", ways, pl.String),
    )
    print_table(table, rows)


def print_closures(closures: pl.DataFrame, rows: int) -> None:
    print_table(closures.sort("pairs_cut", "minutes_lost", descending=True, maintain_order=True), rows)


def print_reliability(found: TransitReliability, rows: int) -> None:
    columns = ("indicator", "p", "first_reliability", "reliability", "elements", "equivalent_elements", "beta", "gamma")
    print_table(found.summary.select(columns))
    say("\nThe stops with the least reliable connections, counting a pair with no journey as 0:")
    columns_of_stops = ("stop_id", "name", "overall_reliability", "connected", "journeys", "standard_reliability")
    print_table(found.weakest_stops(rows).select(columns_of_stops), rows)
