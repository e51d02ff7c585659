"""The order in which to reopen closed roads, one at a time.

The best order has the fewest people cut off, summed over its steps; then the fewest trips cut; then the least delay.
"""

from functools import cache
from itertools import combinations

import numpy as np
import polars as pl

from weaklink.risk.impact import Closed, Harm, Impact
from weaklink.runtime.jobs import Job

#: Up to so many roads, every order is weighed.
MOST_EXACT = 10
_BUNDLES = 8
# For guessing which bundles to try: any loss of a way outweighs any delay.
_WORTH = Harm(1e12, 1e6, 1)


def reopening(impact: Impact, closed: Closed, job: Job) -> pl.DataFrame:
    """``step`` and ``link_id``, with the harm that is left after each."""

    @cache
    def harm(opened: frozenset[int]) -> Harm:
        return impact.harm(_without(closed, opened), job)

    roads = np.flatnonzero(closed).tolist()
    order: list[int] = []
    if len(roads) <= MOST_EXACT:
        best: dict[frozenset[int], tuple[tuple[float, ...], list[int]]] = {frozenset(): ((0.0, 0.0, 0.0), [])}
        for opened in (frozenset(some) for size in range(1, len(roads) + 1) for some in combinations(roads, size)):
            total, before = min((best[opened - {last}][0], [*best[opened - {last}][1], last]) for last in opened)
            best[opened] = tuple(np.add(total, harm(opened)).tolist()), before
            job.tell(len(best), 2 ** len(roads))
        order = best[frozenset(roads)][1]
    while any(harm(done := frozenset(order))):
        bundles = impact.bundles(_without(closed, done), np.ones(len(closed)), _WORTH, job, _BUNDLES)
        if not bundles:
            break
        order += sorted(
            max(bundles, key=lambda more: (np.subtract(harm(done), harm(done | more)) / len(more)).tolist())
        )
        job.tell(len(order), len(roads))
    left = [harm(frozenset(order[: step + 1])) for step in range(len(order))]
    # The other roads help nobody.
    order += sorted(set(roads) - set(order))
    left += [harm(frozenset(roads))] * (len(order) - len(left))
    steps = pl.DataFrame(
        [pl.int_range(1, len(order) + 1, eager=True).alias("step"), impact.view.roads.ids.gather(order)]
    )
    return steps.hstack(pl.DataFrame(left, schema=dict.fromkeys(Harm._fields, pl.Float64), orient="row"))


def _without(closed: Closed, opened: frozenset[int]) -> Closed:
    left = closed.copy()
    left[list(opened)] = False
    return left
