"""Where people can live: the buildings where those are mapped, and else the streets."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.geometry.crs import LON_LAT
from weaklink.geometry.nearest import in_space, nearest_points
from weaklink.geometry.wkb import Points
from weaklink.io.osm.buildings import buildings_of
from weaklink.io.osm.extract import Extract
from weaklink.network.classes import residential_streets
from weaklink.network.location import drawing_of, on_plane
from weaklink.region.snapping import Snapper

# Streets are sampled at this step. A stretch is built up if a building stands this near.
_STEP_METRES, _BUILT_UP_METRES = 40, 60
# With less of its residential streets built up, the buildings of a place are not mapped.
_LEAST_COVERAGE = 0.4
# So much of them runs between fields even where all are mapped. Beyond that, bare streets have homes that are not.
_USUALLY_BARE = 0.2
# With fewer buildings or streets to go by, a total stays where it is given.
_FEWEST_BUILDINGS, _FEWEST_STREETS = 5, 3


@dataclass(frozen=True, eq=False)
class Spots:
    """Points on the network's plane, each with its node, its link and a weight."""

    points: Points
    nodes: NDArray[np.int64]
    links: NDArray[np.int64]
    weights: NDArray[np.float64]

    def __getitem__(self, chosen: NDArray[np.int64] | NDArray[np.bool_]) -> "Spots":
        return Spots(self.points[chosen], self.nodes[chosen], self.links[chosen], self.weights[chosen])


class Share(NamedTuple):
    """A part of a total, to be shared among these spots by their weights."""

    spots: Spots
    basis: str
    part: float


@dataclass(frozen=True, eq=False)
class Homes:
    #: Weighted by living space, and by metres.
    buildings: Spots
    streets: Spots
    #: For each of the streets' spots.
    residential: NDArray[np.bool_]
    built_up: NDArray[np.bool_]

    @classmethod
    def of(cls, snapper: Snapper, extract: Extract | None, max_distance: float) -> "Homes":
        view, streets = snapper.view, _street_spots(snapper)
        houses = streets[np.zeros(0, np.int64)]
        if extract is not None:
            buildings = buildings_of(extract)
            placed = replace(snapper, crs=LON_LAT).nearest(buildings.points)
            points = on_plane(view, buildings.points, LON_LAT, "The buildings")
            houses = Spots(points, placed.nodes, placed.links, buildings.living_space)[placed.to_link <= max_distance]
        gaps = nearest_points(in_space(houses.points, None, ""), in_space(streets.points, None, "")).distance
        return cls(houses, streets, residential_streets(view)[streets.links], gaps <= _BUILT_UP_METRES)

    def are_mapped(self, buildings: NDArray[np.int64], streets: NDArray[np.int64]) -> bool:
        """Whether these buildings are most of those along these streets."""
        streets = streets[self.residential[streets]]
        metres = self.streets.weights[streets]
        return len(buildings) >= _FEWEST_BUILDINGS and bool(
            metres[self.built_up[streets]].sum() >= _LEAST_COVERAGE * metres.sum()
        )

    def shares(self, buildings: NDArray[np.int64], streets: NDArray[np.int64], *, any_street: bool) -> list[Share]:
        """For a place with these buildings and streets."""
        residential = streets[self.residential[streets]]
        if self.are_mapped(buildings, streets) and self.buildings.weights[buildings].any():
            bare = self.streets[residential[~self.built_up[residential]]]
            unmapped = bare.weights.sum() / (self.streets.weights[residential].sum() or 1)
            if unmapped <= _USUALLY_BARE:
                return [Share(self.buildings[buildings], "buildings", 1)]
            part = (unmapped - _USUALLY_BARE) / (1 - _USUALLY_BARE)
            return [Share(self.buildings[buildings], "buildings", 1 - part), Share(bare, "streets", part)]
        if len(np.unique(self.streets.links[residential])) >= _FEWEST_STREETS:
            return [Share(self.streets[residential], "streets", 1)]
        if any_street and self.streets.weights[streets].any():
            return [Share(self.streets[streets], "streets", 1)]
        return []


def _street_spots(snapper: Snapper) -> Spots:
    """An even number of steps along each link, so that either end gets half."""
    view, real = snapper.view, snapper.links >= 0
    links, ends = snapper.links[real], snapper.ends[real]
    # The two arcs of a street are one street.
    once = np.unique(np.column_stack([view.roads.of_link[links], np.sort(ends)]), axis=0, return_index=True)[1]
    links, ends = links[once], ends[once]
    lines = drawing_of(view).lines.gather(links)
    metres = lines.lengths()
    counts = 2 * np.clip(np.ceil(metres / _STEP_METRES / 2), 1, 500).astype(np.int64)
    line = np.repeat(np.arange(len(links)), counts)
    along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
    return Spots(lines.at(line, along), snapper.end_of(ends[line], along), links[line], (metres / counts)[line])


def grouped(owners: NDArray[np.int64], count: int) -> list[NDArray[np.int64]]:
    """The positions of each owner's items. Those of -1 are nobody's."""
    order = np.argsort(owners, kind="stable")
    return np.split(order, np.searchsorted(owners[order], np.arange(count)))[1:]
