"""The core's counts of routes, in a network's own nodes and roads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.cuts.safety import Safety, escape_graph
from weaklink.network.connectivity import connectors
from weaklink.region.cores import cores_of
from weaklink.region.facilities import at_roads
from weaklink.region.system import RoadSystem
from weaklink.runtime.jobs import Job

Numbers = NDArray[np.int64]


class Members(NamedTuple):
    """The nodes of some areas, area by area."""

    areas: Numbers
    nodes: Numbers
    size: int

    def sums(self, values: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.bincount(self.areas, values[self.nodes].astype(float), self.size).astype(float)

    def of(self, chosen: Numbers) -> "Members":
        """Those of these areas, which are numbered again in this order."""
        number = np.full(self.size, -1)
        number[chosen] = np.arange(len(chosen))
        kept = number[self.areas] >= 0
        return Members(number[self.areas][kept], self.nodes[kept], len(chosen))


class RouteCount(NamedTuple):
    routes: Numbers
    #: The first road of each area's closure.
    closures: Numbers
    members: Members
    #: For each place, its routes, and the first roads of the closures that part it.
    place_routes: Numbers
    place_cuts: list[Numbers]


def count_routes(
    system: RoadSystem, safety: Safety, limit: int, is_built: NDArray[np.bool_] | None, job: Job
) -> RouteCount:
    """A zone is left by any of its connectors, as a place is by any road."""
    view, roads = system.view, system.graph.roads
    roads = roads if is_built is None else roads[is_built[roads]]
    cores = at_roads(view, [core.tolist() for core in cores_of(system).nodes])
    zones = [] if view.through.all() else np.unique(connectors(view)[0]).tolist()
    groups = cores + at_roads(view, [[zone] for zone in zones])
    counts, closures, sizes, nodes, cuts = escape_graph(system, safety.nodes, is_built).egress(groups, limit, job)
    routes, fewest = counts.astype(np.int64), np.array([limit if cut is None else len(cut) for cut in cuts], np.int64)
    routes[zones] = fewest[len(cores) :]
    members = Members(np.repeat(np.arange(len(sizes)), sizes), nodes.astype(np.int64), len(sizes))
    first_of = system.units.of_road[roads]
    return RouteCount(
        routes, first_of[closures], members, fewest[: len(cores)], [first_of[cut or []] for cut in cuts[: len(cores)]]
    )
