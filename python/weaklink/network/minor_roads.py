"""Whether a minor road would still serve where the network is split."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network import ids
from weaklink.network.view import NetworkView

#: From the most usable, with the words for each.
MINOR_ROADS = {
    "service": "a service road",
    "barrier": "a road with a bollard or locked gate",
    "private": "a private road",
    "track": "a farm or forest track",
}


@dataclass(frozen=True, eq=False)
class MinorRoads:
    view: NetworkView
    kinds: NDArray[np.int64]
    #: The two ends of each stretch. The network's nodes keep their numbers, and the others follow.
    ends: NDArray[np.int64]
    #: Rows of an end that lies part of the way along a link, and that link.
    joints: NDArray[np.int64]

    @classmethod
    def of(cls, view: NetworkView, stretches: pl.DataFrame) -> "MinorRoads":
        named = pl.concat([stretches["source"], stretches["target"]])
        inland = view.inland.node_ids
        own = ids.positions(inland, named)
        ends = np.where(own < 0, view.node_count + np.unique(named.to_numpy(), return_inverse=True)[1], own)
        links = pl.concat([stretches["source_link"], stretches["target_link"]]).fill_null(-1).to_numpy()
        kinds = (
            stretches["kind"]
            .replace_strict(list(MINOR_ROADS), range(len(MINOR_ROADS)), return_dtype=pl.Int64)
            .to_numpy()
        )
        return cls(view, kinds, ends.reshape(2, -1).T, np.column_stack([ends, links])[links >= 0])

    def remaining(self, closed: NDArray[np.bool_], cut_off: NDArray[np.bool_], rest: NDArray[np.bool_]) -> str | None:
        """The poorest sort of road that is needed to join the two sides, with these links closed."""
        view, count = self.view, max(self.view.node_count, int(self.ends.max(initial=0)) + 1)
        joints = self.joints[~closed[self.joints[:, 1]]]
        roads = np.column_stack([view.sources, view.targets])[~closed]
        roads = np.vstack([roads, np.column_stack([joints[:, 0], view.sources[joints[:, 1]]])])
        needed = None
        for worst, kind in reversed(list(enumerate(MINOR_ROADS))):
            sources, targets = np.vstack([roads, self.ends[self.kinds <= worst]]).T.astype(np.uint32, order="C")
            piece = _core.components(count, sources, targets)[: view.node_count]
            if 2 * np.isin(piece[cut_off], piece[rest]).sum() <= cut_off.sum():
                break
            needed = kind
        return needed
