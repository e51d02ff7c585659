"""The core's values for every pair, a batch of origins at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number, one_of
from weaklink.errors import InputError, TooLargeError
from weaklink.network.timetable import Timetable
from weaklink.runtime.jobs import Job, Portable
from weaklink.transit.options import Rules

Floats: TypeAlias = NDArray[np.float64]
#: An indicator and its p.
Measure: TypeAlias = tuple[str, float]

DEFAULT_P = {"bus": 0.803, "stop": 0.971, "link": 0.971, "length": 0.96, "standard": 0.708}
REASONS = ("no service at an end", "no route at any hour", "waiting limit", "boardings, duration or another limit")
MAX_JOURNEYS = 16

_PAIR = ("journeys", "reason", "boardings", "arrival", "distance_km")
SCORE = ("reliability", "ln_unreliability", "elements", "mean_elements", "equivalent_elements", "beta", "gamma")
_BATCH_VALUES = 4_000_000


def probability(name: str, value: object) -> float:
    """Strictly between 0 and 1, since its logarithm is a divisor."""
    if (chance := number(name, value, 0, 1)) in (0, 1):
        raise InputError(f"{name} must be above 0 and below 1, not {value!r}. For near certainty, give 0.999999.")
    return chance


def measures(p: float | Mapping[str, float] | None) -> list[Measure]:
    chosen = p if isinstance(p, Mapping) else {} if p is None else dict.fromkeys(DEFAULT_P, p)
    for name in chosen:
        one_of("an indicator", name, DEFAULT_P)
    return [(name, probability(f"p for {name}", chosen.get(name, usual))) for name, usual in DEFAULT_P.items()]


@dataclass(frozen=True, eq=False)
class Batch:
    origins: range
    #: By quantity, origin and destination. NaN where undefined.
    values: Floats

    def pair(self, name: str) -> Floats:
        return np.asarray(self.values[_PAIR.index(name)])

    def scores(self, measure: int) -> Floats:
        """The quantities of SCORE."""
        return self.values[len(_PAIR) + measure * len(SCORE) :][: len(SCORE)]

    @property
    def connected(self) -> NDArray[np.bool_]:
        return self.pair("journeys") > 0


@dataclass(frozen=True, eq=False)
class Scoring(Portable):
    timetable: Timetable
    rules: Rules
    measures: list[Measure]
    #: How many ordinary elements each stop, and each route's vehicle, counts for. By default 1.
    weights: list[list[float]] | None = None

    @cached_property
    def _schedule(self) -> _core.Schedule:
        if self.measures and self.rules.k > MAX_JOURNEYS:
            raise TooLargeError(
                f"Reliability takes time that doubles with each journey, so k is limited to {MAX_JOURNEYS}."
            )
        return self.rules.schedule(self.timetable)

    def ranges(self) -> list[range]:
        """The batches of origins. They depend on nothing but the size of the job, so sums repeat exactly."""
        stops = len(self.timetable.stops)
        size = max(64, _BATCH_VALUES // (stops * (len(_PAIR) + len(SCORE) * len(self.measures))))
        return [range(first, min(first + size, stops)) for first in range(0, stops, size)]

    def batch(self, origins: range, job: Job, closed: int | None = None) -> Batch:
        stops, measures = len(self.timetable.stops), [(list(DEFAULT_P).index(name), p) for name, p in self.measures]
        weights = self.weights or [[1.0] * stops, [1.0] * len(self.timetable.routes)]
        return Batch(
            origins,
            self._schedule.scores(list(origins), measures, weights, closed, job.silent()).reshape(
                -1, len(origins), stops
            ),
        )

    def batches(self, job: Job) -> Iterator[Batch]:
        for origins in self.ranges():
            yield self.batch(origins, job)
            job.tell(origins.stop, len(self.timetable.stops))
