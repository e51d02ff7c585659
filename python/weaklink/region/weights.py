"""What to count where no population is given: trips, else buildings, else kilometres of street, else nodes."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Notes, Origin, gathering
from weaklink.geometry.crs import LON_LAT
from weaklink.io.osm.extract import Extract
from weaklink.network.demand import pairs
from weaklink.network.location import on_plane
from weaklink.network.view import NetworkView
from weaklink.region.homes import Homes, grouped
from weaklink.region.settlements import Settlements
from weaklink.region.snapping import Snapper

# With less of the residential streets in places whose buildings are mapped, buildings are no measure.
_LEAST_MAPPED = 0.6
_FURTHEST_METRES = 2000


class Weighted(NamedTuple):
    view: NetworkView
    #: The node column.
    column: str


def with_trips(view: NetworkView, demand: pl.DataFrame) -> Weighted:
    """Each end of a trip has half of it."""
    origins, destinations, trips = pairs(demand, view.node_ids, "the network's nodes")
    ends = np.bincount(np.append(origins, destinations), np.tile(trips, 2) / 2, view.node_count)
    return Weighted(view.with_columns(nodes=[pl.Series("trips", ends)]), "trips")


def with_buildings_or_streets(view: NetworkView, extract: Extract | None, places: pl.DataFrame | None) -> Weighted:
    with gathering(passes_on=False):
        homes = Homes.of(Snapper.of(view, None, Origin("the homes")), extract, _FURTHEST_METRES)
    streets, unmapped = homes.streets, _streets_without_buildings(view, homes, places)
    share = streets.weights[unmapped].sum() / (streets.weights[homes.residential].sum() or 1)
    if not homes.built_up.any() or share > 1 - _LEAST_MAPPED or len(homes.buildings.nodes) < len(view.roads) / 2:
        km = np.bincount(streets.nodes, streets.weights / 1000, view.node_count)
        return Weighted(view.with_columns(nodes=[pl.Series("street_km", km)]), "street_km")
    counts = np.bincount(homes.buildings.nodes, minlength=view.node_count)
    notes = Notes()
    if unmapped.any():
        per_metre = counts.sum() / streets.weights[homes.built_up].sum()
        estimates = np.rint(
            np.bincount(streets.nodes[unmapped], streets.weights[unmapped] * per_metre, view.node_count)
        )
        counts = counts + estimates.astype(np.int64)
        estimated = int(estimates.sum())
        text = f"so {estimated:,} of {counts.sum():,} are estimated from the length of their streets."
        text, share = f"Some places have next to no buildings on the map, {text}", estimated / int(counts.sum())
        notes.warn(Caveat("buildings_estimated", text, "Give a population.", estimated, share, "buildings"))
    return Weighted(view.with_columns(nodes=[pl.Series("buildings", counts)]).with_notes(notes), "buildings")


def _streets_without_buildings(view: NetworkView, homes: Homes, places: pl.DataFrame | None) -> NDArray[np.bool_]:
    """The bare residential streets of the places whose buildings are not mapped.

    Streets outside every settlement form one further group.
    """
    owners = [np.zeros(len(spots.nodes), np.int64) for spots in (homes.buildings, homes.streets)]
    count = 1
    if places is not None:
        settlements = Settlements(places, on_plane(view, places.select("lon", "lat").to_numpy(), LON_LAT, "The places"))
        owners = [settlements.owners(spots.points) + 1 for spots in (homes.buildings, homes.streets)]
        count += len(places)
    mapped = np.array(
        [homes.are_mapped(*own) for own in zip(*(grouped(owner, count) for owner in owners), strict=True)]
    )
    return np.asarray(~mapped[owners[1]] & homes.residential & ~homes.built_up)
