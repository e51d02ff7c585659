"""Who is cut off by some closures. This is the one definition of each word, and of how a sentence says it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network.connectivity import People
from weaklink.network.pieces import Components, Numbers, Pieces, positions_among
from weaklink.region.system import RoadSystem
from weaklink.runtime.jobs import Job
from weaklink.wording import rounded_amount

Measure: TypeAlias = Literal["isolated", "no_facility", "via_outside", "parted"]
MEASURES: tuple[Measure, ...] = ("isolated", "no_facility", "via_outside", "parted")
Nodes: TypeAlias = NDArray[np.bool_]


class _Intact(NamedTuple):
    """What every `CutOff` of a system starts from."""

    #: The roads on the map, ascending, and their components.
    roads: Numbers
    components: Components
    #: Each node's island, which the outside may hold together.
    islands: NDArray[np.uint32]
    #: The links to the outside.
    exits: Numbers

    @classmethod
    def of(cls, system: RoadSystem) -> "_Intact":
        graph, view = system.graph, system.view
        inland = ~(view.outside[graph.sources] | view.outside[graph.targets])
        components = Components(view.node_count, graph.sources[inland], graph.targets[inland])
        islands = _core.components(view.node_count, graph.sources, graph.targets)
        return cls(graph.roads[inland], components, islands, np.flatnonzero(view.outside_links))


@dataclass(frozen=True, eq=False)
class CutOff:
    system: RoadSystem
    #: For each road.
    closed: NDArray[np.bool_]

    @cached_property
    def isolated(self) -> Nodes:
        """In a piece that has no exit, and is not the most populous of its island. Direction is ignored."""
        return self.pieces.on_nodes(self._is_isolated)

    @cached_property
    def no_facility(self) -> Nodes:
        """Could drive to a facility, and now cannot. One-ways hold, and the way may lead outside the map."""
        return self._lost(by_outside=True)

    @cached_property
    def via_outside(self) -> Nodes:
        """Neither isolated nor without a facility, but only thanks to the roads that leave the map."""
        if not self.system.view.outside.any():
            return np.zeros(self.system.view.node_count, bool)
        return (self.parted | self._lost(by_outside=False)) & ~self.isolated & ~self.no_facility

    @cached_property
    def parted(self) -> Nodes:
        """No longer joined to the most populous piece by roads on the map, with an exit or without."""
        return self.pieces.on_nodes(self._lesser(self.pieces.intact.of_node) | self._is_isolated)

    def areas(self, among: Nodes) -> Numbers:
        """The isolated ones of its `pieces` on some islands, from the most populous."""
        return np.asarray(self._order[(self._is_isolated & among[self.pieces.firsts])[self._order]])

    def nodes(self, measure: Measure) -> Nodes:
        return np.asarray(getattr(self, measure))

    def total(self, measure: Measure) -> float | None:
        """In the unit of the weight. Without facilities, nobody can be said to have none."""
        if measure != "no_facility":
            return self.system.graph.people.total(self.nodes(measure))
        return None if self.system.facilities is None else self._people.total(self.no_facility)

    def totals(self) -> dict[str, float | None]:
        return {measure: self.total(measure) for measure in MEASURES}

    def minor_road(self, measure: Measure) -> str | None:
        """The sort of minor road that would still join these people to the rest."""
        view, minor, area = self.system.view, self.system.minor_roads, self.nodes(measure)
        if minor is None or not area.any():
            return None
        islands = self._start.islands
        rest = np.logical_or.reduce([islands == one for one in np.unique(islands[area])]) & ~area & ~view.outside
        return minor.remaining(self._shut(by_outside=measure != "parted"), area, rest)

    @property
    def _people(self) -> People:
        """Where they live, which for a zone is not on the roads."""
        return self.system.once(("people", self.system.weight), lambda: People.of(*self.system.weights))

    @property
    def _start(self) -> _Intact:
        return self.system.once("intact", lambda: _Intact.of(self.system))

    @cached_property
    def pieces(self) -> Pieces:
        """The components of the roads on the map."""
        roads, closed = self._start.roads, np.flatnonzero(self.closed)
        return self._start.components.without(positions_among(roads, closed))

    @cached_property
    def units(self) -> Numbers:
        """The people in each piece."""
        return self._sums(("units", self.system.weight), lambda: self.system.graph.people.units)

    def _sums(self, key: object, values: Callable[[], NDArray[np.uint64] | Nodes]) -> Numbers:
        def intact() -> tuple[Numbers, Numbers]:
            return (own := values().astype(np.int64)), self._start.components.sums(own)

        return self.pieces.sums(*self.system.once(("intact sums", key), intact))

    @cached_property
    def _is_isolated(self) -> NDArray[np.bool_]:
        return self._lesser(self._start.islands) & ~self._has_exit

    @cached_property
    def _has_exit(self) -> NDArray[np.bool_]:
        view, links, has_exit = self.system.view, self._start.exits, self._is_outside.copy()
        if len(links := links[~self.closed[view.roads.of_link[links]]]):
            has_exit[self.pieces.of_node[np.concatenate([view.sources[links], view.targets[links]])]] = True
        return has_exit

    @property
    def _is_outside(self) -> NDArray[np.bool_]:
        return self.system.view.outside[self.pieces.firsts]

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        """The pieces from the most populous. An exit settles a tie, then the number of nodes, and then the first."""
        nodes = self._sums("nodes", lambda: self.system.graph.present)
        return np.lexsort((self.pieces.firsts, -nodes, ~self._has_exit, self._is_outside - self.units))

    def _lesser(self, wholes: NDArray[np.uint32]) -> NDArray[np.bool_]:
        """All but the most populous piece of each whole."""
        order, is_lesser = self._order, ~self._is_outside
        is_lesser[order[np.unique(wholes[self.pieces.firsts[order]], return_index=True)[1]]] = False
        return is_lesser

    def _shut(self, *, by_outside: bool) -> NDArray[np.bool_]:
        """For each link."""
        view = self.system.view
        return np.asarray(self.closed.take(view.roads.of_link) | (view.outside_links & (not by_outside)))

    def _lost(self, *, by_outside: bool) -> Nodes:
        if self.system.facilities is None:
            return np.zeros(self.system.view.node_count, bool)
        lost = self.usually_served(by_outside=by_outside) & ~self._served(by_outside=by_outside)
        return np.asarray(lost & ~self.system.view.outside)

    def usually_served(self, *, by_outside: bool = True) -> Nodes:
        if (key := ("served", by_outside)) not in self.system.own:
            self.system.own[key] = self._intact._served(by_outside=by_outside)
        return np.asarray(self.system.own[key])

    def _served(self, *, by_outside: bool) -> Nodes:
        """The nodes from which one can drive to a facility."""
        return self.system.travel.reaches(~self._shut(by_outside=by_outside), self.system.all_entrances, Job(1))

    @property
    def _intact(self) -> "CutOff":
        return CutOff(self.system, np.zeros_like(self.closed))


def no_facility_by_each(
    system: RoadSystem,
    closure_of: NDArray[np.int64],
    job: Job,
    weights: NDArray[np.float64],
    groups: NDArray[np.uint32],
) -> pl.DataFrame:
    """The ``no_facility`` of each closure alone, by its ``road`` and the ``group`` of people, where that is above 0."""
    view, entrances = system.view, system.all_entrances
    closures = closure_of[view.roads.of_link].astype(np.uint32)
    rows = system.travel.detours(np.ones(view.link_count), closures, entrances, weights, groups, None, job)
    found = pl.DataFrame({"road": rows[::6], "group": rows[1::6], "no_facility": rows[4::6]})
    return found.cast({"road": pl.Int64, "group": pl.Int64}).filter(pl.col("no_facility") > 0)


def in_words(system: RoadSystem, totals: Mapping[str, Any], where: str = "") -> str:
    """Follows "closing these roads"."""
    noun, goal = system.weights.noun, system.facility_noun
    text = f"cuts {rounded_amount(totals['isolated'], noun)} off from the rest{where}"
    if totals["no_facility"] is not None:
        text += f", and leaves {rounded_amount(totals['no_facility'], noun)} with no way to any {goal}"
    if totals["via_outside"]:
        what = "the rest" if totals["no_facility"] is None else f"the rest or a {goal}"
        text += f". Another {rounded_amount(totals['via_outside'], noun)} can reach {what} only by way of the outside"
    return text
