"""Single closures, which are the likeliest event: those that cost travellers most, and those that cut an area off."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from weaklink.cuts import worst_breakups
from weaklink.network.costs import minutes_per_unit
from weaklink.plots.maps import on_roads
from weaklink.region.model import Region
from weaklink.report.chapter import (
    Cell,
    Chapter,
    Headline,
    Layer,
    MapSelection,
    ReportContext,
    Row,
    Table,
    Topic,
    Weakness,
)
from weaklink.report.tables import TOP_ROWS, percent
from weaklink.report.weaknesses import (
    NOTABLE_SHARE,
    ON_ONE_WAYS,
    cuts_off,
    headline,
    on_missing_streets,
    rest_on_one_ways,
    weakness,
)
from weaklink.risk import lifelines
from weaklink.risk.single_closures import CUT_MINUTES
from weaklink.wording import capitalised, duration, listed

_MOST_AREAS, _MOST_PLACES = 20, 5
_NOTABLE_MINUTES = 5
_OFF_THE_MAP = "Whether the way round outside the map is short, the map does not show."


class _Lifeline(NamedTuple):
    headline: Headline
    sentence: str
    row: Row
    #: Whether it cuts people off, and whether it rests on one-ways or on the edge of the map.
    cuts: bool
    is_doubtful: bool


def lifelines_chapter(region: Region, context: ReportContext) -> Chapter:
    if region.is_transit:
        return Chapter()
    found, names = context.run(lifelines), context.names
    doubts = rest_on_one_ways(context, [closed[0] for closed in found["closed"]])
    told = [_told(context, row, doubt) for row, doubt in zip(found.iter_rows(named=True), doubts, strict=True)]
    sure = [one for one in told if not one.is_doubtful] or told[:1]
    trips = "the demand" if region.demand is not None else f"trips between all {names.nouns[1]}, fewer with distance"
    chapter = Chapter(settings={"Lifelines": f"{trips}; a trip that is cut counts {CUT_MINUTES // 60} hours"})
    if not sure:
        return Chapter.joined([chapter, _one_way_out(context, [])])
    headlines: dict[Topic, Headline] = {"lifeline": sure[0].headline}
    if len(sure) > 1:
        headlines["next_lifeline"] = sure[1].headline
    if detours := [one for one in sure[1:] if not one.cuts]:
        headlines["way_round"] = detours[0].headline
    advice = "Each adds this share to the time of all trips. Choose one to close it on the map."
    columns = ["#", "If this closes", "Cut off, or the way round", "More travel"]
    table = Table("lifelines", "Lifelines", advice, columns, [one.row for one in told[:TOP_ROWS]], found.head(TOP_ROWS))
    delays = on_roads(names.view, found.select("delay", link_id="links").explode("link_id"), "delay")
    caption = "What closing the road adds to the time of all trips, for the worst corridors."
    first = [one.sentence for one in (sure[0], *(detours[:1] if sure[0].cuts else []))]
    layers = [Layer("Lifelines", caption, delays, unit="%")]
    chapter = replace(chapter, findings=first, headlines=headlines, tables=[table], layers=layers)
    return Chapter.joined([chapter, _one_way_out(context, sure)])


def _told(context: ReportContext, row: Mapping[str, Any], on_one_ways: bool) -> _Lifeline:
    names, minutes = context.names, minutes_per_unit(context.names.view)
    closed, corridor, more = names.roads_of(row["closed"]), names.roads_of(row["links"]), percent(row["delay"])
    others = corridor if len(corridor) > len(closed) else []
    # A few people on a bridge are not what its closure is about.
    if row["isolated"] and (row["bypass"] is None or row["isolated"] >= NOTABLE_SHARE * names.total):
        one = weakness(context, {**row, "links": row["closed"]}, str(row["rank"]), "singles")
        first_line = replace(headline(context, one), show=replace(one.show, corridor=others))
        sentence = cuts_off(one, f"One closure, of {one.roads}, would")
        notes, effect = one.qualifications, Cell(capitalised(names.plain_amount(row["isolated"])), one.where)
    else:
        notes = (*[ON_ONE_WAYS] * on_one_ways, *[_OFF_THE_MAP] * bool(row["via_outside"]), *on_missing_streets(context))
        lead, adds = f"{more} more travel", "in all"
        effect = Cell("Off the map" if row["via_outside"] else "By other roads", row["around"] or "")
        if row["bypass"] is not None and minutes and row["bypass"] * minutes >= _NOTABLE_MINUTES:
            lead, adds = f"A detour of {duration(row['bypass'], minutes)}", f"and {more} more travel in all,"
            effect = Cell(duration(row["bypass"], minutes), "to drive round")
        show = MapSelection(closed, claim=(lead, f"{adds.rstrip(',')}."), corridor=others)
        first_line = Headline(lead, f"{adds} if {names.plain_roads(closed)} closed.", show, notes)
        sentence = (
            f"One closure, of {names.closures(closed)}, would mean {lead[0].lower()}{lead[1:]} {adds.rstrip(',')}."
        )
        sentence = " ".join([sentence, *notes])
    stretches = len(np.unique(names.system.units.of_road[corridor]))
    note = " ".join([*[f"Any of {stretches} stretches does much the same."] * (stretches > 1), *notes])
    cells = [Cell(str(row["rank"])), Cell(capitalised(names.closures(closed)), note), effect, Cell(more)]
    is_cut = first_line.area is not None
    is_doubtful = not is_cut and (on_one_ways or bool(row["via_outside"]))
    return _Lifeline(first_line, sentence, Row(cells, first_line.show), is_cut, is_doubtful)


def _one_way_out(context: ReportContext, told: list[_Lifeline]) -> Chapter:
    """The areas that one closure cuts off. The first screen tells of the largest that its lead does not."""
    found = context.ask(worst_breakups, max_links=1, top=_MOST_AREAS, rank_by="isolated", group=True)
    rows = [
        weakness(context, row, str(row["rank"]), "singles")
        for row in found.filter(pl.col("isolated") > 0).iter_rows(named=True)
    ]
    if not rows:
        return Chapter()
    names, lead = context.names, told[0].headline.area if told else None
    places = names.places_within(np.any([one.area for one in rows], axis=0))
    findings = [f"These places have one way out: {_some(places, 4 * _MOST_PLACES)}."] if places else []
    chapter = Chapter(findings=findings, weaknesses=rows[:TOP_ROWS])
    fresh = [one for one in rows if lead is None or not (one.area & lead).any()]
    if not fresh:
        return chapter
    first_line = _as_lifeline(headline(context, fresh[0]), fresh[0], told)
    rest = np.any([one.area for one in fresh], axis=0) & ~fresh[0].area
    if further := names.places_within(rest):
        also = f"{_some(further, _MOST_PLACES)} {'has' if len(further) == 1 else 'have'} one way out too."
        first_line = replace(first_line, qualifications=(*first_line.qualifications, also))
    finding = cuts_off(
        fresh[0], f"{'Elsewhere, closing' if lead is not None else 'Closing'} {fresh[0].roads} alone would"
    )
    return replace(chapter, findings=[finding, *findings], headlines={"one_way_out": first_line})


def _as_lifeline(first_line: Headline, one: Weakness, told: list[_Lifeline]) -> Headline:
    """The words of its corridor's row, if it has one, so that the page gives one figure for it."""
    own = (other.headline for other in told if other.cuts and {*one.closed} <= {*other.headline.show.corridor})
    return next(own, first_line)


def _some(places: list[str], most: int) -> str:
    return listed(places if len(places) <= most + 1 else [*places[:most], f"{len(places) - most} other places"])
