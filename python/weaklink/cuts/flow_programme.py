"""The candidates that give most people a second way out, as an integer programme over the core's flows.

A chain of candidates is built or not. A commodity is served as far as its flow reaches safety over what is built, and
no further than its parent is. With whole chains, the best flows are whole too.
"""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.cuts.integer_programme import ROUNDING, as_written
from weaklink.cuts.solver import OutOfTimeError, Solver
from weaklink.runtime.jobs import Job

Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

_NONE = np.iinfo(np.uint32).max
_SOURCE, _SINK = 0, 1
# The solver's tolerances are absolute, so gains are scaled to this total, and prices to this budget.
_SCALE = 1e6


class Choice(NamedTuple):
    candidates: Numbers
    #: No choice within the budget gains more units of people.
    bound: float


def best_choice(
    ways: _core.WaysOut,
    people: NDArray[np.uint64],
    ends: tuple[NDArray[np.uint32], NDArray[np.uint32]],
    prices: Floats,
    budget: float,
    deadline: float,
    job: Job,
) -> Choice:
    """Of equally good ones, the cheapest that there is time to find."""
    chains, commodities, flat, greedy = ways.flows(people, *ends, prices, budget * (1 + 1e-9), job)
    if not commodities:
        return Choice(np.empty(0, np.int64), 0)
    arcs = flat.reshape(-1, 4).astype(np.int64)
    used = np.unique(arcs[arcs[:, 3] != _NONE, 3])
    arcs[:, 3] = np.where(arcs[:, 3] == _NONE, -1, np.searchsorted(used, arcs[:, 3]))
    chains = [chains[chain] for chain in used]
    costs = [sum(as_written(prices[chain]), Fraction()) for chain in chains]
    programme = _Programme(np.array(commodities, np.int64), arcs, costs, min(budget, float(sum(costs))), deadline)
    built, bound = programme.most_gain(greedy[used])
    return Choice(np.array(sorted(one for chain in np.flatnonzero(built) for one in chains[chain]), np.int64), bound)


class _Programme:
    """Its columns are the chains, then the commodities, then the arcs."""

    def __init__(self, commodities: Numbers, arcs: Numbers, costs: list[Fraction], budget: float, deadline: float):
        self._costs, self._budget, self._solver = costs, budget, Solver(deadline)
        parents, gains, paths = commodities.T
        self._gains, self._chains = gains.astype(float), np.arange(len(costs), dtype=np.int32)
        self._served = served = (len(costs) + np.arange(len(commodities))).astype(np.int32)
        owner, tails, heads, chain = arcs.T
        flows, highs = len(costs) + len(commodities) + np.arange(len(arcs)), self._solver.highs
        highs.addVars(flows[-1] + 1, np.zeros(flows[-1] + 1), np.ones(flows[-1] + 1))
        highs.changeColsIntegrality(len(costs), self._chains, np.ones(len(costs), np.uint8))

        width, inner = int(arcs[:, 1:3].max()) + 1, heads != _SINK
        sources = np.arange(len(commodities)) * width + _SOURCE
        balance = [(owner * width + tails, flows, 1), ((owner * width + heads)[inner], flows[inner], -1)]
        self._add_rows([*balance, (sources, served, -paths)], 0, 0)
        is_new = chain >= 0
        uses = np.unique(owner[is_new] * len(costs) + chain[is_new])
        self._add_rows([((owner * len(costs) + chain)[is_new], flows[is_new], 1), (uses, uses % len(costs), -1)])
        twice = np.flatnonzero(paths[owner] > 1)
        self._add_rows([(twice, flows[twice], 1), (twice, served[owner[twice]], -1)])
        children = np.flatnonzero(parents != _NONE)
        self._add_rows([(children, served[children], 1), (children, served[parents[children]], -1)])
        self._prices = np.array(costs, float) * (_SCALE / (budget or 1))
        self._add_rows([(0 * self._chains, self._chains, self._prices)], high=_SCALE * (1 + ROUNDING) * bool(budget))

    def most_gain(self, start: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], float]:
        highs, unit = self._solver.highs, self._gains.sum() / _SCALE
        highs.changeColsCost(len(self._served), self._served, -self._gains / unit)
        start = start & self._fits(start)
        highs.setSolution(len(start), self._chains, start.astype(float))
        try:
            values = self._within_budget()
        except OutOfTimeError:
            bound = -highs.getInfo().mip_dual_bound * unit
            return self._so_far(start), bound if 0 < bound < np.inf else self._gains.sum()
        built, gain = values[self._chains] > 0.5, float(self._gains @ (values[self._served] > 0.5))
        self._add_rows([(0 * self._served, self._served, self._gains / unit)], gain / unit - 1e-6, np.inf)
        highs.changeColsCost(len(self._served), self._served, 0 * self._gains)
        highs.changeColsCost(len(self._chains), self._chains, self._prices)
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
        # These look for a good plan, and there is one already.
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        with suppress(OutOfTimeError):
            values = self._within_budget()
            if self._gains @ (values[self._served] > 0.5) >= gain:
                built = values[self._chains] > 0.5
        return built, gain

    def _within_budget(self) -> Floats:
        """The solver's tolerance may let a plan through that costs a little too much."""
        while not self._fits(built := (values := self._solver.run())[self._chains] > 0.5):
            chosen = np.flatnonzero(built)
            self._add_rows([(0 * chosen, chosen, 1)], high=len(chosen) - 1)
        return values

    def _fits(self, built: NDArray[np.bool_]) -> bool:
        return float(sum(self._costs[chain] for chain in np.flatnonzero(built))) <= self._budget * (1 + ROUNDING)

    def _so_far(self, otherwise: NDArray[np.bool_]) -> NDArray[np.bool_]:
        solution = self._solver.highs.getSolution()
        built = np.array(solution.col_value[: len(self._costs)]) > 0.5 if solution.value_valid else otherwise
        return built if self._fits(built) else otherwise

    def _add_rows(
        self,
        terms: list[tuple[NDArray[np.integer], NDArray[np.integer], NDArray[np.number] | float]],
        low: float = -np.inf,
        high: float = 0,
    ) -> None:
        """Each term has the keys of its rows, its columns, and their factors."""
        keys, columns = (np.concatenate([term[part] for term in terms]) for part in (0, 1))
        factors = np.concatenate([np.broadcast_to(factor, len(own)) for own, _, factor in terms]).astype(float)
        order = np.argsort(keys, kind="stable")
        starts = np.unique(keys[order], return_index=True)[1].astype(np.int32)
        lows, highs = np.full(len(starts), float(low)), np.full(len(starts), float(high))
        self._solver.highs.addRows(
            len(starts), lows, highs, len(order), starts, columns[order].astype(np.int32), factors[order]
        )
