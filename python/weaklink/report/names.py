"""The words for a region's places, roads and amounts."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import LON_LAT
from weaklink.network import ids
from weaklink.network.classes import flagged, link_names, whole_bridges
from weaklink.network.connectivity import People, node_weights
from weaklink.network.ids import Id, IntoIds
from weaklink.network.location import drawing_of, on_plane
from weaklink.network.model import view_of
from weaklink.region.model import Region
from weaklink.wording import amount, listed

# How many metres from its label each kind of place lends its name.
_REACH = {"city": 8000, "town": 4000, "village": 2500, "suburb": 1200, "hamlet": 800}
_STRUCTURES = ("ferry", "bridge", "tunnel")
_MOST_NODES = 2000


class Label(NamedTuple):
    """A place name on the plane."""

    name: str
    x: float
    y: float
    reach: float = math.inf


class Names:
    def __init__(self, region: Region) -> None:
        self.view = view_of(region.net)
        self.drawing = drawing_of(self.view)
        self.weights = node_weights(self.view, region.weight)
        self._has_places = region.places is not None
        self._links = link_names(self.view)
        self._structures = {kind: flagged(self.view, kind) for kind in _STRUCTURES} | {
            "bridge": whole_bridges(self.view)
        }
        #: The largest first.
        self.labels = self._node_labels() if region.places is None else self._place_labels(region.places)
        self.label_points = np.array([(label.x, label.y) for label in self.labels]).reshape(-1, 2)
        self._reaches = np.array([label.reach for label in self.labels])

    def _place_labels(self, places: pl.DataFrame) -> list[Label]:
        reach = pl.col("place").replace_strict(_REACH, default=_REACH["hamlet"])
        named = places.drop_nulls("name").with_columns(reach=reach).sort("reach", descending=True, maintain_order=True)
        points = on_plane(self.view, named.select("lon", "lat").to_numpy(), LON_LAT, "The places").tolist()
        return [Label(name, x, y, far) for name, (x, y), far in zip(named["name"], points, named["reach"], strict=True)]

    def _node_labels(self) -> list[Label]:
        if "name" not in self.view.nodes:
            return []
        x, y = self.drawing.points.T
        nodes = pl.DataFrame(
            {"name": self.view.nodes.frame["name"].cast(pl.String), "x": x, "y": y, "size": self.weights.values}
        )
        nodes = nodes.drop_nans().drop_nulls().sort("size", descending=True, maintain_order=True)
        largest = nodes.unique("name", keep="first", maintain_order=True).head(300)
        return [Label(*row) for row in largest.drop("size").rows()]

    def amount(self, weight: float) -> str:
        noun = self.weights.noun
        is_count = noun in ("people", "buildings") and weight >= 1
        return amount(round(weight) if weight >= 10 or is_count else round(float(weight), 1), noun)

    def amount_in(self, area: NDArray[np.bool_], among: NDArray[np.bool_], people: People) -> str:
        """With its share."""
        return f"{self.amount(people.total(area))} ({people.total(area) / (people.total(among) or 1):.1%})"

    def place_of(self, node: int) -> str | None:
        """The nearest place within whose reach it lies. A small place must be that much nearer than a large one."""
        if not self._has_places:
            return self.view.nodes.frame["name"].cast(pl.String)[node] if "name" in self.view.nodes else None
        gaps = np.hypot(*(self.label_points - self.drawing.points[node]).T)
        near = np.flatnonzero(gaps <= self._reaches)
        return self.labels[near[(gaps / self._reaches**0.25)[near].argmin()]].name if len(near) else None

    def places_in(self, area: NDArray[np.bool_]) -> list[str]:
        """Up to three, each with a tenth or more of those who are there."""
        nodes = np.flatnonzero(area & (self.weights.values > 0))
        places = Counter[str | None]()
        for node in nodes[:: len(nodes) // _MOST_NODES + 1].tolist():
            places[self.place_of(node)] += self.weights.values[node]
        return [name for name, weight in places.most_common(3) if name and weight >= places.total() / 10]

    def _streets_at(self, node: int) -> list[str]:
        touching = (self.view.sources == node) | (self.view.targets == node)
        return self._links.filter(touching).drop_nulls().unique(maintain_order=True).to_list()

    def node(self, node_id: Id) -> str:
        node = int(ids.locate(self.view.node_ids, [node_id], "node", "node")[0])
        place, streets = self.place_of(node), self._streets_at(node)[:2]
        spot = (
            streets[0] if len(streets) == 1 else f"the junction of {listed(streets)}" if streets else f"node {node_id}"
        )
        return f"{spot} near {place}" if place else spot

    def link(self, link: int) -> str:
        view = self.view
        ends = [int(view.sources[link]), int(view.targets[link])]
        start, end = map(self.place_of, ends)
        kind = next((kind for kind in _STRUCTURES if self._structures[kind][link]), None)
        place = f" ({start})" if start and self._has_places else ""
        if name := self._links[link]:
            return f"the {kind} of {name}{place}" if kind and kind not in name.lower() else f"{name}{place}"
        if start and end and start != end:
            return f"the {kind or 'link'} from {start} to {end}"
        if "highway" in view.links and (streets := [street for node in ends for street in self._streets_at(node)]):
            return f"an unnamed {kind or 'road'} off {streets[0]}{place}"
        if start:
            return f"{kind or 'link'} {view.link_ids[link]} near {start}"
        return f"{kind or 'link'} {view.link_ids[link]} (nodes {view.node_ids[ends[0]]} to {view.node_ids[ends[1]]})"

    def closures(self, groups: Sequence[NDArray[np.int64]]) -> str:
        """Each group of roads goes by one of them, with a name if it can."""
        links = (self.view.roads.first_link[roads].tolist() for roads in groups)
        names = Counter(self.link(min(own, key=lambda link: self._links[link] is None)) for own in links)
        return listed([name if count == 1 else f"{name} in {count} places" for name, count in names.items()])

    def facility(self, row: Mapping[str, Any]) -> str:
        return str(row.get("name") or f"the facility at {self.node(row['node_id'])}")

    def road_links(self, road_ids: IntoIds) -> list[int]:
        """The first link of each road."""
        roads = self.view.roads
        return [int(link) for link in roads.first_link[roads.locate(road_ids, "links")]]
