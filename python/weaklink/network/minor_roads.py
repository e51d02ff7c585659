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
    def islands(self) -> NDArray[np.uint32]:
        """Each node's component over the old roads and all the minor ones."""
        view, group = self.view, list(self._groups.values())[-1]
        sources, targets = self._open_ends(view.added_links)
        return _core.components(int(group.max()) + 1, group[sources], group[targets])[group[: view.node_count]]

    def _open_ends(self, closed: NDArray[np.bool_]) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        view, joints = self.view, self.joints[~closed[self.joints[:, 1]]]
        sources = np.append(view.sources[~closed], joints[:, 0].astype(np.uint32))
        return sources, np.append(view.targets[~closed], view.sources[joints[:, 1]])

    def remaining(self, closed: NDArray[np.bool_], cut_off: NDArray[np.bool_], rest: NDArray[np.bool_]) -> str | None:
        """The poorest sort of road that is needed to join the two sides, with these links closed."""
        view, (sources, targets), needed = self.view, self._open_ends(closed), None
        for kind, group in reversed(self._groups.items()):
            count = int(group.max()) + 1
            piece = _core.components(count, group.take(sources), group.take(targets)).take(group[: view.node_count])
            has_rest = np.zeros(count, bool)
            has_rest[piece[rest]] = True
            if 2 * has_rest[piece[cut_off]].sum() <= cut_off.sum():
                break
            needed = kind
        return needed
