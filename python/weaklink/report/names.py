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
from weaklink.network.ids import Id, IntoIds
from weaklink.network.location import drawing_of
from weaklink.network.view import EXIT
from weaklink.region.model import Region, system_of
from weaklink.region.place_names import by_size, places_in
from weaklink.wording import counted, listed, rounded_amount, singular_of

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
        self.system = system_of(region)
        self.view, self.weights, self.places = self.system.view, self.system.weights, self.system.places
        self.drawing = drawing_of(self.view)
        self.total = self.weights.values.sum().item()
        self.exits = self.view.node_flags(EXIT) & self.view.outside.any()
        self.link_names = link_names(self.view)
        self.road_noun = "link" if region.is_transit else "road"
        self.facility_noun = region.facility_noun
        self._node_noun = "stop" if region.is_transit else "junction"
        self._has_places = region.places is not None
        self._structures = {kind: flagged(self.view, kind) for kind in _STRUCTURES}
        self._structures["bridge"] = whole_bridges(self.view)
        self._ranks = road_ranks(self.view)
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

    @property
    def nouns(self) -> tuple[str, str]:
        """For one and for many of what is counted, in a layman's words."""
        many = {"nodes": f"{self._node_noun}s", "km of street": "km of road"}.get(self.weights.noun, self.weights.noun)
        return self._node_noun if self.weights.noun == "nodes" else singular_of(many), many

    def amount(self, weight: float) -> str:
        return rounded_amount(weight, self.weights.noun)

    def with_share(self, weight: float) -> str:
        return f"{self.amount(weight)} ({weight / (self.total or 1):.1%})"

    def plain_amount(self, weight: float) -> str:
        if self.weights.noun == "nodes":
            return counted(round(weight), self._node_noun)
        return rounded_amount(weight, self.nouns[1])

    def on_nodes(self, flags: pl.Series) -> NDArray[np.bool_]:
        """From a result's column, which has no row for the outside."""
        area = np.zeros(self.view.node_count, bool)
        area[~self.view.outside] = flags.to_numpy()
        return area

    def whereabouts(self, area: NDArray[np.bool_]) -> str:
        """By its places, or else by the compass. It starts with a space, or is empty."""
        if places := places_in(self.places, self.weights.values, area):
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

    def _representative_links(self, roads: Sequence[int]) -> list[int]:
        """For each closure among these roads one link, with a name if it can."""
        closures = self.system.units.closures(np.array(roads, np.int64))
        groups = (self.view.roads.first_link[own].tolist() for own in closures)
        return [min(links, key=lambda link: self.link_names[link] is None) for links in groups]

    def closures(self, roads: Sequence[int]) -> str:
        return listed(_told_once(map(self.link, self._representative_links(roads))))

    def plain_roads(self, roads: Sequence[int], *, with_places: bool = True) -> str:
        """As `closures`, but short, with no id, and with bridges and main roads first."""
        links = sorted(
            self._representative_links(roads), key=lambda link: (not self._structure(link), self._ranks[link])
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
