"""The closures that slow travel most."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from weaklink.caveats import gathering
from weaklink.cuts.problem import CutProblem
from weaklink.network.connectivity import node_weights
from weaklink.network.ids import Id
from weaklink.network.traffic import main_component
from weaklink.network.view import EXIT, NetworkView
from weaklink.plots.maps import on_roads
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Headline, Layer, MapSelection, ReportContext
from weaklink.report.tables import percent
from weaklink.robustness.failures import exact_steps, link_failures
from weaklink.robustness.trips import Trips
from weaklink.runtime.jobs import Job
from weaklink.wording import counted

# About ten seconds of exact link failures on two cores.
_FAILURE_STEPS = 2e7
_MOST_TRIED = 50
# Beyond this the failures of even a few sampled trips take longer than all other chapters together.
_MOST_NODES = 200_000


class _Pairs(NamedTuple):
    od: pl.Series | None
    demand: pl.DataFrame | None
    #: In the settings, and in a sentence.
    scope: str
    whose: str


def failures_chapter(region: Region, context: ReportContext) -> Chapter:
    names, view = context.names, context.names.view.inland
    if view.roads.protected.all() or (region.demand is None and main_component(view).sum() < 2):
        return Chapter(
            left_out={"Link failures": "It needs roads that can fail, between nodes that can drive to each other."}
        )
    if view.node_count > _MOST_NODES:
        advice = "The network is too large for a quick look. Run weaklink failures with the places that matter (--od)."
        return Chapter(left_out={"Link failures": advice})
    od, demand, scope, whose = _pairs(region, context, view)
    steps = exact_steps(Trips.of(view, od, demand, "cost"), Job(1))
    max_links = 1 + sum(count * max(1, view.node_count / 1000) < _FAILURE_STEPS for count in steps[1:3])
    found = link_failures(
        region.net, max_links=max_links, od=od, demand=demand, top=_MOST_TRIED, max_steps=None, **context.running
    )
    singles = found.worst.filter(pl.col("loss") > 0, n_links=1).select("links", "loss").rows()
    caption = "How much slower trips become when the road fails, alone or with others."
    chapter = Chapter(
        results={"link_failures": found},
        settings={"Link failures": f"every failure of up to {counted(max_links, 'road')}, over {scope}"},
        layers=[Layer("Critical roads", caption, on_roads(names.view, found.links, "criticality"), unit="%")],
    )
    worst = next(((links, loss) for links, loss in singles if not _parts_an_exit(view, links)), None)
    if worst is None:
        return chapter
    roads, loss = names.roads_of(worst[0]), worst[1]
    within = ", if they keep to the map" if names.view.outside.any() else ""
    finding = (
        f"The single closure that slows travel most is {names.road(roads[0])}: {whose} lose {loss:.1%} of their "
        f"efficiency on average{within}."
    )
    rest = f"is what the average trip would be if {names.plain_roads(roads)} closed."
    doubts = ["A way round outside the map is not counted."] if within else []
    headline = Headline(f"{percent(loss)} slower", rest, MapSelection(closed=roads), doubts)
    return replace(chapter, findings=[finding], headlines={"slower": headline})


def _parts_an_exit(view: NetworkView, links: list[Id]) -> bool:
    """The loss of such a closure comes from the edge of the map."""
    exits = view.node_flags(EXIT)
    if not exits.any():
        return False
    with gathering(passes_on=False):
        return bool(exits[CutProblem.of(view, None).cut_off_by(links)].any())


def _pairs(region: Region, context: ReportContext, view: NetworkView) -> _Pairs:
    """Without demand, trips run between nodes that can drive to each other, in proportion to who is there."""
    if region.demand is not None:
        return _Pairs(None, region.demand, "the given demand", "trips")
    weights, noun = node_weights(view, region.weight)
    nodes = np.flatnonzero(main_component(view) & (weights > 0))
    if len(nodes) < 2:
        nodes, weights, noun = np.flatnonzero(main_component(view)), np.ones(view.node_count), "nodes"
    if view.node_count > 800 and len(nodes) > (size := 200 if view.node_count < 20_000 else 40):
        keys = np.random.default_rng(context.seed).exponential(size=len(nodes)) / weights[nodes]
        od = view.node_ids.gather(nodes[np.argsort(keys)[:size]])
        return _Pairs(
            od, None, f"the pairs of {size} nodes, drawn by their {noun}", f"trips between {size} sampled places"
        )
    if noun == "nodes":
        return _Pairs(view.node_ids.gather(nodes), None, "all pairs of nodes", "trips between all nodes")
    ends = pl.DataFrame({"node": view.node_ids.gather(nodes), "weight": weights[nodes].astype(float)})
    trips = ends.join(ends, how="cross").filter(pl.col("node") != pl.col("node_right"))
    demand = trips.select(origin="node", destination="node_right", demand=pl.col("weight") * pl.col("weight_right"))
    return _Pairs(None, demand, f"all pairs of nodes, weighted by their {noun}", "trips")
