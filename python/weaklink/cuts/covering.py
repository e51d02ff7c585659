"""The cheapest links that meet every one of some sets, by integer programming."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.cuts.integer_programme import TOLERANCE, Programme, least_difference

Links: TypeAlias = tuple[int, ...]


class Cover(NamedTuple):
    links: frozenset[int]
    cost: float


class _Solution(NamedTuple):
    links: Links
    #: No cover costs less.
    floor: float
    is_exact: bool


@dataclass(frozen=True, eq=False)
class Coverer:
    costs: NDArray[np.float64]
    #: On the clock of ``time.monotonic``.
    deadline: float
    #: Sets that share no link are covered apart, and most such groups come up again and again.
    _solved: dict[frozenset[Links], _Solution] = field(default_factory=dict)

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

    def cheapest(self, sets: Sequence[Links], most_branches: float = 0) -> tuple[Cover, float]:
        """And the least that any cover costs. The two may differ by the solver's tolerance, unless an exact search of
        so many branches settles it.
        """
        solutions = []
        for group in self._groups(sets):
            if group not in self._solved:
                self._solved[group] = self._solve(sorted(group))
            if most_branches and not self._solved[group].is_exact:
                self._solved[group] = self._check(sorted(group), self._solved[group], most_branches)
            solutions.append(self._solved[group])
        cover = self._trimmed(sets, {link for one in solutions for link in one.links})
        is_exact = all(one.is_exact for one in solutions)
        return cover, cover.cost if is_exact else math.fsum(one.floor for one in solutions)

    def _trimmed(self, sets: Sequence[Links], chosen: set[int]) -> Cover:
        """Without the links that others make needless, from the dearest."""
        shares = {frozenset(chosen.intersection(links)) for links in sets}
        needed = set(chain.from_iterable(share for share in shares if len(share) == 1))
        for link in sorted(chosen - needed, key=lambda link: (-self.costs[link], -link)):
            if all(len(share & chosen) > 1 for share in shares if link in share):
                chosen.remove(link)
        return self.priced(chosen)

    def _groups(self, sets: Sequence[Links]) -> Iterator[frozenset[Links]]:
        links, places = np.unique(np.fromiter(chain.from_iterable(sets), np.int64), return_inverse=True)
        sizes = np.array([len(own) for own in sets], np.int64)
        firsts = places[np.cumsum(sizes) - sizes].astype(np.uint32)
        group_of = _core.components(len(links), np.repeat(firsts, sizes), places.astype(np.uint32))[firsts]
        groups = defaultdict(list)
        for own, group in zip(sets, group_of.tolist(), strict=True):
            groups[group].append(own)
        return map(frozenset, groups.values())

    def _solve(self, sets: Sequence[Links]) -> _Solution:
        links, uses = np.unique(np.fromiter(chain.from_iterable(sets), np.int64), return_counts=True)
        costs, in_all = self.costs[links], uses == len(sets)
        if in_all.any() and costs[in_all].min() == costs.min():
            return _Solution((int(links[in_all][costs[in_all].argmin()]),), float(costs.min()), True)
        links, programme = self._programme(sets)
        cost = self.priced(chosen := tuple(links[programme.cheapest()].tolist())).cost
        is_exact = not cost or least_difference(self.costs[links]) > TOLERANCE * cost
        return _Solution(chosen, cost if is_exact else cost * (1 - TOLERANCE), is_exact)

    def _check(self, sets: Sequence[Links], found: _Solution, most_branches: float) -> _Solution:
        links, programme = self._programme(sets, found.links)
        places, is_exact = programme.proven(np.searchsorted(links, found.links).tolist(), most_branches)
        chosen = tuple(links[places].tolist())
        return _Solution(chosen, self.priced(chosen).cost if is_exact else found.floor, is_exact)

    def _programme(self, sets: Sequence[Links], kept: Links = ()) -> tuple[NDArray[np.int64], Programme]:
        """Without the links that cost more than a whole cover does, such as those priced at 1e30 to bar them."""
        most = self.priced({min(links, key=self.costs.__getitem__) for links in sets}).cost
        sets = [tuple(link for link in links if self.costs[link] <= most or link in kept) for links in sets]
        links = sorted(set(chain.from_iterable(sets)))
        place = {link: at for at, link in enumerate(links)}
        places = [[place[link] for link in own] for own in sets]
        return np.array(links), Programme(places, self.costs[links], self.deadline)
