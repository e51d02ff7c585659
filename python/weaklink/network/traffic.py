"""A network as drivers see it: arcs that respect one-ways."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network.connectivity import through_nodes
from weaklink.network.model import Network


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each link in its own direction, then each two-way link backwards."""

    links: NDArray[np.int64]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]

    @classmethod
    def of(cls, net: Network) -> "Arcs":
        back = np.flatnonzero(two_way(net))
        return cls(
            np.concatenate([np.arange(len(net._sources)), back]),
            np.concatenate([net._sources, net._targets[back]]),
            np.concatenate([net._targets, net._sources[back]]),
        )


def two_way(net: Network) -> NDArray[np.bool_]:
    if not net.directed and "oneway" in net._links:
        return ~net._links.frame["oneway"].to_numpy()
    return np.full(len(net._sources), not net.directed)


def main_component(net: Network) -> NDArray[np.bool_]:
    """The largest set of through nodes that can all drive to each other."""
    arcs, through = Arcs.of(net), through_nodes(net)
    roads = through[arcs.sources] & through[arcs.targets]
    component = _core.strong_components(len(through), arcs.sources[roads], arcs.targets[roads])
    return np.asarray(component == np.bincount(component, through).argmax())


def core_traffic(net: Network) -> _core.Traffic:
    return _core.Traffic(net._sources, net._targets, two_way(net), through_nodes(net))
