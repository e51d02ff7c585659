"""The hops between stops, and the stretches that an express hop runs over."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from weaklink.io.gtfs.shapes import Courses

# An express passes at most so many stops at once, and its way is within this share of the stopping trip's.
_MOST_PASSED = 40
_SLACK = 0.1


def with_links(calls: pl.DataFrame, runs_today: np.ndarray) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One link for each directed pair of stops, with the median length and time of the trips over it."""
    before = pl.when(pl.col("trip") == pl.col("trip").shift()).then(pl.col("stop").shift())
    hops = calls.with_columns(
        source=before,
        target="stop",
        cost=pl.col("arrival") - pl.col("departure").shift(),
        trips=runs_today[calls["trip"].to_numpy()],
    )
    medians = (
        pl.coalesce(pl.col(name).filter(pl.col("trips") > 0).median(), pl.median(name)) for name in ("metres", "cost")
    )
    links = (
        hops.drop_nulls("source")
        .group_by("source", "target")
        .agg(*medians, pl.sum("trips"))
        .rename({"metres": "length"})
        .sort("source", "target")
    )
    hops = hops.join(
        links.select("source", "target").with_row_index("link"),
        on=["source", "target"],
        how="left",
        maintain_order="left",
    )
    link = pl.col("link").fill_null(0).cast(pl.Int64)
    return hops.select("trip", "stop", "platform", link, "arrival", "departure", "pickup", "drop_off"), links


def express_parts(links: pl.DataFrame, courses: Courses) -> pl.DataFrame:
    """``link`` and ``part``: for each hop whose shape follows a stopping trip past its stops, that trip's links."""
    number = {ends: link for link, ends in enumerate(links.select("source", "target").iter_rows())}
    lengths, parts = links["length"].to_list(), dict[int, list[int]]()
    for stops in sorted({course.stops for course in courses.known}):
        if any(hop not in number for hop in pairwise(stops)):
            continue
        hops = [number[hop] for hop in pairwise(stops)]
        for first, start in enumerate(stops):
            for last in range(first + 2, min(first + 2 + _MOST_PASSED, len(stops))):
                link = number.get((start, stops[last]))
                if link is None or link in parts:
                    continue
                along = [lengths[hop] for hop in hops[first:last]]
                is_as_long = max(along) < lengths[link] and abs(sum(along) - lengths[link]) <= _SLACK * lengths[link]
                if is_as_long and courses.always_pass(start, stops[last], stops[first + 1 : last]):
                    parts[link] = hops[first:last]

    def finest(link: int) -> Iterator[int]:
        for part in parts[link]:
            yield from finest(part) if part in parts else [part]

    rows = [(link, part) for link in sorted(parts) for part in finest(link)]
    return pl.DataFrame(rows, schema={"link": pl.Int64, "part": pl.Int64}, orient="row")
