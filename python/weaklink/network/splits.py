"""The links that proposed roads have split, as they were before."""

import numpy as np
from numpy.typing import NDArray

from weaklink.network import ids
from weaklink.network.roads import SPLIT_FROM
from weaklink.network.view import NetworkView

Numbers = NDArray[np.int64]


def whole_links(view: NetworkView) -> Numbers:
    """For each link, the row that has the id of the one that it is a piece of. Most are their own."""
    whole = np.arange(view.link_count)
    if SPLIT_FROM not in view.links or not view.added_nodes.any():
        return whole
    parents = ids.positions(view.link_ids, ids.normalised(view.links.frame[SPLIT_FROM]))
    # A piece that a ferry's landing has split off starts at no added node.
    is_later = (parents >= 0) & view.added_nodes[view.sources[view.roads.first_link[view.roads.of_link]]]
    whole[is_later] = parents[is_later]
    while (whole != whole[whole]).any():
        whole = whole[whole]
    return whole


def whole_ends(view: NetworkView) -> Numbers:
    """For each link, the source and the target of the one that it is a piece of."""
    ends, whole = np.column_stack([view.sources, view.targets]).astype(np.int64), whole_links(view)
    for end in ends.T:
        is_old = ~view.added_nodes[end]
        end[whole[is_old]] = end[is_old]
    return ends[whole]


def with_pieces(view: NetworkView, roads: Numbers) -> tuple[Numbers, Numbers]:
    """These roads, and then the other pieces of those that are split; and for each, its place among those given."""
    whole = view.roads.of_link[whole_links(view)[view.roads.first_link]]
    pieces = np.flatnonzero(whole != np.arange(len(whole)))
    split = np.flatnonzero(np.isin(roads, whole[pieces]))
    given, piece = np.nonzero(roads[split, None] == whole[pieces])
    return np.append(roads, pieces[piece]), np.append(np.arange(len(roads)), split[given])
