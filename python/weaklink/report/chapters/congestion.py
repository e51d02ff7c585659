"""Where traffic jams, and which closure would jam it most."""

import numpy as np
import polars as pl

from weaklink.congestion import assign, closure_delays
from weaklink.congestion.model import has_capacities
from weaklink.plots.maps import on_links
from weaklink.region.model import Region
from weaklink.region.zones import connector_links
from weaklink.report.chapter import Brief, Chapter, Layer, on_all_links
from weaklink.wording import counted

# A closure's time grows with the origins times the links. This much of that takes some seconds.
_EFFORT = 1.5e7
_FEWEST_SOLVED = 10


def congestion_chapter(region: Region, brief: Brief) -> Chapter:
    names, view = brief.names, brief.names.view
    if region.demand is None or not has_capacities(view):
        return Chapter(left_out={"Congestion": "It needs trips (--demand), and a capacity column on the links."})
    solved = int(_EFFORT / (region.demand["origin"].n_unique() * view.link_count))
    if solved < _FEWEST_SOLVED:
        return Chapter(left_out={"Congestion": "The model is too large for a quick look. Run weaklink congestion."})
    found = assign(region.net, region.demand, **brief.running)
    is_road = ~(connector_links(view) | view.outside_links)[view.roads.first_link] & ~view.roads.protected
    screen = solved if solved < is_road.sum() else None
    delays = closure_delays(
        region.net, region.demand, links=view.roads.ids.filter(is_road), screen=screen, **brief.running
    )
    finding = (
        f"With drivers on their best routes, "
        f"{counted(int((found.links['load'] > 1).sum()), 'link is', 'links are')} over capacity."
    )
    if len(worst := delays.filter(pl.col("loss") > 0).top_k(1, by="loss")):
        road = names.link(names.road_links(worst["link_id"])[0])
        finding += (
            f" Closing {road} jams the others most: all trips together take "
            f"{worst['loss'][0] / found.total_time:.1%} longer."
        )
    if cutting := int((delays["unserved"] > 0).sum()):
        finding += f" On {counted(cutting, 'road')}, a closure leaves some trips with no way at all."
    scope = "every road" if screen is None else f"the {screen} roads that a screening picks"
    return Chapter(
        findings=[finding],
        results={"assign": found, "closure_delays": delays},
        settings={"Congestion": f"user equilibrium, with {scope} closed in turn"},
        layers=[
            Layer(
                "Traffic",
                "The flow over the capacity.",
                on_all_links(view, found.links["load"].to_numpy()),
                on_links=True,
            ),
            Layer(
                "Closure delay",
                "The rise in total travel time if the road closes.",
                np.maximum(on_links(view, delays, "loss"), 0),
                on_links=True,
            ),
        ],
    )
