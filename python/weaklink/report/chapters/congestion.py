"""Where traffic jams, and which closure would jam it most."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from weaklink.congestion import assign, closure_delays
from weaklink.network.costs import has_capacities
from weaklink.network.zones import connector_links
from weaklink.plots.maps import on_roads
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Headline, Layer, MapSelection, ReportContext, Topic
from weaklink.report.tables import Column, percent, road_table
from weaklink.wording import counted

# A closure's time grows with the origins times the links. This much of that takes some seconds.
_EFFORT = 1.5e7
_FEWEST_SOLVED = 10
_DELAY = "Closure delay"


def congestion_chapter(region: Region, context: ReportContext) -> Chapter:
    names, view = context.names, context.names.view
    if region.demand is None or not has_capacities(view):
        return Chapter(left_out={"Congestion": "It needs trips (--demand), and a capacity column on the links."})
    solved = int(_EFFORT / (region.demand["origin"].n_unique() * view.link_count))
    if solved < _FEWEST_SOLVED:
        return Chapter(left_out={"Congestion": "The model is too large for a quick look. Run weaklink congestion."})
    found = context.run(assign)
    is_road = ~(connector_links(view) | view.outside_links)[view.roads.first_link] & ~view.roads.protected
    screen = solved if solved < is_road.sum() else None
    delays = context.run(closure_delays, links=view.roads.ids.filter(is_road).to_list(), screen=screen)
    finding = (
        f"With drivers on their best routes, "
        f"{counted(int((found.links['load'] > 1).sum()), 'link is', 'links are')} over capacity."
    )
    headlines: dict[Topic, Headline] = {}
    shares = delays.with_columns(share=pl.col("loss") / found.total_time)
    if len(worst := shares.filter(pl.col("loss") > 0).top_k(1, by="loss")):
        roads, share = names.roads_of(worst["link_id"]), worst["share"][0]
        finding += f" Closing {names.road(roads[0])} jams the others most: all trips together take {share:.1%} longer."
        rest = f"would be spent in traffic if {names.plain_roads(roads)} closed."
        headlines["congestion"] = Headline(f"{percent(share)} more time", rest, _jam(roads, worst.row(0, named=True)))
    if cutting := int((delays["unserved"] > 0).sum()):
        finding += f" On {counted(cutting, 'road')}, a closure leaves some trips with no way at all."
    load = np.zeros(len(view.roads))
    np.maximum.at(load, view.roads.of_link[~view.outside_links], np.nan_to_num(found.links["load"].to_numpy()))
    columns = {"share": Column("More time for all trips", percent)}
    scope = "every road" if screen is None else f"the {screen} roads that a screening picks"
    return Chapter(
        findings=[finding],
        settings={"Congestion": f"user equilibrium, with {scope} closed in turn"},
        headlines=headlines,
        tables=[road_table(names, "jams", "The closures that jam traffic most", shares, columns, _jam)],
        layers=[
            Layer("Traffic", "The flow over the capacity, in the busier direction.", load, unit="%"),
            Layer(_DELAY, "The rise in all travel time if the road closes.", on_roads(view, shares, "share"), unit="%"),
        ],
    )


def _jam(roads: list[int], row: Mapping[str, Any]) -> MapSelection:
    return MapSelection(roads, claim=(f"{percent(row['share'])} more time", "would be spent in traffic."), layer=_DELAY)
