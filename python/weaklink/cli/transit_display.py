"""Transit results as an operator reads them: by the names of stops and lines, and by the clock."""

import polars as pl

from weaklink.cli.display import print_table
from weaklink.cli.messages import say
from weaklink.network.timetable import Timetable, route_names, stop_names
from weaklink.transit import TransitReliability
from weaklink.wording import clock, counted


def print_journeys(timetable: Timetable, journeys: pl.DataFrame, rows: int) -> None:
    stops = dict(zip(timetable.stops["stop_id"], stop_names(timetable), strict=True))
    lines = dict(zip(timetable.routes["route_id"], route_names(timetable), strict=True))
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


def print_closures(closures: pl.DataFrame, rows: int, cut_minutes: float) -> None:
    print_table(closures.sort("mean_minutes", descending=True, maintain_order=True), rows)
    say(_cost_in_words(cut_minutes))


def print_worst(worst: pl.DataFrame, cut_minutes: float) -> None:
    if worst.is_empty():
        say("No closure delays a journey or ends one. Check that vehicles run at the time of departure.")
        return
    figures = pl.selectors.starts_with("share_", "mean_minutes")
    print_table(worst.select("kind", "rank", "name", pl.col("lines").list.join(" "), figures), len(worst))
    say(f"{_cost_in_words(cut_minutes)} Journeys are weighed by {worst['weight'][0]}.")


def _cost_in_words(cut_minutes: float) -> str:
    return f"The order is by mean_minutes: those lost on the average journey, with one that is cut as {cut_minutes:g}."


def print_reliability(found: TransitReliability, rows: int) -> None:
    columns = ("indicator", "p", "first_reliability", "reliability", "elements", "equivalent_elements", "beta", "gamma")
    print_table(found.summary.select(*columns, pl.selectors.by_name("reliability_error", require_all=False)))
    say("\nThe stops with the least reliable connections, counting a pair with no journey as 0:")
    columns_of_stops = ("stop_id", "name", "overall_reliability", "connected", "journeys", "standard_reliability")
    print_table(found.weakest_stops(rows).select(columns_of_stops), rows)
    if idle := len(found.stops.filter(~pl.col("served"))):
        say(f"Not listed: {counted(idle, 'stop')} with no service that day.")
