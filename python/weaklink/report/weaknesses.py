"""The report's table of closures: those that split the network, and those that cut off most from every facility."""

import warnings
from collections import Counter
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.access import robust_component
from weaklink.access.setting import Setting
from weaklink.cuts import worst_breakups
from weaklink.cuts.region import Region
from weaklink.errors import IslandWarning, counted
from weaklink.network import Network
from weaklink.report.content import Content, listed


def breakups(content: Content) -> None:
    net, max_links = content.net, _max_links(content)
    # Two pieces, so that a row is one weakness and not a bundle of unrelated ones.
    options: dict[str, Any] = {"max_components": 2, **content.running}
    worst = worst_breakups(net, max_links=max_links, top=10, group=True, **options).filter(pl.col("isolated") > 0)
    content.results["worst_breakups"] = worst
    content.settings["Break-ups"] = f"up to {max_links} links and two pieces, ranked by spread, near-copies grouped"
    region = Region.of(net, "population")

    def add(links: list[Any], mark: str) -> str:
        one = _add_weakness(content, links, region.cut_off_by(links), mark, region.inside)
        return f"{one['roads']} would cut off {one['amount']}" + (f", around {one['where']}." if one["where"] else ".")

    sentences = [add(links, str(rank)) for rank, links in worst.select("rank", "links").rows()]
    noun = content.weights[1]
    content.findings.append(
        f"Closing {sentences[0]}" if sentences else f"No set of up to {max_links} closures cuts off any {noun}."
    )
    if sentences and (size := min(len(worst["links"][0]) - 1, 2)):
        for links in worst_breakups(net, max_links=size, top=1, **options).filter(pl.col("isolated") > 0)["links"]:
            content.findings.append(
                f"With just {counted(len(links), 'closure')}, the worst is this: {add(links.to_list(), '•')}"
            )
    if noun == "nodes":
        content.findings.append(f"No population was given, so this report counts nodes: {content.nodes_are}.")


def stranding(content: Content, facilities: pl.DataFrame) -> None:
    """Says who loses every facility in each weakness, and adds the closures that are worst for that."""
    net, (weights, _) = content.net, content.weights
    served = robust_component(net, facilities)["reachable"].to_numpy()

    def stranded(links: list[Any]) -> NDArray[np.bool_]:
        return np.asarray(served & ~robust_component(net, facilities, closed=links)["reachable"].to_numpy())

    joined, most, at = _with_facilities_joined(net, facilities), 0.0, 1
    for max_links in (1, min(_max_links(content), 3)):
        with warnings.catch_warnings():
            # Those who have no facility to begin with are told of below.
            warnings.simplefilter("ignore", IslandWarning)
            found = worst_breakups(
                joined, max_links=max_links, max_components=2, rank_by="isolated", top=1, **content.running
            )
        for roads in found.filter(pl.col("isolated") > most * 1.1)["links"]:
            links, most = net._roads.ids.gather(roads).to_list(), found["isolated"][0]
            one = _add_weakness(content, links, stranded(links), "+", served)
            content.findings.insert(
                1, f"Closing {one['roads']} would leave {one['amount']} with no way to any facility."
            )
            at += 1
    for one in content.weaknesses:
        one["stranded"] = content.amount(weights[stranded(one["links"])].sum())
    if without := weights[~served].sum():
        content.findings.insert(at, f"With every link open, {content.amount(without)} can reach no facility.")


def _with_facilities_joined(net: Network, facilities: pl.DataFrame) -> Network:
    """Its links are known by their roads' numbers. One more node outweighs all, and has a safe link to each facility.

    So whoever a break-up isolates has lost every facility.
    """
    setting = Setting.of(net, facilities, None, "population", False)
    graph, places = setting.graph, sorted({place for place, _ in setting.places})
    hub, people = len(graph.present), graph.people.units.astype(float)
    links = {
        "link_id": np.append(graph.roads, len(net._roads) + np.arange(len(places))),
        "source": np.append(graph.sources, places),
        "target": np.append(graph.targets, [hub] * len(places)),
        "protected": np.append(net._roads.protected[graph.roads], [True] * len(places)),
    }
    return Network(links, {"node_id": np.arange(hub + 1), "population": np.append(people, 2 * people.sum())})


def _max_links(content: Content) -> int:
    return 4 if len(content.net._roads) < 40_000 else 3 if len(content.net._roads) < 400_000 else 2


def _add_weakness(
    content: Content, links: list[Any], lost: NDArray[np.bool_], mark: str, among: NDArray[np.bool_]
) -> dict[str, Any]:
    """The row of the table for these closures. It is added unless the same closures have one."""
    weights, closed, area = content.weights[0], content.road_links(links), np.flatnonzero(lost)
    heaviest = area[np.argsort(-weights[area], kind="stable")] if np.ptp(weights) else area[:: len(area) // 200 + 1]
    places = Counter[str | None]()
    for node in heaviest[:200].tolist():
        places[content.place_of(node)] += weights[node]
    roads = Counter(map(content.link_name, closed))
    weakness = {
        "mark": mark,
        "links": links,
        "roads": listed([name + f" in {counted(count, 'place')}" * (count > 1) for name, count in roads.items()]),
        "where": listed([name for name, weight in places.most_common(3) if name and weight]),
        "amount": f"{content.amount(weights[area].sum())} ({weights[area].sum() / (weights[among].sum() or 1):.1%})",
        "closed": closed,
        "area": area.tolist(),
    }
    if all((one["closed"], one["area"]) != (closed, weakness["area"]) for one in content.weaknesses):
        content.weaknesses.append(weakness)
    return weakness
