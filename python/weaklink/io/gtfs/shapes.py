"""The ways that trips take between their stops."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import LON_LAT, great_circle, in_metres
from weaklink.geometry.wkb import Points
from weaklink.io.gtfs.feed import Feed

# A stop further than this from its trip's shape shows that the shape is not the way.
_OFF_SHAPE_METRES = 150
# A shape passes a stop at which it does not call, and is not in the next street, within this.
_PASSING_METRES = 60


@dataclass(frozen=True, eq=False)
class Course:
    """A sequence of stops on a shape."""

    stops: tuple[int, ...]
    shape: Points
    #: For each stop, its segment of the shape, and the metres along that. NaN if it is off the shape.
    segments: NDArray[np.int64]
    positions: NDArray[np.float64]

    @classmethod
    def of(cls, stops: tuple[int, ...], places: Points, shape: Points) -> "Course":
        """The stops are matched in order, so that a loop cannot mislead."""
        sizes, share, gaps = _projected(places, shape)
        totals = gaps.copy()
        for stop in range(1, len(stops)):
            totals[stop] += np.minimum.accumulate(totals[stop - 1])
        segments = [len(sizes) - 1]
        for row in totals[::-1]:
            segments.append(int(row[: segments[-1] + 1].argmin()))
        at, rows = np.array(segments[:0:-1]), np.arange(len(stops))
        positions = np.cumsum(sizes)[at] - (1 - share[rows, at]) * sizes[at]
        return cls(stops, shape, at, np.where(gaps[rows, at] <= _OFF_SHAPE_METRES, positions, np.nan))

    def way(self, hop: int) -> Points | None:
        """The shape from one stop to the next, if both are on it."""
        is_on_shape = not np.isnan(self.positions[hop : hop + 2]).any()
        return self.shape[self.segments[hop] : self.segments[hop + 1] + 2] if is_on_shape else None


@dataclass(frozen=True, eq=False)
class Courses:
    known: list[Course] = field(default_factory=list)
    #: The different ways of each hop that has been asked for.
    _ways: dict[tuple[int, int], list[Points | None]] = field(default_factory=dict)

    def has_shape(self, source: int, target: int) -> bool:
        return (source, target) in self._hops

    def always_pass(self, source: int, target: int, platforms: Points) -> bool:
        """Whether all the shapes from one stop to the next lead past another, which has these platforms."""
        if (ends := (source, target)) not in self._ways:
            ways = [course.way(hop) for course, hop in self._hops[ends]]
            self._ways[ends] = list({None if way is None else way.tobytes(): way for way in ways}.values())
        return all(
            way is not None and _projected(platforms, way)[2].min() <= _PASSING_METRES for way in self._ways[ends]
        )

    def renumbered(self, stops: Sequence[int]) -> list[Course]:
        return [replace(course, stops=tuple(stops[stop] for stop in course.stops)) for course in self.known]

    @cached_property
    def _hops(self) -> dict[tuple[int, int], list[tuple[Course, int]]]:
        hops = defaultdict(list)
        for course in self.known:
            for hop, ends in enumerate(pairwise(course.stops)):
                hops[ends].append((course, hop))
        return hops


def hop_metres(feed: Feed, calls: pl.DataFrame, shape_ids: pl.Series) -> tuple[NDArray[np.float64], Courses]:
    """From the call before: along the trip's shape where that is plausible, else in a straight line."""
    points, stops, metres = calls.select("x", "y").to_numpy(), calls["stop"].to_numpy(), np.zeros(len(calls))
    metres[1:] = great_circle(points[:-1], points[1:])
    starts = np.flatnonzero(np.diff(calls["trip"].cast(pl.Int64).to_numpy(), prepend=-1))
    metres[starts] = 0
    if shape_ids.is_null().all():
        return metres, Courses()
    shapes, known = _read_shapes(feed, shape_ids), dict[tuple[str, bytes, bytes], Course]()
    ends = np.append(starts, len(calls))[1:]
    for start, end, shape in zip(starts, ends, shape_ids.gather(calls["trip"].gather(starts)), strict=True):
        if len(shapes.get(shape, ())) > 1:
            key = (shape, points[start:end].tobytes(), stops[start:end].tobytes())
            if key not in known:
                known[key] = Course.of(tuple(stops[start:end].tolist()), points[start:end], shapes[shape])
            metres[start + 1 : end] = np.fmax(np.diff(known[key].positions), metres[start + 1 : end])
    return metres, Courses(list(known.values()))


def _read_shapes(feed: Feed, wanted: pl.Series) -> dict[str, Points]:
    table = feed.table("shapes.txt", ("shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"), needed=False)
    table = table.filter(table.frame["shape_id"].is_in(wanted.unique().implode()).fill_null(False))
    vertices = table.with_columns(*map(table.parsed, table.frame.columns[1:])).frame.drop_nulls()
    # A vertex at 0,0 stands for an unknown place.
    vertices = vertices.filter((pl.col("shape_pt_lon") != 0) | (pl.col("shape_pt_lat") != 0))
    parts = vertices.sort("shape_id", "shape_pt_sequence").partition_by("shape_id", as_dict=True)
    return {key[0]: part[:, 1:3].cast(pl.Float64).to_numpy() for key, part in parts.items()}


def _projected(places: Points, shape: Points) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The metres of each segment; and for each place and segment, the share at which it is nearest, and how near."""
    line, spots = in_metres(shape, LON_LAT, "shapes.txt", places), in_metres(places, LON_LAT, "stops.txt")
    steps = np.diff(line, axis=0)
    sizes, offsets = np.linalg.norm(steps, axis=1), spots[:, None] - line[:-1]
    share = np.clip((offsets * steps).sum(axis=2) / np.maximum(sizes**2, 1e-9), 0, 1)
    return sizes, share, np.linalg.norm(offsets - share[..., None] * steps, axis=2)
