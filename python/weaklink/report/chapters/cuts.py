"""The closures that split the network, and those that cut off most from every facility."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.access.event import robust_component
from weaklink.access.setting import Setting
from weaklink.caveats import gathering
from weaklink.cuts.mainland import Mainland
from weaklink.cuts.ranking import worst_breakups
from weaklink.network.ids import Id
from weaklink.network.model import Network
from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Weakness
from weaklink.report.names import Names
from weaklink.wording import counted, listed


def breakups_chapter(region: Region, brief: Brief) -> Chapter:
    view, max_links = brief.names.view, _max_links(brief.names.view)
    mainland = Mainland.of(view, "population")

    def worst_of(size: int, top: int) -> pl.DataFrame:
        # Two pieces, so that a row is one weakness and not a bundle of unrelated ones.
        found = worst_breakups(region.net, max_links=size, top=top, group=top > 1, max_components=2, **brief.running)
        return found.filter(pl.col("isolated") > 0)

    def row(links: list[Id], mark: str) -> Weakness:
        return _weakness(region, brief.names, links, mainland.cut_off_by(links), mark, mainland.inside)

    worst, noun = worst_of(max_links, 10), brief.names.weights.noun
    rows = [row(links, str(rank)) for rank, links in worst.select("rank", "links").rows()]
    findings = [
        f"Closing {_cuts_off(rows[0])}" if rows else f"No set of up to {max_links} closures cuts off any {noun}."
    ]
    stranding = _stranding(region, brief)
    findings += stranding.findings
    if rows and (size := min(len(rows[0].closed) - 1, 2)):
        for links in worst_of(size, 1)["links"].to_list():
            rows.append(row(links, "•"))
            findings.append(f"With just {counted(len(links), 'closure')}, the worst is this: {_cuts_off(rows[-1])}")
    if noun == "nodes":
        nodes = "the stops of the timetable" if region.is_transit else "the junctions and ends of the network"
        findings.append(f"No population was given, so this report counts nodes: {nodes}.")
    distinct: dict[object, Weakness] = {}
    for one in [*rows, *stranding.weaknesses]:
        distinct.setdefault((one.closed, one.area), one)
    return Chapter(
        findings=findings,
        results={"worst_breakups": worst},
        settings={"Break-ups": f"up to {max_links} links and two pieces, ranked by spread, near-copies grouped"},
        weaknesses=list(distinct.values()),
    )


def _cuts_off(one: Weakness) -> str:
    return f"{one.roads} would cut off {one.amount}" + (f", around {one.where}." if one.where else ".")


def _served(region: Region, closed: Sequence[Id]) -> NDArray[np.bool_]:
    assert region.facilities is not None
    return robust_component(region.net, region.facilities["node_id"].unique(), closed=closed)["reachable"].to_numpy()


def _stranding(region: Region, brief: Brief) -> Chapter:
    """The closures that are worst for reaching a facility."""
    if region.facilities is None:
        return Chapter()
    names, served = brief.names, _served(region, [])
    joined, most, rows = _with_facilities_joined(names.view, region.facilities), 0.0, []
    for max_links in (1, min(_max_links(names.view), 3)):
        # Those who have no facility to begin with are told of below.
        with gathering(passes_on=False):
            found = worst_breakups(
                joined, max_links=max_links, max_components=2, rank_by="isolated", top=1, **brief.running
            )
        for roads in found.filter(pl.col("isolated") > most * 1.1)["links"]:
            links, most = names.view.roads.ids.gather(roads).to_list(), found["isolated"][0]
            rows.append(_weakness(region, names, links, served & ~_served(region, links), "+", served))
    findings = [f"Closing {one.roads} would leave {one.amount} with no way to any facility." for one in reversed(rows)]
    if without := names.weights.values[~served].sum():
        findings.append(f"With every link open, {names.amount(without)} can reach no facility.")
    return Chapter(findings=findings, weaknesses=rows)


def _with_facilities_joined(view: NetworkView, facilities: pl.DataFrame) -> Network:
    """Its links are known by their roads' numbers. One more node outweighs all, and has a safe link to each facility.

    So whoever a break-up isolates has lost every facility.
    """
    setting = Setting.of(view, facilities, None, "population", False)
    graph, places = setting.graph, sorted({place for place, _ in setting.places})
    hub, people = len(graph.present), graph.people.units.astype(float)
    links = {
        "link_id": np.append(graph.roads, len(view.roads) + np.arange(len(places))),
        "source": np.append(graph.sources, places),
        "target": np.append(graph.targets, [hub] * len(places)),
        "protected": np.append(view.roads.protected[graph.roads], [True] * len(places)),
    }
    return Network(links, {"node_id": np.arange(hub + 1), "population": np.append(people, 2 * people.sum())})


def _max_links(view: NetworkView) -> int:
    if len(view.roads) < 40_000:
        return 4
    return 3 if len(view.roads) < 400_000 else 2


def _weakness(
    region: Region, names: Names, links: list[Id], lost: NDArray[np.bool_], mark: str, among: NDArray[np.bool_]
) -> Weakness:
    weights, closed, area = names.weights.values, names.road_links(links), np.flatnonzero(lost)
    heaviest = area[np.argsort(-weights[area], kind="stable")] if np.ptp(weights) else area[:: len(area) // 200 + 1]
    places = Counter[str | None]()
    for node in heaviest[:200].tolist():
        places[names.place_of(node)] += weights[node]
    roads = Counter(map(names.link, closed))
    stranded = None
    if region.facilities is not None:
        stranded = names.amount(weights[_served(region, []) & ~_served(region, links)].sum())
    return Weakness(
        mark=mark,
        roads=listed([name if count == 1 else f"{name} in {count} places" for name, count in roads.items()]),
        amount=f"{names.amount(weights[area].sum())} ({weights[area].sum() / (weights[among].sum() or 1):.1%})",
        where=listed([name for name, weight in places.most_common(3) if name and weight]),
        stranded=stranded,
        closed=tuple(closed),
        area=tuple(area.tolist()),
    )
