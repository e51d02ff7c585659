"""Each analysis's part of the report."""

from typing import Any

import numpy as np
import polars as pl

from weaklink.access import facility_access, isolation_risk, plan_retrofits
from weaklink.errors import counted
from weaklink.network import ids
from weaklink.network.timetable import Timetable
from weaklink.network.traffic import main_component
from weaklink.percolation import demand_reliability
from weaklink.plots.maps import link_values
from weaklink.report.content import Content, Layer, listed
from weaklink.report.weaknesses import stranding
from weaklink.robustness.failures import exact_steps, link_failures
from weaklink.robustness.trips import Trips
from weaklink.running import Job
from weaklink.transit import reliability_curve, transit_reliability

# About ten seconds of exact link failures on two cores.
_FAILURE_STEPS = 2e7


def access(content: Content, facilities: Any) -> None:
    net, noun = content.net, content.weights[1]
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
    stranding(content, places.unique("node_id", maintain_order=True))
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
    before, after = (f"{found.robustness + gain:.3f}" for gain in (0, site["gain"] or 0))
    if before != after:
        role += (
            f" Another would help most at {content.node_name(site['node_id'])}, raising the robustness of access "
            f"from {before} to {after}."
        )
    content.findings.append(role)
    best = [] if before == after else ids.locate(net.nodes["node_id"], [site["node_id"]], "site", "node").tolist()
    content.layers.append(
        Layer(
            "Best new sites",
            "The rise in the robustness of access with one more facility there.",
            found.sites["gain"].to_numpy(),
            marked=best,
            mark="The best site.",
        )
    )
    content.curves.append((f"The share of {noun} with access to a facility, as roads fail one by one.", found))
    if failure is None:
        content.left_out["Isolation risk"] = needs_hazard
        return
    risk = content.results["isolation_risk"] = isolation_risk(net, places, **common)
    plan = content.results["plan_retrofits"] = plan_retrofits(net, places, budget=3, **common)
    content.settings["Isolation risk"] = f"{risk.runs:,} events, roads failing independently"
    retrofits = content.road_links(plan["link_id"])
    remedy = (
        f" Protecting {listed([content.link_name(link) for link in retrofits])} "
        f"would lower that to {content.amount(plan['expected'][-1])}."
        if len(plan)
        else ""
    )
    content.findings.append(
        f"The hazard cuts {content.amount(risk.expected)} off from every facility on average.{remedy}"
    )
    content.layers.append(
        Layer(
            "Isolation risk",
            "The chance of losing the way to every facility in the hazard.",
            risk.nodes["probability"].to_numpy(),
            marked=content.net._sources[retrofits].tolist(),
            mark="Links to protect.",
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
    lost = f" {found.unreachable:.1%} of trips have no route at all, and count as 0%." if found.unreachable else ""
    sentence = f"On the average trip's best route, the worst link runs at {found.alpha:.0%} of its full quality.{lost}"
    if (shortfall := (found.links["criticality"] * (1 - found.links["quality"])).to_numpy()).any():
        link = int(shortfall.argmax())
        sentence += (
            f" The main bottleneck is {content.link_name(link)}: it runs at {found.links['quality'][link]:.0%}, and "
            f"is the worst link for {found.links['criticality'][link]:.1%} of trips."
        )
    content.findings.append(sentence)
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
    whose = "trips" if demand is not None else f"trips between {'all' if od is None else f'{len(od)} random'} nodes"
    for links, loss in found.worst.filter(n_links=1).select("links", "loss").rows():
        content.findings.append(
            f"The single closure that slows travel most is {content.link_name(content.road_links(links)[0])}: "
            f"{whose} lose {loss:.1%} of their efficiency on average."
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
