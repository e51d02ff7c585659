"""What a report says, and the names that it says it with."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import amount
from weaklink.network import Network, ids
from weaklink.network.connectivity import node_weights
from weaklink.network.crs import in_metres
from weaklink.network.layout import Drawing


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@dataclass
class Layer:
    """Values on a network's links or nodes."""

    title: str
    caption: str
    values: NDArray[np.float64]
    on_links: bool = False
    #: Another network than the report's own.
    net: Network | None = None
    low_is_bad: bool = False
    #: Nodes to point out, and what they are.
    marked: list[int] = field(default_factory=list)
    mark: str = ""


@dataclass(eq=False)
class Content:
    title: str
    net: Network
    #: Named places in longitude and latitude.
    places: pl.DataFrame | None
    running: dict[str, Any]
    seed: int
    findings: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: For each weakness: its words, its closed links and its nodes cut off.
    weaknesses: list[dict[str, Any]] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    #: A caption, and the result to plot as a curve.
    curves: list[tuple[str, Any]] = field(default_factory=list)
    facilities: list[int] = field(default_factory=list)
    nodes_are: str = "the junctions and ends of the network"

    def amount(self, weight: float) -> str:
        return amount(round(weight) if weight >= 10 else round(float(weight), 1), self.weights[1])

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing.of(self.net)

    @cached_property
    def weights(self) -> tuple[Any, str]:
        return node_weights(self.net, "population")

    @cached_property
    def labels(self) -> list[tuple[str, float, float]]:
        """Place names on the plane, the largest first."""
        if self.places is not None:
            named = self.places.drop_nulls("name").sort(
                pl.col("place").replace_strict(["city", "town", "village"], [0, 1, 2], default=3), maintain_order=True
            )
            points = in_metres(named.select("lon", "lat").to_numpy(), self.net.crs, "places", self.net._node_points())
            return [(name, x, y) for name, (x, y) in zip(named["name"], points.tolist(), strict=True)]
        if "name" not in self.net._nodes:
            return []
        x, y = self.drawing.points.T
        nodes = (
            pl.DataFrame({"name": self.net.nodes["name"].cast(pl.String), "x": x, "y": y, "size": self.weights[0]})
            .drop_nans()
            .drop_nulls()
        )
        return (
            nodes.sort("size", descending=True, maintain_order=True)
            .unique("name", keep="first", maintain_order=True)
            .drop("size")
            .head(300)
            .rows()
        )

    @cached_property
    def label_points(self) -> NDArray[np.float64]:
        return np.array([label[1:] for label in self.labels]).reshape(-1, 2)

    def place_of(self, node: int) -> str | None:
        if self.places is None:
            return self.net.nodes["name"].cast(pl.String)[node] if "name" in self.net._nodes else None
        gaps = np.hypot(*(self.label_points - self.drawing.points[node]).T)
        return self.labels[int(gaps.argmin())][0] if len(gaps) else None

    def node_name(self, node_id: object) -> str:
        place = self.place_of(int(ids.locate(self.net.nodes["node_id"], [node_id], "node", "node")[0]))
        return f"node {node_id}" + (f" near {place}" if place else "")

    def link_name(self, link: int) -> str:
        row = self.net.links.row(link, named=True)
        places = [self.place_of(int(ends[link])) for ends in (self.net._sources, self.net._targets)]
        if name := row.get("name") or row.get("ref"):
            return f"{name} ({places[0]})" if places[0] and self.places is not None else str(name)
        if places[0] and places[1]:
            return (
                f"the link from {places[0]} to {places[1]}"
                if places[0] != places[1]
                else f"link {row['link_id']} near {places[0]}"
            )
        return f"link {row['link_id']} (nodes {row['source']} to {row['target']})"

    def road_links(self, road_ids: Any) -> list[int]:
        return self.net._roads.first_link[self.net._roads.locate(road_ids, "links")].tolist()  # type: ignore[no-any-return]
