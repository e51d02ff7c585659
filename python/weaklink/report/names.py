"""The words for a region's places, nodes, links and amounts."""

from typing import NamedTuple

import numpy as np
import polars as pl

from weaklink.geometry.crs import in_metres
from weaklink.network import ids
from weaklink.network.connectivity import node_weights
from weaklink.network.ids import Id, IntoIds
from weaklink.network.location import drawing_of
from weaklink.network.model import view_of
from weaklink.region.model import Region
from weaklink.wording import amount


class Label(NamedTuple):
    """A place name on the plane."""

    name: str
    x: float
    y: float


class Names:
    def __init__(self, region: Region) -> None:
        self.view = view_of(region.net)
        self.drawing = drawing_of(self.view)
        self.weights = node_weights(self.view, "population")
        self._has_places = region.places is not None
        #: The largest first.
        self.labels = self._node_labels() if region.places is None else self._place_labels(region.places)
        self.label_points = np.array([(label.x, label.y) for label in self.labels]).reshape(-1, 2)

    def _place_labels(self, places: pl.DataFrame) -> list[Label]:
        size = pl.col("place").replace_strict(["city", "town", "village"], [0, 1, 2], default=3)
        named = places.drop_nulls("name").sort(size, maintain_order=True)
        points = in_metres(named.select("lon", "lat").to_numpy(), self.view.crs, "places", self.view.node_points)
        return [Label(name, x, y) for name, (x, y) in zip(named["name"], points.tolist(), strict=True)]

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
        return amount(round(weight) if weight >= 10 else round(float(weight), 1), self.weights.noun)

    def place_of(self, node: int) -> str | None:
        if not self._has_places:
            return self.view.nodes.frame["name"].cast(pl.String)[node] if "name" in self.view.nodes else None
        gaps = np.hypot(*(self.label_points - self.drawing.points[node]).T)
        return self.labels[int(gaps.argmin())].name if len(gaps) else None

    def node(self, node_id: Id) -> str:
        place = self.place_of(int(ids.locate(self.view.node_ids, [node_id], "node", "node")[0]))
        return f"node {node_id} near {place}" if place else f"node {node_id}"

    def link(self, link: int) -> str:
        row = self.view.links.frame.row(link, named=True)
        start, end = (self.place_of(int(ends[link])) for ends in (self.view.sources, self.view.targets))
        if name := row.get("name") or row.get("ref"):
            return f"{name} ({start})" if start and self._has_places else str(name)
        if not (start and end):
            return f"link {row['link_id']} (nodes {row['source']} to {row['target']})"
        return f"the link from {start} to {end}" if start != end else f"link {row['link_id']} near {start}"

    def road_links(self, road_ids: IntoIds) -> list[int]:
        """The first link of each road."""
        roads = self.view.roads
        return [int(link) for link in roads.first_link[roads.locate(road_ids, "links")]]
