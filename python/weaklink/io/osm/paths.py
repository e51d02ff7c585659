"""Ways as runs of nodes, and how those split into links."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from weaklink.geometry.crs import great_circle
from weaklink.geometry.wkb import Points
from weaklink.io.osm.extract import Objects


@dataclass(frozen=True, eq=False)
class Paths:
    """The nodes of some ways, end to end. Each place in that list is a position."""

    #: For each position: its way among the extract's, its node, and where that is (NaN if the file lacks it).
    way: NDArray[np.int64]
    refs: NDArray[np.int64]
    points: Points

    @classmethod
    def of(cls, ways: Objects, chosen: NDArray[np.bool_]) -> "Paths":
        numbers = np.flatnonzero(chosen)
        refs, lines = ways.nodes_of(numbers)
        way = numbers[lines.owners]
        # A node that is given twice running counts once.
        moves = (np.diff(way, prepend=-1) != 0) | (refs != np.roll(refs, 1))
        return cls(way[moves], refs[moves], lines.points.compress(moves, axis=0))

    def gather(self, positions: NDArray[np.int64]) -> "Paths":
        return Paths(self.way[positions], self.refs[positions], self.points.take(positions, axis=0))

    def __add__(self, other: "Paths") -> "Paths":
        return Paths(
            np.append(self.way, other.way), np.append(self.refs, other.refs), np.vstack([self.points, other.points])
        )

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        return np.isnan(self.points[:, 0])

    @cached_property
    def steps(self) -> NDArray[np.bool_]:
        """For each position but the last, whether its way goes on to the next, and the file has both nodes."""
        return np.asarray((self.way[:-1] == self.way[1:]) & ~self.missing[:-1] & ~self.missing[1:])

    @cached_property
    def nodes(self) -> NDArray[np.intp]:
        """For each position, a small number for its node."""
        return np.unique(self.refs, return_inverse=True)[1]

    def with_rings_turned(self) -> "Paths":
        """Each closed way starts at a junction, and not at some shape node."""
        node, uses = self.nodes, np.bincount(self.nodes)
        order, starts = np.arange(len(self.way)), np.flatnonzero(np.diff(self.way, prepend=-1))
        ends = np.append(starts, len(self.way))[1:] - 1
        rings = (self.refs[starts] == self.refs[ends]) & (uses[node[starts]] == 2) & (ends > starts)
        for start, end in zip(starts[rings], ends[rings], strict=True):
            if len(junctions := np.flatnonzero(uses[node[start + 1 : end]] > 1)):
                order[start : end + 1] = start + (junctions[0] + 1 + np.arange(end - start + 1)) % (end - start)
        return self.gather(order)

    def spans(self, steps: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The first and last position of each link: a run of these steps from junction to junction."""
        before, after = np.append(False, steps)[: len(self.way)], np.append(steps, False)[: len(self.way)]
        uses = np.bincount(self.nodes, before | after)
        cuts = np.flatnonzero((before != after) | (before & after & (uses[self.nodes] > 1)))
        return np.asarray(np.column_stack([cuts[:-1], cuts[1:]])[after[cuts[:-1]]])

    def blocked_steps(self, barriers: NDArray[np.int64]) -> NDArray[np.bool_]:
        """The steps to leave out, so that no way leads through one of these nodes.

        The longest step up to a barrier stays. One that is drawn on a junction shuts only the side roads.
        """
        steps, blocked = self.steps, np.zeros(len(self.steps), bool)
        visits: dict[int, list[list[int]]] = {}
        for at in np.flatnonzero(np.isin(self.refs, barriers)).tolist():
            beside = [step for step in (at - 1, at) if 0 <= step < len(steps) and steps[step]]
            visits.setdefault(int(self.refs[at]), []).append(beside)
        for ways in visits.values():
            touching = np.array([step for beside in ways for step in beside], np.int64)
            passing = [beside for beside in ways if len(beside) == 2]
            if len(touching) > 2 and len(passing) == 1:
                blocked[np.setdiff1d(touching, passing[0])] = True
            elif len(touching):
                lengths = great_circle(self.points[touching], self.points[touching + 1])
                blocked[np.delete(touching, lengths.argmax())] = True
        return blocked
