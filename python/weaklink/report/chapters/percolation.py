"""The links that hold down the quality of trips."""

from weaklink.percolation.reliability import demand_reliability
from weaklink.plots.maps import link_values
from weaklink.region.model import Region
from weaklink.region.zones import connector_links
from weaklink.report.chapter import Brief, Chapter, Curve, Layer, on_all_links


def bottlenecks_chapter(region: Region, brief: Brief) -> Chapter:
    view = brief.names.view.inland
    if "quality" not in view.links:
        needs = "It needs a quality column on the links, such as speed over free-flow speed, or TNTP flows."
        return Chapter(left_out={"Bottlenecks": needs})
    found = demand_reliability(region.net, demand=region.demand, seed=brief.seed, **brief.running)
    finding = f"On the average trip's best route, the worst link runs at {found.alpha:.0%} of its full quality."
    if found.unreachable:
        finding += f" {found.unreachable:.1%} of trips have no route at all, and count as 0%."
    shortfall = (found.links["criticality"] * (1 - found.links["quality"])).to_numpy() * ~connector_links(view)
    if shortfall.any():
        link = int(shortfall.argmax())
        finding += (
            f" The main bottleneck is {brief.names.link(link)}: it runs at {found.links['quality'][link]:.0%}, and "
            f"is the worst link for {found.links['criticality'][link]:.1%} of trips."
        )
    scope = "all pairs of nodes alike" if region.demand is None else "the given demand"
    caption = "The share of trips whose quality the link limits."
    return Chapter(
        findings=[finding],
        results={"demand_reliability": found},
        settings={"Bottlenecks": f"{scope}, ties shared over 32 orders"},
        layers=[
            Layer("Bottlenecks", caption, on_all_links(brief.names.view, link_values(view, found.links)), on_links=True)
        ],
        curves=[Curve("The share of trips that can be made on links of at least a given quality.", found)],
    )
