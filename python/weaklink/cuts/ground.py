"""Break-ups as they happen on the ground, where one event closes both carriageways, and the map has an edge.

The search runs on a folded network, in which the nodes across a road from each other are one, and so are its
carriageways. Folding only adds connections, so each split of it is a true split of the real network.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.caveats import gathering
from weaklink.cuts.grouping import distinct_rows
from weaklink.cuts.problem import CutProblem
from weaklink.cuts.ranking import ranked
from weaklink.network.checks import checked_view
from weaklink.network.view import EXIT
from weaklink.region.failure_units import Together
from weaklink.runtime.jobs import RunOptions

# So many rows of a ranking may be passed over, in the search for those of one kind.
_MOST_PASSED = 30
# A reader takes two areas for the same place if they have so much of their people in common.
_OVERLAP = 1 / 3
# A closure that leaves a facility with less than this share of the people cuts off the facility, and not them.
_APPROACH_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Split:
    #: The roads of each closure.
    closures: list[NDArray[np.int64]]
    #: The nodes that are cut off.
    area: NDArray[np.bool_]

    @property
    def roads(self) -> NDArray[np.int64]:
        return np.sort(np.concatenate(self.closures))


@dataclass(frozen=True, eq=False)
class Ground:
    problem: CutProblem
    together: Together
    running: RunOptions

    def worst(self, max_closures: int, top: int) -> list[Split]:
        """Different areas that are cut off whatever lies beyond the map, from the most populous."""
        return list(islice(filter(self.is_inland, self._distinct(self.folded, max_closures, top)), top))

    def is_inland(self, split: Split) -> bool:
        """Whether it cuts people off whatever lies beyond the map."""
        return not self.problem.view.outside[split.area].any()

    def worst_by_way_of_outside(self, max_closures: int, top: int) -> list[Split]:
        """Different areas that are parted from the rest of the map, but keep a road that leaves it."""
        view = self.problem.view
        if not view.outside.any():
            return []
        splits = self._distinct(self._fold(with_outside=False), max_closures, top)
        return list(islice((split for split in splits if view.node_flags(EXIT)[split.area].any()), top))

    def worst_for(self, doors: Sequence[int], max_closures: int) -> Iterator[Split]:
        """What cuts most people off from all these nodes; then the same without those roads, and so on."""
        folded = self._fold(with_outside=True, doors=doors)
        spared = np.zeros(len(folded.view.roads), bool)
        while len(found := self.ranked(replace(folded, spared=spared), max_closures, 1)) and found["isolated"][0]:
            yield self.split(folded, found["links"][0])
            spared[folded.view.roads.locate(found["links"][0], "links")] = True

    def is_approach(self, split: Split) -> bool:
        people = self.problem.graph.people
        return people.total(split.area) > (1 - _APPROACH_SHARE) * people.total(self.problem.inside)

    def worst_for_people(self, doors: Sequence[int], max_closures: int) -> Split | None:
        """The first of `worst_for` that is more than the facilities' own approach."""
        splits = islice(self.worst_for(doors, max_closures), _MOST_PASSED)
        return next((split for split in splits if not self.is_approach(split)), None)

    def frame(self, splits: Sequence[Split], max_closures: int) -> pl.DataFrame:
        """As `worst_breakups` gives it, with the number of ``closures``."""
        blocks, names = [], self.problem.view.roads.ids
        for split in splits:
            pieces = self.problem.closing(names.gather(split.roads), "links").populations
            padded = np.pad(pieces, (0, max(max_closures + 1 - len(pieces), 0)))
            links = names.to_numpy()[split.roads] if names.dtype == pl.Int64 else split.roads
            blocks.append((links, pieces, pieces[1:].sum(keepdims=True), padded.std(ddof=1, keepdims=True)))
        closures = pl.Series("closures", [len(split.closures) for split in splits], dtype=pl.Int64)
        ranks = pl.int_range(1, len(splits) + 1, eager=True).alias("rank")
        return self.problem.frame(blocks).insert_column(0, ranks).with_columns(closures)

    def _distinct(self, folded: CutProblem, max_closures: int, top: int) -> Iterator[Split]:
        rows = distinct_rows(
            folded, lambda rest: self.ranked(rest, max_closures, 100).filter(pl.col("isolated") > 0), _OVERLAP
        )
        return (self.split(folded, row["links"][0]) for row in islice(rows, top + _MOST_PASSED))

    def ranked(self, folded: CutProblem, max_closures: int, top: int) -> pl.DataFrame:
        # Two pieces, so that a row is one weakness and not a bundle of unrelated ones.
        return ranked(folded, max_closures, top, "isolated", 2, "labels", **self.running)

    @cached_property
    def folded(self) -> CutProblem:
        return self._fold(with_outside=True)

    def _fold(self, *, with_outside: bool, doors: Sequence[int] = ()) -> CutProblem:
        """Its links are known by their roads' numbers.

        With doors, a last node outweighs all, and has a safe link to each.
        """
        view, graph, merged = self.problem.view, self.problem.graph, self.together.merged
        ends = np.zeros((len(view.roads), 2), np.int64)
        ends[graph.roads] = np.sort(np.column_stack([merged[graph.sources], merged[graph.targets]]))
        twins = self.together.twins[(ends[self.together.twins[:, 0]] == ends[self.together.twins[:, 1]]).all(axis=1)]
        one = _core.components(len(ends), *twins.T.astype(np.uint32, order="C"))
        protected = np.bincount(one, view.roads.protected)[one] > 0
        roads = graph.roads[np.sort(np.unique(one[graph.roads], return_index=True)[1])]
        if not with_outside:
            roads = roads[~view.outside_links[view.roads.first_link[roads]]]
        people = np.bincount(merged, graph.people.units.astype(float))
        ways_in = merged[np.array(doors, np.int64)]
        links = {
            "link_id": np.append(roads, len(ends) + np.arange(len(ways_in))),
            "source": np.append(ends[roads, 0], ways_in),
            "target": np.append(ends[roads, 1], np.full(len(ways_in), len(people))),
            "protected": np.append(protected[roads], np.ones(len(ways_in), bool)),
        }
        people = np.append(people, 2 * people.sum() if len(doors) else 0).astype(np.int64)
        # Its islands are those of the real network, which have been told of.
        with gathering(passes_on=False):
            return CutProblem.of(
                checked_view(links, {"node_id": np.arange(len(people)), "population": people}, False, None),
                "population",
            )

    def split(self, folded: CutProblem, links: pl.Series) -> Split:
        graph, view = self.problem.graph, self.problem.view
        area = folded.cut_off_by(links)[self.together.merged]
        crossing = graph.roads[area[graph.sources] != area[graph.targets]]
        roads = self.together.with_structures(crossing[~view.outside_links[view.roads.first_link[crossing]]])
        return Split(self.together.closures(roads[~view.roads.protected[roads]]), area)
