"""Minutes to a facility, what the hazard adds to them, and what floods cost."""

import math

import numpy as np
import polars as pl

from weaklink.network.costs import minutes_per_unit
from weaklink.plots.maps import on_links
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Curve, Layer
from weaklink.report.chapters.hazard import likely_closed
from weaklink.results import sentence_of
from weaklink.risk import facility_detours, plan_adaptation, scenario, travel_times
from weaklink.risk.events import flood_risk
from weaklink.risk.impact import Impact
from weaklink.runtime.jobs import running
from weaklink.wording import capitalised, duration, listed, money

_LIMIT_MINUTES = 30


def travel_chapter(region: Region, brief: Brief) -> Chapter:
    if region.facilities is None:
        return Chapter(left_out={"Travel times": "It needs hospitals or other facilities (--facilities)."})
    names, view = brief.names, brief.names.view
    minutes = minutes_per_unit(view)
    times = travel_times(region.net, region.facilities, **brief.running)
    detours = facility_detours(region.net, region.facilities, weight=region.weight, **brief.running)
    time = np.full(view.node_count, np.nan)
    time[~view.outside] = times["time"].to_numpy()
    people = names.weights.values * np.isfinite(time)
    finding = (
        f"The nearest facility is {duration(np.nansum(time * people) / (people.sum() or 1), minutes)} away on average"
    )
    if minutes:
        share = people[time * minutes <= _LIMIT_MINUTES].sum() / (names.weights.values.sum() or 1)
        finding += f", and {share:.0%} of {names.weights.noun} are within {_LIMIT_MINUTES} minutes"
    finding += "."
    if len(worst := detours.filter(pl.col("delay") > 0).top_k(1, by="delay")):
        row = worst.row(0, named=True)
        finding += (
            f" The closure that adds most is {names.link(names.road_links(worst['link_id'])[0])}: "
            f"{duration(row['delay'] / row['delayed'], minutes)} more for {names.amount(row['delayed'])}."
        )
    unit = "minutes" if minutes else "units of cost"
    return Chapter(
        findings=[finding],
        results={"travel_times": times, "facility_detours": detours},
        settings={"Travel times": "by car at free flow, one-ways respected"},
        layers=[
            Layer("Time to a facility", f"The drive to the nearest facility, in {unit}.", time * (minutes or 1)),
            Layer(
                "Detours",
                f"The {unit} that closing the road adds, summed over {names.weights.noun}.",
                on_links(view, detours, "delay") * (minutes or 1),
                on_links=True,
            ),
        ],
    )


def scenario_chapter(region: Region, brief: Brief) -> Chapter:
    """The roads that the hazard is more likely than not to close, all at once."""
    view = brief.names.view
    if region.facilities is None or "failure_probability" not in view.links:
        return Chapter()
    if not len(roads := likely_closed(view)):
        return Chapter()
    found = scenario(region, view.roads.ids.gather(roads), **brief.running)
    return Chapter(findings=[f"In the hazard, {sentence_of(found)}"], results={"scenario": found})


def floods_chapter(region: Region, brief: Brief) -> Chapter:
    if region.floods is None:
        return Chapter(
            left_out={"Flood risk": "It needs flood maps (--flood), a damage curve and the cost of a km of road."}
        )
    names = brief.names
    with running("Flooding roads", **brief.running) as job:
        risk = flood_risk(Impact.of(region, None, None, region.weight, "cost"), region.floods, "cost", job)
    layer = Layer(
        "Flood damage",
        "The damage in an average year.",
        on_links(names.view, risk.links, "expected_damage"),
        on_links=True,
    )
    chapter = Chapter(
        findings=[capitalised(sentence_of(risk))],
        results={"hazard_risk": risk},
        settings={"Flood risk": f"damage by {risk.curve}; roads close at {risk.threshold:g} m"},
        layers=[layer],
        curves=[Curve("The loss in one flood, by how rare it is.", risk)],
    )
    if region.floods.protection_cost is None:
        return Chapter.joined(
            [chapter, Chapter(left_out={"Adaptation": "It needs the cost of protecting a km (--protection-cost)."})]
        )
    plan = plan_adaptation(risk, cost=region.floods.protection_cost, per_km=True, budget=math.inf, **brief.running)
    finding = capitalised(sentence_of(plan))
    if len(plan.packages):
        first = plan.packages.row(0, named=True)
        roads = listed(list(dict.fromkeys(map(names.link, names.road_links(first["links"]))))[:3])
        finding += f" Start with {roads}, which saves {money(first['saving'])} a year for {money(first['cost'])}."
    settings = {"Adaptation": "every road that pays for itself in 30 years at 4%"}
    return Chapter.joined([chapter, Chapter(findings=[finding], results={"plan_adaptation": plan}, settings=settings)])
