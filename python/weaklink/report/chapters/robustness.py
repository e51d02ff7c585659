"""The closures that slow travel most."""

import numpy as np

from weaklink.network.traffic import main_component
from weaklink.plots.maps import link_values
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Layer
from weaklink.robustness.failures import exact_steps, link_failures
from weaklink.robustness.trips import Trips
from weaklink.runtime.jobs import Job
from weaklink.wording import counted

# About ten seconds of exact link failures on two cores.
_FAILURE_STEPS = 2e7


def failures_chapter(region: Region, brief: Brief) -> Chapter:
    view, demand = brief.names.view, region.demand
    candidates = np.flatnonzero(main_component(view))
    if view.roads.protected.all() or (demand is None and len(candidates) < 2):
        return Chapter(
            left_out={"Link failures": "It needs roads that can fail, between nodes that can drive to each other."}
        )
    od = None
    if demand is not None:
        scope, whose = "the given demand", "trips"
    elif view.node_count <= 800:
        scope, whose = "all pairs of nodes", "trips between all nodes"
    else:
        size = 200 if view.node_count < 20_000 else 40
        od = view.node_ids.gather(np.random.default_rng(brief.seed).permutation(candidates)[:size])
        scope, whose = f"the pairs of {len(od)} random nodes", f"trips between {len(od)} random nodes"
    steps = exact_steps(Trips.of(view, od, demand, "cost"), Job(1))
    max_links = 1 + sum(count * max(1, view.node_count / 1000) < _FAILURE_STEPS for count in steps[1:])
    found = link_failures(region.net, max_links=max_links, od=od, demand=demand, top=1, max_steps=None, **brief.running)
    findings = [
        f"The single closure that slows travel most is {brief.names.link(brief.names.road_links(links)[0])}: "
        f"{whose} lose {loss:.1%} of their efficiency on average."
        for links, loss in found.worst.filter(n_links=1).select("links", "loss").rows()
    ]
    caption = "The loss of travel efficiency when the road fails, alone or with others."
    return Chapter(
        findings=findings,
        results={"link_failures": found},
        settings={"Link failures": f"every failure of up to {counted(max_links, 'road')}, over {scope}"},
        layers=[Layer("Link criticality", caption, link_values(view, found.links), on_links=True)],
    )
