"""Puts points on their nearest nodes."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number
from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError
from weaklink.geometry.crs import LON_LAT, IntoCrs, are_degrees, in_degrees, on_globe, transformed
from weaklink.geometry.wkb import Points
from weaklink.network.location import crs_to_match, require_located, working_crs
from weaklink.network.model import Network, view_of
from weaklink.network.points import as_points
from weaklink.network.table import IntoTable, Table
from weaklink.network.traffic import main_component
from weaklink.network.view import NetworkView
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, thread_count

MAX_DISTANCE = 1000.0


@fork_safe
def snap(
    net: Network,
    points: IntoTable,
    *,
    crs: IntoCrs | None = None,
    max_distance: float = MAX_DISTANCE,
    anywhere: bool = False,
) -> pl.DataFrame:
    """The table of points, with the ``node_id`` of the nearest node and its ``distance`` in metres.

    Parameters
    ----------
    points
        A frame with ``lon`` and ``lat``, or with ``x`` and ``y``, or a GeoDataFrame.
    crs
        The CRS of ``x`` and ``y``. By default it is the network's.
    max_distance
        A point further than this many metres from every node is an error.
    anywhere
        By default points go to the largest set of nodes that can all drive to each other, so never to an
        island or into a one-way trap. True allows any node but a zone.
    """
    view = view_of(net)
    table, located, own_crs = as_points(points, "points", crs)
    nodes, distances = Snapper.of(view, own_crs, table.origin, anywhere).within(table, located, max_distance)
    return table.frame.with_columns(node_id=net.nodes["node_id"].gather(nodes), distance=distances)


@dataclass(frozen=True, eq=False)
class Snapper:
    """Finds nodes for points in one CRS, which is None if neither they nor the network have one."""

    crs: str | None
    name: str
    nodes: NDArray[np.int64]
    #: The nodes in the points' CRS, and in three dimensions in metres.
    node_points: Points
    sites: NDArray[np.float64]

    @classmethod
    def of(cls, view: NetworkView, crs: str | None, origin: Origin, anywhere: bool = False) -> "Snapper":
        require_located(view, f"placing {origin}")
        own = working_crs(view) if crs is None else crs_to_match(view, str(origin))
        points = view.node_points
        allowed = view.through if anywhere else main_component(view)
        if not anywhere and allowed.sum() < view.through.sum() / 2:
            warn(
                Caveat(
                    "one_way_traps",
                    f"Only {allowed.sum():,} of {len(allowed):,} nodes can all drive to each other, and {origin.label} "
                    "is placed on those.",
                    "Check the one-ways with weaklink inspect, or snap with anywhere=True.",
                    count=int((~allowed).sum()),
                    share=float((~allowed).mean()),
                    share_of="nodes",
                )
            )
        nodes = np.flatnonzero(allowed & np.isfinite(points).all(axis=1))
        if not len(nodes):
            raise InputError("No node of the network's main component has coordinates. Fill in x and y.")
        points = points[nodes]
        sites = _flat(points) if own is None else on_globe(in_degrees(points, own, "The network"))
        return cls(crs or own, str(origin), nodes, transformed(points, own, crs) if own and crs else points, sites)

    def nearest(self, points: Points) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        queries = _flat(points) if self.crs is None else on_globe(in_degrees(points, self.crs, self.name))
        found, distances = _core.nearest(self.sites.ravel(), queries.ravel(), Job(thread_count(None)))
        return self.nodes[found], distances

    def within(
        self, table: Table, points: Points, max_distance: float
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """As `nearest`, but a point that is too far is an error."""
        nodes, distances = self.nearest(points)
        if (far := distances > number("max_distance", max_distance)).any():
            problem = (
                f"the point is {distances[far][0]:,.0f} m from the nearest node, over max_distance={max_distance:g}."
            )
            table.refuse(None, far, f"{problem} {self.diagnosis(points, far, max_distance)}")
        return nodes, distances

    def diagnosis(self, points: Points, far: NDArray[np.bool_], max_distance: float) -> str:
        swapped = np.ascontiguousarray(points[far][:, ::-1])
        possible = self.crs is None or are_degrees(transformed(swapped, self.crs, LON_LAT)).all()
        if possible and np.median(self.nearest(swapped)[1]) <= max_distance:
            return "The axes seem swapped: x is east or longitude, y is north or latitude."
        (west, south), (east, north) = self.node_points.min(axis=0), self.node_points.max(axis=0)
        extent = f"The network spans x {west:.7g} to {east:.7g} and y {south:.7g} to {north:.7g}."
        return f"{extent} " + (
            "Check the CRS of both (crs=)." if far.all() else "Move or remove it, or raise the limit."
        )


def _flat(points: Points) -> NDArray[np.float64]:
    return np.column_stack([points, np.zeros(len(points))])
