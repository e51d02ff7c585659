"""Protects the links at the edge of a region."""

from typing import Any

import polars as pl

from weaklink.arguments import number
from weaklink.errors import InputError, counted, require
from weaklink.network import Network
from weaklink.network.crs import in_metres
from weaklink.network.lines import Lines
from weaklink.network.model import as_network
from weaklink.network.noding import as_shapely
from weaklink.network.places import require_located, working_crs
from weaklink.overlay.sources import as_layer, shapes_on


def protect_boundary(net: Network, boundary: Any, *, margin: float = 0.0, layer: str | None = None) -> Network:
    """The network with every link protected that is not wholly inside the boundary.

    Roads that leave an extract look like dead ends. Protecting them keeps them out of every scenario, as
    Vodák et al. (2019) do. Links that are protected already stay so.

    Parameters
    ----------
    boundary
        A file or GeoDataFrame of polygons, or a shapely polygon in the network's CRS.
    margin
        Also protect the links within this many metres of the edge, for an extract that was clipped there.
    """
    shapely = require("shapely", "geo")
    require_located(as_network(net), "a boundary")
    areas = as_layer(boundary, "boundary", layer, "polygons")
    region, lines = shapely.union_all(shapes_on(net, areas)), net._link_lines()
    shapely.prepare(region)
    inside = shapely.contains_properly(region, as_shapely(lines))
    if number("margin", margin) > 0:
        crs, around = working_crs(net), net._node_points()
        edge = shapely.transform(
            shapely.boundary(region), lambda points: in_metres(points, crs, areas.table.name, around)
        )
        shapely.prepare(edge)
        inside &= ~shapely.dwithin(
            edge, as_shapely(Lines(in_metres(lines.points, crs, "The network", around), lines.starts)), margin
        )
    if not inside.any():
        raise InputError(
            f"No link lies inside {areas.table.name}. Check that it is a polygon, its CRS, and the order of the axes."
        )
    protected = pl.Series("protected", ~inside & lines.drawn)
    note = f"{areas.table.name}: protected {counted(int(protected.sum()), 'link')} on or outside the boundary."
    return net._with(note, links=[protected | net.links["protected"] if "protected" in net._links else protected])
