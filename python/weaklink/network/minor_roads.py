"""Whether a minor road would still serve where the network is split."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.network import ids
from weaklink.network.pieces import Components
from weaklink.network.view import NetworkView
from weaklink.wording import listed

#: From the most usable, with the words for each.
MINOR_ROADS = {
    "square": "a square that cars may cross",
    "service": "a service road",
    "barrier": "a road with a bollard or locked gate",
    "private": "a private road",
    "track": "a farm or forest track",
}
_FEW = 16


def connection_in_words(step: Mapping[str, Any]) -> str:
    """For a row of a plan's connections."""
    kind, names, joins = (
        MINOR_ROADS.get(step["kind"]),
        *((step[key] or "").split("; ")[:2] for key in ("name", "joins")),
    )
    if step["name"]:
        return listed(names) + (f" ({kind})" if kind else "")
    where = f" between {listed(joins)}" if len(joins) > 1 else f" off {joins[0]}" if step["joins"] else ""
    return (kind or f"link {step['links'][0]}") + where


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
        own = ids.positions(view.node_ids.filter(~view.outside & ~view.added_nodes), named)
        ends = np.where(own < 0, view.node_count + np.unique(named.to_numpy(), return_inverse=True)[1], own)
        links = pl.concat([stretches["source_link"], stretches["target_link"]]).fill_null(-1).to_numpy()
        kinds = (
            stretches["kind"]
            .replace_strict(list(MINOR_ROADS), range(len(MINOR_ROADS)), return_dtype=pl.Int64)
            .to_numpy()
        )
        return cls(view, kinds, ends.reshape(2, -1).T, np.column_stack([ends, links])[links >= 0])

    @cached_property
    def _groups(self) -> dict[str, NDArray[np.uint32]]:
        """For each sort, every node's component over the minor roads that are no poorer."""
        count = max(self.view.node_count, int(self.ends.max(initial=0)) + 1)
        return {
            kind: _core.components(count, *self.ends[self.kinds <= worst].T.astype(np.uint32, order="C"))
            for worst, kind in enumerate(MINOR_ROADS)
        }

    @cached_property
    def _graphs(self) -> dict[str, Components]:
        """For each sort, its groups as the network joins them. The links are the network's, and then the joints."""
        view = self.view
        sources = np.append(view.sources, self.joints[:, 0].astype(np.uint32))
        targets = np.append(view.targets, view.sources[self.joints[:, 1]])
        return {
            kind: Components(int(group.max()) + 1, group.take(sources), group.take(targets))
            for kind, group in self._groups.items()
        }

    @cached_property
    def islands(self) -> NDArray[np.uint32]:
        """Each node's component over the old roads and all the minor ones."""
        kind = list(MINOR_ROADS)[-1]
        piece = self._graphs[kind].without(self._with_joints(self.view.added_links)).of_node
        return piece.take(self._groups[kind][: self.view.node_count])

    def _with_joints(self, closed: NDArray[np.bool_]) -> NDArray[np.int64]:
        return np.flatnonzero(np.append(closed, closed.take(self.joints[:, 1])))

    def remaining(self, closed: NDArray[np.bool_], cut_off: NDArray[np.bool_], rest: NDArray[np.bool_]) -> str | None:
        """The poorest sort of road that is needed to join the two sides, with these links closed."""
        links, needed = self._with_joints(closed), None
        for kind, group in reversed(self._groups.items()):
            piece = self._graphs[kind].without(links).of_node.take(group[: self.view.node_count])
            own, counts = np.unique(piece[cut_off], return_counts=True)
            joined = [(rest & (piece == one)).any() for one in own] if len(own) < _FEW else np.isin(own, piece[rest])
            if 2 * counts[joined].sum() <= counts.sum():
                break
            needed = kind
        return needed
