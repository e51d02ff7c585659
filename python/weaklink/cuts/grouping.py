"""Different weaknesses: the ranking without near-copies."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.problem import CutProblem
from weaklink.region.cut_off import CutOff

Area: TypeAlias = NDArray[np.bool_]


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
    graph, weights = problem.system.graph, problem.system.graph.people.units + 1e-6
    shown: list[Area] = []
    spent = np.zeros(len(problem.view.roads), bool)

    def is_shown(area: Area) -> bool:
        return any(weights[area & other].sum() > overlap * weights[area | other].sum() for other in shown)

    while len(ranking := rank(problem.sparing(spent))):
        every = problem.view.roads.locate(ranking["links"].explode(), "links")
        for at, own in enumerate(np.split(every, ranking["links"].list.len().cum_sum().to_numpy()[:-1])):
            if spent[own].any():
                continue
            roads = problem.system.units.whole(own)
            closed, cut = roads[graph.roads], CutOff(problem.system, roads)
            piece = (
                problem.pieces(cut)
                if problem.measure == "isolated"
                else np.where(problem.nodes, cut.nodes(problem.measure), -1)
            )
            areas = [piece == number for number in range(1, piece.max() + 1)]
            # In a near-even split, the same weakness may leave either side the larger.
            if weights[piece == 0].sum() < weights[piece > 0].sum() * 2:
                areas.append(piece == 0)
            if again := [area for area in areas if is_shown(area)]:
                borders = np.any([area[graph.sources] != area[graph.targets] for area in again], axis=0)
                spent |= (
                    problem.system.units.whole(graph.roads[closed & borders]) if (closed & borders).any() else roads
                )
            else:
                spent[roads] = True
                shown += areas
                yield ranking[at]
