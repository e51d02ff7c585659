"""Set covering with HiGHS, and a search that checks its answer in exact arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from weaklink.cuts.solver import Solver

#: Of a cover's cost. The solver takes a millionth of a link for none, so it may miss a cover that is cheaper by less.
TOLERANCE = 1e-5
#: Of a sum. Costs that are no short decimals are not told apart more finely.
ROUNDING = 1e-12
# The solver's tolerances are absolute, and it takes 1e20 as infinite.
_WIDEST_RANGE = 1e9


def as_written(costs: NDArray[np.float64]) -> list[Fraction]:
    """0.1 is a tenth."""
    return [Fraction(repr(cost)) for cost in costs.tolist()]


def least_difference(costs: NDArray[np.float64]) -> Fraction:
    """Two sums of these are equal, or differ by at least this."""
    exact = as_written(np.unique(costs))
    denominator = math.lcm(*(cost.denominator for cost in exact))
    return Fraction(math.gcd(*(int(cost * denominator) for cost in exact)), denominator)


class Programme:
    """Sets hold places among the costs."""

    def __init__(self, sets: Sequence[Sequence[int]], costs: NDArray[np.float64], deadline: float) -> None:
        self._sets, self._costs, self._every = sets, costs, np.arange(len(costs), dtype=np.int32)
        self._solver = Solver(deadline)
        solver = self._solver.highs
        columns = np.fromiter(chain.from_iterable(sets), np.int32)
        starts, ones = np.cumsum([0, *map(len, sets[:-1])]).astype(np.int32), np.ones(len(columns))
        solver.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
        solver.addRows(len(sets), ones[: len(sets)], np.full(len(sets), np.inf), len(ones), starts, columns, ones)

    def cheapest(self) -> list[int]:
        """Within the tolerance."""
        costs = self._costs
        self._price_in(max(costs[costs > 0].min(), costs.max() / _WIDEST_RANGE) if costs.any() else 1)
        # Without whole numbers it is far quicker, and most often whole all the same.
        shares = self._solver.run()
        if np.abs(shares - shares.round()).max() >= 1e-9:
            self._solver.highs.changeColsIntegrality(len(costs), self._every, np.ones(len(costs), np.uint8))
            shares = self._solver.run()
        return list(np.flatnonzero(shares > 0.5).tolist())

    def proven(self, best: list[int], most_branches: float) -> tuple[list[int], bool]:
        """The cheapest cover, given a good one; and whether the search came to its end.

        The solver only suggests prices for the sets. Any prices give a lower bound, which is added up in fractions.
        """
        costs, unit = as_written(self._costs), self._costs.max() / 1e6
        least = sum(costs[at] for at in best)
        step = max(least_difference(self._costs), 0 if (self._costs % 1 == 0).all() else least * Fraction(ROUNDING))
        self._price_in(unit)
        waiting, branches = [(np.zeros(len(costs)), np.ones(len(costs)))], 0
        while waiting and branches < most_branches:
            (low, high), branches = waiting.pop(), branches + 1
            if not all(high[list(own)].any() for own in self._sets):
                continue
            self._solver.highs.changeColsBounds(len(costs), self._every, low, high)
            shares = self._solver.run()
            chosen = np.flatnonzero(shares > 0.5).tolist()
            if (cost := sum(costs[at] for at in chosen)) < least and not any(map(set(chosen).isdisjoint, self._sets)):
                best, least = chosen, cost
            if (is_free := low < high).any() and self._bound(costs, unit, low, high) <= least - step:
                link = np.argmax(np.where(is_free, np.minimum(shares, 1 - shares) + 1e-9 * shares, -1))
                is_link = self._every == link
                waiting += [(low, np.where(is_link, 0, high)), (np.where(is_link, 1, low), high)]
        return best, not waiting

    def _bound(
        self, costs: list[Fraction], unit: float, low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> Fraction:
        reduced, total = list(costs), Fraction()
        for own, dual in zip(self._sets, self._solver.highs.getSolution().row_dual, strict=True):
            if dual > 0:
                total += (price := Fraction(dual * unit))
                for at in own:
                    reduced[at] -= price
        return total + sum(cost for at, cost in enumerate(reduced) if (high[at] if cost < 0 else low[at]))

    def _price_in(self, unit: float) -> None:
        self._solver.highs.changeColsCost(len(self._costs), self._every, self._costs / unit)
