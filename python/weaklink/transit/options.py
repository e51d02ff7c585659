"""The options of a search, and the core's schedule for them."""

import datetime
import re
from dataclasses import dataclass, fields, replace
from typing import Literal, TypeAlias, TypedDict

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number, one_of, whole_number
from weaklink.errors import InputError
from weaklink.geometry.crs import on_globe
from weaklink.network.timetable import WALK_SPEED, Timetable, service_of
from weaklink.wording import sample

Departure: TypeAlias = str | int | datetime.time

_MAX_SECONDS = 10**7


class SearchOptions(TypedDict, total=False):
    """The arguments of `journeys`, less the departure."""

    k: int
    max_wait: int | None
    max_total_wait: int | None
    min_transfer: int
    max_boardings: int
    max_duration: int
    max_walk: float
    max_detour: float | None
    criterion: Literal["boardings", "arrival"]
    distinct: Literal["stops", "lines"]
    exact: bool


def seconds_of(departure: Departure) -> int:
    if isinstance(departure, str | datetime.time):
        if not (found := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", str(departure).strip())):
            raise InputError(f'departure must be a time such as "08:00", or seconds of the day, not {departure!r}.')
        departure = int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    return whole_number("departure, in seconds,", departure, 0, 48 * 3600)


@dataclass(frozen=True)
class Rules:
    departure: int
    k: int = 5
    max_wait: int | None = 3600
    max_total_wait: int | None = None
    min_transfer: int = 60
    max_boardings: int = 8
    max_duration: int = 14400
    max_walk: float = 0
    max_detour: float | None = None
    criterion: str = "boardings"
    distinct: str = "stops"
    exact: bool = False

    @classmethod
    def of(cls, departure: Departure, options: SearchOptions) -> "Rules":
        if unknown := set(options) - set(known := [item.name for item in fields(cls)]):
            raise InputError(f"{min(unknown)} is not an option. The search takes {sample(known, 20)}.")
        rules = cls(seconds_of(departure), **options)
        rules = replace(rules, exact=bool(rules.exact))
        whole_number("k", rules.k, highest=1000)
        whole_number("max_boardings", rules.max_boardings, highest=100)
        for name in ("max_wait", "max_total_wait", "min_transfer", "max_duration"):
            if getattr(rules, name) is not None or "wait" not in name:
                whole_number(name, getattr(rules, name), 0, _MAX_SECONDS)
        if rules.departure + rules.max_duration > 48 * 3600:
            raise InputError(
                "The search would run past the end of the next day, which is not read. Lower max_duration."
            )
        number("max_walk", rules.max_walk, 0, 10_000)
        number("max_detour", 1 if rules.max_detour is None else rules.max_detour, 1)
        one_of("criterion", rules.criterion, ("boardings", "arrival"))
        one_of("distinct", rules.distinct, ("stops", "lines"))
        return rules

    def schedule(self, timetable: Timetable) -> _core.Schedule:
        places, transfers = on_globe(timetable.stops.select("lon", "lat").to_numpy()), service_of(timetable).transfers
        change = np.full(len(places), self.min_transfer, np.int64)
        own = transfers.filter(source=pl.col("target"))
        change[own["source"].to_numpy()] = own.select(
            pl.when("forbidden")
            .then(2**40)
            .when("partial")
            .then(pl.col("seconds").clip(self.min_transfer))
            .otherwise("seconds")
            .fill_null(self.min_transfer)
        ).to_series()
        on_foot = (pl.col("length") / WALK_SPEED).ceil()
        footpaths = transfers.filter(pl.col("source") != pl.col("target"), ~pl.col("forbidden"))
        footpaths = footpaths.select(
            "source", "target", "length", seconds=pl.col("seconds").fill_null(on_foot.clip(self.min_transfer)), joins=1
        )
        walks = pl.concat(
            [footpaths, _near(places, self.max_walk).with_columns(seconds=on_foot, joins=0)], how="vertical_relaxed"
        )
        metres = np.concatenate([service_of(timetable).links["length"].to_numpy(), walks["length"].to_numpy()])
        return _core.Schedule(
            places=places.ravel(),
            trips=_flat(service_of(timetable).trips.select("route", "calls")),
            calls=_flat(service_of(timetable).calls.drop("trip")),
            runs=_flat(service_of(timetable).runs.select("trip", "shift")),
            lengths=np.rint(metres * 100).astype(np.int64),
            change=change,
            walks=_flat(
                walks.with_row_index("link", len(service_of(timetable).links)).select(
                    "source", "target", "seconds", "link", "joins"
                )
            ),
            rules=self,
        )


def as_timetable(timetable: object) -> Timetable:
    if not isinstance(timetable, Timetable):
        raise InputError(f"Expected a Timetable, not {type(timetable).__name__}. Make one with read_gtfs.")
    return timetable


def _flat(frame: pl.DataFrame) -> NDArray[np.int64]:
    return np.asarray(frame.cast(pl.Int64).to_numpy(order="c"), np.int64).ravel()


def _near(places: NDArray[np.float64], reach: float) -> pl.DataFrame:
    """The ordered pairs of stops within reach, found among neighbours along the widest axis."""
    along = places[:, np.ptp(places, axis=0).argmax()]
    order, found = np.argsort(along), [np.empty((0, 2), np.int64)]
    for gap in range(1, len(order) if reach else 0):
        pairs = np.column_stack([order[:-gap], order[gap:]])
        if not len(pairs := pairs[along[pairs[:, 1]] - along[pairs[:, 0]] <= reach]):
            break
        pairs = pairs[np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1) <= reach]
        found += [pairs, pairs[:, ::-1]]
    source, target = np.concatenate(found).T
    return pl.DataFrame(
        {"source": source, "target": target, "length": np.linalg.norm(places[source] - places[target], axis=1)}
    )
