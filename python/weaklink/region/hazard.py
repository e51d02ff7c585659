"""A hazard raster or polygon layer, sampled along each link."""

from typing import Literal

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.geometry.crs import IntoCrs, crs_name
from weaklink.io.reading import Reading
from weaklink.network.model import Network, network_of, view_of
from weaklink.option_names import option
from weaklink.region.exposure import RoadLines, bridges_caveat
from weaklink.region.overlays import IntoLayer
from weaklink.region.sources import HazardSource, options_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job
from weaklink.wording import counted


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

    This is the intensity at the road itself. Who is cut off by the damage is for the analyses to find. Ferries
    and zone connectors get 0.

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
    view, notes = view_of(net), Notes()
    roads, how = RoadLines.of(view, bridges), Reading(encoding=encoding, crs=crs_name(crs), layer=layer)
    exposure, values = roads.sample(source, how, column, Job(1), measured=False), np.zeros(view.link_count)
    values[roads.links] = np.nan
    np.fmax.at(values, exposure.links, exposure.values)
    origin, unknown = exposure.origin, np.isnan(values)
    if (count := int(unknown.sum())) and missing is None:
        text = f"{origin.label} has no data along {counted(count, 'link')}, which get 0."
        notes.warn(
            Caveat("hazard_unknown", text, f"Pass {option('missing')} to choose.", count, count / len(values), "links")
        )
    values[unknown] = max(missing or 0, 0)
    values[roads.is_clear & (values > 0)] = 0
    if bridges is None and len(exposure.bridges):
        notes.warn(bridges_caveat(view, exposure.bridges))
    note = f"{name} is the highest value of {origin.label} along each link, and is above 0 on {(values > 0).sum():,}."
    notes.add(note)
    return network_of(view.with_columns(links=[pl.Series(name, values, nan_to_null=True)]).with_notes(notes))


def with_hazard(net: Network, given: HazardSource) -> Network:
    return add_hazard(net, given.source, **options_of(given, "threshold", "median", "dispersion"))
