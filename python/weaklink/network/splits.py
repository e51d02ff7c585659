"""The links that proposed roads have split, as they were before."""

import numpy as np
from numpy.typing import NDArray

from weaklink.network import ids
from weaklink.network.roads import SPLIT_FROM
from weaklink.network.view import NetworkView

Numbers = NDArray[np.int64]


def _parents(view: NetworkView) -> Numbers:
    """For each link, the row of the one that a proposed road split it from, or else its own."""
    own = np.arange(view.link_count)
    if SPLIT_FROM not in view.links or not view.added_nodes.any():
        return own
    parents = ids.positions(view.link_ids, ids.normalised(view.links.frame[SPLIT_FROM]))
    # A piece that a ferry's landing has split off starts at no added node.
    is_later = (parents >= 0) & view.added_nodes[view.sources[view.roads.first_link[view.roads.of_link]]]
    return np.where(is_later, parents, own)


def whole_ends(view: NetworkView) -> Numbers:
    """For each link, the source and the target of the one that it is a piece of."""
    ends, whole = np.column_stack([view.sources, view.targets]).astype(np.int64), _parents(view)
    for _ in range(view.link_count.bit_length()):
        whole = whole[whole]
    for end in ends.T:
        is_old = ~view.added_nodes[end]
        end[whole[is_old]] = end[is_old]
    return ends[whole]


def with_pieces(view: NetworkView, roads: Numbers) -> tuple[Numbers, Numbers]:
    """These roads, and then the pieces that were split from them; and for each, its place among those given."""
    return _with_descendants(view.roads.of_link[_parents(view)[view.roads.first_link]], roads)


def on_pieces_too(view: NetworkView, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A flag for each link, set also for the pieces that were split from those that have it."""
    return np.isin(np.arange(len(flags)), _with_descendants(_parents(view), np.flatnonzero(flags))[0])


def _with_descendants(parents: Numbers, items: Numbers) -> tuple[Numbers, Numbers]:
    children = np.flatnonzero(parents != np.arange(len(parents)))
    found, places = [items], [np.arange(len(items))]
    # A piece may have been split again, by a later road.
    while len(split := np.flatnonzero(np.isin(found[-1], parents[children]))) and len(found) <= len(children):
        parent, child = np.nonzero(found[-1][split, None] == parents[children])
        found.append(children[child])
        places.append(places[-1][split[parent]])
    return np.concatenate(found), np.concatenate(places)
