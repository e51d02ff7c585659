"""A timetable and the options of a search, as the core takes them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.geometry.crs import on_globe
from weaklink.network.timetable import WALK_SPEED, Timetable, service_of, walks_within
from weaklink.runtime.jobs import Job
from weaklink.transit.options import Rules

_NEVER = 2**40
_ENDS = ["source", "target"]


def schedule(timetable: Timetable, rules: Rules, job: Job, *, skips_stops: bool) -> _core.Schedule:
    service = service_of(timetable)
    # The feed's own time wins. Otherwise a change takes the walk, and at least the minimum.
    for_a_change = pl.col("seconds").fill_null(pl.col("on_foot").clip(rules.min_transfer))
    by_rule = pl.when("forbidden").then(_NEVER).when("timed").then(0).otherwise(for_a_change)
    for_some = service.rules.filter(~pl.col("forbidden"), pl.col("source") != pl.col("target")).with_columns(
        seconds=float(_NEVER)
    )
    between_rides = _first_of(service.footpaths, walks_within(timetable, rules.transfer_walk), for_some)
    at_the_ends = _first_of(service.footpaths, walks_within(timetable, rules.max_walk))
    is_straight = pl.col("seconds").is_null()
    walks = pl.concat(
        [
            between_rides.with_columns(seconds=for_a_change, is_straight=is_straight, joins=1),
            at_the_ends.with_columns(pl.coalesce("seconds", "on_foot"), is_straight=is_straight, joins=0),
        ]
    )
    # A walk is one element, wherever in a journey it comes.
    ways = walks.unique(_ENDS, keep="first", maintain_order=True).with_row_index("link", len(service.links))
    walks = walks.join(ways.select(*_ENDS, "link"), on=_ENDS, maintain_order="left")
    metres = np.concatenate([service.links["length"].to_numpy(), ways["length"].to_numpy()])
    return _core.Schedule(
        places=on_globe(timetable.stops.select("lon", "lat").to_numpy()).ravel(),
        platforms=np.column_stack(
            [service.platforms["stop"], on_globe(service.platforms["x", "y"].to_numpy())]
        ).ravel(),
        trips=_flat(service.trips.select("route", "calls")),
        calls=_flat(service.calls.drop("trip")),
        runs=_flat(service.runs.select("trip", "shift")),
        lengths=np.rint(metres * 100).astype(np.int64),
        stays=_flat(service.stays),
        transfers=_flat(service.rules.select(pl.col(pl.Int64).fill_null(-1), by_rule.alias("seconds"))),
        walks=_flat(walks.select(*_ENDS, "seconds", "link", "is_straight", "joins")),
        walk_speed=WALK_SPEED,
        skips_stops=skips_stops,
        rules=rules,
        job=job.silent(),
    )


def _first_of(*walks: pl.DataFrame) -> pl.DataFrame:
    """For each pair of stops, the first that is listed."""
    every = pl.concat(frame.select(*_ENDS, "length", "seconds", "on_foot") for frame in walks)
    return every.unique(_ENDS, keep="first", maintain_order=True).sort(_ENDS)


def _flat(frame: pl.DataFrame) -> NDArray[np.int64]:
    return np.asarray(frame.cast(pl.Int64).to_numpy(order="c"), np.int64).ravel()
