"""The frontier's rounds on an executor.

There are dozens, each short, so the network goes only with those that may reach a worker which lacks it.
"""

import threading
import uuid
from dataclasses import dataclass, field
from functools import partial

from weaklink.cuts.problem import MakeCore
from weaklink.runtime.jobs import Job

_prepared = threading.local()


@dataclass
class Rounds:
    core: MakeCore
    job: Job
    _key: uuid.UUID = field(default_factory=uuid.uuid4)
    #: So many workers are taken to have the network.
    _informed: int = 0

    def __call__(self, parts: list[bytes]) -> list[bytes]:
        """The outcomes of a round's parts, in any order."""
        core = self.core if len(parts) > self._informed else None
        outcomes = list(self.job.map(partial(_perform, self._key, core), parts))
        self._informed = max(self._informed, len(parts))
        if refused := [part for part, outcome in zip(parts, outcomes, strict=True) if outcome is None]:
            outcomes += self.job.map(partial(_perform, self._key, self.core), refused)
            # Other workers may have done those, so the next round that is as wide takes it to all.
            self._informed = len(parts) - 1
        return [outcome for outcome in outcomes if outcome is not None]


def _perform(key: uuid.UUID, core: MakeCore | None, part: bytes, job: Job) -> bytes | None:
    if getattr(_prepared, "key", None) != key:
        if core is None:
            return None
        _prepared.worker, _prepared.key = core().frontier_worker(), key
    return bytes(_prepared.worker.perform(part, job))
