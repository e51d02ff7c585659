"""The cheapest links that meet every one of some sets, by integer programming."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.errors import WeaklinkError

Links: TypeAlias = tuple[int, ...]


class OutOfTimeError(Exception):
    pass


class Cover(NamedTuple):
    links: frozenset[int]
    cost: float


@dataclass(frozen=True, eq=False)
class Coverer:
    costs: NDArray[np.float64]
    #: On the clock of ``time.monotonic``.
    deadline: float
    #: Sets that share no link are covered apart, and most such groups come up again and again.
    _solved: dict[frozenset[Links], Links] = field(default_factory=dict)

    def priced(self, links: Collection[int]) -> Cover:
        return Cover(frozenset(links), math.fsum(self.costs[list(links)]))

    def quick(self, sets: Sequence[Links], start: Collection[int]) -> Cover:
        """A cover that builds on some links, and may not be the cheapest."""
        chosen = set(start)
        left = [links for links in sets if chosen.isdisjoint(links)]
        while left:
            uses = Counter(chain.from_iterable(left))
            best = min(uses, key=lambda link: self.costs[link] / uses[link])
            chosen.add(best)
            left = [links for links in left if best not in links]
        return self._trimmed(sets, chosen)

    def cheapest(self, sets: Sequence[Links]) -> Cover:
        chosen: set[int] = set()
        for group in self._groups(sets):
            if group not in self._solved:
                self._solved[group] = self._solve(sorted(group))
            chosen.update(self._solved[group])
        return self._trimmed(sets, chosen)

    def _trimmed(self, sets: Sequence[Links], chosen: set[int]) -> Cover:
        """Without the links that others make needless, from the dearest."""
        shares = {frozenset(chosen.intersection(links)) for links in sets}
        needed = set(chain.from_iterable(share for share in shares if len(share) == 1))
        for link in sorted(chosen - needed, key=lambda link: (-self.costs[link], -link)):
            if all(len(share & chosen) > 1 for share in shares if link in share):
                chosen.remove(link)
        return self.priced(chosen)

    def _groups(self, sets: Sequence[Links]) -> Iterator[frozenset[Links]]:
        firsts = np.repeat([links[0] for links in sets], [len(links) for links in sets]).astype(np.uint32)
        group_of = _core.components(len(self.costs), firsts, np.fromiter(chain.from_iterable(sets), np.uint32)).tolist()
        groups = defaultdict(list)
        for links in sets:
            groups[group_of[links[0]]].append(links)
        return map(frozenset, groups.values())

    def _solve(self, sets: Sequence[Links]) -> Links:
        import highspy

        links, columns = np.unique(np.fromiter(chain.from_iterable(sets), np.int64), return_inverse=True)
        costs = self.costs[links]
        in_all = np.bincount(columns) == len(sets)
        if in_all.any() and costs[in_all].min() == costs.min():
            return (int(links[in_all][costs[in_all].argmin()]),)
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.silent()
        solver.setOptionValue("time_limit", max(self.deadline - time.monotonic(), 0))
        solver.setOptionValue("mip_rel_gap", 0)
        solver.setOptionValue("mip_abs_gap", 0)
        every = np.arange(len(links), dtype=np.int32)
        starts = np.cumsum([0, *map(len, sets[:-1])]).astype(np.int32)
        solver.addVars(len(links), np.zeros(len(links)), np.ones(len(links)))
        # The solver's tolerances are absolute, so the unit of cost must not matter.
        solver.changeColsCost(len(links), every, costs / (costs[costs > 0].min() if costs.any() else 1))
        ones = np.ones(len(columns))
        solver.addRows(
            len(sets), ones[: len(sets)], np.full(len(sets), np.inf), len(ones), starts, columns.astype(np.int32), ones
        )
        # Without whole numbers it is far quicker, and most often whole all the same.
        for is_whole in (False, True):
            if is_whole:
                solver.changeColsIntegrality(len(links), every, np.ones(len(links), np.uint8))
            solver.run()
            if (status := solver.getModelStatus()) == highspy.HighsModelStatus.kTimeLimit:
                raise OutOfTimeError
            if status != highspy.HighsModelStatus.kOptimal:
                raise WeaklinkError(f"The integer programme failed ({status}). Please report it, with the input.")
            shares = np.array(solver.getSolution().col_value)
            if np.abs(shares - shares.round()).max() < 1e-9:
                break
        return tuple(links[shares > 0.5].tolist())
