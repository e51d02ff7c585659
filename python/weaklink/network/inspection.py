"""What in a network is worth a second look before its results are trusted."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import MissingExtraError, counted
from weaklink.network.connectivity import Connectivity, through_nodes
from weaklink.network.crs import in_metres
from weaklink.network.lines import Lines
from weaklink.network.model import Network, as_network
from weaklink.network.noding import NEAR_MISS, as_shapely, near_misses, stacked
from weaklink.network.places import is_located, likely_crs
from weaklink.network.roads import looks_directed
from weaklink.network.traffic import main_component

#: The finding, whether it is about nodes or links, which of them, and the advice.
Finding: TypeAlias = tuple[str, str, NDArray[np.bool_], str]


def inspect_network(net: Network) -> pl.DataFrame:
    """Islands, dead ends, duplicates, near misses and the like, with what to do about each.

    What the reader found and guessed is in ``net.notes``.

    Returns
    -------
    polars.DataFrame
        A row for each kind of finding that occurs: ``finding``, ``count``, ``of`` ("nodes" or "links"), their
        ``ids`` as text, and ``advice``. A check that could not run has a null count.
    """
    ids = {"nodes": as_network(net).nodes["node_id"].cast(pl.String), "links": net.links["link_id"].cast(pl.String)}
    findings = list(_topology(net))
    skipped: list[tuple[object, ...]] = []
    try:
        findings += _geometry(net)
    except MissingExtraError as error:
        skipped.append(("near misses", None, "nodes", [], f"Not checked. {error}"))
    rows = [
        (name, int(which.sum()), of, ids[of].filter(which).to_list(), advice) for name, of, which, advice in findings
    ]
    schema: dict[str, Any] = {
        "finding": pl.String,
        "count": pl.Int64,
        "of": pl.String,
        "ids": pl.List(pl.String),
        "advice": pl.String,
    }
    return pl.DataFrame([*(row for row in rows if row[1]), *skipped], schema=pl.Schema(schema), orient="row")


def _topology(net: Network) -> Iterator[Finding]:
    graph, through = Connectivity.of(net, "population"), through_nodes(net)
    component = graph.components()
    island = graph.present & (component > 0)
    people = graph.people
    holding = "" if people.noun == "nodes" else f", with {counted(people.total(island), 'person', 'people')}"
    yield (
        "islands",
        "nodes",
        island,
        f"{counted(len(np.unique(component[island])), 'piece')} cut off before anything fails{holding}. "
        "Break-ups leave "
        "them out. Add the missing links, or use a wider extract.",
    )
    yield (
        "one-way traps",
        "nodes",
        through & (component == 0) & ~main_component(net),
        "They cannot drive both to and from the main network. Check the one-ways; at the edge of an extract "
        "this is normal.",
    )
    loop = graph.sources == graph.targets
    ends = np.sort(np.column_stack([graph.sources, graph.targets]), axis=1)
    yield (
        "dead ends",
        "nodes",
        np.bincount(ends[~loop].ravel(), minlength=len(through)) == 1,
        "Each is cut off by one closure. If some are roads that leave the extract, protect them with a boundary.",
    )

    def links(roads: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(net._sources)), net._roads.first_link[graph.roads[roads]])

    repeats = ~pl.DataFrame(ends).select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
    arcs = not net.directed and looks_directed(net._sources, net._targets)
    advice = (
        "They are separate roads between the same nodes, so neither is a weak link. Remove any that are duplicates."
    )
    yield (
        "parallel links",
        "links",
        links(repeats & ~loop),
        "The rows look like arcs: pass directed=True." if arcs else advice,
    )
    yield "loops", "links", links(loop), "They start and end at one node, and affect no result."
    if "cost" in net._links:
        yield "zero costs", "links", net.links["cost"].to_numpy() == 0, "Allowed, and usual for zone connectors."


def _geometry(net: Network) -> list[Finding]:
    if not is_located(net):
        return []
    crs, points, lines = likely_crs(net), net._node_points(), net._link_lines()
    shapes = as_shapely(Lines(in_metres(lines.points, crs, "The network", around=points), lines.starts))
    findings: list[Finding] = [
        ("no coordinates", "nodes", np.isnan(points.sum(axis=1)), "Nothing is snapped to them. Fill in x and y.")
    ]
    if "geometry" in net._links:
        first, repeated = net._roads.first_link, np.zeros(len(shapes), bool)
        repeated[first] = stacked(shapes[first])
        findings.append(
            ("duplicates", "links", repeated, "They lie on top of another link and hide weak links. Remove them.")
        )
    if crs is not None:
        missed = near_misses(shapes, in_metres(points, crs, "The network"), net._sources, net._targets, NEAR_MISS)
        which = np.isin(np.arange(len(points)), missed) & through_nodes(net)
        advice = (
            f"Dead ends within {NEAR_MISS:g} m of another link. If they meet, join them (for centre lines, "
            "raise tolerance=)."
        )
        findings.append(("near misses", "nodes", which, advice))
    return findings
