"""The plan within a budget that leaves the mildest worst break-up.

To keep the harm below some level, a plan must hold a link of every break-up at or above it. The cheapest cover of those
that are known either exceeds the budget, which proves the level out of reach, or is a plan. The ranking under that plan
then either bears it out or adds break-ups. The level is bisected between what is out of reach and what is reached.
"""

import math
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from weaklink.cuts.covering import Cover, Coverer, Links
from weaklink.cuts.integer_programme import ROUNDING
from weaklink.cuts.solver import OutOfTimeError

#: The worst break-ups with some links protected, each with its harm.
Attacker: TypeAlias = Callable[[Collection[int]], dict[Links, int]]

# The exact search for a plan that is as good and a few millionths cheaper is worth only so much.
_THRIFTY_BRANCHES = 200


class Plan(NamedTuple):
    harm: int
    cost: float
    links: Links
    #: The break-up that does that harm.
    worst: Links


@dataclass(frozen=True, eq=False)
class Planner:
    attack: Attacker
    coverer: Coverer
    _harms: dict[Links, int] = field(default_factory=dict)
    _plans: list[Plan] = field(default_factory=list)
    #: For some levels, the least that it costs to stay below.
    _floors: dict[int, float] = field(default_factory=dict)

    @cached_property
    def unprotected(self) -> Plan:
        return self._try(Cover(frozenset(), 0))

    def best(self, budget: float) -> Plan:
        """The best plan found so far within the budget."""
        return min(plan for plan in [self.unprotected, *self._plans] if _fits(plan.cost, budget))

    def bound(self, budget: float) -> int:
        """No plan within the budget leaves less harm."""
        return max((level for level, cost in self._floors.items() if not _fits(cost, budget)), default=0)

    def search(self, budget: float) -> None:
        """Until the best plan meets the bound, or the time is up."""
        with suppress(OutOfTimeError):
            while (bound := self.bound(budget)) < (harm := self.best(budget).harm):
                self._aim_below((bound + harm + 1) // 2, budget)

    def economise(self, budget: float) -> None:
        """Until no cheaper plan is as good as the best, or the time is up."""
        with suppress(OutOfTimeError):
            for most_branches in (0, _THRIFTY_BRANCHES):
                while True:
                    cover, _ = self._cheapest_below(self.best(budget).harm + 1, most_branches)
                    if _fits(self.best(budget).cost, cover.cost):
                        break
                    self._try(cover)

    def _aim_below(self, level: int, budget: float) -> None:
        cover = Cover(frozenset(self.best(budget).links), 0)
        while True:
            cover = self.coverer.quick(self._threats(level), cover.links)
            if not _fits(cover.cost, budget):
                cover, floor = self._cheapest_below(level, 0)
                if not _fits(cover.cost, budget) and _fits(floor, budget):
                    cover, _ = self._cheapest_below(level, math.inf)
            if not _fits(cover.cost, budget) or self._try(cover).harm < level:
                return

    def _threats(self, level: int) -> list[Links]:
        if time.monotonic() > self.coverer.deadline:
            raise OutOfTimeError
        return [links for links, harm in self._harms.items() if harm >= level]

    def _cheapest_below(self, level: int, most_branches: float) -> tuple[Cover, float]:
        threats = self._threats(level)
        cover, floor = self.coverer.cheapest(threats, most_branches)
        if threats:
            mildest = min(map(self._harms.__getitem__, threats))
            self._floors[mildest] = max(floor, self._floors.get(mildest, 0))
        return cover, floor

    def _try(self, cover: Cover) -> Plan:
        found = self.attack(cover.links)
        self._harms.update(found)
        worst = max(found, key=found.__getitem__, default=())
        self._plans.append(Plan(found.get(worst, 0), cover.cost, tuple(sorted(cover.links)), worst))
        return self._plans[-1]


def _fits(cost: float, budget: float) -> bool:
    """Costs such as 0.1 and 0.2 fit a budget of 0.3. Whole numbers have no such excuse."""
    return cost <= budget * (1 if cost % 1 == 0 == budget % 1 else 1 + ROUNDING)
