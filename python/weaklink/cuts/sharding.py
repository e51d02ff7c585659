"""The ranking in shards, for an executor or a checkpoint.

One round surveys the smaller bonds, and scouts for a rank to beat. In the next, each shard takes its share of all
bonds. The work lies under a few of those, so what a shard cannot finish soon it packs in parcels, for all to share in
a further round. The caller opens no parcel: it only merges short lists.
"""

import sys
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

from weaklink import _core
from weaklink.cuts.problem import SHARDS, MakeCore
from weaklink.io.stores.checkpoints import Checkpoint
from weaklink.runtime.jobs import Job, Portable, Shard

#: The links and populations of some break-ups.
Found: TypeAlias = list[tuple[list[int], list[int]]]

# Tasks vary in length, so a worker takes several in turn, if each then has so many bytes of search nodes.
_TASKS_PER_WORKER = 6
_TASK_BYTES = 20_000


class Knowledge(NamedTuple):
    """As the core packs it."""

    catalogue: bytes
    found: bytes


class Task(NamedTuple):
    shard: Shard
    #: None is the shard's own first bonds.
    parcels: list[bytes] | None = None


class Outcome(NamedTuple):
    found: bytes
    parcels: list[bytes]


@dataclass
class ShardedRanking(Portable):
    core: MakeCore
    top: int
    by_isolated: bool
    _ranker: _core.Ranker | None = None

    def run(self, job: Job) -> Found:
        known, stages = self._survey(job), 1
        tasks = [Task(shard) for shard in job.shards()]
        while tasks:
            outcomes = list(job.map(partial(self._search, known, stages), tasks))
            known = self._adding(known, [outcome.found for outcome in outcomes])
            parcels = [parcel for outcome in outcomes for parcel in outcome.parcels]
            tasks, stages = _dealt(parcels, job.shards()), stages + 1
        return _core.unpack_breakups(known.found)

    def resume(self, checkpoint: Checkpoint, job: Job) -> Found:
        """The first part holds what was scouted, and each other what one shard has added."""
        known = self._survey(job) if len(checkpoint.parts) <= len(SHARDS) else Knowledge(b"", b"")
        if not checkpoint.parts:
            checkpoint.add(_core.unpack_breakups(known.found))
        stored = [(links, people) for part in checkpoint.parts for links, people in part]
        known = self._adding(known._replace(found=_core.pack_breakups(stored)), [])
        while left := SHARDS[len(checkpoint.parts) - 1 :]:
            # Later shards gain from what earlier ones have found.
            wave = [Task(shard) for shard in left[: len(job.shards(_TASKS_PER_WORKER))]]
            for outcome in job.silent().map(partial(self._search, known, sys.maxsize), wave):
                checkpoint.add(_core.unpack_breakups(outcome.found))
                known = self._adding(known, [outcome.found])
                job.tell(len(checkpoint.parts) - 1, len(SHARDS))
        return _core.unpack_breakups(known.found)

    def _survey(self, job: Job) -> Knowledge:
        catalogues, scouted = zip(*job.silent().map(self._survey_shard, job.shards()), strict=True)
        return Knowledge(
            _core.merged_catalogue(catalogues, self.top), _core.worst_of(scouted, self.top, self.by_isolated)
        )

    def _survey_shard(self, shard: Shard, job: Job) -> Knowledge:
        return Knowledge(*self._prepared(job).survey(shard, job))

    def _search(self, known: Knowledge, stages: int, task: Task, job: Job) -> Outcome:
        ranker = self._prepared(job)
        return Outcome(*ranker.search(known.catalogue, known.found, task.shard, task.parcels, stages, job))

    def _prepared(self, job: Job) -> _core.Ranker:
        if self._ranker is None:
            self._ranker = self.core().ranker(self.top, self.by_isolated, job.silent())
        return self._ranker

    def _adding(self, known: Knowledge, found: list[bytes]) -> Knowledge:
        return known._replace(found=_core.worst_of([known.found, *found], self.top, self.by_isolated))


def _dealt(parcels: list[bytes], shards: list[Shard]) -> list[Task]:
    each = min(max(sum(map(len, parcels)) // (_TASK_BYTES * len(shards)), 1), _TASKS_PER_WORKER)
    count = min(each * len(shards), len(parcels))
    # By size, so that each task gets large ones and small.
    parcels = sorted(parcels, key=len, reverse=True)
    return [Task(shards[number % len(shards)], parcels[number::count]) for number in range(count)]
