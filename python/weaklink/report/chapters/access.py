"""Which facility matters, where another would help, and whom a hazard cuts off from them."""

import numpy as np
from numpy.typing import NDArray

from weaklink.access.event import isolation_risk, plan_retrofits
from weaklink.access.removal import facility_access
from weaklink.network import ids
from weaklink.network.classes import with_front_doors
from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Curve, Layer
from weaklink.wording import listed


def access_chapter(region: Region, brief: Brief) -> Chapter:
    if region.facilities is None:
        return Chapter(left_out={"Access to facilities": "It needs hospitals or other facilities (--facilities)."})
    names = brief.names
    failure = "failure_probability" if "failure_probability" in names.view.links else None
    runs = 100 if len(names.view.roads) < 200_000 else 20
    found = facility_access(
        region.net,
        region.facilities,
        failure=failure,
        runs=runs,
        seed=brief.seed,
        weight=region.weight,
        **brief.running,
    )
    key = found.facilities.top_k(1, by="loss").row(0, named=True)
    site = found.sites.filter(_could_be_built_at(names.view)).top_k(1, by="gain").row(0, named=True)
    name = names.facility(key)
    if len(found.facilities) > 1:
        finding = f"Of the {len(found.facilities)} facilities, {name} matters most."
    else:
        finding = f"All access depends on {name} alone."
    before, after = (f"{found.robustness + gain:.3f}" for gain in (0, site["gain"] or 0))
    best = []
    if before != after:
        finding += (
            f" Another would help most at {names.node(site['node_id'])}, raising the robustness of access from "
            f"{before} to {after}."
        )
        best = ids.locate(names.view.node_ids, [site["node_id"]], "site", "node").tolist()
    caption = "The rise in the robustness of access with one more facility there."
    return Chapter(
        findings=[finding],
        results={"facility_access": found},
        settings={"Access": f"{runs} runs in {'hazard-weighted' if failure else 'uniform'} order, direction ignored"},
        layers=[Layer("Best new sites", caption, found.sites["gain"].to_numpy(), marked=best, mark="The best site.")],
        curves=[
            Curve(f"The share of {names.weights.noun} with access to a facility, as roads fail one by one.", found)
        ],
    )


def isolation_chapter(region: Region, brief: Brief) -> Chapter:
    names = brief.names
    if region.facilities is None or "failure_probability" not in names.view.links:
        needs = "It needs facilities, and a hazard map (--hazard) or a failure_probability column."
        return Chapter(left_out={"Isolation risk": needs})
    risk = isolation_risk(region.net, region.facilities, seed=brief.seed, weight=region.weight, **brief.running)
    plan = plan_retrofits(
        region.net, region.facilities, budget=3, seed=brief.seed, weight=region.weight, **brief.running
    )
    retrofits = names.road_links(plan["link_id"])
    finding = f"The hazard cuts {names.amount(risk.expected)} off from every facility on average."
    if retrofits:
        roads = listed([names.link(link) for link in retrofits])
        finding += f" Protecting {roads} would lower that to {names.amount(plan['expected'][-1])}."
    layer = Layer(
        "Isolation risk",
        "The chance of losing the way to every facility in the hazard.",
        risk.nodes["probability"].to_numpy(),
        marked=names.view.sources[retrofits].tolist(),
        mark="Links to protect.",
    )
    return Chapter(
        findings=[finding],
        results={"isolation_risk": risk, "plan_retrofits": plan},
        settings={"Isolation risk": f"{risk.runs:,} events, roads failing independently"},
        layers=[layer],
        curves=[Curve(f"How many {names.weights.noun} the hazard cuts off from every facility.", risk)],
    )


def _could_be_built_at(view: NetworkView) -> NDArray[np.bool_]:
    """Not on a motorway, a bridge or in a tunnel, where the classes of road are known."""
    doors = with_front_doors(view)
    beside = np.isin(np.arange(view.node_count), np.append(view.sources[doors], view.targets[doors]))
    return np.asarray(beside if beside.any() else view.through & ~view.outside)
