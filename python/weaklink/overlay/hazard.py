"""A hazard raster or polygon layer, sampled along each link."""

from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import one_of
from weaklink.errors import InputError, counted, require, warn
from weaklink.io.layers import Layer
from weaklink.network import Network
from weaklink.network.crs import transformed
from weaklink.network.lines import Lines, Points
from weaklink.network.model import as_network
from weaklink.network.noding import as_shapely
from weaklink.network.places import crs_to_match, require_located
from weaklink.overlay.sources import Raster, as_layer, is_raster, open_raster, shapes_on

# In cells. A line this close to a border lies along it, and touches the cells on both sides.
_ON_BORDER = 1e-6


def add_hazard(
    net: Network,
    source: Any,
    *,
    name: str = "hazard",
    column: str | None = None,
    layer: str | None = None,
    bridges: Literal["clear", "exposed"] | None = None,
    missing: float | None = None,
) -> Network:
    """The network with a link column that holds the highest hazard along each link.

    This is the intensity at the road itself. Who is cut off by the damage is for the analyses to find.

    Parameters
    ----------
    source
        A raster, or a file or GeoDataFrame of polygons. A link outside every polygon gets 0.
    name
        The new column.
    column
        The polygons' column with the intensity. Without it, a link that touches any gets 1.
    bridges
        ``"clear"`` gives 0 to links flagged ``bridge``, since a river does not flood the bridge above it.
        ``"exposed"`` samples them like any other, as for an earthquake. The default is clear, with a warning.
    missing
        The value for a link that lies wholly outside the raster or on cells with no data. The default is 0, as
        in a flood map, with a warning. NaN leaves them null.
    """
    require_located(as_network(net), "a hazard map")
    lines = net._link_lines()
    net._links.refuse(
        None, ~lines.drawn, "the link has no coordinates, so its hazard is unknown. Give its ends x and y."
    )
    if is_raster(source):
        with open_raster(source) as raster:
            origin, values = raster.name, _along_raster(net, lines, raster)
    else:
        areas = as_layer(source, "hazard", layer, "polygons")
        origin, values = areas.table.name, _along_polygons(net, lines, areas, column)
    if (unknown := np.isnan(values)).any():
        if missing is None:
            warn(
                f"{origin} has no data along {counted(int(unknown.sum()), 'link')}, which get 0. Pass "
                "missing= to choose."
            )
        values[unknown] = missing or 0
    if (bridges is None or one_of("bridges", bridges, ("clear", "exposed")) == "clear") and "bridge" in net._links:
        above = net._links.flags("bridge", blank=False).to_numpy() & (values != 0)
        if bridges is None and above.any():
            warn(
                f"{counted(int(above.sum()), 'bridge')} over the hazard get 0, as for a flood. For an earthquake or "
                'scour, pass bridges="exposed"; bridges="clear" silences this.'
            )
        values[above] = 0
    note = f"{name} is the highest value of {origin} along each link, and is above 0 on {(values > 0).sum():,}."
    return net._with(note, links=[pl.Series(name, values, nan_to_null=True)])


def _along_polygons(net: Network, lines: Lines, areas: Layer, column: str | None) -> NDArray[np.float64]:
    shapely = require("shapely", "geo")
    shapes, roads = shapes_on(net, areas), as_shapely(lines)
    intensity = np.ones(len(shapes)) if column is None else areas.table.numbers(column).to_numpy()
    area, link = shapely.STRtree(roads).query(shapes, "intersects")
    if not len(link):
        warn(f"{areas.table.name} touches no link. If it should, check the CRS and the order of the axes.")
    values = np.zeros(len(lines))
    np.maximum.at(values, link, intensity[area])
    return values


def _along_raster(net: Network, lines: Lines, raster: Raster) -> NDArray[np.float64]:
    points = (
        lines.points if raster.crs is None else transformed(lines.points, crs_to_match(net, raster.name), raster.crs)
    )
    size = np.array([raster.dataset.width, raster.dataset.height])
    with np.errstate(invalid="ignore"):
        link, starts, ends = Lines(raster.to_cells(points), lines.starts).segments()
    finite = np.isfinite(starts + ends).all(axis=1)
    segment, cells = _cells_crossed(starts[finite], ends[finite], size)
    if not len(segment):
        raise InputError(
            f"{raster.name} does not overlap the network. Check the CRS of both, and the order of the axes."
        )
    values, link = np.full(len(lines), np.nan), link[finite][segment]
    for top, bottom in raster.strips():
        if (here := (cells[:, 1] >= top) & (cells[:, 1] < bottom)).any():
            columns, rows = cells[here].T
            window = raster.read((top, bottom), (columns.min(), columns.max() + 1))
            np.fmax.at(values, link[here], window[rows - top, columns - columns.min()])
    return values


def _cells_crossed(
    starts: Points, ends: Points, size: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Every cell that a segment passes through, with the segment: the midpoints between its grid crossings."""
    count = len(starts)
    owners, places = [np.arange(count)] * 2, [np.zeros(count), np.ones(count)]
    for axis in (0, 1):
        a, b = starts[:, axis], ends[:, axis]
        first = np.clip(np.floor(np.minimum(a, b)) + 1, 0, size[axis] + 1).astype(np.int64)
        crossings = np.maximum(np.clip(np.ceil(np.maximum(a, b)), 0, size[axis] + 1).astype(np.int64) - first, 0)
        owner = np.repeat(np.arange(count), crossings)
        border = first[owner] + np.arange(len(owner)) - (np.cumsum(crossings) - crossings)[owner]
        owners.append(owner)
        places.append((border - a[owner]) / (b - a)[owner])
    owner, place = np.concatenate(owners), np.concatenate(places)
    order = np.lexsort((place, owner))
    owner, place = owner[order], place[order]
    span = np.linalg.norm(ends - starts, axis=1)[owner[1:]]
    # Passing through a corner is not passing through the cells beside it.
    piece = (owner[:-1] == owner[1:]) & ((np.diff(place) * span > 4 * _ON_BORDER) | (span <= 4 * _ON_BORDER))
    owner, middle = owner[1:][piece], ((place[:-1] + place[1:]) / 2)[piece]
    middles = starts[owner] + middle[:, None] * (ends - starts)[owner]
    owner = np.concatenate([owner, owner])
    cells = np.floor(np.concatenate([middles - _ON_BORDER, middles + _ON_BORDER]))
    inside = ((cells >= 0) & (cells < size)).all(axis=1)
    return owner[inside], cells[inside].astype(np.int64)
