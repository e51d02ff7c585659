"""Beyond the worst few closures: a large event, a local one, and a likely one."""

from dataclasses import replace

import polars as pl

from weaklink.cuts import breakup_frontier, likely_breakups
from weaklink.network.location import is_located
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, MapSelection, ReportContext, Slider, Step
from weaklink.report.names import Labeller
from weaklink.report.weaknesses import CLEARLY_MORE, cuts_off, headline, weakness, worst_area
from weaklink.wording import counted

_MOST_CLOSURES = 20
_LOCAL_METRES = 250
_MANY_ROADS, _FEW_PAIRS = 50_000, 8


def frontier_chapter(region: Region, context: ReportContext) -> Chapter:
    pairs = {} if len(context.names.view.roads) < _MANY_ROADS else {"pairs": _FEW_PAIRS}
    rows = context.run(breakup_frontier, max_links=_MOST_CLOSURES, seed=context.seed, **pairs)
    chapter = Chapter(settings={"Frontier": f"up to {_MOST_CLOSURES} closures"})
    if len(rows) < 2:
        return chapter
    caption = "The most that so many closures can cut off."
    chapter = replace(chapter, curves=[Curve(caption, rows)], sliders=[_closures_slider(context.names, rows, caption)])
    # The row that does most for each closure is where the network is thinnest for its size.
    known = pl.col("isolated").filter(pl.col("n_links") <= context.max_closures).max().fill_null(0)
    if (larger := rows.filter(pl.col("isolated") > CLEARLY_MORE * known)).is_empty():
        return chapter
    row = larger.row(int((larger["isolated"] / larger["n_links"]).to_numpy().argmax()), named=True)
    one = weakness(context, row, "Large", "events")
    finding = cuts_off(one, f"A larger event, of {counted(row['closures'], 'closure')}, could")
    large = headline(context, one, roads=counted(row["closures"], f"particular {context.names.road_noun}"))
    return replace(chapter, findings=[finding], headlines={"large": large}, weaknesses=[one])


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
        steps.append(Step(label, sentence, row["isolated"], MapSelection(names.roads_of(row["links"]), "isolated")))
    return Slider("closure-count", "How many closures at once?", measure, steps)


def local_chapter(region: Region, context: ReportContext) -> Chapter:
    if not is_located(context.names.view):
        return Chapter()
    settings = {"Local event": f"up to {context.max_closures} closures, all within {_LOCAL_METRES} m of each other"}
    if (row := worst_area(context, context.max_closures, within=_LOCAL_METRES)) is None:
        return Chapter(settings=settings)
    one = weakness(context, row, "Local", "events")
    finding = f"The worst that one event could do within {_LOCAL_METRES} m: closing {cuts_off(one)}"
    chapter, single = Chapter(findings=[finding], settings=settings, weaknesses=[one]), worst_area(context, 1)
    if single is not None and row["isolated"] <= CLEARLY_MORE * single["isolated"]:
        return chapter
    event = headline(context, one)
    spot = f"All {row['closures']} lie within {_LOCAL_METRES} m, so one event could close them."
    return replace(chapter, headlines={"local": replace(event, qualifications=(spot, *event.qualifications))})


def likely_chapter(region: Region, context: ReportContext) -> Chapter:
    if "failure_probability" not in context.names.view.links:
        return Chapter()
    if (rows := context.run(likely_breakups, max_links=context.max_closures)).is_empty():
        return Chapter()
    one, chance = weakness(context, rows.row(0, named=True), "Likely", "events"), 100 * rows["probability"][0]
    finding = f"The greatest risk, for how likely it is ({chance:.3g}%) and how many it hits: closing {cuts_off(one)}"
    return Chapter(findings=[finding], weaknesses=[one])
