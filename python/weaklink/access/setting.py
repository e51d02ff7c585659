"""A network with its facilities, people and failure probabilities, as the core takes them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.errors import InputError, counted, sample, warn
from weaklink.network import Network, ids
from weaklink.network.connectivity import Connectivity, connectors, through_nodes
from weaklink.network.model import as_network
from weaklink.network.snapping import MAX_DISTANCE, Snapper, as_points
from weaklink.network.table import Table
from weaklink.network.traffic import two_way

_PROTECTED = np.iinfo(np.uint32).max


@dataclass(frozen=True, eq=False)
class Setting:
    net: Network
    graph: Connectivity
    directed: bool
    #: ``facility_id``, ``node_id``, and ``name`` and ``distance`` where known; and the node of each.
    facilities: pl.DataFrame
    nodes: list[int]
    #: The roads that can fail, and the failure probability of each.
    roads: NDArray[np.int64]
    probability: NDArray[np.float64]

    @classmethod
    def of(cls, net: Network, facilities: Any, failure: str | None, weight: str | None, directed: bool) -> "Setting":
        graph = Connectivity.of(as_network(net), weight)
        if not graph.people.total():
            raise InputError(
                f'The nodes\' "{weight}" adds up to 0, so there is nobody to serve. Pass weight=None to count nodes.'
            )
        roads = graph.roads[~net._roads.protected[graph.roads]]
        probability = np.zeros(len(net._roads))
        if failure is not None:
            if failure not in net._links:
                raise InputError(
                    f'{net._links.name} has no column "{failure}". Add one of probabilities (see fragility_curve and '
                    "hazard_threshold), or name another with failure=."
                )
            remedy = (
                "Divide percentages by 100, and turn a depth or an intensity into a probability with fragility_curve."
            )
            np.maximum.at(
                probability, net._roads.of_link, net._links.numbers(failure, highest=1, remedy=remedy).to_numpy()
            )
        return cls(net, graph, bool(directed), *_placed(net, facilities), roads, probability[roads])

    def with_nodes(self, nodes: list[int]) -> "Setting":
        return replace(self, nodes=nodes)

    @cached_property
    def links(self) -> NDArray[np.int64]:
        """The links other than zone connectors."""
        through = through_nodes(self.net)
        return np.flatnonzero(through[self.net._sources] & through[self.net._targets])

    @cached_property
    def _zone_ends(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        return (np.empty(0, np.uint32),) * 2 if self.graph.present.all() else connectors(self.net)

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each node at which a facility is reached, with its row. One in a zone is reached at any of its connectors."""
        zones, ends = self._zone_ends
        return [
            (place, at)
            for at, node in enumerate(self.nodes)
            for place in ([node] if self.graph.present[node] else ends[zones == node].tolist())
        ]

    def core(self) -> _core.Access:
        net, links = self.net, self.links
        both = two_way(net)[links] | (not self.directed)
        traffic = _core.Traffic(net._sources[links], net._targets[links], both, np.ones(len(self.graph.present), bool))
        number = np.full(len(net._roads), _PROTECTED, np.uint32)
        number[self.roads] = np.arange(len(self.roads))
        return _core.Access(
            traffic, number[net._roads.of_link[links]], self.probability, self.graph.people.units, self.places
        )

    def for_zones_too(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """Gives each zone the mean of the values at the road ends of its connectors."""
        zones, ends = self._zone_ends
        means = np.bincount(zones, values[ends], len(values)) / np.maximum(np.bincount(zones, minlength=len(values)), 1)
        return np.where(self.graph.present, values, means)


def _placed(net: Network, facilities: Any) -> tuple[pl.DataFrame, list[int]]:
    known = net.nodes["node_id"]
    is_table = hasattr(facilities, "columns") or isinstance(facilities, Table | dict)
    table = Table.of(
        facilities if is_table else {"node_id": ids.as_ids([] if facilities is None else facilities)}, "facilities"
    )
    if table.frame.is_empty():
        raise InputError("There are no facilities. Give at least one, as a node id or a row in a table of points.")
    extras = [table.frame[column] for column in ("name", "distance") if column in table]
    if not is_table:
        nodes = ids.locate(known, table.frame["node_id"], "facilities", "node")
    elif "node_id" in table:
        nodes = table.positions("node_id", known, "the network's nodes").astype(np.int64)
    else:
        table, points, crs = as_points(facilities, "facilities")
        nodes, distances = Snapper.of(net, crs, table.name).within(table, points, MAX_DISTANCE)
        extras = [column for column in extras if column.name == "name"] + [pl.Series("distance", distances)]
    own = next(
        (table.ids(column, unique=True) for column in ("facility_id", "id") if column in table),
        pl.int_range(len(nodes), eager=True),
    )
    frame = pl.DataFrame([own.alias("facility_id"), known.gather(nodes), *extras])
    if len(shared := frame.filter(pl.col("node_id").is_duplicated())):
        warn(
            f"{counted(len(shared), 'facility', 'facilities')} share a node with another "
            f"({sample(shared['facility_id'])}), so "
            "each has a loss of 0. Merge them if they are one facility."
        )
    return frame, nodes.tolist()
