"""A split in words: what closes, who is cut off, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.ground import Split
from weaklink.region.allocation import PLACED_BY
from weaklink.region.exits import at_edge, road_ends
from weaklink.region.facilities import doors_of
from weaklink.region.minor_roads import LesserRoads
from weaklink.region.model import Region
from weaklink.report.chapter import Headline, MapSelection, ReportContext, Weakness, WeaknessTable
from weaklink.wording import capitalised, listed

_BASES = {
    "buildings": "People are spread over buildings.",
    "streets": "People are spread along streets.",
    "nodes": "People are spread evenly over junctions.",
    "points": "People stand at the points given.",
}
_MOST_DEAD_ENDS = 50


@dataclass(frozen=True, eq=False)
class Describer:
    region: Region
    context: ReportContext

    @cached_property
    def _lesser(self) -> LesserRoads | None:
        stretches = self.region.lesser_roads
        return None if stretches is None else LesserRoads.of(self.context.names.view, stretches)

    @cached_property
    def doors(self) -> list[list[int]]:
        return [] if self.region.facilities is None else doors_of(self.context.names.view, self.region.facilities)

    @cached_property
    def _edge_is_known(self) -> bool:
        view = self.context.names.view
        if self.region.is_transit:
            return True
        return bool(view.outside.any()) and all(caveat.kind != "exits_guessed" for caveat in self.region.caveats)

    @cached_property
    def _served_intact(self) -> NDArray[np.bool_]:
        return self.served(np.zeros(0, np.int64))

    def served(self, closed: NDArray[np.int64]) -> NDArray[np.bool_]:
        """The nodes that reach a facility with these roads closed."""
        graph = self.context.ground.problem.graph
        piece = graph.components(~np.isin(graph.roads, closed))
        return np.isin(piece, piece[[door for doors in self.doors for door in doors]])

    def weakness(self, split: Split, mark: str, table: WeaknessTable = "breakups") -> Weakness:
        names, mainland = self.context.names, self.context.ground.problem
        people, stranded = mainland.graph.people, None
        if self.doors:
            stranded = float(people.total(self._served_intact & ~self.served(split.roads)))
        return Weakness(
            table=table,
            mark=mark,
            roads=names.closures(split.closures),
            amount=names.amount_in(split.area, mainland.inside | split.area, people),
            where=listed(names.places_in(split.area)),
            cut_off=people.total(split.area),
            stranded=stranded,
            basis=self._basis(split.area),
            qualifications=tuple(self._doubts(split, table)),
            closures=split.closures,
            area=split.area & ~names.view.outside,
        )

    def headline(self, one: Weakness, fate: str = "be cut off", roads: str | None = None) -> Headline:
        names = self.context.names
        where = names.whereabouts(one.area)
        roads = roads or names.plain_closures(one.closures, with_places=not names.places_in(one.area))
        if where and roads.endswith(where):
            roads = f"{roads.removesuffix(where)} there"
        rest = f"{where} would {fate} if {roads} closed."
        return Headline(
            names.plain_amount(one.cut_off), rest.strip(), MapSelection(closed=one.closed), one.qualifications, one.area
        )

    def _basis(self, area: NDArray[np.bool_]) -> str:
        nodes = self.context.names.view.nodes
        if PLACED_BY not in nodes or self.region.weight != "population":
            return ""
        bases = nodes.frame.filter(area).group_by(PLACED_BY).agg(pl.sum("population")).sort("population", PLACED_BY)
        return _BASES.get(bases[PLACED_BY][-1], "") if len(bases) else ""

    def _doubts(self, split: Split, table: WeaknessTable) -> Iterator[str]:
        view, mainland = self.context.names.view, self.context.ground.problem
        closed = np.isin(view.roads.of_link, split.roads)
        if self._lesser is not None:
            rest = mainland.inside & ~split.area & ~view.outside
            if road := self._lesser.remaining(closed | (view.outside_links & (table == "outside")), split.area, rest):
                yield f"{capitalised(road)} remains."
        if table == "breakups" and not split.area[view.outside].any() and not self._edge_is_known:
            dead_ends = np.flatnonzero(split.area & (road_ends(view) == 1))
            if at_edge(view, dead_ends[:: len(dead_ends) // _MOST_DEAD_ENDS + 1]).any():
                yield "It lies at the edge of the mapped roads."


def cuts_off(one: Weakness) -> str:
    where = f", around {one.where}" if one.where else ""
    return " ".join([f"{one.roads} would cut off {one.amount}{where}.", *one.qualifications])
