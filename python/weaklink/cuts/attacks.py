"""The worst break-ups that a plan leaves, on any island, in terms of what a plan can protect."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from heapq import nlargest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.cuts.covering import Links
from weaklink.cuts.islands import Islands
from weaklink.cuts.problem import CutProblem
from weaklink.cuts.search import single_closures, worst_found
from weaklink.runtime.jobs import Job

_BREAKUPS_PER_ROUND = 100


class _Search(NamedTuple):
    harms: dict[Links, int]
    #: All break-ups that do more harm than this are among them.
    floor: int


@dataclass(frozen=True, eq=False)
class Attacks:
    """A target is what is protected whole: a closure, or a corridor."""

    islands: Islands
    #: For each road its target, from 0, or -1 if it is on no island that is searched.
    target_of: NDArray[np.int64]
    max_links: int
    job: Job
    #: For the targets of each break-up found so far, the most that they cut off, and by closing which roads.
    _worst: dict[Links, tuple[int, list[int]]] = field(default_factory=dict)
    #: For each island, the targets there that each search spared, and what it found.
    _searches: dict[int, dict[frozenset[int], _Search]] = field(default_factory=dict)

    def __call__(self, protected: Collection[int]) -> dict[Links, int]:
        """The worst break-up is among these."""
        harms: dict[Links, int] = {}
        for number in self.islands.numbers:
            if self.islands.units(number) > max(harms.values(), default=-1):
                harms |= self._on_island(number, protected)
        return harms

    def roads(self, targets: Links) -> list[int]:
        """Those of the worst break-up that closes these targets."""
        return self._worst[targets][1] if targets else []

    def in_order(self, targets: Collection[int]) -> Iterator[tuple[int, Links]]:
        """Next is always the target that lowers the worst most. With it comes the worst break-up that then remains."""
        done: frozenset[int] = frozenset()
        while left := sorted(set(targets) - done):
            # Known break-ups may flatter a target, so the choice stands only once a search has borne it out.
            while True:
                threats = self._threats(done)
                best = self._most_useful(left, threats)
                expected = next((self._worst[one][0] for one in threats if best not in one), 0)
                if self._are_known(done | {best}, expected) or max(self(done | {best}).values(), default=0) <= expected:
                    break
            done |= {best}
            yield best, next(iter(self._threats(done)), ())

    def _threats(self, protected: frozenset[int]) -> list[Links]:
        """The known break-ups that remain, from the worst."""
        return sorted(filter(protected.isdisjoint, self._worst), key=lambda targets: -self._worst[targets][0])

    @staticmethod
    def _most_useful(targets: list[int], threats: list[Links]) -> int:
        """The one that prevents the longest run of the worst threats, and of equals the worst of the rest."""
        best = set(targets)
        for threat in threats:
            best = best.intersection(threat) or best
        return min(best)

    def _are_known(self, protected: frozenset[int], harm: int) -> bool:
        """Whether all worse break-ups are: a search that spared no more has looked as far down on each island."""
        return all(
            self.islands.units(number) <= harm
            or any(
                spared <= protected and found.floor <= harm for spared, found in self._searches.get(number, {}).items()
            )
            for number in self.islands.numbers
        )

    def _on_island(self, number: int, protected: Collection[int]) -> dict[Links, int]:
        problem, searches = self.islands.problem(number), self._searches.setdefault(number, {})
        roads = problem.roads[np.isin(self.target_of[problem.roads], list(protected))]
        if (own := frozenset(self.target_of[roads].tolist())) in searches:
            return searches[own].harms
        spared = np.zeros(len(self.target_of), bool)
        spared[roads] = True
        found, is_ranking = self._worst_of(problem.sparing(spared))
        harms: dict[Links, int] = {}
        for links, harm in found:
            targets = tuple(np.unique(self.target_of[problem.roads[links]]).tolist())
            if harm > self._worst.get(targets, (0,))[0]:
                self._worst[targets] = harm, problem.roads[links].tolist()
            if harm:
                harms[targets] = self._worst[targets][0]
        searches[own] = _Search(harms, (min if is_ranking else max)(harms.values(), default=0))
        return harms

    def _worst_of(self, problem: CutProblem) -> tuple[list[tuple[list[int], int]], bool]:
        """Links and harms, with the worst among them; and whether they are the head of the ranking."""
        core, top, job = problem.core(self.max_links, 2), _BREAKUPS_PER_ROUND, self.job
        if (bonds := core().worst_by_flows(top, job)) is not None:
            singles = single_closures(problem, job) if problem.system.is_region else {}
            return bonds + [([link], singles[link]) for link in nlargest(top, singles, singles.__getitem__)], False
        ranking = worst_found(problem, core, lambda one: one().worst(top, True, False, job), top, True, job)
        return [(links, sum(populations[1:])) for links, populations in ranking], True
