"""The hops between stops, and the stretches that an express hop runs over."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from weaklink.geometry.crs import on_globe
from weaklink.io.gtfs.shapes import Courses
from weaklink.network.timetable import SAME_NAME_METRES, Timetable, modes_of, service_of

# The length of an express hop is within this share of the stopping services'.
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


def express_parts(timetable: Timetable, courses: Courses) -> pl.DataFrame:
    """``link`` and ``part``: for each hop whose shape follows stopping services past their stops, their links."""
    parts = _Tracks(timetable, courses).parts() if courses.known else {}

    def finest(link: int) -> Iterator[int]:
        for part in parts[link]:
            yield from finest(part) if part in parts else [part]

    rows = [(link, part) for link in sorted(parts) for part in finest(link)]
    return pl.DataFrame(rows, schema={"link": pl.Int64, "part": pl.Int64}, orient="row")


class _Tracks:
    """The links as a graph, in which to follow an express."""

    def __init__(self, timetable: Timetable, courses: Courses) -> None:
        service, self.courses = service_of(timetable), courses
        self.links = service.links.select("source", "target", "length").rows()
        self.onward, self.modes = defaultdict[int, list[int]](list), defaultdict[int, set[str]](set)
        for link, (source, _, _) in enumerate(self.links):
            self.onward[source].append(link)
        for link, mode in zip(
            service.hops["link"], modes_of(timetable.routes).gather(service.hops["route"]), strict=True
        ):
            self.modes[link].add(mode)
        platforms = service.platforms.sort("stop", maintain_order=True)
        self.platforms = np.split(platforms["x", "y"].to_numpy(), np.flatnonzero(np.diff(platforms["stop"])) + 1)
        self.places = on_globe(timetable.stops.select("lon", "lat").to_numpy()).tolist()

    def parts(self) -> dict[int, list[int]]:
        shaped = (link for link, (*ends, _) in enumerate(self.links) if self.courses.has_shape(*ends))
        return {link: way for link in shaped if (way := self._stopping_way(link))}

    def _stopping_way(self, express: int) -> list[int]:
        """The shortest way of shorter links, whose stops it passes. A bus above a tunnel is on another way."""
        source, target, whole = self.links[express]
        queue, seen = [(0.0, source, list[int]())], set[int]()
        while queue and source != target:
            so_far, stop, way = heapq.heappop(queue)
            if stop == target:
                return way if abs(so_far - whole) <= _SLACK * whole else []
            if stop in seen:
                continue
            seen.add(stop)
            if way and not self.courses.always_pass(source, target, self.platforms[stop]):
                continue
            for link in self.onward[stop]:
                _, to, length = self.links[link]
                # The platforms of a stop lie apart from its middle.
                least = so_far + length + math.dist(self.places[to], self.places[target]) - SAME_NAME_METRES
                if length < whole and least <= (1 + _SLACK) * whole and self.modes[express] <= self.modes[link]:
                    heapq.heappush(queue, (so_far + length, to, [*way, link]))
        return []
