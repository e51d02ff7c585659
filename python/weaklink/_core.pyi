from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from weaklink.runtime.jobs import Job

__all__ = [
    "MAX_POPULATION",
    "VERSION",
    "Access",
    "BreakupListing",
    "Breakups",
    "Demand",
    "Pbf",
    "Percolation",
    "Robustness",
    "Schedule",
    "Traffic",
    "are_plain_numbers",
    "components",
    "lines_as_wkb",
    "lines_of_wkb",
    "nearest",
    "solve_paths",
    "strong_components",
]

_U32: TypeAlias = NDArray[np.uint32]
_I64: TypeAlias = NDArray[np.int64]
_F64: TypeAlias = NDArray[np.float64]
_Block: TypeAlias = tuple[_I64, _I64, _I64, _F64]

_Wanted: TypeAlias = dict[str, list[str] | None]
_Objects: TypeAlias = tuple[_I64, _I64, _I64, _I64, _F64, str]
_Plain: TypeAlias = tuple[list[int], list[int]]
_Lead: TypeAlias = tuple[int, list[int], list[int], int, int]

VERSION: str
MAX_POPULATION: int

def are_plain_numbers(data: bytes) -> bool: ...
def components(nodes: int, sources: _U32, targets: _U32) -> _U32: ...
def strong_components(nodes: int, sources: _U32, targets: _U32) -> _U32: ...
def lines_as_wkb(coordinates: _F64, starts: _I64) -> list[bytes | None]: ...
def lines_of_wkb(shapes: Sequence[bytes | None]) -> tuple[_F64, _I64] | None: ...
def nearest(starts: _F64, ends: _F64, queries: _F64, job: Job) -> tuple[_U32, _F64, _F64]: ...

@final
class Breakups:
    def __new__(
        cls,
        sources: _U32,
        targets: _U32,
        protected: NDArray[np.bool_],
        names: _I64,
        population: NDArray[np.uint64],
        max_links: int,
        max_splits: int,
        slots: int,
        layout: tuple[_F64, _I64, float] | None = None,
        max_isolated: int | None = None,
    ) -> Self: ...
    def count(self, by_cycles: bool, shard: tuple[int, int], job: Job) -> list[tuple[int, int, int]]: ...
    def worst(self, top: int, by_isolated: bool, by_cycles: bool, job: Job) -> list[_Plain]: ...
    def frontier(
        self, max_links: int, prove: int | None, pairs: int, seed: int, job: Job
    ) -> list[tuple[list[int], int, bool]]: ...
    def likeliest(self, probability: _F64, top: int, job: Job) -> list[tuple[list[int], float, int]]: ...
    def follow(
        self,
        top: int,
        by_isolated: bool,
        found: Sequence[_Plain],
        leads: Sequence[_Lead],
        budget: int,
        shard: tuple[int, int],
        job: Job,
    ) -> tuple[list[_Plain], list[_Lead]]: ...
    def blocks(self, found: list[_Plain]) -> tuple[list[_Block], list[int]]: ...
    def involvement(self, expected: int, job: Job) -> tuple[_I64, _I64]: ...
    def listing(self, by_cycles: bool, job: Job) -> BreakupListing: ...

@final
class BreakupListing:
    def next_parts(self, skip: int, most: int, job: Job) -> list[list[_Block]]: ...

@final
class Pbf:
    def __new__(cls, path: Path) -> Self: ...
    def bounds(self) -> list[float] | None: ...
    def is_history(self) -> bool: ...
    def read(self, nodes: _Wanted, ways: _Wanted, relations: _Wanted, job: Job) -> list[_Objects]: ...

@final
class Traffic:
    def __new__(cls, sources: _U32, targets: _U32, two_way: NDArray[np.bool_], through: NDArray[np.bool_]) -> Self: ...

@final
class Demand:
    @staticmethod
    def uniform(nodes: int, points: _U32) -> Demand: ...
    @staticmethod
    def listed(nodes: int, origins: _U32, destinations: _U32, weights: _F64) -> Demand: ...

@final
class Percolation:
    def __new__(cls, traffic: Traffic, quality: _F64) -> Self: ...
    def fill_matrix(self, origins: _U32, matrix: NDArray[np.floating], job: Job) -> None: ...
    def path(self, origin: int, destination: int, job: Job) -> tuple[float, list[tuple[int, int]]] | None: ...
    def sweep(self, demand: Demand, job: Job) -> tuple[_U32, _F64, float, _U32]: ...
    def share_over_orders(self, keys: NDArray[np.uint64], demand: Demand, orders: int, seed: int, job: Job) -> _F64: ...
    def share_over_paths(self, demand: Demand, job: Job) -> _F64: ...
    def gains(self, demand: Demand, to: float, job: Job) -> _F64: ...

@final
class Access:
    def __new__(
        cls,
        traffic: Traffic,
        road: _U32,
        probability: _F64,
        population: NDArray[np.uint64],
        places: list[tuple[int, int]],
    ) -> Self: ...
    def reachable(self, open: NDArray[np.bool_], job: Job) -> NDArray[np.bool_]: ...
    def removal_order(self, seed: int, run: int) -> list[int]: ...
    def remove_roads(
        self, runs: int, seed: int, job: Job
    ) -> tuple[float, float, _F64, _F64, list[tuple[int, float, float, list[float]]]]: ...
    def isolation_risk(self, runs: int, seed: int, job: Job) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...
    def retrofit_gains(self, runs: int, seed: int, job: Job) -> _F64: ...

_Failed: TypeAlias = tuple[_F64, _F64, list[tuple[list[int], float]]]

@final
class Robustness:
    def __new__(cls, traffic: Traffic, cost: _F64, road: _U32, count: int, demand: Demand) -> Self: ...
    def survey(self, stride: int, job: Job) -> tuple[float, float, float, list[float]]: ...
    def robustness(self, closed: list[int], job: Job) -> float: ...
    def detours(self, job: Job) -> _F64: ...
    def losses(self, max_links: int, top: int, samples: tuple[int, int] | None, job: Job) -> _Failed: ...
    def shard(
        self, shard: tuple[int, int], max_links: int, top: int, samples: tuple[int, int] | None, job: Job
    ) -> object: ...
    def combine(self, parts: Iterable[object], max_links: int, top: int, job: Job) -> _Failed: ...
    def betweenness(self, job: Job) -> _F64: ...
    def betweenness_order(self, job: Job) -> list[int]: ...
    def curve(self, order: list[int], job: Job) -> list[float]: ...
    def random_attacks(self, runs: int, seed: int, job: Job) -> tuple[list[float], float]: ...

@final
class Schedule:
    def __new__(
        cls, places: _F64, trips: _I64, calls: _I64, runs: _I64, lengths: _I64, change: _I64, walks: _I64, rules: object
    ) -> Self: ...
    def journeys(
        self, origin: int, job: Job
    ) -> list[tuple[int, list[int], list[tuple[int | None, int, int, int, int]]]]: ...
    def scores(
        self,
        origins: list[int],
        measures: list[tuple[int, float]],
        weights: list[list[float]],
        closed: int | None,
        job: Job,
    ) -> _F64: ...

def solve_paths(
    paths: int, groups: list[tuple[int, float]], job: Job
) -> tuple[float, float, list[tuple[int, float, float, float, float]]]: ...
