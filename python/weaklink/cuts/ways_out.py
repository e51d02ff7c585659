"""Ways out: how many closures it takes to part each node and each place from safety."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import number, whole_number
from weaklink.caveats import Caveat, warn
from weaklink.cuts.safety import IntoSafety, Safety, escape_graph
from weaklink.errors import InputError
from weaklink.geometry.wkb import points_to_wkb
from weaklink.network.classes import link_names
from weaklink.network.connectivity import connectors, moved_to_roads
from weaklink.network.model import Network
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.cores import cores_of
from weaklink.region.facilities import at_roads
from weaklink.region.labels import labelled
from weaklink.region.model import Region, homes_of, system_of
from weaklink.region.new_links import IntoLinks
from weaklink.region.outlines import outlines_of
from weaklink.region.proposals import add_links, added_roads
from weaklink.region.selection import IntoZone, links_in, nodes_in
from weaklink.region.system import RoadSystem
from weaklink.results import Result, view_behind
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.wording import counted, rounded_amount, sample, some

Numbers = NDArray[np.int64]

_MOST_ROUTES, _MOST_PLACES = 100, 8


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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Egress(Result):
    """What `egress` found. On a map, ``write`` draws the areas as polygons, and their chokes as lines."""

    #: Each largest area behind one closure, from the most populous: its number ``area``, the closure's ``links``, the
    #: people ``isolated``, their ``homes`` where those are known, and a ``label``. With a hazard, ``homes_in_hazard``
    #: and ``people_in_hazard``. ``may_lead_on`` marks an area with a road that may leave the map.
    areas: pl.DataFrame
    #: A row for each link of those closures: ``area``, ``link_id`` and ``label``.
    chokes: pl.DataFrame
    #: For each settlement, from the fewest routes and the most people: ``name``, ``population``, ``routes``, and the
    #: ``links`` nearest to it that would part it from safety. It has none if ``routes`` is 0, or at the limit.
    #: In a region, ``roads`` and ``place`` say what those links are called, and where they are.
    places: pl.DataFrame
    #: ``node_id``, ``routes``, ``population``, ``homes``, the ``area`` if that is listed, and whether it is ``safe``.
    #: A zone's people stand at the ends of its connectors.
    nodes: pl.DataFrame
    #: What counts as safety, in words.
    safety: str
    #: The people with one route, and with none.
    one_route: float
    no_route: float
    #: With added links, the people who have two routes only thanks to those. Nodes and places have ``routes_without``.
    gain: float | None
    #: What is counted: people, homes, nodes and so on.
    counting: str
    _members: Members
    _centres: Numbers
    #: Follows "areas".
    _narrowing: str

    def _sentence(self) -> str:
        total, noun = float(self.nodes["population"].sum()), self.counting
        text = f"there is one way out for {rounded_amount(self.one_route, noun)} ({self.one_route / (total or 1):.1%})"
        text += f", counting routes to {self.safety}."
        if self.no_route:
            text += f" There is none for {rounded_amount(self.no_route, noun)}."
        if names := self.places.filter(routes=1)["name"].to_list():
            text += f" {some(names, _MOST_PLACES)} {'has' if len(names) == 1 else 'have'} one way out."
        if self._narrowing:
            text += f" The list has {counted(len(self.areas), 'area')}{self._narrowing}."
        if self.gain is not None:
            text += f" The added links give {rounded_amount(self.gain, noun)} a second way out"
            names = self.places.filter(pl.col("routes_without") < 2, pl.col("routes") >= 2)["name"].to_list()
            text += f", in {some(names, _MOST_PLACES)}." if names else "."
        return text

    def _shapes(self, table: str) -> pl.Series | None:
        view = view_behind(self)
        assert view is not None
        if table == "areas":
            return outlines_of(view, *self._members)
        return points_to_wkb(view.node_points[self._centres]) if table == "places" else None


@fork_safe
def egress(
    net: Network | Region,
    *,
    safety: IntoSafety = None,
    max_routes: int = 3,
    min_homes: float = 0,
    hazard: IntoZone | None = None,
    added: IntoLinks | None = None,
    weight: str | None = "population",
    threads: int | None = None,
    progress: Progress = False,
) -> Egress:
    """The ways out to safety of every node and place, and the areas that have only one.

    ``routes`` is the fewest closures that part a node from safety. Where each link closes alone, that is the number of
    paths that share no link (Menger's theorem). In a region, two carriageways or the spans of a bridge are one closure.
    Direction is ignored, as under a contraflow. The counts are exact.

    Parameters
    ----------
    safety
        Node ids; points, such as shelters; ``"main"`` for the main roads; ``"facilities"``; or polygons or a
        `HazardSource`, for whatever lies outside them. By default the exits, and the largest town of each island.
    max_routes
        Where to stop counting. Safety itself has so many. Above 3 it takes a search for each junction, and is slower.
    min_homes
        List only the areas with at least so many homes. They are the node column ``homes``, or in a region are
        counted from the map.
    hazard
        List only the areas whose roads or choke reach into this zone: polygons, or a `HazardSource` with a threshold.
    added
        Proposed roads, as for `add_links`. The result then says what they gain.
    weight
        The node column that holds the people, or None to count nodes.

    Examples
    --------
    >>> ring_and_spur = Network({"source": [1, 2, 3, 3], "target": [2, 3, 1, 4]})
    >>> found = egress(ring_and_spur, safety=[1])
    >>> found.nodes["routes"].to_list(), found.areas.select("links", "isolated").rows()
    ([3, 2, 2, 1], [([3], 1)])
    """
    limit, min_homes = whole_number("max_routes", max_routes, 1, _MOST_ROUTES), number("min_homes", min_homes)
    net = net if added is None else add_links(net, added)
    system, homes = system_of(net, weight), homes_of(net)
    if min_homes and homes is None:
        raise InputError(
            f'{option("min_homes")} needs homes, and the network shows none. Give its nodes a column "homes", or read '
            "a map with buildings or residential streets as a region."
        )
    view, people, goal = system.view, system.graph.people, Safety.of(system, safety)
    at_nodes = people.from_units(people.units.astype(np.int64)) if not view.through.all() else system.weights.values
    homes = homes if homes is None or view.through.all() else moved_to_roads(view, homes)
    in_hazard, by_hazard = (None, None) if hazard is None else _reached_by(view, hazard)
    with running("Counting ways out", threads, progress) as job:
        found = _count(system, goal, max(limit, 2), None, job)
        without = _count(system, goal, max(limit, 2), ~added_roads(view), job) if view.added_links.any() else None
    goal.check_reach(system, found.routes == 0)

    areas, members = _areas(system, found, homes, in_hazard, by_hazard, min_homes)
    area = np.zeros(view.node_count, np.int64)
    area[members.nodes[::-1]] = members.areas[::-1] + 1
    nodes = pl.DataFrame(
        {
            "node_id": view.node_ids,
            "routes": found.routes.clip(max=limit),
            **({} if without is None else {"routes_without": without.routes.clip(max=limit)}),
            "population": at_nodes,
            **({} if homes is None else {"homes": homes}),
            "area": pl.Series(area).replace(0, None),
            "safe": goal.nodes,
            **({} if in_hazard is None else {"in_hazard": in_hazard}),
        }
    )
    places, centres = _places(system, found, without, homes, in_hazard, limit)
    chokes = areas.select("area", "label", link_id="links").explode("link_id").drop_nulls("link_id")
    chokes, nodes = chokes.select("area", "link_id", "label"), nodes.filter(~view.outside)
    narrowing = f" with at least {counted(min_homes, 'home')}" if min_homes else ""
    return Egress(
        areas=areas,
        chokes=labelled(system, chokes) if system.is_region else chokes,
        places=places,
        nodes=labelled(system, nodes) if system.is_region else nodes,
        safety=goal.words,
        one_route=people.total(found.routes == 1),
        no_route=people.total(found.routes == 0),
        gain=None if without is None else people.total((without.routes < 2) & (found.routes >= 2)),
        _view=view,
        counting=people.noun,
        _members=members,
        _centres=centres,
        _narrowing=narrowing + ("" if hazard is None else " in the hazard zone"),
    )


def _reached_by(view: NetworkView, hazard: IntoZone) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The nodes in the zone; and with them, the ends of the roads that touch it."""
    inside, links = nodes_in(view, hazard), links_in(view, hazard)
    return inside, inside | np.isin(np.arange(view.node_count), np.append(view.sources[links], view.targets[links]))


class _Count(NamedTuple):
    routes: Numbers
    #: The first road of each area's closure.
    closures: Numbers
    members: Members
    #: For each place, its routes, and the first roads of the closures that part it.
    place_routes: Numbers
    place_cuts: list[Numbers]


def _count(system: RoadSystem, safety: Safety, limit: int, is_built: NDArray[np.bool_] | None, job: Job) -> _Count:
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
    return _Count(
        routes, first_of[closures], members, fewest[: len(cores)], [first_of[cut or []] for cut in cuts[: len(cores)]]
    )


def _links_of(system: RoadSystem, owners: Numbers, closures: Numbers, count: int) -> pl.Series:
    """For each of so many owners, all the links of its closures."""
    of_road = system.units.of_road
    order = np.argsort(of_road, kind="stable")
    starts, sizes = np.searchsorted(of_road[order], closures), np.bincount(of_road)[closures]
    roads = order[np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)]
    rows = pl.DataFrame(
        {"owner": np.repeat(owners, sizes), "road": roads, "links": system.view.roads.ids.gather(roads)}
    )
    lists = rows.sort("owner", "road").group_by("owner", maintain_order=True).agg("links")
    every = pl.DataFrame({"owner": np.arange(count)}).join(lists, on="owner", how="left", maintain_order="left")
    return every["links"].fill_null([])


