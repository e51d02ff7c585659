"""The frontier, protection, and likely and local break-ups, as they happen on the ground."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts.frontier import PAIRS, frontier_of
from weaklink.cuts.ground import Ground, Split
from weaklink.cuts.likely import likeliest
from weaklink.cuts.problem import CutProblem
from weaklink.cuts.protection import CUTS_OFF, ProtectionPlan, protection_of
from weaklink.cuts.proximity import Proximity

# The rows of a ranking among which to look for one that is cut off whatever lies beyond the map.
_ROWS = 100
_PLAN_SECONDS = 20
_MANY_ROADS, _FEW_PAIRS = 50_000, 8


@dataclass(frozen=True, eq=False)
class Outlook:
    """Results count closures, and name the roads of the real network."""

    ground: Ground

    def frontier(self, max_closures: int, seed: int) -> pl.DataFrame:
        pairs = PAIRS if len(self.ground.folded.roads) < _MANY_ROADS else _FEW_PAIRS
        return self._unfolded(
            frontier_of(self.ground.folded, max_closures, None, pairs, seed, **self.ground.running), "links"
        )

    def protection(self, max_closures: int, budget: int) -> ProtectionPlan:
        costs = np.ones(len(self.ground.folded.view.roads))
        plan = protection_of(self._inland(), costs, max_closures, budget, _PLAN_SECONDS, **self.ground.running)
        view = self.ground.problem.view
        links = plan.links.with_columns(link_id=view.roads.ids.gather(plan.links["link_id"]))
        names = [view.roads.ids.gather(roads) for roads in plan.curve["links"]]
        curve = self._unfolded(plan.curve, "worst_links").with_columns(
            pl.Series("links", names, pl.List(view.roads.ids.dtype))
        )
        first, last = curve.row(0, named=True), curve.row(-1, named=True)
        return replace(
            plan,
            links=links,
            curve=curve,
            worst_before=first["worst"],
            worst_after=last["worst"],
            bound=last["bound"],
            _view=view,
            _harm=CUTS_OFF,
            _noun=self.ground.problem.graph.people.noun,
        )

    def likely(self, chances: NDArray[np.float64], max_links: int) -> pl.DataFrame:
        """Each road fails by its own chance, so nothing is folded."""
        return likeliest(self.ground.problem, chances, max_links, _ROWS, **self.ground.running)

    def local(self, max_closures: int, within: float) -> Split | None:
        proximity = Proximity.of(self.ground.problem.view, within)
        lines = proximity.lines.gather(self.ground.folded.view.roads.ids.to_numpy())
        rows = self.ground.ranked(
            replace(self.ground.folded, proximity=replace(proximity, lines=lines)), max_closures, _ROWS
        )
        splits = (
            self.ground.split(self.ground.folded, links) for links in rows.filter(pl.col("isolated") > 0)["links"]
        )
        return self.first_inland(splits)

    def split_by(self, links: pl.Series) -> Split:
        problem = self.ground.problem
        roads = np.sort(problem.view.roads.locate(links, "links"))
        return Split(self.ground.together.closures(roads), problem.cut_off_by(links))

    def first_inland(self, splits: Iterable[Split]) -> Split | None:
        return next(filter(self.ground.is_inland, splits), None)

    def _inland(self) -> CutProblem:
        """As in the ranking, only a minority that has no way to the outside counts as cut off."""
        folded, outside = self.ground.folded, self.ground.together.merged[self.ground.problem.view.outside]
        doors = outside[folded.inside[outside]].tolist()
        return replace(folded, doors=doors, max_isolated=int(folded.units.sum()) // 2)

    def _unfolded(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        ids = self.ground.problem.view.roads.ids
        names = [
            ids.gather(self.ground.split(self.ground.folded, links).roads if len(links) else [])
            for links in rows[column]
        ]
        found = rows.with_columns(pl.Series(column, names, pl.List(ids.dtype)))
        # The folded network counts whole units.
        scale = self.ground.problem.graph.people.scale
        return found if scale is None else found.with_columns(pl.col("^(isolated|worst|bound)$") / scale)
