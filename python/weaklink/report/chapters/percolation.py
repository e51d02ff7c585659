"""The links that hold down the quality of trips."""

from dataclasses import replace

import numpy as np

from weaklink.network.zones import connector_links
from weaklink.percolation import demand_reliability
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, Headline, Layer, MapSelection, ReportContext
from weaklink.report.tables import percent


def bottlenecks_chapter(region: Region, context: ReportContext) -> Chapter:
    names, view = context.names, context.names.view.inland
    if "quality" not in view.links:
        needs = (
            "It needs a quality column that says how well each road runs, such as its speed as a share of the limit."
        )
        return Chapter(left_out={"Bottlenecks": needs})
    found = context.run(demand_reliability, seed=context.seed)
    finding = "A route is only as good as its worst stretch."
    finding += f" On the average trip's best route, the worst link runs at {found.alpha:.0%} of its full quality."
    if found.unreachable:
        finding += f" Of all trips, {percent(found.unreachable)} have no route at all, and count as 0%."
    shortfall = (found.links["criticality"] * (1 - found.links["quality"])).to_numpy() * ~connector_links(view)
    limited = np.zeros(len(names.view.roads))
    np.add.at(limited, names.view.roads.of_link[~names.view.outside_links], found.links["criticality"].to_numpy())
    layer = Layer("Bottlenecks", "The share of trips for which the road is the worst part.", limited, unit="%")
    scope = "trips between all junctions alike" if region.demand is None else "the trips given"
    chapter = Chapter(
        findings=[finding],
        settings={"Bottlenecks": f"{scope}; equally bad roads share the blame, over 32 random orders"},
        layers=[layer],
        curves=[Curve("The share of trips that can be made on links of at least a given quality.", found)],
    )
    if not shortfall.any():
        return chapter
    link = int(shortfall.argmax())
    quality, share = found.links["quality"][link], found.links["criticality"][link]
    roads = [int(names.view.roads.of_link[~names.view.outside_links][link])]
    finding += (
        f" The main bottleneck is {names.road(roads[0])}: it runs at {quality:.0%} of its best, and is the worst part "
        f"of {percent(share)} of all trips."
    )
    which, show = names.plain_roads(roads), MapSelection(roads=roads, layer=layer.title)
    held = f"are held back by {which}, which runs at {quality:.0%} of its best."
    gain = f"It is the worst part of {percent(share)} of all trips."
    return replace(
        chapter,
        findings=[finding],
        headlines={"bottleneck": Headline(f"{percent(share)} of trips", held, show)},
        advice={"bottleneck": Headline(f"Improve {which}.", gain, show)},
    )