def _areas(
    system: RoadSystem,
    found: _Count,
    homes: NDArray[np.float64] | None,
    in_hazard: NDArray[np.bool_] | None,
    by_hazard: NDArray[np.bool_] | None,
    min_homes: float,
) -> tuple[pl.DataFrame, Members]:
    view, people, members = system.view, system.graph.people, found.members

    def people_in(flags: NDArray[np.bool_] | bool) -> NDArray[np.int64] | NDArray[np.float64]:
        return people.from_units(members.sums(people.units * flags).astype(np.int64))

    figures = {"isolated": people_in(True)} | ({} if homes is None else {"homes": members.sums(homes)})
    is_listed = members.sums(~view.outside & ~view.added_nodes) > 0
    if homes is not None:
        # As the label rounds them.
        is_listed &= np.round(figures["homes"]) >= min_homes
    if in_hazard is not None:
        figures["people_in_hazard"] = people_in(in_hazard)
        figures |= {} if homes is None else {"homes_in_hazard": members.sums(homes * in_hazard)}
    if by_hazard is not None:
        is_listed &= members.sums(by_hazard) > 0
    order = np.lexsort((found.closures, -figures.get("homes", figures["isolated"]), -figures["isolated"]))
    order = order[is_listed[order]]
    members, numbers = members.of(order), np.arange(len(order))
    areas = pl.DataFrame({"area": numbers + 1, "links": _links_of(system, numbers, found.closures[order], len(order))})
    areas = areas.with_columns(
        *(pl.Series(name, values[order]) for name, values in figures.items()),
        nodes=members.sums(~view.outside).astype(np.int64),
        may_lead_on=members.sums(system.open_exits) > 0,
    )
    if doubtful := int(areas["may_lead_on"].sum()):
        text = (
            f"In {counted(doubtful, 'area')} with one way out, marked may_lead_on, a road ends at the edge of the map."
        )
        remedy = f"If those roads go on, pass {option('outside', 'guess')}, or give your own exits."
        warn(Caveat("edge_of_map", text, remedy, doubtful))
    if system.is_region:
        areas = labelled(system, areas.with_columns(_around(system, members)))
    return areas.with_columns(_labels(areas, _streets(system, members), people.noun)), members


