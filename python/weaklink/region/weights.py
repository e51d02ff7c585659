"""What to count where no population is given: trips, else buildings or homes, else kilometres of street, else nodes."""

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
from weaklink.region.estimates import part_estimated
from weaklink.region.homes import Dwellings, Homes, grouped_with_rest
from weaklink.region.land import Land
from weaklink.region.settlements import Settlements
from weaklink.region.snapping import Snapper

#: The words for the weights that count something else.
NOT_PEOPLE = ("nodes", "trips", "buildings", "homes", "km of street")
# With less of the residential streets in places whose buildings are mapped, buildings are no measure.
_LEAST_MAPPED = 0.6
_FURTHEST_METRES = 2000
# A map with no building and less residential street than this may be a sketch, whose homes it is idle to guess.
_SMALL_MAP_METRES = 50_000


class Weighted(NamedTuple):
    view: NetworkView
    #: The node column.
    column: str


def with_trips(view: NetworkView, demand: pl.DataFrame) -> Weighted:
    """Each end of a trip has half of it."""
    origins, destinations, trips = pairs(demand, view.node_ids, "the network's nodes")
    ends = np.bincount(np.append(origins, destinations), np.tile(trips, 2) / 2, view.node_count)
    return Weighted(view.with_columns(nodes=[pl.Series("trips", ends)]), "trips")


def with_homes_or_streets(land: Land, extract: Extract | None, places: pl.DataFrame | None) -> Weighted:
    view = land.view
    with gathering(passes_on=False):
        snapper = Snapper.of(view, None, Origin("the homes"), land=land)
        homes = Homes.of(snapper, extract, _FURTHEST_METRES)
    # Streets outside every settlement form one further group.
    owners = [np.full(len(spots.nodes), -1) for spots in (homes.buildings, homes.streets)]
    labels = np.empty((0, 2))
    if places is not None:
        labels = on_plane(view, places.select("lon", "lat").to_numpy(), LON_LAT, "The places")
        settlements = Settlements(places, labels)
        owners = [settlements.owners(spots.points) for spots in (homes.buildings, homes.streets)]
    buildings_of, streets_of = [grouped_with_rest(owner, len(labels)) for owner in owners]
    are_mapped = np.array([homes.are_mapped(*own) for own in zip(buildings_of, streets_of, strict=True)])
    streets, unmapped = homes.streets, ~are_mapped[owners[1]] & homes.residential & ~homes.built_up
    residential = streets.weights[homes.residential].sum()
    share = streets.weights[unmapped].sum() / (residential or 1)
    if homes.built_up.any() and share <= 1 - _LEAST_MAPPED and len(homes.buildings.nodes) >= len(view.roads) / 2:
        return _with_buildings(view, homes, unmapped)
    has_homes = residential and (len(homes.buildings.nodes) or residential >= _SMALL_MAP_METRES)
    homes = homes.behind_dead_ends(snapper.allowed) if has_homes else homes
    km = np.bincount(homes.streets.nodes, streets.weights / 1000, view.node_count)
    view = view.with_columns(nodes=[pl.Series("street_km", km)])
    if not has_homes:
        return Weighted(view, "street_km")
    return _with_homes(view, homes, homes.dwellings(buildings_of, streets_of, labels))


def _with_homes(view: NetworkView, homes: Homes, dwellings: Dwellings) -> Weighted:
    nodes = np.append(homes.buildings.nodes, homes.streets.nodes)
    counts, notes = np.bincount(nodes, np.concatenate(dwellings), view.node_count), Notes()
    if (estimated := float(dwellings.estimated.sum())) >= 1:
        notes.warn(_estimated("homes", estimated, float(counts.sum()), "the map lacks many of the buildings"))
    return Weighted(view.with_columns(nodes=[pl.Series("homes", counts)]).with_notes(notes), "homes")


def _with_buildings(view: NetworkView, homes: Homes, unmapped: NDArray[np.bool_]) -> Weighted:
    """``unmapped`` is the bare residential streets of the places whose buildings are not mapped."""
    streets = homes.streets
    counts = np.bincount(homes.buildings.nodes, minlength=view.node_count)
    notes = Notes()
    if unmapped.any():
        per_metre = counts.sum() / streets.weights[homes.built_up].sum()
        estimates = np.rint(
            np.bincount(streets.nodes[unmapped], streets.weights[unmapped] * per_metre, view.node_count)
        )
        counts = counts + estimates.astype(np.int64)
        reason = "some places have next to none on the map"
        notes.warn(_estimated("buildings", int(estimates.sum()), int(counts.sum()), reason))
    return Weighted(view.with_columns(nodes=[pl.Series("buildings", counts)]).with_notes(notes), "buildings")


def _estimated(noun: str, estimated: float, total: float, reason: str) -> Caveat:
    text = f"{part_estimated(estimated, total, noun)} from the length of their streets, since {reason}."
    return Caveat(f"{noun}_estimated", text, "Give a population.", round(estimated), estimated / total, noun)
