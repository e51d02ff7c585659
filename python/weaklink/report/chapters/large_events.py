"""Beyond the worst few closures: a large event, a local one, and a likely one."""

from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.cuts.outlook import Outlook
from weaklink.network.chances import failure_chances
from weaklink.network.location import is_located
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, MapSelection, ReportContext, Slider, Step
from weaklink.report.names import Labeller
from weaklink.report.weaknesses import Describer, cuts_off
from weaklink.wording import counted

_MOST_CLOSURES = 20
_LOCAL_METRES = 250
_CLEARLY_MORE = 1.25


def frontier_chapter(region: Region, context: ReportContext) -> Chapter:
    outlook = Outlook(context.ground)
    rows = outlook.frontier(_MOST_CLOSURES, context.seed)
    chapter = Chapter(results={"breakup_frontier": rows}, settings={"Frontier": f"up to {_MOST_CLOSURES} closures"})
    if len(rows) < 2:
        return chapter
    leads_on = " The smaller side may keep a road that leaves the map." if context.names.view.outside.any() else ""
    caption = f"The most that so many closures can part from the rest.{leads_on}"
    chapter = replace(chapter, curves=[Curve(caption, rows)], sliders=[_closures_slider(context.names, rows, caption)])
    # The row that does most for each closure is where the network is thinnest for its size.
    known = pl.col("isolated").filter(pl.col("n_links") <= context.max_closures).max().fill_null(0)
    larger = rows.filter(pl.col("isolated") > _CLEARLY_MORE * known)
    larger = larger.sort(pl.col("isolated") / pl.col("n_links"), descending=True, maintain_order=True)
    split = outlook.first_inland(map(outlook.split_by, larger["links"]))
    if split is None:
        return chapter
    describe = Describer(region, context)
    one = describe.weakness(split, "Large", "events")
    where = f", around {one.where}" if one.where else ""
    finding = f"A larger event, of {counted(len(split.closures), 'closure')}, could cut off {one.amount}{where}."
    headline = describe.headline(one, roads=counted(len(split.closures), f"particular {context.names.road_noun}"))
    return replace(
        chapter, findings=[" ".join([finding, *one.qualifications])], headlines={"large": headline}, weaknesses=[one]
    )


def _closures_slider(names: Labeller, frontier: pl.DataFrame, measure: str) -> Slider:
    steps = [Step("none", "Slide to see the worst that so many closures can do.", 0, MapSelection())]
    for most in range(1, frontier["n_links"][-1] + 1):
        label, within = counted(most, "closure"), frontier.filter(pl.col("n_links") <= most)
        if within.is_empty():
            steps.append(Step(label, f"Nothing is cut off by {label}.", 0, MapSelection()))
            continue
        row = within.row(-1, named=True)
        sureness = "" if row["proven"] and row["n_links"] == most else " That is the worst that was found."
        sentence = f"{label} can cut off {names.plain_amount(row['isolated'])}.{sureness}"
        steps.append(Step(label, sentence, row["isolated"], MapSelection(closed=names.roads_of(row["links"]))))
    return Slider("closure-count", "How many closures at once?", measure, steps)


def local_chapter(region: Region, context: ReportContext) -> Chapter:
    if not is_located(context.names.view):
        return Chapter()
    settings = {"Local event": f"up to {context.max_closures} closures, all within {_LOCAL_METRES} m of each other"}
    split = Outlook(context.ground).local(context.max_closures, _LOCAL_METRES)
    if split is None:
        return Chapter(settings=settings)
    describe = Describer(region, context)
    one = describe.weakness(split, "Local", "events")
    finding = f"The worst that one event could do within {_LOCAL_METRES} m: closing {cuts_off(one)}"
    return Chapter(findings=[finding], headlines={"local": describe.headline(one)}, settings=settings, weaknesses=[one])


def likely_chapter(region: Region, context: ReportContext) -> Chapter:
    view, outlook = context.names.view, Outlook(context.ground)
    if "failure_probability" not in view.links:
        return Chapter()
    chances = failure_chances(view, "failure_probability")
    rows = outlook.likely(chances, context.max_closures)
    split = outlook.first_inland(map(outlook.split_by, rows["links"]))
    if split is None:
        return Chapter(results={"likely_breakups": rows})
    one = Describer(region, context).weakness(split, "Likely", "events")
    finding = (
        f"By chance times harm, this matters most, with a chance of {100 * np.prod(chances[split.roads]):.3g}%: "
        f"closing {cuts_off(one)}"
    )
    return Chapter(findings=[finding], results={"likely_breakups": rows}, weaknesses=[one])
