"""The words for a region's places, roads and amounts."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.lines import are_known
from weaklink.network import ids
from weaklink.network.classes import flagged, link_names, road_ranks, whole_bridges
from weaklink.network.connectivity import People, node_weights
from weaklink.network.ids import Id, IntoIds
from weaklink.network.location import drawing_of
from weaklink.network.model import view_of
from weaklink.region.model import Region
from weaklink.region.place_names import by_size, places_of
from weaklink.wording import amount, counted, listed

_STRUCTURES = ("ferry", "bridge", "tunnel")
_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
# Within this share of the way from the middle of the map to its edge, a spot is in the centre.
_CENTRE = 0.15
_MOST_NODE_LABELS = 300
# Roads are named until their names have so many letters.
_MOST_LETTERS = 64
_RIGHT_TO_LEFT = re.compile(r"[\s/-]*[\u0590-\u08ff][\u0590-\u08ff\s/-]*")


class Label(NamedTuple):
    """A place name."""

    name: str
    #: Its row among the region's places, or if there are none among the nodes.
    row: int
    #: From 0 for a city.
    rank: int


class Labeller:
    def __init__(self, region: Region) -> None:
        self.view = view_of(region.net)
        self.drawing = drawing_of(self.view)
        self.weights = node_weights(self.view, region.weight)
        self.link_names = link_names(self.view)
        self.road_noun = "link" if region.is_transit else "road"
        self.facility_noun = "hospital" if "hospital" in region.inputs.get("Facilities", "").lower() else "facility"
        self._node_noun = "stop" if region.is_transit else "junction"
        self._has_places = region.places is not None
        self._structures = {kind: flagged(self.view, kind) for kind in _STRUCTURES}
        self._structures["bridge"] = whole_bridges(self.view)
        self._ranks = road_ranks(self.view)
        #: The place of each node, or null.
        self.places = places_of(self.view, region.places, np.arange(self.view.node_count), within_reach=True)
        #: The largest first.
        self.labels = self._node_labels() if region.places is None else _place_labels(region.places)

    def _node_labels(self) -> list[Label]:
        """Where each name is most populous, or among equals best connected."""
        ends = np.bincount(np.append(self.view.sources, self.view.targets), minlength=self.view.node_count)
        nodes = pl.DataFrame({"name": self.places, "size": self.weights.values, "ends": ends}).with_row_index()
        nodes = nodes.filter(are_known(self.drawing.points)).drop_nulls()
        nodes = nodes.sort("size", "ends", descending=True, maintain_order=True)
        largest = nodes.unique("name", keep="first", maintain_order=True)
        rank = 1 if len(largest) < 30 else 3
        return [Label(name, row, rank) for name, row in largest.head(_MOST_NODE_LABELS).select("name", "index").rows()]

    def amount(self, weight: float) -> str:
        noun = self.weights.noun
        is_count = noun in ("people", "buildings") and weight >= 1
        return amount(round(weight) if weight >= 10 or is_count else round(float(weight), 1), noun)

    def amount_in(self, area: NDArray[np.bool_], among: NDArray[np.bool_], people: People) -> str:
        """With its share."""
        return f"{self.amount(people.total(area))} ({people.total(area) / (people.total(among) or 1):.1%})"

    def plain_amount(self, weight: float) -> str:
        """In a layman's words."""
        if self.weights.noun == "nodes":
            return counted(round(weight), self._node_noun)
        return self.amount(weight).replace("km of street", "km of road")

    def places_in(self, area: NDArray[np.bool_]) -> list[str]:
        """Up to three, each with a tenth or more of those who are there."""
        nodes = pl.DataFrame({"place": self.places, "weight": self.weights.values}).filter(area)
        places = nodes.group_by("place", maintain_order=True).sum()
        places = places.filter(pl.col("weight") > 0, pl.col("weight") >= pl.sum("weight") / 10)
        return places.sort("weight", descending=True, maintain_order=True)["place"].head(3).drop_nulls().to_list()

    def whereabouts(self, area: NDArray[np.bool_]) -> str:
        """By its places, or else by the compass. It starts with a space, or is empty."""
        if places := self.places_in(area):
            return f" around {listed(places)}"
        return self._bearing(np.flatnonzero(area))

    def _bearing(self, nodes: NDArray[np.integer]) -> str:
        points = self.drawing.points
        nodes = nodes[are_known(points[nodes])]
        if self.drawing.computed or not len(nodes):
            return ""
        weights = self.weights.values[nodes]
        middle = np.average(points[nodes], axis=0, weights=weights if weights.any() else None)
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        east, north = (2 * middle - low - high) / np.where(high > low, high - low, 1)
        if math.hypot(east, north) < _CENTRE:
            return " in the centre"
        return f" in the {_COMPASS[round(math.atan2(north, east) / math.pi * 4) % 8]}"

    def _streets_at(self, node: int) -> list[str]:
        touching = (self.view.sources == node) | (self.view.targets == node)
        return self.link_names.filter(touching).drop_nulls().unique(maintain_order=True).to_list()

    def node(self, node_id: Id) -> str:
        node = int(ids.locate(self.view.node_ids, [node_id], "node", "node")[0])
        place, streets = self.places[node], self._streets_at(node)[:2]
        if streets:
            spot = streets[0] if len(streets) == 1 else f"the junction of {listed(streets)}"
            return f"{spot} near {place}" if place else spot
        if place:
            return f"a spot near {place}" if self._has_places else place
        if "highway" in self.view.links:
            return f"a spot{self._bearing(np.array([node]))}"
        return f"node {node_id}"

    def road(self, road: int) -> str:
        return self.link(int(self.view.roads.first_link[road]))

    def link(self, link: int) -> str:
        """By its id, if nothing else tells which it is."""
        if known_as := self._known_as(link):
            return known_as
        view, (source, target) = self.view, self._ends(link)
        numbered = f"{self._structure(link) or 'link'} {view.link_ids[link]}"
        if place := self.places[source]:
            return f"{numbered} near {place}"
        return f"{numbered} (nodes {view.node_ids[source]} to {view.node_ids[target]})"

    def _ends(self, link: int) -> list[int]:
        return [int(self.view.sources[link]), int(self.view.targets[link])]

    def _structure(self, link: int) -> str | None:
        return next((kind for kind in _STRUCTURES if self._structures[kind][link]), None)

    def _known_as(self, link: int, *, with_place: bool = True) -> str | None:
        kind, ends = self._structure(link), self._ends(link)
        start, end = (self.places[node] for node in ends)
        place = f" ({start})" if start and self._has_places and with_place else ""
        if name := _in_one_script(self.link_names[link]):
            return f"the {kind} of {name}{place}" if kind and kind not in name.lower() else f"{name}{place}"
        if start and end and start != end:
            return f"the {kind or 'link'} from {start} to {end}"
        if "highway" in self.view.links and (streets := [street for node in ends for street in self._streets_at(node)]):
            return f"an unnamed {kind or 'road'} off {streets[0]}{place}"
        return None

    def _representative_links(self, closures: Sequence[NDArray[np.int64]]) -> list[int]:
        """For each group of roads one link, with a name if it can."""
        groups = (self.view.roads.first_link[roads].tolist() for roads in closures)
        return [min(links, key=lambda link: self.link_names[link] is None) for links in groups]

    def closures(self, closures: Sequence[NDArray[np.int64]]) -> str:
        return listed(_told_once(map(self.link, self._representative_links(closures))))

    def plain_closures(self, closures: Sequence[NDArray[np.int64]], *, with_places: bool = True) -> str:
        """As `closures`, but short, with no id, and with bridges and main roads first."""
        links = sorted(
            self._representative_links(closures), key=lambda link: (not self._structure(link), self._ranks[link])
        )
        known = [name for link in links if (name := self._known_as(link, with_place=with_places))]
        named = list(dict.fromkeys(known))
        while len(named) > 3 or (len(named) > 1 and len("".join(named)) > _MOST_LETTERS):
            named.pop()
        if len(named) == 3 < len(links):
            named.pop()
        known = [name for name in known if name in named]
        others, noun = len(links) - len(known), self.road_noun
        if known:
            return listed([*_told_once(known), *([counted(others, f"more {noun}")] if others else [])])
        ends = np.array([node for link in links for node in self._ends(link)])
        near = self.places.gather(ends).drop_nulls()
        where = f" near {near[0]}" if len(near) else self._bearing(ends)
        return f"{f'one {noun}' if others == 1 else counted(others, noun)}{where}"

    def plain_roads(self, roads: Sequence[int]) -> str:
        return self.plain_closures([np.array([road]) for road in roads])

    def facility(self, row: Mapping[str, Any]) -> str:
        return str(row.get("name") or f"the {self.facility_noun} at {self.node(row['node_id'])}")

    def roads_of(self, road_ids: IntoIds) -> list[int]:
        return [int(road) for road in self.view.roads.locate(road_ids, "links")]


def _place_labels(places: pl.DataFrame) -> list[Label]:
    return [Label(*row) for row in by_size(places).select("name", "row", "rank").rows()]


def _in_one_script(name: str | None) -> str | None:
    """Of a name in both Latin and right-to-left letters, the Latin part: the other would jumble a sentence.

    >>> [_in_one_script(name) for name in ("Route 9 / طريق 9", "Route طريق 9", "طريق 9")]
    ['Route 9', 'Route 9', 'طريق 9']
    """
    if name is None or not re.search("[A-Za-z]", name) or not _RIGHT_TO_LEFT.search(name):
        return name
    return " ".join(dict.fromkeys(_RIGHT_TO_LEFT.sub(" ", name).split()))


def _told_once(names: Iterable[str]) -> list[str]:
    return [name if count == 1 else f"{name} in {count} places" for name, count in Counter(names).items()]
