"""The ranking on an executor.

The work of a branch and bound lies under a few leads that nobody knows beforehand. So it goes in rounds: each worker
follows a share of the leads for a while, and what is left is dealt out again with the best found so far.
"""

from functools import partial
from typing import TypeAlias

from weaklink.cuts.region import Problem
from weaklink.running import WHOLE, Job

#: Links and populations.
Breakup: TypeAlias = tuple[list[int], list[int]]
#: The hoped cost and links, the closed links, the splits and the room. Promising ones sort first.
Lead: TypeAlias = tuple[int, list[int], list[int], int, int]
Task: TypeAlias = tuple[list[Lead], tuple[int, int]]

# The leads that a worker follows in a round grow by this factor: early finds prune most, but each round has a cost.
_GROWTH = 3
# Nothing closed. Each shard has such a lead for its own first bonds, and keeps few, as all must travel.
_START: Lead = (0, [], [], 0, 64)


def worst_in_rounds(problem: Problem, top: int, by_isolated: bool, found: list[Breakup], job: Job) -> list[Breakup]:
    core, shards, budget = problem(), job.shards(), 1
    tasks: list[Task] = [([_START], shard) for shard in shards]
    while tasks:
        outcomes = list(job.map(partial(_follow, problem, top, by_isolated, found, budget), tasks))
        found += [breakup for new, _ in outcomes for breakup in new]
        starts = {
            shard: [lead for lead in leads if not lead[2]]
            for (_, shard), (_, leads) in zip(tasks, outcomes, strict=True)
        }
        left = [lead for _, leads in outcomes for lead in leads if lead[2]]
        found, left = core.follow(top, by_isolated, found, left, 0, WHOLE, job.silent())
        # Of the leads with the same closures, the most hopeful stands for all.
        left = sorted({(*lead[2], lead[4]): lead for lead in sorted(left, reverse=True)}.values())
        shares = ((left[shard[0] :: shard[1]] + starts.get(shard, []), shard) for shard in shards)
        tasks = [task for task in shares if task[0]]
        budget *= _GROWTH
    return found


def _follow(
    problem: Problem, top: int, by_isolated: bool, known: list[Breakup], budget: int, task: Task, job: Job
) -> tuple[list[Breakup], list[Lead]]:
    found, leads = problem().follow(top, by_isolated, known, task[0], budget, task[1], job)
    old = {tuple(links) for links, _ in known}
    return [breakup for breakup in found if tuple(breakup[0]) not in old], leads
