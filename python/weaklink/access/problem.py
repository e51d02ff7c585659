"""A network with its facilities, people and failure probabilities, as the core takes them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.errors import InputError
from weaklink.network.chances import failure_chances
from weaklink.network.connectivity import Connectivity, connectors
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.facilities import IntoFacilities, doors_of, placed_facilities

_PROTECTED = np.iinfo(np.uint32).max


@dataclass(frozen=True, eq=False)
class AccessProblem:
    view: NetworkView
    graph: Connectivity
    directed: bool
    #: ``facility_id``, ``node_id``, and ``name`` and ``distance`` where known; and the nodes at which each is reached.
    facilities: pl.DataFrame
    doors: list[list[int]]
    #: The roads that can fail, and the failure probability of each.
    roads: NDArray[np.int64]
    probability: NDArray[np.float64]

    @classmethod
    def of(
        cls, view: NetworkView, facilities: IntoFacilities, failure: str | None, weight: str | None, directed: bool
    ) -> "AccessProblem":
        graph = Connectivity.of(view, weight)
        if not graph.people.total():
            raise InputError(
                f'The nodes\' "{weight}" adds up to 0, so there is nobody to serve. Pass '
                f"{option('weight', None, flag='--weight none')}"
                " to count nodes."
            )
        roads = graph.roads[~view.roads.protected[graph.roads]]
        probability = np.zeros(len(view.roads)) if failure is None else failure_chances(view, failure)
        placed = placed_facilities(view, facilities)
        return cls(
            view,
            graph,
            bool(directed),
            placed.drop("doors", strict=False),
            doors_of(view, placed),
            roads,
            probability[roads],
        )

    def with_doors(self, doors: list[list[int]]) -> "AccessProblem":
        return replace(self, doors=doors)

    @cached_property
    def links(self) -> NDArray[np.int64]:
        """The links other than zone connectors."""
        through = self.view.through
        return np.flatnonzero(through[self.view.sources] & through[self.view.targets])

    @cached_property
    def _zone_ends(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        return (np.empty(0, np.uint32),) * 2 if self.graph.present.all() else connectors(self.view)

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each node at which a facility is reached, with its row."""
        return [(door, at) for at, doors in enumerate(self.doors) for door in doors]

    def core(self) -> _core.Access:
        view, links = self.view, self.links
        both = view.two_way[links] | (not self.directed)
        traffic = _core.Traffic(view.sources[links], view.targets[links], both, np.ones(len(self.graph.present), bool))
        number = np.full(len(view.roads), _PROTECTED, np.uint32)
        number[self.roads] = np.arange(len(self.roads))
        return _core.Access(
            traffic, number[view.roads.of_link[links]], self.probability, self.graph.people.units, self.places
        )

    def for_zones_too(self, values: NDArray[np.float64] | NDArray[np.bool_]) -> NDArray[np.float64]:
        """Gives each zone the mean of the values at the road ends of its connectors."""
        zones, ends = self._zone_ends
        means = np.bincount(zones, values[ends], len(values)) / np.maximum(np.bincount(zones, minlength=len(values)), 1)
        return np.where(self.graph.present, values, means)
