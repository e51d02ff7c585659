"""Flood maps laid over the roads, piece by piece."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.arguments import number, one_of
from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError
from weaklink.geometry.crs import crs_name
from weaklink.io.reading import Reading
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.exposure import RoadLines, bridges_caveat, reaches
from weaklink.region.sources import FloodSource
from weaklink.runtime.jobs import Job

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
# Water that is mostly deeper than this on roads is not in metres.
_UNLIKELY_DEPTH = 10


class Flood(NamedTuple):
    """The wet pieces of road under one map."""

    return_period: float
    roads: NDArray[np.int64]
    km: NDArray[np.float64]
    depth: NDArray[np.float64]
    unknown_km: float


def read_floods(view: NetworkView, given: FloodSource, job: Job) -> list[Flood]:
    """One Flood for each map, by rising return period."""
    if not isinstance(given.source, Mapping) or not given.source:
        raise InputError('The events must be a dict from return periods to maps, such as {100: "depth.tif"}.')
    periods = {number("A return period, in years,", period, 1): source for period, source in given.source.items()}
    roads, how = RoadLines.of(view, given.bridges), Reading(crs=crs_name(given.crs), layer=given.layer)
    scale = _METRES[one_of("depth_unit", given.depth_unit or "m", _METRES)]
    floods, bridges, all_km = [], [], float(roads.km.sum())
    for period, source in sorted(periods.items()):
        exposure = roads.sample(source, how, given.column or "depth", job, measured=True)
        depth, km = exposure.values * scale, exposure.shares * roads.km[exposure.links]
        wet, unknown = reaches(depth, number("min_depth", given.min_depth)), all_km - km[~np.isnan(depth)].sum()
        unknown = float(unknown) if unknown > 1e-9 * all_km else 0.0
        floods.append(Flood(period, view.roads.of_link[exposure.links[wet]], km[wet], depth[wet], unknown))
        bridges.append(exposure.bridges)
        if given.depth_unit is None:
            _check_depths(exposure.origin, floods[-1])
    if (unknown := max(flood.unknown_km for flood in floods)) > 1e-6 * all_km:
        text = (
            f"The flood maps have no data along up to {unknown:,.1f} of {all_km:,.1f} km of road, which count as dry."
        )
        warn(Caveat("hazard_unknown", text, share=unknown / all_km, share_of="links"))
    if given.bridges is None and len(clear := np.concatenate(bridges)):
        warn(bridges_caveat(view, clear))
    return floods


def _check_depths(origin: Origin, flood: Flood) -> None:
    if len(flood.depth) and (usual := np.median(flood.depth)) > _UNLIKELY_DEPTH:
        text = (
            f"{origin.label}: half the water on roads is over {usual:.0f} deep, which looks like centimetres, "
            f"but is taken as metres."
        )
        warn(Caveat("depth_unit", text, f"Pass {option('depth_unit', 'cm')} if so."))
