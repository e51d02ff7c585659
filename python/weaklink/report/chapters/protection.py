"""The roads to keep open, so that the worst closures do least."""

from dataclasses import replace

import polars as pl

from weaklink.cuts import ProtectionPlan, plan_protection
from weaklink.region.labels import labelled
from weaklink.region.model import Region
from weaklink.report.chapter import (
    Cell,
    Chapter,
    Curve,
    Headline,
    MapSelection,
    ReportContext,
    Row,
    Slider,
    Step,
    Table,
)
from weaklink.report.names import Labeller
from weaklink.wording import capitalised, counted

_BUDGET = 10
_MOST_NAMED = 4
_PLAN_SECONDS = 20


def protection_chapter(region: Region, context: ReportContext) -> Chapter:
    names, most = context.names, min(context.max_closures, 3)
    plan = context.run(plan_protection, max_links=most, budget=_BUDGET, time_limit=_PLAN_SECONDS)
    chapter = Chapter(settings={"Protection": f"up to {_BUDGET} roads, against {most} closures"})
    if plan.links.is_empty():
        return chapter
    closures = plan.links.group_by("closure_id", maintain_order=True).agg(pl.first("link_id"), links="link_id")
    which = f"{len(closures)} stretches of road (see the map)"
    if len(closures) <= _MOST_NAMED:
        which = names.closures(names.roads_of(plan.links["link_id"]))
    sureness = f"The best plan might reach {names.amount(plan.bound)}."
    if plan.optimal:
        sureness = f"No plan of up to {_BUDGET} does better."
    finding = (
        f"Protecting {which} would lower the most that {most} closures can cut off, from "
        f"{names.amount(plan.worst_before)} to {names.amount(plan.worst_after)}. {sureness}"
    )
    return replace(
        chapter,
        findings=[finding],
        advice={"protection": _first_step(names, plan, most)},
        sliders=[_budget_slider(names, plan, most)],
        tables=[_plan_table(names, closures)],
        curves=[Curve(f"The worst that {most} closures can do, by the number of roads protected.", plan)],
    )


def _first_step(names: Labeller, plan: ProtectionPlan, most: int) -> Headline:
    """The smallest plan that brings half the gain of the whole."""
    step = plan.curve.filter(pl.col("worst") <= (plan.worst_before + plan.worst_after) / 2).row(0, named=True)
    roads = names.roads_of(step["links"])
    rest = (
        f"Then {most} closures could cut off {names.plain_amount(step['worst'])} at most, where today they could cut "
        f"off {names.plain_amount(plan.worst_before)}."
    )
    return Headline(f"Protect {names.plain_roads(roads)}.", rest, MapSelection(protected=roads))


def _budget_slider(names: Labeller, plan: ProtectionPlan, most: int) -> Slider:
    steps = []
    for row in plan.curve.iter_rows(named=True):
        roads = names.roads_of(row["links"])
        which = names.plain_roads(roads) if roads else "nothing"
        sentence = f"With {which} protected, the worst {most} closures cut off {names.plain_amount(row['worst'])}."
        show = MapSelection(names.roads_of(row["worst_links"]), "isolated", protected=roads)
        steps.append(Step(counted(int(row["budget"]), names.road_noun), sentence, row["worst"], show))
    measure = f"The most that {most} closures can cut off, if the protected {names.road_noun}s never close."
    return Slider("budget", "How many can we afford to protect?", measure, steps)


def _plan_table(names: Labeller, closures: pl.DataFrame) -> Table:
    each = [names.roads_of(links) for links in closures["links"]]
    rows = [Row([Cell(capitalised(names.closures(roads)))], MapSelection(protected=roads)) for roads in each]
    frame = labelled(names.system, closures.select("link_id", pl.Series("road", map(names.closures, each)), "links"))
    advice = "A smaller budget may be best spent on others."
    return Table("protection", "The whole plan", advice, ["To protect"], rows, frame)
