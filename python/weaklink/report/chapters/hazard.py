"""What a hazard does to the roads, and to the way to facilities."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink.access.isolation import isolation_risk, plan_retrofits
from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, Headline, Layer, MapSelection, ReportContext
from weaklink.results import sentence_of
from weaklink.risk import scenario
from weaklink.wording import counted, listed

_LIKELY = 0.5


def _likely_closed(view: NetworkView) -> NDArray[np.int64]:
    """The roads that the hazard is more likely than not to close."""
    roads = np.unique(view.roads.of_link[view.links.frame["failure_probability"].to_numpy() >= _LIKELY])
    return roads[~view.roads.protected[roads]]


def hazard_chapter(region: Region, context: ReportContext) -> Chapter:
    names, mainland = context.names, context.ground.problem
    if "failure_probability" not in names.view.links:
        return Chapter()
    view, chance = names.view, names.view.links.frame["failure_probability"].to_numpy()
    roads = _likely_closed(view)
    closes = "closes" if np.isin(chance, (0, 1)).all() else "is more likely than not to close"
    by_road = np.zeros(len(view.roads))
    np.maximum.at(by_road, view.roads.of_link, chance)
    layer = Layer("Hazard", "The chance that the hazard closes the road.", by_road, unit="%")
    if not len(roads):
        at_risk = counted(int((by_road > 0).sum()), "road")
        return Chapter(findings=[f"The hazard {closes} no road; it puts {at_risk} at some risk."], layers=[layer])
    which = f", {names.closures(context.ground.together.closures(roads))}," if len(roads) <= 3 else ","
    area = mainland.cut_off_by(view.roads.ids.gather(roads))
    amount, places = names.amount_in(area, mainland.inside, mainland.graph.people), listed(names.places_in(area))
    finding = f"The hazard {closes} {counted(len(roads), 'road')}{which} which cuts {amount} off from the rest"
    chapter = Chapter(findings=[f"{finding}, around {places}." if places else f"{finding}."], layers=[layer])
    if not (cut_off := mainland.graph.people.total(area)):
        return chapter
    rest = f"{names.whereabouts(area)} would be cut off by the hazard, which {closes} {counted(len(roads), 'road')}."
    headline = Headline(names.plain_amount(cut_off), rest.strip(), MapSelection(closed=roads.tolist()), area=area)
    return replace(chapter, headlines={"hazard": headline})


def scenario_chapter(region: Region, context: ReportContext) -> Chapter:
    """The roads that the hazard is more likely than not to close, all at once."""
    view = context.names.view
    if region.facilities is None or "failure_probability" not in view.links:
        return Chapter()
    if not len(roads := _likely_closed(view)):
        return Chapter()
    found = scenario(region, view.roads.ids.gather(roads), **context.running)
    return Chapter(findings=[f"In the hazard, {sentence_of(found)}"], results={"scenario": found})


def isolation_chapter(region: Region, context: ReportContext) -> Chapter:
    names = context.names
    if region.facilities is None or "failure_probability" not in names.view.links:
        needs = "It needs facilities, and a hazard map (--hazard) or a failure_probability column."
        return Chapter(left_out={"Isolation risk": needs})
    risk = isolation_risk(region.net, region.facilities, seed=context.seed, weight=region.weight, **context.running)
    plan = plan_retrofits(
        region.net, region.facilities, budget=3, seed=context.seed, weight=region.weight, **context.running
    )
    finding = f"The hazard cuts {names.amount(risk.expected)} off from every facility on average."
    caption = f"The chance of losing the way to every {names.facility_noun} in the hazard."
    layer = Layer("Isolation risk", caption, risk.nodes["probability"].to_numpy(), "nodes", "%")
    chapter = Chapter(
        findings=[finding],
        results={"isolation_risk": risk, "plan_retrofits": plan},
        settings={"Isolation risk": f"{risk.runs:,} events, roads failing independently"},
        layers=[layer],
        curves=[Curve(f"How many {names.weights.noun} the hazard cuts off from every facility.", risk)],
    )
    if not (roads := names.roads_of(plan["link_id"])):
        return chapter
    before, after = risk.expected, plan["expected"][-1]
    finding += f" Protecting {listed([names.road(road) for road in roads])} would lower that to {names.amount(after)}."
    rest = (
        f"On average the hazard would then leave {names.plain_amount(after)} with no way to a {names.facility_noun}, "
        f"in place of {names.plain_amount(before)}."
    )
    advice = Headline(f"Protect {names.plain_roads(roads)}.", rest, MapSelection(protected=roads, layer=layer.title))
    return replace(chapter, findings=[finding], advice={"retrofit": advice})
