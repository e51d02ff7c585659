"""What floods of several return periods cost, and which works pay."""

from dataclasses import replace

import polars as pl

from weaklink.plots.maps import on_roads
from weaklink.region.cut_off import Measure
from weaklink.region.model import Region
from weaklink.report.chapter import (
    Cell,
    Chapter,
    Curve,
    Headline,
    Layer,
    MapSelection,
    ReportContext,
    Row,
    Slider,
    Step,
    Table,
)
from weaklink.report.names import Labeller
from weaklink.report.tables import TOP_ROWS, Column, road_table
from weaklink.results import sentence_of
from weaklink.risk import AdaptationPlan, HazardRisk, hazard_risk, plan_adaptation
from weaklink.wording import capitalised, counted, money

_DAMAGE = "Flood damage"


def floods_chapter(region: Region, context: ReportContext) -> Chapter:
    if region.floods is None:
        return Chapter(
            left_out={"Flood risk": "It needs flood maps (--flood), a damage curve and the cost of a km of road."}
        )
    names, risk = context.names, context.run(hazard_risk)
    damage = on_roads(names.view, risk.links, "expected_damage")
    depths = [_depths(names, risk, period) for period in risk.events["return_period"]]
    steps = [_event(names, risk, row, one) for row, one in zip(risk.events.iter_rows(named=True), depths, strict=True)]
    loss = risk.expected_damage + risk.expected_indirect
    what = "damage and closures" if risk.expected_indirect else "damage to roads"
    headline = Headline(f"{money(loss)} a year", f"is what floods cost in {what}. {steps[-1].sentence}", steps[-1].show)
    columns = {"expected_damage": Column("Damage a year", money)}
    if risk.expected_indirect:
        columns = {"expected_loss": Column("Loss a year", money), **columns}
        columns["expected_indirect"] = Column("Cost of closures", money)
    losses = risk.links.with_columns(expected_loss=pl.col("expected_damage") + pl.col("expected_indirect"))
    table = road_table(names, "damage", "Where floods do most damage", losses, columns, _on_damage_map, by_road=True)
    dry = Step("dry", "Slide to see each flood on the map.", 0, MapSelection())
    chapter = Chapter(
        findings=[capitalised(sentence_of(risk))],
        headlines={"floods": headline},
        settings={
            "Flood risk": f"damage by {risk.curve}; roads close at {risk.threshold:g} m; money is in the currency of "
            "the costs given"
        },
        sliders=[Slider("return-period", "How rare a flood?", "The damage and losses of one flood.", [dry, *steps])],
        tables=[table],
        layers=[Layer(_DAMAGE, "The damage in an average year.", damage, unit=" a year"), *depths],
        curves=[Curve("The loss in one flood, by how rare it is.", risk)],
    )
    if region.floods.protection_cost is None:
        needs = "It needs the cost of protecting a km (--protection-cost)."
        return replace(chapter, recommendations=Chapter(left_out={"Adaptation": needs}))
    plan = plan_adaptation(risk, **context.running)
    context.results["plan_adaptation"], context.calls["plan_adaptation"] = plan, {}
    return replace(chapter, recommendations=_works(names, plan))


def _on_damage_map(roads: list[int], _: object) -> MapSelection:
    return MapSelection(roads=roads, layer=_DAMAGE)


def _depths(names: Labeller, risk: HazardRisk, period: float) -> Layer:
    depth = on_roads(names.view, risk.exposure.filter(return_period=period), "depth")
    deepest = risk.exposure["depth"].to_numpy().max(initial=0)
    return Layer(f"{period:,g}-year flood", "The deepest water on the road.", depth, "roads", " m", "depth", deepest)


def _event(names: Labeller, risk: HazardRisk, event: dict[str, float], depths: Layer) -> Step:
    closed = names.roads_of(risk.exposure.filter("closed", return_period=event["return_period"])["link_id"])
    sentence = f"The {depths.title} does {money(event['damage'])} of damage"
    measure: Measure = "no_facility" if event["no_facility"] else "isolated"
    if event[measure]:
        goal = f"every {names.facility_noun}" if measure == "no_facility" else "the rest"
        sentence += (
            f", closes {counted(len(closed), 'road')} and cuts {names.plain_amount(event[measure])} off from {goal}."
        )
    else:
        sentence += f" and closes {counted(len(closed), 'road') if closed else 'no road'}."
    show = MapSelection(closed, measure, layer=depths.title)
    return Step(f"once in {event['return_period']:,g} years", sentence, event["damage"] + event["indirect"], show)


def _works(names: Labeller, plan: AdaptationPlan) -> Chapter:
    chapter = Chapter(
        findings=[f"Against floods, {sentence_of(plan)}"],
        settings={"Adaptation": "every road that pays for itself in 30 years at 4%"},
    )
    if plan.packages.is_empty():
        return chapter
    top, rows = plan.packages.head(TOP_ROWS), []
    for package in top.iter_rows(named=True):
        roads = names.roads_of(package["links"])
        cells = [capitalised(names.plain_roads(roads)), money(package["cost"]), money(package["saving"])]
        rows.append(Row([Cell(text) for text in cells], MapSelection(protected=roads, layer=_DAMAGE)))
    which, show = names.plain_roads(rows[0].show.protected), rows[0].show
    payoff = f"saves {money(top['saving'][0])} a year for {money(top['cost'][0])}"
    called = pl.Series("roads", [row.cells[0].text for row in rows])
    columns = ["To keep dry", "Cost", "Saves a year"]
    return replace(
        chapter,
        findings=[f"{chapter.findings[0]} Start with {which}, which {payoff}."],
        advice={"adaptation": Headline(f"Protect {which} from floods.", f"That {payoff}.", show)},
        tables=[
            Table("works", "Flood works that pay", "The best value first.", columns, rows, top.with_columns(called))
        ],
    )
