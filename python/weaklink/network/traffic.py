"""A network as drivers see it: arcs that respect one-ways."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network.view import NetworkView


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each link in its own direction, then each two-way link backwards."""

    links: NDArray[np.int64]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]

    @classmethod
    def of(cls, view: NetworkView) -> "Arcs":
        back = np.flatnonzero(view.two_way)
        return cls(
            np.concatenate([np.arange(view.link_count), back]),
            np.concatenate([view.sources, view.targets[back]]),
            np.concatenate([view.targets, view.sources[back]]),
        )


def strong_components(view: NetworkView) -> NDArray[np.uint32]:
    """Numbers the sets of nodes that can all drive to each other without passing a zone."""
    arcs = Arcs.of(view)
    roads = view.through[arcs.sources] & view.through[arcs.targets]
    return _core.strong_components(view.node_count, arcs.sources[roads], arcs.targets[roads])


def main_component(view: NetworkView) -> NDArray[np.bool_]:
    """The largest of those sets."""
    component = strong_components(view)
    return np.asarray(component == np.bincount(component, view.through).argmax())


def core_traffic(view: NetworkView) -> _core.Traffic:
    return _core.Traffic(view.sources, view.targets, view.two_way, view.through)
