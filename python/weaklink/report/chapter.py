"""What a chapter of the report is given, and what it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.ground import Ground
from weaklink.cuts.mainland import Mainland
from weaklink.network.model import view_of
from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.region.together import Together
from weaklink.report.names import Names
from weaklink.results import Result
from weaklink.runtime.jobs import RunOptions


@dataclass(frozen=True, eq=False)
class Brief:
    """What every chapter needs beside the region."""

    names: Names
    ground: Ground
    seed: int
    running: RunOptions

    @property
    def max_closures(self) -> int:
        """As many as an exact search of this network does quickly."""
        roads = len(self.names.view.roads)
        if roads < 40_000:
            return 4
        return 3 if roads < 400_000 else 2

    @classmethod
    def of(cls, region: Region, seed: int, running: RunOptions) -> "Brief":
        view = view_of(region.net)
        return cls(Names(region), Ground(Mainland.of(view, region.weight), Together.of(view), running), seed, running)


@dataclass(frozen=True, eq=False)
class Layer:
    """Values on a network's links or nodes."""

    title: str
    caption: str
    values: NDArray[np.float64]
    on_links: bool = False
    #: Another network than the region's own.
    view: NetworkView | None = None
    low_is_bad: bool = False
    #: Nodes to point out, and what they are.
    marked: Sequence[int] = ()
    mark: str = ""


def on_all_links(view: NetworkView, inland: NDArray[np.float64]) -> NDArray[np.float64]:
    """Values of an analysis that leaves out the outside, with 0 for the links to that."""
    values = np.zeros(view.link_count)
    values[~view.outside_links] = inland
    return values


class Curve(NamedTuple):
    caption: str
    result: Result | pl.DataFrame


WeaknessTable: TypeAlias = Literal["ranking", "outside", "approaches", "events"]


@dataclass(frozen=True)
class Weakness:
    """A row of a table of closures."""

    table: WeaknessTable
    #: Its rank, or a sign for a row of another kind.
    mark: str
    #: In words: what closes, how many are cut off, where, and how many lose every facility.
    roads: str
    amount: str
    where: str
    stranded: str | None
    #: What it rests on, and what speaks against it, in sentences.
    basis: str
    doubts: tuple[str, ...]
    #: The links closed and the nodes cut off, by row.
    closed: tuple[int, ...]
    area: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Chapter:
    findings: Sequence[str] = ()
    #: By the name of the function that gave each.
    results: Mapping[str, Result | pl.DataFrame] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)
    #: The analyses that were not run, with what each needs.
    left_out: Mapping[str, str] = field(default_factory=dict)
    weaknesses: Sequence[Weakness] = ()
    layers: Sequence[Layer] = ()
    curves: Sequence[Curve] = ()

    @classmethod
    def joined(cls, chapters: Sequence["Chapter"]) -> "Chapter":
        return cls(
            findings=tuple(finding for one in chapters for finding in one.findings),
            results={name: result for one in chapters for name, result in one.results.items()},
            settings={name: setting for one in chapters for name, setting in one.settings.items()},
            left_out={name: needs for one in chapters for name, needs in one.left_out.items()},
            weaknesses=tuple(weakness for one in chapters for weakness in one.weaknesses),
            layers=tuple(layer for one in chapters for layer in one.layers),
            curves=tuple(curve for one in chapters for curve in one.curves),
        )
