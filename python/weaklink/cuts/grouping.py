"""Different weaknesses: the ranking without near-copies."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.mainland import Mainland

Area: TypeAlias = NDArray[np.bool_]


def distinct_weaknesses(mainland: Mainland, top: int, rank: Callable[[Mainland], pl.DataFrame]) -> pl.DataFrame:
    """Goes down the ranking, setting aside the links that are shown, or that border a shown area again."""
    graph, weights = mainland.graph, mainland.graph.people.units + 1e-6
    shown: list[Area] = []
    rows: list[pl.DataFrame] = []
    spent = np.zeros(len(mainland.view.roads), bool)

    def is_shown(area: Area) -> bool:
        return any(weights[area & other].sum() > weights[area | other].sum() / 2 for other in shown)

    while len(rows) < top and len(ranking := rank(replace(mainland, spared=spent.copy()))):
        for at, links in enumerate(ranking["links"]):
            if len(rows) == top or spent[roads := mainland.view.roads.locate(links, "links")].any():
                continue
            closed, piece = np.isin(graph.roads, roads), np.full(len(weights), -1)
            piece[mainland.inside] = replace(mainland, open=mainland.open & ~closed).component
            areas = [piece == number for number in range(1, piece.max() + 1)]
            # In a near-even split, the same weakness may leave either side the larger.
            areas += [piece == 0] * bool(weights[piece == 0].sum() < weights[piece > 0].sum() * 2)
            if again := [area for area in areas if is_shown(area)]:
                borders = np.any([area[graph.sources] != area[graph.targets] for area in again], axis=0)
                spent[graph.roads[closed & borders]] = True
            else:
                spent[roads] = True
                shown += areas
                rows.append(ranking[at])
    found = pl.concat(rows) if rows else ranking
    return found.with_columns(rank=pl.int_range(1, pl.len() + 1))
