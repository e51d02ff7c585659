"""Different weaknesses: the ranking without near-copies."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.problem import CutProblem
from weaklink.network.pieces import positions_among
from weaklink.region.cut_off import CutOff


class _Size(NamedTuple):
    """In whole numbers, so that rounding cannot push an overlap of exactly a half over the limit."""

    units: int
    nodes: int

    @property
    def weight(self) -> float:
        """A node counts a little even if nobody lives there."""
        return self.units + 1e-6 * self.nodes


class _Area:
    def __init__(self, nodes: NDArray[np.int64], units: NDArray[np.uint64]) -> None:
        self.nodes, self._units = nodes, units
        self.size = self._size(nodes)

    @cached_property
    def holds(self) -> NDArray[np.bool_]:
        holds = np.zeros(len(self._units), bool)
        holds[self.nodes] = True
        return holds

    def _size(self, nodes: NDArray[np.int64]) -> _Size:
        return _Size(int(self._units.take(nodes).sum()), len(nodes))

    def is_like(self, other: "_Area", overlap: float) -> bool:
        lighter, heavier = sorted([self.size.weight, other.size.weight])
        if lighter <= overlap * heavier:
            return False
        common = self._size(self.nodes[other.holds.take(self.nodes)])
        either = _Size(*(own + others - both for own, others, both in zip(self.size, other.size, common, strict=True)))
        return common.weight > overlap * either.weight


def distinct_weaknesses(
    problem: CutProblem, top: int, rank: Callable[[CutProblem], pl.DataFrame], overlap: float
) -> pl.DataFrame:
    rows = list(islice(_distinct_rows(problem, rank, overlap), top))
    found = pl.concat(rows) if rows else rank(problem)
    return found.with_columns(rank=pl.int_range(1, pl.len() + 1))


def _distinct_rows(
    problem: CutProblem, rank: Callable[[CutProblem], pl.DataFrame], overlap: float
) -> Iterator[pl.DataFrame]:
    """Goes down the ranking, setting aside the links that are shown, or that border a shown area again.

    Two areas are one if they have more than the share ``overlap`` of their people in common.
    """
    graph, closures = problem.system.graph, problem.system.units
    island = _Area(np.flatnonzero(problem.nodes), graph.people.units)
    shown: list[_Area] = []
    spent = np.zeros(len(problem.view.roads), bool)
    while len(ranking := rank(problem.sparing(spent))):
        every = problem.view.roads.locate(ranking["links"].explode(), "links")
        for at, own in enumerate(np.split(every, ranking["links"].list.len().cum_sum().to_numpy()[:-1])):
            if spent[own].any():
                continue
            roads = closures.whole(own)
            areas = _areas(problem, CutOff(problem.system, roads), island)
            if again := [area for area in areas if any(area.is_like(other, overlap) for other in shown)]:
                closed = positions_among(graph.roads, np.flatnonzero(roads))
                sources, targets = graph.sources[closed], graph.targets[closed]
                borders = np.any([area.holds[sources] != area.holds[targets] for area in again], axis=0)
                spent |= closures.whole(graph.roads[closed[borders]]) if borders.any() else roads
            else:
                spent |= roads
                shown += areas
                yield ranking[at]


def _areas(problem: CutProblem, cut: CutOff, island: _Area) -> list[_Area]:
    units = problem.system.graph.people.units
    if problem.measure == "isolated":
        areas = [_Area(nodes, units) for nodes in problem.areas(cut)]
    else:
        nodes = np.flatnonzero(problem.nodes & cut.nodes(problem.measure))
        areas = [_Area(nodes, units)] if len(nodes) else []
    # In a near-even split, the same weakness may leave either side the larger.
    if island.size.weight < 3 * sum(area.size.weight for area in areas):
        rest = problem.nodes & ~np.logical_or.reduce([area.holds for area in areas])
        areas.append(_Area(np.flatnonzero(rest), units))
    return areas
