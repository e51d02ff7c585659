"""The ferries that join a road network."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Notes
from weaklink.geometry.crs import on_globe
from weaklink.geometry.nearest import nearest_points
from weaklink.io.osm.extract import Extract
from weaklink.io.osm.paths import Paths
from weaklink.io.reading import Ferries
from weaklink.io.roads.cars import MODES, carries_cars
from weaklink.option_names import option
from weaklink.wording import counted

# A ferry is drawn to its berth, from which a quay or a service road leads on.
_BERTH_METRES = 500


def ferry_paths(extract: Extract, roads: Paths, ferries: Ferries, notes: Notes) -> Paths:
    """Each ferry, drawn on from both its berths to the nearest road."""
    tags = extract.ways.table("route", "highway", "ferry", *MODES)
    is_ferry = (tags["route"].eq_missing("ferry") & tags["highway"].is_null()).to_numpy() & (ferries != "none")
    takes_cars = carries_cars(tags)
    if ferries == "cars" and (silent := int((is_ferry & takes_cars.is_null().to_numpy()).sum())):
        text = f"{extract.origin.label}: left out {counted(silent, 'ferry', 'ferries')} not tagged as taking cars."
        notes.warn(Caveat("ferries_left_out", text, f"To count every ferry, pass {option('ferries', 'all')}.", silent))
    paths = Paths.of(extract.ways, is_ferry & (takes_cars.fill_null(False).to_numpy() | (ferries == "all")))
    ashore = roads.gather(np.flatnonzero(~roads.missing))
    if not len(paths.way) or not len(ashore.way):
        return paths
    firsts = np.flatnonzero(np.diff(paths.way, prepend=-1))
    ends = np.concatenate([firsts, np.append(firsts[1:], len(paths.way)) - 1])
    _, node, uses = np.unique(paths.refs, return_inverse=True, return_counts=True)
    loose = ~np.isin(paths.refs[ends], roads.refs) & ~paths.missing[ends]
    landing = nearest_points(on_globe(ashore.points), on_globe(paths.points[ends[loose]]))
    # Two ways that meet may be one crossing that passes a shore.
    near = landing.distance <= np.where(uses[node[ends[loose]]] > 1, _BERTH_METRES / 2, _BERTH_METRES)
    berths, quays = ends[loose][near], ashore.gather(landing.which[near])
    places = np.append(np.arange(len(paths.way)), berths + np.where(np.isin(berths, firsts), -0.25, 0.25))
    return (paths + replace(quays, way=paths.way[berths])).gather(np.argsort(places))


def with_landings(
    paths: Paths, links: NDArray[np.int64], spans: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The spans of a network with ferries, in an order in which the links of the one without keep their rows.

    A link on which a ferry lands keeps one of its pieces. The other pieces follow the last link, and then the ferries.
    Also gives, for each of those other pieces, the row of its link; and else -1.
    """
    if not len(links):
        return spans, np.full(len(spans), -1)
    ends = paths.refs[links]
    nodes, arms = np.unique(ends, return_counts=True)
    # On a dead end, the piece at the junction cuts off as much as the whole link does.
    starts_at_dead_end = np.isin(ends[:, 0], nodes[arms == 1])
    kept = np.where(
        starts_at_dead_end, np.searchsorted(spans[:, 1], links[:, 1]), np.searchsorted(spans[:, 0], links[:, 0])
    )
    added = np.delete(spans, kept, axis=0)
    link = np.searchsorted(links[:, 0], added[:, 0], side="right") - 1
    split_from = np.where(added[:, 1] <= links[-1, 1], link, -1)
    return np.vstack([spans[kept], added]), np.append(np.full(len(links), -1), split_from)
