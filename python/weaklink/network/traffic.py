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


def main_component(view: NetworkView) -> NDArray[np.bool_]:
    """The largest set of through nodes that can all drive to each other."""
    arcs, through = Arcs.of(view), view.through
    roads = through[arcs.sources] & through[arcs.targets]
    component = _core.strong_components(len(through), arcs.sources[roads], arcs.targets[roads])
    return np.asarray(component == np.bincount(component, through).argmax())


def core_traffic(view: NetworkView) -> _core.Traffic:
    return _core.Traffic(view.sources, view.targets, view.two_way, view.through)
