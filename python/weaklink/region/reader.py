"""The one way in: from what a user names to a Region."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast

import numpy as np
import polars as pl

from weaklink.caveats import Notes, gathering
from weaklink.errors import InputError
from weaklink.geometry.crs import crs_name
from weaklink.io.demand import demand_file, read_demand
from weaklink.io.files import PathLike, existing, is_path
from weaklink.io.gtfs.feed import is_gtfs
from weaklink.io.gtfs.reader import read_gtfs
from weaklink.io.points import point_table, read_points
from weaklink.io.reading import Reading
from weaklink.io.roads.osm import is_osm
from weaklink.io.roads.osm_places import is_tag
from weaklink.io.roads.reader import read_network
from weaklink.io.tables.headers import POINTS, chosen_columns
from weaklink.network.demand import IntoDemand, pairs
from weaklink.network.model import Network, network_of, view_of
from weaklink.network.table import Table
from weaklink.network.timetable import Timetable, service_of
from weaklink.region.boundary import protect_boundary
from weaklink.region.facilities import IntoFacilities, placed_facilities
from weaklink.region.fragility import failure_probability
from weaklink.region.hazard import add_hazard
from weaklink.region.model import Region
from weaklink.region.overlays import IntoLayer
from weaklink.region.population import add_population
from weaklink.region.sources import (
    DemandSource,
    FacilitySource,
    FeedSource,
    HazardSource,
    NetworkSource,
    PopulationSource,
    described,
)
from weaklink.runtime.forking import fork_safe

_PLACES = "place=city,town,village,hamlet,suburb"
_HOSPITALS = "amenity=hospital"

IntoNetwork: TypeAlias = Network | PathLike | NetworkSource | FeedSource


@fork_safe
def read_region(
    network: IntoNetwork,
    *,
    population: IntoLayer | PopulationSource | None = None,
    facilities: PathLike | IntoFacilities | FacilitySource | Literal[False] | None = None,
    hazard: IntoLayer | HazardSource | None = None,
    demand: PathLike | IntoDemand | DemandSource | Literal[False] | None = None,
    gtfs: PathLike | Timetable | FeedSource | None = None,
    places: bool = True,
) -> Region:
    """Put a network and all that lies on it together. The command and `assess` do it by this call.

    Each input is a file, or what was read from one. To give it options, wrap it: ``HazardSource("depth.tif",
    threshold=0.3)``. What is guessed or left out is warned of, and kept in ``caveats``.

    Parameters
    ----------
    network
        A network, or anything that `read_network` or `read_gtfs` reads.
    population, facilities
        These may be OSM tags. The facilities are by default the hospitals of an OSM file; False looks for none.
    demand
        By default that of a TNTP or GMNS folder; False looks for none.
    places
        Whether to read the place names of an OSM file.
    """
    with gathering(passes_on=True) as caveats:
        region = _with_network(network if isinstance(network, NetworkSource | FeedSource) else NetworkSource(network))
        path = _path_of(network)
        if population is not None:
            people = population if isinstance(population, PopulationSource) else PopulationSource(population)
            region = _with_population(region, people, path)
        if isinstance(network, NetworkSource) and network.boundary is not None:
            region = _adding(region, "Boundary", network.boundary, net=protect_boundary(region.net, network.boundary))
        if facilities is None:
            region = _with_hospitals(region, path)
        elif facilities is not False:
            sites = facilities if isinstance(facilities, FacilitySource) else FacilitySource(facilities)
            region = _with_facilities(region, sites, path)
        if hazard is not None:
            region = _with_hazard(region, hazard if isinstance(hazard, HazardSource) else HazardSource(hazard))
        if demand is not False:
            region = _with_demand(region, demand if isinstance(demand, DemandSource) else DemandSource(demand), path)
        if gtfs is not None:
            feed = gtfs if isinstance(gtfs, FeedSource) else FeedSource(gtfs)
            region = _adding(region, "Timetable", feed.source, timetable=_timetable(feed))
        if places:
            region = replace(region, places=_tagged(path, _PLACES))
    # What was read beforehand has brought its own.
    earlier = view_of(region.net).caveats + (service_of(region.timetable).caveats if region.timetable else ())
    return replace(region, caveats=tuple(dict.fromkeys([*caveats, *earlier])))


def _adding(region: Region, name: str, source: object, **parts: Any) -> Region:
    return replace(region, inputs={**region.inputs, name: described(source)}, **parts)


def _path_of(network: IntoNetwork) -> Path | None:
    source = network.source if isinstance(network, NetworkSource | FeedSource) else network
    return existing(source) if is_path(source) else None


def _with_network(network: NetworkSource | FeedSource) -> Region:
    path = _path_of(network)
    name = path.resolve().name if path else "Network"
    inputs = {"Network": described(network.source)}
    if isinstance(network, NetworkSource) and path and network.nodes is None and is_gtfs(path):
        network = FeedSource(path, date=network.date, encoding=network.encoding)
    if isinstance(network, FeedSource):
        timetable = _timetable(network)
        return Region(name=name, net=timetable.to_network(), timetable=timetable, inputs=inputs, is_transit=True)
    if not is_path(network.source):
        return Region(name=name, net=network_of(view_of(cast(Network, network.source))), inputs=inputs)
    net = read_network(
        network.source,
        nodes=network.nodes,
        columns=network.columns,
        directed=network.directed,
        encoding=network.encoding,
        decimal=network.decimal,
        crs=network.crs,
        layer=network.layer,
        tolerance=network.tolerance,
        split_crossings=network.split_crossings,
        highways=network.highways,
    )
    region = Region(name=name, net=net, inputs=inputs)
    return region if network.nodes is None else _adding(region, "Nodes", network.nodes)


def _timetable(feed: FeedSource) -> Timetable:
    if isinstance(feed.source, Timetable):
        return feed.source
    return read_gtfs(
        feed.source,
        date=feed.date,
        merge_stops=feed.merge_stops,
        modes=feed.modes,
        routes=feed.routes,
        encoding=feed.encoding,
    )


def _as_tag(source: object) -> str | None:
    return source if isinstance(source, str) and is_tag(source) and not Path(source).exists() else None


def _with_population(region: Region, people: PopulationSource, path: Path | None) -> Region:
    tag = _as_tag(people.source)
    source = path if tag and path else people.source
    net = add_population(
        region.net, source, column=people.column, tag=tag, layer=people.layer, max_distance=people.max_distance
    )
    return _adding(region, "Population", people.source, net=net)


def _with_facilities(region: Region, sites: FacilitySource, path: Path | None) -> Region:
    if is_path(sites.source):
        tag = _as_tag(sites.source)
        how = Reading(chosen_columns(sites.columns, POINTS), sites.encoding, sites.decimal)
        how = replace(how, crs=crs_name(sites.crs), layer=sites.layer)
        given: IntoFacilities = point_table(path if tag and path else sites.source, tag, how)
    else:
        given = cast(IntoFacilities, sites.source)
    placed = placed_facilities(view_of(region.net), given, sites.max_distance)
    return _adding(region, "Facilities", sites.source, facilities=placed)


def _with_hospitals(region: Region, path: Path | None) -> Region:
    hospitals = _tagged(path, _HOSPITALS)
    if hospitals is None:
        return region
    placed = placed_facilities(view_of(region.net), hospitals)
    return _adding(region, "Facilities", f"{_HOSPITALS}, from the network's file", facilities=placed)


def _tagged(path: Path | None, tag: str) -> pl.DataFrame | None:
    try:
        return read_points(path, tag=tag) if path and is_osm(path) else None
    except InputError:
        return None


def _with_hazard(region: Region, hazard: HazardSource) -> Region:
    net = add_hazard(
        region.net,
        hazard.source,
        column=hazard.column,
        layer=hazard.layer,
        bridges=hazard.bridges,
        missing=hazard.missing,
    )
    probability, rule = failure_probability(net.links["hazard"], hazard.threshold, hazard.median, hazard.dispersion)
    net = network_of(view_of(net).with_columns(links=[probability]).with_notes(Notes([rule])))
    return _adding(_adding(region, "Hazard", hazard.source, net=net), "Hazard rule", rule)


def _with_demand(region: Region, demand: DemandSource, path: Path | None) -> Region:
    source = demand.source
    if source is None and path and path.is_dir():
        source = demand_file(path)
    if source is None:
        return region
    if is_path(source):
        trips = read_demand(
            source, columns=demand.columns, matrix=demand.matrix, encoding=demand.encoding, decimal=demand.decimal
        )
    elif isinstance(source, np.ndarray):
        nodes = view_of(region.net).node_ids
        origins, destinations, weights = pairs(source, nodes, "the network's nodes")
        trips = pl.DataFrame(
            {"origin": nodes.gather(origins), "destination": nodes.gather(destinations), "demand": weights}
        )
    else:
        trips = Table.of(source, "demand").frame
    return _adding(region, "Demand", source, demand=trips)
