"""What is kept of an OpenStreetMap file, as arrays. No tag has a meaning yet."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Origin
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points

#: For each key, the values for which an object is kept. None keeps any.
Wanted: TypeAlias = Mapping[str, Collection[str] | None]


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(((points >= (self.west, self.south)) & (points <= (self.east, self.north))).all(axis=1))


@dataclass(frozen=True, eq=False)
class Objects:
    """Nodes, ways or relations."""

    ids: NDArray[np.int64]
    #: ``object`` (a position among the ids), ``key`` and ``value``.
    tags: pl.DataFrame
    #: The nodes of each, in longitude and latitude, with NaN where the file lacks one; and their ids.
    lines: Lines
    refs: NDArray[np.int64]
    #: For relations, where the nodes of each member way end.
    member_ends: NDArray[np.int64]

    def table(self, *keys: str) -> pl.DataFrame:
        """A row for each object, with a column for each of these keys."""
        found = self.tags.filter(pl.col("key").is_in(keys)).partition_by("key", as_dict=True)
        columns = {key: pl.Series(key, dtype=pl.String).clear(len(self.ids)) for key in keys}
        for (key,), rows in found.items():
            columns[key] = columns[key].scatter(rows["object"], rows["value"])
        return pl.DataFrame(columns)

    def nodes_of(self, chosen: NDArray[np.int64]) -> tuple[NDArray[np.int64], Lines]:
        """The ids and the places of the nodes of these objects."""
        positions, starts = self.lines.positions(chosen)
        return self.refs[positions], Lines(self.lines.points[positions], starts)

    def members_of(self, at: int) -> Lines:
        """The ways of a relation that the file has, or else the object itself as one line."""
        start, end = self.lines.starts[at : at + 2]
        ends = self.member_ends[slice(*np.searchsorted(self.member_ends, [start, end], side="right"))]
        return Lines(self.lines[at], np.append(start, ends if len(ends) else end) - start)


@dataclass(frozen=True, eq=False)
class Extract:
    origin: Origin
    #: As the header gives them.
    bounds: Box | None
    nodes: Objects
    ways: Objects
    #: The nodes of a relation are those of its members.
    relations: Objects


def wanting(*parts: Wanted) -> Wanted:
    """What any of these wants."""
    joined: dict[str, Collection[str] | None] = {}
    for part in parts:
        for key, values in part.items():
            known = joined.get(key, ())
            joined[key] = None if known is None or values is None else {*known, *values}
    return joined