def _around(system: RoadSystem, members: Members) -> pl.Series:
    """The place with most of each area's people."""
    names, people = system.places.gather(members.nodes), system.graph.people.units[members.nodes]
    rows = pl.DataFrame({"area": members.areas, "name": names, "weight": people})
    return _commonest(rows, members.size).alias("around")


def _streets(system: RoadSystem, members: Members) -> pl.Series:
    """The name that most of each area's links have."""
    view, area_of = system.view, np.full(system.view.node_count, -1)
    area_of[members.nodes] = members.areas
    links = pl.DataFrame({"area": np.minimum(area_of[view.sources], area_of[view.targets]), "name": link_names(view)})
    return _commonest(links.with_columns(weight=1).filter(pl.col("area") >= 0), members.size)


def _commonest(rows: pl.DataFrame, count: int) -> pl.Series:
    """For each ``area``, the ``name`` with most ``weight``."""
    sums = rows.drop_nulls().group_by("area", "name").agg(pl.col("weight").sum())
    most = sums.sort("weight", "name", descending=[True, False]).unique("area", keep="first")
    return pl.Series(dtype=pl.String).clear(count).scatter(most["area"], most["name"])


def _labels(areas: pl.DataFrame, streets: pl.Series, noun: str) -> pl.Series:
    """Such as "3. Mill Lane, Felton: 54 homes". A choke with no name gives way to a street behind it."""
    sizes, noun = (areas["homes"], "homes") if "homes" in areas.columns else (areas["isolated"], noun)
    distinct, which = np.unique(sizes.to_numpy(), return_inverse=True)
    amounts = pl.Series([rounded_amount(size, noun) for size in distinct.tolist()], dtype=pl.String).gather(which)
    road = pl.coalesce("^name$", pl.lit(streets), pl.format("link {}", pl.col("links").list.first()))
    where = pl.concat_str(road, "^around$", separator=", ", ignore_nulls=True)
    return areas.select(label=pl.format("{}. {}: {}", "area", where, pl.lit(amounts))).to_series()


