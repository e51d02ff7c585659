"""The closures that split the network, and those that cut people off from every facility."""

from dataclasses import replace
from itertools import islice

import numpy as np

from weaklink.caveats import gathered, is_weighty
from weaklink.network.view import EXIT
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Headline, MapSelection, ReportContext, Topic, Weakness
from weaklink.report.weaknesses import Describer, cuts_off
from weaklink.wording import capitalised, counted, listed

_TOP, _TOP_APART = 10, 3
_MOST_APPROACHES = 12
_COUNTED = {
    "trips": "trips: half of each at either end",
    "buildings": "buildings",
    "street_km": "kilometres of street",
}


def breakups_chapter(region: Region, context: ReportContext) -> Chapter:
    ground, most, describe = context.ground, context.max_closures, Describer(region, context)
    worst = ground.worst(most, _TOP)
    rows = [describe.weakness(split, str(rank)) for rank, split in enumerate(worst, start=1)]
    findings = [f"Closing {cuts_off(rows[0])}" if rows else _none_found(region, context, most)]
    headlines: dict[Topic, Headline] = {"breakup": describe.headline(rows[0])} if rows else {}
    if not rows:
        headlines["sound"] = Headline("No weak spot found.", findings[0], MapSelection())
    stranding = _stranding(context, describe)
    findings += stranding.findings
    fewer = min(len(worst[0].closures) - 1, 2) if worst else 0
    for split in ground.worst(fewer, 1) if fewer else []:
        rows.append(describe.weakness(split, "Fewer"))
        headlines["single"] = describe.headline(rows[-1])
        findings.append(f"With just {counted(len(split.closures), 'closure')}, the worst is this: {cuts_off(rows[-1])}")
    apart = _by_way_of_outside(context, describe, most)
    distinct: dict[object, Weakness] = {}
    for one in [*rows, *stranding.weaknesses, *apart.weaknesses]:
        distinct.setdefault((tuple(one.closed), one.area.tobytes()), one)
    setting = (
        f"up to {most} closures and two pieces, near-copies grouped; a dual carriageway, bridge or tunnel "
        f"is one closure"
    )
    return Chapter(
        findings=[*findings, *apart.findings, *_what_is_counted(region)],
        headlines={**headlines, **stranding.headlines, **apart.headlines},
        results={"worst_breakups": ground.frame(worst, most)},
        settings={"Break-ups": setting},
        weaknesses=list(distinct.values()),
    )


def _none_found(region: Region, context: ReportContext, most: int) -> str:
    noun = context.names.weights.noun
    if any(map(is_weighty, [*region.caveats, *gathered()])):
        return (
            f"The search of up to {most} closures found no {noun} to be cut off, but this is no all-clear: see "
            f"the caveats."
        )
    whatever = " whatever lies beyond the map" if context.names.view.outside.any() else ""
    return f"No set of up to {most} closures cuts off any {noun}{whatever}."


def _what_is_counted(region: Region) -> list[str]:
    if region.weight == "population":
        return []
    nodes = "nodes: the stops of the timetable" if region.is_transit else "nodes: the junctions and ends of the network"
    return [f"No population was given, so this report counts {_COUNTED.get(region.weight or '', nodes)}."]


def _by_way_of_outside(context: ReportContext, describe: Describer, most: int) -> Chapter:
    splits = context.ground.worst_by_way_of_outside(most, _TOP_APART)
    rows = [describe.weakness(split, str(rank), "outside") for rank, split in enumerate(splits, start=1)]
    if not rows:
        return Chapter()
    where = f" around {rows[0].where}" if rows[0].where else ""
    finding = (
        f"Less sure, since a road leaves the map there: with {rows[0].roads} closed, "
        f"{rows[0].amount}{where} could reach the rest only by way of the outside."
    )
    if not context.names.view.node_flags(EXIT)[~splits[0].area].any():
        finding += " The rest would have no road out of the map."
    headline = describe.headline(rows[0], "reach the rest only by leaving the map")
    return Chapter(findings=[finding], headlines={"outside": headline}, weaknesses=rows)


def _stranding(context: ReportContext, describe: Describer) -> Chapter:
    """The closures that are worst for reaching a facility."""
    if not describe.doors:
        return Chapter()
    people, doors = context.ground.problem.graph.people, [door for own in describe.doors for door in own]
    rows: list[Weakness] = []
    worst = 0.0
    for most in (1, min(context.max_closures, 3)):
        split = context.ground.worst_for_people(doors, most)
        if split is not None and people.total(split.area) > 1.1 * worst:
            rows.append(describe.weakness(split, "Access"))
            worst = people.total(split.area)
    findings = [
        " ".join([f"Closing {one.roads} would leave {one.amount} with no way to any facility.", *one.qualifications])
        for one in reversed(rows)
    ]
    if without := people.total(~describe.served(np.zeros(0, np.int64))):
        findings.append(f"With every link open, {context.names.amount(without)} can reach no facility.")
    fate = f"have no way to any {context.names.facility_noun}"
    headlines: dict[Topic, Headline] = {"stranded": describe.headline(rows[-1], fate)} if rows else {}
    stranding = Chapter(findings=findings, headlines=headlines, weaknesses=rows)
    return Chapter.joined([stranding, _approaches(context, describe)])


def _approaches(context: ReportContext, describe: Describer) -> Chapter:
    """The facilities that one or two closures cut off from nearly everyone."""
    facilities, ground, names = describe.region.facilities, context.ground, context.names
    assert facilities is not None
    rows: list[Weakness] = []
    findings = []
    for facility, doors in islice(zip(facilities.iter_rows(named=True), describe.doors, strict=True), _MOST_APPROACHES):
        firsts = (split for most in (1, 2) for split in islice(ground.worst_for(doors, most), 1))
        if split := next(filter(ground.is_approach, firsts), None):
            grounds = replace(split, area=ground.problem.inside & ~split.area)
            one = describe.weakness(grounds, str(len(rows) + 1), "approaches")
            rows.append(replace(one, amount=names.facility(facility), basis=""))
            findings.append(
                " ".join(
                    [
                        f"{capitalised(rows[-1].amount)} can itself be cut off, by closing {one.roads}.",
                        *one.qualifications,
                    ]
                )
            )
    if not rows:
        return Chapter()
    rest = f"would itself be cut off if {names.plain_closures(rows[0].closures)} closed."
    headline = Headline(rows[0].amount, rest, MapSelection(closed=rows[0].closed), rows[0].qualifications)
    if len(findings) > 1:
        findings = [f"One or two closures on their own approach would cut off {listed([one.amount for one in rows])}."]
    return Chapter(findings=findings, headlines={"approach": headline}, weaknesses=rows)
