"""The ranking on an executor.

The work of a branch and bound lies under a few leads that nobody knows beforehand. So it goes in rounds: each worker
follows a share of the leads for a while, and what is left is dealt out again with the best found so far.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from weaklink import _core
from weaklink.cuts.mainland import Problem
from weaklink.runtime.jobs import WHOLE, Job, Shard


class Breakup(NamedTuple):
    links: list[int]
    populations: list[int]


class Lead(NamedTuple):
    """A branch of the search that is still to be followed. Promising ones sort first."""

    hoped_cost: int
    hoped_links: list[int]
    closed: list[int]
    splits: int
    room: int


class Task(NamedTuple):
    leads: list[Lead]
    shard: Shard


class Followed(NamedTuple):
    found: list[Breakup]
    left: list[Lead]


# The leads that a worker follows in a round grow by this factor: early finds prune most, but each round has a cost.
_GROWTH = 3
# Nothing closed. Each shard has such a lead for its own first bonds, and keeps few, as all must travel.
_START = Lead(hoped_cost=0, hoped_links=[], closed=[], splits=0, room=64)


@dataclass(frozen=True)
class Ranking:
    problem: Problem
    top: int
    by_isolated: bool

    def in_rounds(self, found: list[Breakup], job: Job) -> list[Breakup]:
        """The worst break-ups, given some to beat."""
        core, shards, budget = self.problem(), job.shards(), 1
        tasks = [Task([_START], shard) for shard in shards]
        while tasks:
            starts: dict[Shard, list[Lead]] = {}
            left: list[Lead] = []
            outcomes = list(job.map(partial(self._follow_share, found, budget), tasks))
            for task, outcome in zip(tasks, outcomes, strict=True):
                found = found + outcome.found
                starts[task.shard] = [lead for lead in outcome.left if not lead.closed]
                left += [lead for lead in outcome.left if lead.closed]
            found, left = self._follow(core, found, 0, Task(left, WHOLE), job.silent())
            left = _most_hopeful(left)
            shares = (Task(left[shard.number :: shard.total] + starts.get(shard, []), shard) for shard in shards)
            tasks = [task for task in shares if task.leads]
            budget *= _GROWTH
        return found

    def _follow(self, core: _core.Breakups, known: list[Breakup], budget: int, task: Task, job: Job) -> Followed:
        found, left = core.follow(self.top, self.by_isolated, known, task.leads, budget, task.shard, job)
        return Followed(list(map(Breakup._make, found)), list(map(Lead._make, left)))

    def _follow_share(self, known: list[Breakup], budget: int, task: Task, job: Job) -> Followed:
        """Only new finds travel back."""
        found, left = self._follow(self.problem(), known, budget, task, job)
        old = {tuple(breakup.links) for breakup in known}
        return Followed([breakup for breakup in found if tuple(breakup.links) not in old], left)


def _most_hopeful(leads: list[Lead]) -> list[Lead]:
    """Of the leads with the same closures, one stands for all."""
    best = {(*lead.closed, lead.room): lead for lead in sorted(leads, reverse=True)}
    return sorted(best.values())
