"""Who is cut off by some closures. This is the one definition of each word, and of how a sentence says it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network.connectivity import People
from weaklink.region.system import RoadSystem
from weaklink.runtime.jobs import Job
from weaklink.wording import rounded_amount

Measure: TypeAlias = Literal["isolated", "no_facility", "via_outside", "parted"]
MEASURES: tuple[Measure, ...] = ("isolated", "no_facility", "via_outside", "parted")
Nodes: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class CutOff:
    system: RoadSystem
    #: For each road.
    closed: NDArray[np.bool_]

    @cached_property
    def isolated(self) -> Nodes:
        """In a piece that has no exit, and is not the most populous of its island. Direction is ignored."""
        return np.asarray(self._lesser(self._islands) & ~self._has_exit[self.piece])

    @cached_property
    def no_facility(self) -> Nodes:
        """Could drive to a facility, and now cannot. One-ways hold, and the way may lead outside the map."""
        return self._lost(by_outside=True)

    @cached_property
    def via_outside(self) -> Nodes:
        """Neither isolated nor without a facility, but only thanks to the roads that leave the map."""
        if not self.system.view.outside.any():
            return np.zeros(len(self.piece), bool)
        return (self.parted | self._lost(by_outside=False)) & ~self.isolated & ~self.no_facility

    @cached_property
    def parted(self) -> Nodes:
        """No longer joined to the most populous piece by roads on the map, with an exit or without."""
        return self._lesser(self.system.once("pieces", lambda: self._intact.piece)) | self.isolated

    def areas(self, among: Nodes) -> NDArray[np.int64]:
        """For each node, its isolated piece among some islands, from 1 for the most populous. Else 0."""
        is_area, number = np.zeros(len(self._order), bool), np.zeros(len(self._order), np.int64)
        is_area[self.piece[self.isolated & among]] = True
        number[self._order[is_area[self._order]]] = np.arange(1, is_area.sum() + 1)
        return number[self.piece]

    def nodes(self, measure: Measure) -> Nodes:
        return np.asarray(getattr(self, measure))

    def total(self, measure: Measure) -> float | None:
        """In the unit of the weight. Without facilities, nobody can be said to have none."""
        if measure != "no_facility":
            return self.system.graph.people.total(self.nodes(measure))
        return None if self.system.facilities is None else People.of(*self.system.weights).total(self.no_facility)

    def totals(self) -> dict[str, float | None]:
        return {measure: self.total(measure) for measure in MEASURES}

    def minor_road(self, measure: Measure) -> str | None:
        """The sort of minor road that would still join these people to the rest."""
        view, minor, area = self.system.view, self.system.minor_roads, self.nodes(measure)
        if minor is None or not area.any():
            return None
        islands = self._islands
        rest = np.isin(islands, islands[area]) & ~area & ~view.outside
        return minor.remaining(
            self.closed[view.roads.of_link] | (view.outside_links & (measure == "parted")), area, rest
        )

    @property
    def _islands(self) -> NDArray[np.intp]:
        return self.system.once("islands", lambda: self._intact._pieces(by_outside=True))

    @cached_property
    def piece(self) -> NDArray[np.intp]:
        """For each node, its component of the roads on the map."""
        return self._pieces(by_outside=False)

    def _pieces(self, *, by_outside: bool) -> NDArray[np.intp]:
        graph, outside = self.system.graph, self.system.view.outside
        inland = self.system.once("inland roads", lambda: ~(outside[graph.sources] | outside[graph.targets]))
        keep = ~self.closed[graph.roads] & (by_outside | inland)
        return _core.components(len(outside), graph.sources[keep], graph.targets[keep]).astype(np.intp)

    @cached_property
    def _has_exit(self) -> NDArray[np.bool_]:
        view, has_exit = self.system.view, np.zeros(self.piece.max(initial=0) + 1, bool)
        links = np.flatnonzero(view.outside_links)
        links = links[~self.closed[view.roads.of_link[links]]]
        has_exit[self.piece[np.concatenate([view.sources[links], view.targets[links]])]] = True
        has_exit[self.piece[view.outside]] = True
        return has_exit

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        """The pieces from the most populous. An exit settles a tie, and then the number of nodes."""
        graph, piece = self.system.graph, self.piece
        people = np.bincount(piece, graph.people.units.astype(float) - self.system.view.outside)
        return np.lexsort((-np.bincount(piece, graph.present), ~self._has_exit, -people))

    def _lesser(self, wholes: NDArray[np.intp]) -> Nodes:
        """All but the most populous piece of each whole."""
        order, piece = self._order, self.piece
        whole_of, is_lesser = np.zeros(len(order), np.int64), np.ones(len(order), bool)
        whole_of[piece] = wholes
        is_lesser[order[np.unique(whole_of[order], return_index=True)[1]]] = False
        return np.asarray(is_lesser[piece] & ~self.system.view.outside)

    def _lost(self, *, by_outside: bool) -> Nodes:
        if self.system.facilities is None:
            return np.zeros(len(self.piece), bool)
        lost = self.usually_served(by_outside=by_outside) & ~self._served(by_outside=by_outside)
        return np.asarray(lost & ~self.system.view.outside)

    def usually_served(self, *, by_outside: bool = True) -> Nodes:
        if (key := ("served", by_outside)) not in self.system.own:
            self.system.own[key] = self._intact._served(by_outside=by_outside)
        return np.asarray(self.system.own[key])

    def _served(self, *, by_outside: bool) -> Nodes:
        """The nodes from which one can drive to a facility."""
        view, entrances = self.system.view, self.system.all_entrances
        shut = self.closed[view.roads.of_link] | (view.outside_links & (not by_outside))
        return self.system.travel.reaches(~shut, entrances, Job(1))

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
