"""The frontier's rounds on an executor.

There are dozens, each short, so the network is sent only to a worker that says that it lacks it.
"""

import threading
import uuid
from dataclasses import dataclass, field
from functools import partial

from weaklink.cuts.problem import MakeCore
from weaklink.runtime.jobs import Job

_prepared = threading.local()


@dataclass(frozen=True)
class Rounds:
    core: MakeCore
    job: Job
    _key: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, parts: list[bytes]) -> list[bytes]:
        """The outcomes of a round's parts, in any order."""
        outcomes = list(self.job.map(partial(_perform, self._key, None), parts))
        if refused := [part for part, outcome in zip(parts, outcomes, strict=True) if outcome is None]:
            outcomes += self.job.map(partial(_perform, self._key, self.core), refused)
        return [outcome for outcome in outcomes if outcome is not None]


def _perform(key: uuid.UUID, core: MakeCore | None, part: bytes, job: Job) -> bytes | None:
    if getattr(_prepared, "key", None) != key:
        if core is None:
            return None
        _prepared.worker, _prepared.key = core().frontier_worker(), key
    return bytes(_prepared.worker.perform(part, job))
