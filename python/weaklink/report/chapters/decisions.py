"""Beyond the worst few closures: a large event, a local one, a likely one, and what to protect."""

from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.cuts.outlook import Outlook
from weaklink.network.chances import failure_chances
from weaklink.network.location import is_located
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Curve, Layer
from weaklink.report.weaknesses import Describer, cuts_off
from weaklink.wording import counted

_MOST_CLOSURES = 20
_LOCAL_METRES = 250
_BUDGET = 10
_MOST_NAMED = 4
_CLEARLY_MORE = 1.25


def frontier_chapter(region: Region, brief: Brief) -> Chapter:
    outlook = Outlook(brief.ground)
    rows = outlook.frontier(_MOST_CLOSURES, brief.seed)
    chapter = Chapter(results={"breakup_frontier": rows}, settings={"Frontier": f"up to {_MOST_CLOSURES} closures"})
    if len(rows) < 2:
        return chapter
    leads_on = " The smaller side may keep a road that leaves the map." if brief.names.view.outside.any() else ""
    caption = f"The most that so many closures can part from the rest.{leads_on}"
    chapter = replace(chapter, curves=[Curve(caption, rows)])
    # The row that does most for each closure is where the network is thinnest for its size.
    known = pl.col("isolated").filter(pl.col("n_links") <= brief.max_closures).max().fill_null(0)
    larger = rows.filter(pl.col("isolated") > _CLEARLY_MORE * known)
    larger = larger.sort(pl.col("isolated") / pl.col("n_links"), descending=True, maintain_order=True)
    split = outlook.first_inland(map(outlook.split_by, larger["links"]))
    if split is None:
        return chapter
    one = Describer(region, brief).weakness(split, "Large", "events")
    where = f", around {one.where}" if one.where else ""
    finding = f"A larger event, of {counted(len(split.closures), 'closure')}, could cut off {one.amount}{where}."
    return replace(chapter, findings=[" ".join([finding, *one.doubts])], weaknesses=[one])


def local_chapter(region: Region, brief: Brief) -> Chapter:
    if not is_located(brief.names.view):
        return Chapter()
    settings = {"Local event": f"up to {brief.max_closures} closures, all within {_LOCAL_METRES} m of each other"}
    split = Outlook(brief.ground).local(brief.max_closures, _LOCAL_METRES)
    if split is None:
        return Chapter(settings=settings)
    one = Describer(region, brief).weakness(split, "Local", "events")
    finding = f"The worst that one event could do within {_LOCAL_METRES} m: closing {cuts_off(one)}"
    return Chapter(findings=[finding], settings=settings, weaknesses=[one])


def likely_chapter(region: Region, brief: Brief) -> Chapter:
    view, outlook = brief.names.view, Outlook(brief.ground)
    if "failure_probability" not in view.links:
        return Chapter()
    chances = failure_chances(view, "failure_probability")
    rows = outlook.likely(chances, brief.max_closures)
    split = outlook.first_inland(map(outlook.split_by, rows["links"]))
    if split is None:
        return Chapter(results={"likely_breakups": rows})
    one = Describer(region, brief).weakness(split, "Likely", "events")
    finding = (
        f"By chance times harm, this matters most, with a chance of {100 * np.prod(chances[split.roads]):.3g}%: "
        f"closing {cuts_off(one)}"
    )
    return Chapter(findings=[finding], results={"likely_breakups": rows}, weaknesses=[one])


def protection_chapter(region: Region, brief: Brief) -> Chapter:
    names, most = brief.names, min(brief.max_closures, 3)
    plan = Outlook(brief.ground).protection(most, _BUDGET)
    chapter = Chapter(
        results={"plan_protection": plan}, settings={"Protection": f"up to {_BUDGET} roads, against {most} closures"}
    )
    if plan.links.is_empty():
        return chapter
    roads = names.view.roads.locate(plan.links["link_id"], "links")
    which = (
        names.closures(np.split(roads, len(roads)))
        if len(roads) <= _MOST_NAMED
        else f"{len(roads)} stretches of road (see the map)"
    )
    sureness = (
        f"No plan of up to {_BUDGET} does better."
        if plan.optimal
        else f"The best plan might reach {names.amount(plan.bound)}."
    )
    finding = (
        f"Protecting {which} would lower the most that {most} closures can cut off, from "
        f"{names.amount(plan.worst_before)} to {names.amount(plan.worst_after)}. {sureness}"
    )
    chosen = np.isin(names.view.roads.of_link, roads).astype(float)
    ends = names.view.sources[names.view.roads.first_link[roads]].tolist()
    return replace(
        chapter,
        findings=[finding],
        layers=[Layer("Protection", "The roads of the plan.", chosen, on_links=True, marked=ends, mark="Protect")],
        curves=[Curve(f"The worst that {most} closures can do, by the number of roads protected.", plan)],
    )