def _places(
    system: RoadSystem,
    found: _Count,
    without: _Count | None,
    homes: NDArray[np.float64] | None,
    in_hazard: NDArray[np.bool_] | None,
    limit: int,
) -> tuple[pl.DataFrame, Numbers]:
    """And the node at the middle of each."""
    cores, count = cores_of(system), len(found.place_routes)
    counted_in = np.flatnonzero(cores.place_of >= 0)
    members, weights = Members(cores.place_of[counted_in], counted_in, count), system.weights.values
    cuts = [cut if len(cut) < limit else cut[:0] for cut in found.place_cuts]
    owners = np.repeat(np.arange(count), [len(cut) for cut in cuts])
    columns = {
        "population": members.sums(weights).astype(weights.dtype),
        **({} if homes is None else {"homes": members.sums(homes)}),
        "routes": found.place_routes.clip(max=limit),
        **({} if without is None else {"routes_without": without.place_routes.clip(max=limit)}),
        "links": _links_of(system, owners, np.concatenate([np.empty(0, np.int64), *cuts]), count),
        **({} if in_hazard is None else {"in_hazard": np.array([in_hazard[core].any() for core in cores.nodes], bool)}),
        "centre": np.array([core[0] if len(core) else -1 for core in cores.nodes], np.int64),
    }
    places = cores.table.hstack(pl.DataFrame(columns))
    if len(roadless := places.filter(centre=-1)["name"]):
        text = (
            f"The table of places leaves out {counted(len(roadless), 'place')} with no road near: {sample(roadless)}."
        )
        warn(Caveat("places_left_out", text, count=len(roadless)))
    places = places.filter(pl.col("centre") >= 0).sort(
        "routes", "population", descending=[False, True], maintain_order=True
    )
    if system.is_region:
        roads = labelled(system, places.select("links")).select("links", roads="name", place="place")
        places = labelled(system, places.drop("links")).hstack(roads)
    return places.drop("centre"), places["centre"].to_numpy()
