"""A hazard raster or polygon layer, sampled along each link."""

from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import one_of
from weaklink.caveats import Caveat, Notes, warn
from weaklink.errors import InputError, require
from weaklink.geometry.crs import IntoCrs, copies_round_globe, crs_name, transformed
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points
from weaklink.io.rasters import Raster, is_raster, open_raster
from weaklink.io.reading import Reading
from weaklink.io.tables.gis import Layer
from weaklink.network.classes import whole_bridges
from weaklink.network.location import crs_to_match, likely_crs, require_located
from weaklink.network.model import Network, network_of, view_of
from weaklink.network.table import Table
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.overlays import IntoLayer, as_layer, shapes_on
from weaklink.region.sources import HazardSource
from weaklink.runtime.forking import fork_safe
from weaklink.wording import counted

# In cells. A line this close to a border lies along it, and touches the cells on both sides.
_ON_BORDER = 1e-6


@fork_safe
def add_hazard(
    net: Network,
    source: IntoLayer,
    *,
    name: str = "hazard",
    column: str | None = None,
    layer: str | None = None,
    bridges: Literal["clear", "exposed"] | None = None,
    missing: float | None = None,
    crs: IntoCrs | None = None,
    encoding: str | None = None,
) -> Network:
    """The network with a link column that holds the highest hazard along each link.

    This is the intensity at the road itself. Who is cut off by the damage is for the analyses to find.

    Parameters
    ----------
    source
        A raster, or a file or GeoDataFrame of polygons. A link outside every polygon gets 0, and so does a negative
        value.
    name
        The new column.
    column
        The polygons' column with the intensity. Without it, a link that touches any gets 1.
    bridges
        ``"clear"`` gives 0 to links that are wholly ``bridge``, since a river does not flood the bridge above it.
        ``"exposed"`` samples them like any other, as for an earthquake. The default is clear, with a warning.
    missing
        The value for a link that lies wholly outside the raster or on cells with no data. The default is 0, as
        in a flood map, with a warning. NaN leaves them null.
    layer, crs, encoding
        As for `read_network`.
    """
    view = view_of(net)
    require_located(view, "a hazard map")
    lines, notes = view.link_lines, Notes()
    view.links.refuse(
        None,
        ~lines.drawn & ~view.outside_links,
        "the link has no coordinates, so its hazard is unknown. Give its ends x and y.",
    )
    how = Reading(encoding=encoding, crs=crs_name(crs), layer=layer)
    if is_raster(source):
        with open_raster(source, how) as raster:
            origin, values = raster.origin, _along_raster(view, lines, raster)
    else:
        areas = as_layer(source, "hazard", how, "polygons")
        origin, values = areas.table.origin, _along_polygons(view, lines, areas, column)
    values[view.outside_links] = 0
    if (unknown := np.isnan(values)).any():
        if missing is None:
            notes.warn(
                Caveat(
                    "hazard_unknown",
                    f"{origin.label} has no data along {counted(int(unknown.sum()), 'link')}, which get 0.",
                    f"Pass {option('missing')} to choose.",
                    count=int(unknown.sum()),
                    share=float(unknown.mean()),
                    share_of="links",
                )
            )
        values[unknown] = missing or 0
    if (bridges is None or one_of("bridges", bridges, ("clear", "exposed")) == "clear") and "bridge" in view.links:
        above = whole_bridges(view) & (values > 0)
        if bridges is None and above.any():
            notes.warn(
                Caveat(
                    "bridges_clear",
                    f"{counted(int(above.sum()), 'bridge')} over the hazard get 0, as for a flood.",
                    f"For an earthquake or scour, pass {option('bridges', 'exposed')}; {option('bridges', 'clear')} "
                    "silences this.",
                    count=int(above.sum()),
                    share=float(above.mean()),
                    share_of="links",
                )
            )
        values[above] = 0
    # Below the ground, as in a map of water levels less heights, is dry.
    values[values < 0] = 0
    note = f"{name} is the highest value of {origin.label} along each link, and is above 0 on {(values > 0).sum():,}."
    notes.add(note)
    return network_of(view.with_columns(links=[pl.Series(name, values, nan_to_null=True)]).with_notes(notes))


def with_hazard(net: Network, given: HazardSource) -> Network:
    return add_hazard(
        net,
        given.source,
        column=given.column,
        layer=given.layer,
        crs=given.crs,
        encoding=given.encoding,
        bridges=given.bridges,
        missing=given.missing,
    )


def _along_polygons(view: NetworkView, lines: Lines, areas: Layer, column: str | None) -> NDArray[np.float64]:
    shapely, shapes = require("shapely", "geo"), shapes_on(view, areas)
    intensity = np.ones(len(shapes)) if column is None else _intensities(areas.table, column)
    values, touches = np.zeros(len(lines)), 0
    for drawn in copies_round_globe(lines, likely_crs(view), shapely.total_bounds(shapes)[::2]):
        area, link = shapely.STRtree(drawn.to_shapely()).query(shapes, "intersects")
        np.maximum.at(values, link, intensity[area])
        touches += len(link)
    if not touches:
        text = f"{areas.table.label} touches no link."
        warn(Caveat("hazard_misses", text, f"If it should, check the order of the axes, and its CRS: {option('crs')}."))
    return values


def _intensities(table: Table, column: str) -> NDArray[np.float64]:
    return table.with_columns(table.parsed(column).clip(0)).numbers(column).to_numpy()


def _along_raster(view: NetworkView, lines: Lines, raster: Raster) -> NDArray[np.float64]:
    if raster.crs is not None:
        lines = Lines(transformed(lines.points, crs_to_match(view, str(raster.origin)), raster.crs), lines.starts)
    values, overlaps = np.full(len(lines), np.nan), False
    for drawn in copies_round_globe(lines, raster.crs or likely_crs(view), raster.x_range):
        with np.errstate(invalid="ignore"):
            link, starts, ends = Lines(raster.to_cells(drawn.points), drawn.starts).segments()
        finite = np.isfinite(starts + ends).all(axis=1)
        segment, cells = _cells_crossed(starts[finite], ends[finite], np.array([raster.width, raster.height]))
        overlaps |= len(segment) > 0
        np.fmax.at(values, link[finite][segment], raster.values_at(cells))
    if not overlaps:
        raise InputError(
            f"{raster.origin} does not overlap the network. Check the order of the axes, and its CRS: {option('crs')}."
        )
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
