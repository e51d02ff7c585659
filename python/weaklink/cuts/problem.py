"""From a Network to the core's arrays, and from the core's arrays to frames of break-ups."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import Literal, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import one_of, whole_number
from weaklink.caveats import Caveat, warn
from weaklink.cuts.proximity import Proximity
from weaklink.errors import InputError, IslandWarning
from weaklink.network.connectivity import Connectivity
from weaklink.network.ids import IntoIds
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.runtime.jobs import Executor, Shard
from weaklink.wording import amount, counted, sample

Method: TypeAlias = Literal["labels", "cycles"]
#: Makes the core's object. Unlike that, it pickles.
MakeCore: TypeAlias = Callable[[], _core.Breakups]
Block: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]

#: The shards of a job with a checkpoint, whatever runs it.
SHARDS = [Shard(number, 256) for number in range(256)]
# Shards of two editions cannot be mixed. Raise this whenever the work of a shard changes.
SHARD_EDITION = 1


def limits(max_links: int, max_components: int | None, weight: str | None) -> dict[str, object]:
    """As the manifest of a store has them."""
    return {"max_links": int(max_links), "max_components": max_components and int(max_components), "weight": weight}


def by_cycles(method: Method, executor: Executor = None, checkpoint: object = None) -> bool:
    if method == "cycles" and checkpoint is not None:
        raise InputError(f"{option('method', 'cycles')} cannot resume. Leave out the method or {option('checkpoint')}.")
    if method == "cycles" and executor is not None:
        raise InputError(
            f"{option('method', 'cycles')} runs on one machine only. Leave out the method or the executor."
        )
    return one_of("method", method, ("labels", "cycles")) == "cycles"


@dataclass(frozen=True, eq=False)
class CutProblem:
    """The most populous component of a network, with some roads closed."""

    view: NetworkView
    graph: Connectivity
    #: Which nodes are in it, and which of the graph's roads are in it and open.
    inside: NDArray[np.bool_]
    open: NDArray[np.bool_]
    #: Further roads to treat as protected.
    spared: NDArray[np.bool_] | bool = False
    #: With this, only break-ups whose roads are near each other count.
    proximity: Proximity | None = None
    #: With these nodes, a break-up isolates those who reach none of them.
    doors: Sequence[int] = ()
    #: Break-ups in two that isolate more units than this do not count.
    max_isolated: int | None = None

    @classmethod
    def of(cls, view: NetworkView, weight: str | None) -> "CutProblem":
        graph = Connectivity.of(view, weight)
        inside = graph.components() == 0
        if (outside := graph.present & ~inside).any():
            people = graph.people
            lost = people.total(outside)
            holding = (
                "" if people.noun == "nodes" else f" with {amount(round(lost) if lost >= 10 else lost, people.noun)}"
            )
            warn(
                Caveat(
                    "islands",
                    "The network is in pieces before anything fails. Only its most populous piece is analysed, which "
                    f"leaves out {counted(int(outside.sum()), 'node')}{holding}: "
                    f"{sample(view.nodes.frame['node_id'].filter(outside))}.",
                    count=int(outside.sum()),
                    share=lost / (people.total() or 1),
                    share_of=people.noun,
                ),
                IslandWarning,
            )
        return cls(view, graph, inside, inside[graph.sources])

    def confined(self, within: float | None) -> "CutProblem":
        return self if within is None else replace(self, proximity=Proximity.of(self.view, within))

    def serving(self, doors: Sequence[int]) -> "CutProblem":
        if not (inside := [door for door in doors if self.inside[door]]):
            raise InputError("No facility lies on the most populous piece of the network. Give one that does.")
        return replace(self, doors=inside)

    def closing(self, links: IntoIds, argument: str) -> "CutProblem":
        closed = np.zeros(len(self.view.roads), bool)
        closed[self.view.roads.locate(links, argument)] = True
        return replace(self, open=self.open & ~closed[self.graph.roads])

    def cut_off_by(self, links: IntoIds) -> NDArray[np.bool_]:
        """The nodes that closing these links leaves outside the most populous component."""
        cut_off = np.zeros(len(self.inside), bool)
        cut_off[self.inside] = self.closing(links, "links").component > 0
        return cut_off

    @cached_property
    def roads(self) -> NDArray[np.int64]:
        """The road behind each of the core's links."""
        return self.graph.roads[self.open]

    @cached_property
    def component(self) -> NDArray[np.int64]:
        """For each node inside, its component from the most populous."""
        return np.unique(self.graph.components(self.open)[self.inside], return_inverse=True)[1]

    @cached_property
    def units(self) -> NDArray[np.uint64]:
        return self.graph.people.units[self.inside]

    @cached_property
    def populations(self) -> NDArray[np.int64]:
        """The units in each component, from the most populous."""
        if self.open.sum() == self.inside[self.graph.sources].sum():
            return np.array([self.units.sum()], np.int64)
        return np.bincount(self.component, self.units.astype(float)).astype(np.int64)

    def core(self, max_links: int, max_components: int | None) -> MakeCore:
        max_links = whole_number("max_links", max_links, highest=10**6)
        pieces = len(self.populations)
        most = pieces + max_links if max_components is None else whole_number("max_components", max_components, 2)
        number = (np.cumsum(self.inside) - 1).astype(np.uint32)
        ids, sources, targets = self.view.roads.ids, self.graph.sources[self.open], self.graph.targets[self.open]
        units = self._merging_doors(number) if self.doors else self.units
        return partial(
            _core.Breakups,
            sources=number[sources],
            targets=number[targets],
            protected=(self.view.roads.protected | self.spared)[self.roads],
            names=ids.to_numpy()[self.roads] if ids.dtype == pl.Int64 else self.roads,
            population=units,
            max_links=max_links,
            max_splits=max(most - pieces, 0),
            slots=pieces + max_links,
            layout=None if self.proximity is None else self.proximity.for_core(self.roads),
            max_isolated=self.max_isolated,
        )

    def _merging_doors(self, number: NDArray[np.uint32]) -> NDArray[np.uint64]:
        """Renumbers the nodes so that the doors are one, and gives the units of each.

        That one outweighs all others, so the lighter side of a break-up is the one without it.
        """
        door, *others = np.unique(number[list(self.doors)]).tolist()
        number[list(self.doors)] = door
        number -= np.searchsorted(others, number).astype(np.uint32)
        units = np.delete(self.units, others)
        units[door] = self.units.sum()
        return units

    def fingerprint(self, edition: int) -> str:
        """A hash of all that its break-ups depend on."""
        graph, roads = self.graph, self.view.roads
        digest = hashlib.sha256(repr((edition, graph.people.scale, roads.ids.gather(self.roads).to_list())).encode())
        for values in (
            graph.sources[self.open],
            graph.targets[self.open],
            roads.protected[self.roads],
            self.inside,
            self.units,
        ):
            digest.update(values.astype("<u8").tobytes())
        return digest.hexdigest()

    def named(self, breakups: Sequence[Sequence[int]]) -> pl.Series:
        """The column ``links``, from lists of the core's links."""
        ids = self.view.roads.ids
        names = iter(ids.gather(self.roads[list(chain.from_iterable(breakups))]).to_list())
        return pl.Series("links", [list(islice(names, len(links))) for links in breakups], pl.List(ids.dtype))

    def frame(self, blocks: Sequence[Block]) -> pl.DataFrame:
        """The columns links, components, populations, isolated and spread."""
        if not blocks:
            one = np.zeros(1, np.int64)
            return self._block_frame((one[: len(self.view.roads)], one, one, np.zeros(1))).clear()
        return pl.concat([self._block_frame(block) for block in blocks], rechunk=False)

    def _block_frame(self, block: Block) -> pl.DataFrame:
        names, populations, isolated, spread = block
        ids, people, rows = self.view.roads.ids, self.graph.people, len(isolated)
        links = pl.Series(names) if ids.dtype == pl.Int64 else ids.gather(names)
        return pl.DataFrame(
            [
                _lists(links.alias("links"), rows),
                pl.Series("components", np.full(rows, len(populations) // rows)),
                _lists(pl.Series("populations", people.from_units(populations)), rows),
                pl.Series("isolated", people.from_units(isolated)),
                pl.Series("spread", spread if people.scale is None else spread / people.scale),
            ]
        )


def _lists(flat: pl.Series, rows: int) -> pl.Series:
    return flat.reshape((rows, -1)).cast(pl.List(flat.dtype)) if len(flat) else flat.implode()
