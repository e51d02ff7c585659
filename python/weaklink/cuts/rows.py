"""A region's break-ups as rows: all their links, and who is cut off by each rule."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from weaklink.cuts.problem import CutProblem
from weaklink.region.cut_off import MEASURES, CutOff
from weaklink.region.place_names import places_in
from weaklink.wording import listed

# Each row takes a few passes over the whole network.
_MOST_DESCRIBED = 1000


def with_figures(problem: CutProblem, rows: pl.DataFrame, max_links: int = 0) -> pl.DataFrame:
    """For a region, scores rows on the real network, which may break further than the folded one."""
    if not problem.system.is_region:
        return rows
    rows = problem.unfolded(rows).unique("links", maintain_order=True)
    figures = [_figures(problem, row, max_links) for row in rows.head(_MOST_DESCRIBED).iter_rows(named=True)]
    added = pl.Schema({"closures": pl.Int64})
    added.update(dict.fromkeys(MEASURES[1:], rows.schema["isolated"]), around=pl.String(), minor_road=pl.String())
    head = pl.DataFrame(figures, schema={**rows.schema, **added})
    return pl.concat([head, rows[_MOST_DESCRIBED:]], how="diagonal")


def sorted_by(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """From the worst, and ranked again."""
    rows = rows.sort(column, descending=column != "spread", nulls_last=True, maintain_order=True)
    return rows.with_columns(rank=pl.int_range(1, pl.len() + 1))


def _figures(problem: CutProblem, row: dict[str, object], max_links: int) -> dict[str, object]:
    system, view = problem.system, problem.view
    cut = problem.cut_off(row["links"])
    area, minor = cut.nodes(problem.measure), system.minor_roads
    shut = cut.closed[view.roads.of_link] | (view.outside_links & (problem.measure == "parted"))
    figures = row | cut.totals()
    figures |= {
        "closures": len(np.unique(system.units.of_road[cut.closed & ~problem.closed])),
        "around": listed(places_in(system.places, system.weights.values, area)) or None,
        "minor_road": minor and minor.remaining(shut, area, problem.nodes & ~area & ~view.outside),
    }
    if "populations" in row and (pieces := _populations(problem, cut)) != row["populations"]:
        padded = np.pad(pieces, (0, max(len(problem.populations) + max_links - len(pieces), 0)))
        figures |= {"components": len(pieces), "populations": pieces, "spread": float(padded.std(ddof=1))}
    return figures


def _populations(problem: CutProblem, cut: CutOff) -> Sequence[float]:
    units = problem.system.graph.people.units[problem.nodes].astype(float)
    sums = np.bincount(problem.pieces(cut)[problem.nodes], units).astype(np.int64)
    return list(problem.graph.people.from_units(sums).tolist())
