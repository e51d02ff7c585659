"""Beyond the worst few closures: a large event, a local one, and a likely one."""

from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.cuts.outlook import Outlook
from weaklink.network.chances import failure_chances
from weaklink.network.location import is_located
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Curve, Show, Slider, Step
from weaklink.report.names import Names
from weaklink.report.weaknesses import Describer, cuts_off
from weaklink.wording import counted

_MOST_CLOSURES = 20
_LOCAL_METRES = 250
_CLEARLY_MORE = 1.25


def frontier_chapter(region: Region, brief: Brief) -> Chapter:
    outlook = Outlook(brief.ground)
    rows = outlook.frontier(_MOST_CLOSURES, brief.seed)
    chapter = Chapter(results={"breakup_frontier": rows}, settings={"Frontier": f"up to {_MOST_CLOSURES} closures"})
    if len(rows) < 2:
        return chapter
    leads_on = " The smaller side may keep a road that leaves the map." if brief.names.view.outside.any() else ""
    caption = f"The most that so many closures can part from the rest.{leads_on}"
    chapter = replace(chapter, curves=[Curve(caption, rows)], sliders=[_closures_slider(brief.names, rows, caption)])
    # The row that does most for each closure is where the network is thinnest for its size.
    known = pl.col("isolated").filter(pl.col("n_links") <= brief.max_closures).max().fill_null(0)
    larger = rows.filter(pl.col("isolated") > _CLEARLY_MORE * known)
    larger = larger.sort(pl.col("isolated") / pl.col("n_links"), descending=True, maintain_order=True)
    split = outlook.first_inland(map(outlook.split_by, larger["links"]))
    if split is None:
        return chapter
    describe = Describer(region, brief)
    one = describe.weakness(split, "Large", "events")
    where = f", around {one.where}" if one.where else ""
    finding = f"A larger event, of {counted(len(split.closures), 'closure')}, could cut off {one.amount}{where}."
    headline = describe.headline(one, roads=counted(len(split.closures), f"particular {brief.names.road_noun}"))
    return replace(
        chapter, findings=[" ".join([finding, *one.doubts])], headlines={"large": headline}, weaknesses=[one]
    )


def _closures_slider(names: Names, frontier: pl.DataFrame, measure: str) -> Slider:
    steps = [Step("none", "Slide to see the worst that so many closures can do.", 0, Show())]
    for most in range(1, frontier["n_links"][-1] + 1):
        label, within = counted(most, "closure"), frontier.filter(pl.col("n_links") <= most)
        if within.is_empty():
            steps.append(Step(label, f"Nothing is cut off by {label}.", 0, Show()))
            continue
        row = within.row(-1, named=True)
        sureness = "" if row["proven"] and row["n_links"] == most else " That is the worst that was found."
        sentence = f"{label} can cut off {names.plain_amount(row['isolated'])}.{sureness}"
        steps.append(Step(label, sentence, row["isolated"], Show(closed=names.roads_of(row["links"]))))
    return Slider("closure-count", "How many closures at once?", measure, steps)


def local_chapter(region: Region, brief: Brief) -> Chapter:
    if not is_located(brief.names.view):
        return Chapter()
    settings = {"Local event": f"up to {brief.max_closures} closures, all within {_LOCAL_METRES} m of each other"}
    split = Outlook(brief.ground).local(brief.max_closures, _LOCAL_METRES)
    if split is None:
        return Chapter(settings=settings)
    describe = Describer(region, brief)
    one = describe.weakness(split, "Local", "events")
    finding = f"The worst that one event could do within {_LOCAL_METRES} m: closing {cuts_off(one)}"
    return Chapter(findings=[finding], headlines={"local": describe.headline(one)}, settings=settings, weaknesses=[one])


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
