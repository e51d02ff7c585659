"""Each analysis's part of the report."""

from collections import Counter
from typing import Any

import numpy as np
import polars as pl

from weaklink.access import facility_access, isolation_risk, plan_retrofits, robust_component
from weaklink.cuts import worst_breakups
from weaklink.cuts.region import Region
from weaklink.errors import amount, counted
from weaklink.network import ids
from weaklink.network.timetable import Timetable
from weaklink.network.traffic import main_component
from weaklink.percolation import demand_reliability
from weaklink.plots.maps import link_values
from weaklink.report.content import Content, Layer, listed
from weaklink.robustness.failures import exact_steps, link_failures
from weaklink.robustness.trips import Trips
from weaklink.running import Job
from weaklink.transit import reliability_curve, transit_reliability

# About ten seconds of exact link failures on two cores.
_FAILURE_STEPS = 2e7


def breakups(content: Content) -> None:
    net, (weights, noun) = content.net, content.weights
    max_links = 4 if len(net._roads) < 40_000 else 3 if len(net._roads) < 400_000 else 2
    worst = content.results["worst_breakups"] = worst_breakups(
        net, max_links=max_links, top=10, group=True, **content.running
    )
    content.settings["Break-ups"] = f"up to {max_links} roads, ranked by spread, near-copies grouped"
    region = Region.of(net, "population")
    for links, populations, isolated in worst.select("links", "populations", "isolated").rows():
        closed, area = content.road_links(links), np.flatnonzero(region.cut_off_by(links))
        heaviest = area[np.argsort(-weights[area], kind="stable")] if np.ptp(weights) else area[:: len(area) // 60 + 1]
        places = [name for name, _ in Counter(map(content.place_of, heaviest[:60].tolist())).most_common(3) if name]
        roads = Counter(map(content.link_name, closed))
        weakness = {
            "roads": listed([name + (f" in {count} places" if count > 1 else "") for name, count in roads.items()]),
            "where": listed(places),
            "amount": f"{amount(isolated, noun)} ({isolated / (sum(populations) or 1):.1%})",
            "closed": closed,
            "area": area.tolist(),
        }
        content.weaknesses.append(weakness)
    if content.weaknesses:
        first = content.weaknesses[0]
        content.findings.append(
            f"Closing {first['roads']} would cut off {first['amount']}"
            + (f", around {first['where']}." if first["where"] else ".")
        )
    else:
        content.findings.append(f"No set of up to {max_links} closures splits the network.")
    if noun == "nodes":
        content.findings.append(
            "No population was given, so this report counts nodes: the junctions and ends of the network."
        )


def access(content: Content, facilities: Any) -> None:
    net, (weights, noun) = content.net, content.weights
    needs_hazard = "It needs facilities, and a hazard map (--hazard) or a failure_probability column."
    if facilities is None:
        content.left_out |= {
            "Access to facilities": "It needs hospitals or other facilities (--facilities).",
            "Isolation risk": needs_hazard,
        }
        return
    failure = "failure_probability" if "failure_probability" in net._links else None
    runs = 100 if len(net._roads) < 200_000 else 20
    common = {"seed": content.seed, **content.running}
    found = content.results["facility_access"] = facility_access(net, facilities, failure=failure, runs=runs, **common)
    content.settings["Access"] = (
        f"{runs} runs in {'hazard-weighted' if failure else 'uniform'} order, direction ignored"
    )
    places = found.facilities.select("facility_id", "node_id")
    content.facilities = ids.positions(net.nodes["node_id"], places["node_id"]).tolist()
    served = robust_component(net, places)["reachable"].to_numpy()
    losses = [
        weights[served & ~robust_component(net, places, closed=links)["reachable"].to_numpy()].sum().item()
        for links in content.results["worst_breakups"]["links"]
    ]
    for weakness, loss in zip(content.weaknesses, losses, strict=True):
        weakness["stranded"] = amount(loss, noun)
    if losses and losses[0]:
        content.findings[0] += f" That leaves {amount(losses[0], noun)} with no way to any facility."
    key, site = (
        found.facilities.top_k(1, by="loss").row(0, named=True),
        found.sites.top_k(1, by="gain").row(0, named=True),
    )
    name = key.get("name") or f"the one at {content.node_name(key['node_id'])}"
    role = (
        f"Of the {len(places)} facilities, {name} matters most."
        if len(places) > 1
        else f"All access depends on one facility, {name}."
    )
    content.findings.append(
        f"{role} Another would help most at {content.node_name(site['node_id'])}, raising the robustness of "
        f"access from {found.robustness:.3f} to {found.robustness + site['gain']:.3f}."
    )
    content.layers.append(
        Layer(
            "Best new sites",
            "The rise in the robustness of access with one more facility there.",
            found.sites["gain"].to_numpy(),
        )
    )
    content.curves.append((f"The share of {noun} with access to a facility, as roads fail one by one.", found))
    if failure is None:
        content.left_out["Isolation risk"] = needs_hazard
        return
    risk = content.results["isolation_risk"] = isolation_risk(net, places, **common)
    plan = content.results["plan_retrofits"] = plan_retrofits(net, places, budget=3, **common)
    content.settings["Isolation risk"] = f"{risk.runs:,} events, roads failing independently"
    remedy = (
        f" Protecting {listed([content.link_name(link) for link in content.road_links(plan['link_id'])])} "
        f"would lower that to {plan['expected'][-1]:,.0f}."
        if len(plan)
        else ""
    )
    content.findings.append(
        f"The hazard cuts {amount(round(risk.expected), noun)} off from every facility on average.{remedy}"
    )
    content.layers.append(
        Layer(
            "Isolation risk",
            "The chance of losing the way to every facility in the hazard.",
            risk.nodes["probability"].to_numpy(),
        )
    )
    content.curves.append((f"How many {noun} the hazard cuts off from every facility.", risk))


def percolation(content: Content, demand: Any) -> None:
    if "quality" not in content.net._links:
        content.left_out["Bottlenecks"] = (
            "It needs a quality column on the links, such as speed over free-flow speed, or TNTP flows."
        )
        return
    found = content.results["demand_reliability"] = demand_reliability(
        content.net, demand=demand, seed=content.seed, **content.running
    )
    content.settings["Bottlenecks"] = (
        f"{'all pairs of nodes alike' if demand is None else 'the given demand'}, ties shared over 32 orders"
    )
    link = int((found.links["criticality"] * (1 - found.links["quality"])).to_numpy().argmax())
    content.findings.append(
        f"On the average trip's best route, the worst link runs at {found.alpha:.0%} of its full quality. The "
        "main bottleneck is "
        f"{content.link_name(link)}, which holds {found.links['criticality'][link]:.1%} of trips to "
        f"{found.links['quality'][link]:.0%}."
    )
    content.layers.append(
        Layer(
            "Bottlenecks",
            "The share of trips whose quality the link limits.",
            link_values(content.net, found.links),
            on_links=True,
        )
    )
    content.curves.append(("The share of trips that can be made on links of at least a given quality.", found))


def failures(content: Content, demand: Any) -> None:
    net, candidates = content.net, np.flatnonzero(main_component(content.net))
    if net._roads.protected.all() or (demand is None and len(candidates) < 2):
        content.left_out["Link failures"] = "It needs roads that can fail, between nodes that can drive to each other."
        return
    od, scope = None, "all pairs of nodes" if demand is None else "the given demand"
    if demand is None and len(net.nodes) > 800:
        sampled = np.random.default_rng(content.seed).permutation(candidates)[: 200 if len(net.nodes) < 20_000 else 40]
        od, scope = net.nodes["node_id"].gather(sampled), f"the pairs of {len(sampled)} random nodes"
    steps = exact_steps(Trips.of(net, od, demand, "cost"), Job(1))
    max_links = 1 + sum(count * max(1, len(net.nodes) / 1000) < _FAILURE_STEPS for count in steps[1:])
    found = content.results["link_failures"] = link_failures(
        net, max_links=max_links, od=od, demand=demand, top=1, max_steps=None, **content.running
    )
    content.settings["Link failures"] = f"every failure of up to {counted(max_links, 'road')}, over {scope}"
    for links, loss in found.worst.filter(n_links=1).select("links", "loss").rows():
        content.findings.append(
            f"The single closure that slows travel most is {content.link_name(content.road_links(links)[0])}: "
            f"trips lose {loss:.1%} of their efficiency on average."
        )
    content.layers.append(
        Layer(
            "Link criticality",
            "The loss of travel efficiency when the road fails, alone or with others.",
            link_values(net, found.links),
            on_links=True,
        )
    )


def transit(content: Content, timetable: Timetable | None) -> None:
    if timetable is None:
        content.left_out["Public transport"] = "It needs a GTFS feed (--gtfs)."
        return
    found = content.results["transit_reliability"] = transit_reliability(timetable, pairs=False, **content.running)
    content.settings["Public transport"] = f"{timetable.date} at 08:00, up to 5 journeys a pair, waits up to an hour"
    connected, journeys = found.summary.select("connected", "journeys").row(0)
    if not connected:
        content.findings.append(f"No public transport connects any two stops on {timetable.date} at 08:00.")
        return
    weakest = (
        found.stops.filter(pl.col("connected") >= pl.median("connected") / 2)
        .drop_nulls("standard_reliability")
        .bottom_k(3, by="standard_reliability")
    )
    content.findings.append(
        f"At 08:00, public transport connects {connected:.0%} of pairs of stops, by {journeys:.1f} different "
        "journeys on average. The least "
        f"reliable connections are at {listed(weakest['name'].fill_null(weakest['stop_id']).to_list())}."
    )
    caption = "The chance that at least one journey works, allowing for distance (the standard indicator)."
    content.layers.append(
        Layer(
            "Stop reliability", caption, found.stops["standard_reliability"].to_numpy(), net=found._net, low_is_bad=True
        )
    )
    if len(timetable.stops) < 1500:
        content.curves.append(
            (
                "How alternative journeys shorten the kilometres at risk, by the reliability p of a kilometre.",
                reliability_curve(timetable, p=(0.6, 0.8, 0.9, 0.96, 0.99), **content.running),
            )
        )
