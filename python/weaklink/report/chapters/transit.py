"""How reliably public transport connects its stops."""

import math
from dataclasses import replace

import polars as pl

from weaklink.network import ids
from weaklink.network.timetable import NEARBY_METRES, Timetable
from weaklink.region.model import Region
from weaklink.report.chapter import Cell, Chapter, Curve, Headline, Layer, MapSelection, ReportContext, Row, Table
from weaklink.report.chapters.transit_closures import WALKS, closures_chapter
from weaklink.report.tables import TOP_ROWS, percent
from weaklink.results import view_behind
from weaklink.transit import TransitReliability, reliability_curve, transit_reliability
from weaklink.wording import counted, listed

_RELIABILITY = "Stop reliability"
# With more stops than this, the origins of so many pairs stand for all.
_MOST_STOPS, _SAMPLED_PAIRS, _FEWEST_ORIGINS = 2500, 2_000_000, 64


def transit_chapter(region: Region, context: ReportContext) -> Chapter:
    timetable = region.timetable
    if timetable is None:
        return Chapter(left_out={"Public transport": "It needs the timetable, as a GTFS feed (--gtfs)."})
    closures = Chapter() if region.is_transit else closures_chapter(region, context)
    return Chapter.joined([_reliability(timetable, context), closures])


def _reliability(timetable: Timetable, context: ReportContext) -> Chapter:
    sample = {}
    if (stops := len(timetable.stops)) > _MOST_STOPS:
        sample = {"origins": max(_SAMPLED_PAIRS // stops, _FEWEST_ORIGINS), "seed": context.seed}
    found = context.run(transit_reliability, pairs=False, weight="auto", **WALKS, **sample)
    run = Chapter(
        settings={
            "Public transport": f"{timetable.date} at 08:00, up to 5 journeys a pair, waits up to an hour, walks of "
            f"up to {NEARBY_METRES} m before, between and after rides"
        },
        stops=view_behind(found),
    )
    connected, journeys = found.summary.select("connected", "journeys").row(0)
    if not connected:
        return replace(run, findings=[f"No public transport connects any two stops on {timetable.date} at 08:00."])
    served = found.stops.filter("served")
    weakest, cut_off = found.weakest_stops(3).drop_nulls("overall_reliability"), int((served["connected"] == 0).sum())
    worst_served = listed(weakest["name"].fill_null(weakest["stop_id"]).to_list())
    error = found.summary.row(0, named=True).get("connected_error")
    # Rounded down, so that 100% means all.
    share = f"{math.floor(1000 * connected + 1e-6) / 10:g}%" + ("" if error is None else f" ± {percent(error)}")
    finding = (
        f"At 08:00, public transport connects the stops of {share} of journeys, with a choice of "
        f"{counted(float(journeys), 'way')} on average. The least reliable connections are at {worst_served}."
    )
    if cut_off:
        finding += f" At that time, {counted(cut_off, 'stop has', 'stops have')} no service to any other."
    if idle := len(found.stops) - len(served):
        finding += f" Left out: {counted(idle, 'stop')} with no service all day."
    caption = "The chance of getting to another stop when services are disrupted, allowing for distance."
    values = found.stops["overall_reliability"].to_numpy()
    curves = []
    if len(timetable.stops) < 1500:
        curve = context.ask(reliability_curve, p=(0.6, 0.8, 0.9, 0.96, 0.99), weight="auto", **WALKS)
        shortening = "How much a choice of journeys lowers the risk, by the chance p that a kilometre runs as planned."
        curves.append(Curve(shortening, curve))
    weakest = found.stops.filter(pl.col("connected") > 0).sort("overall_reliability", maintain_order=True).head(3)
    names = listed(weakest["name"].fill_null(weakest["stop_id"]).to_list())
    rest = f"between stops can be made by public transport at 08:00. Of those, the least reliable are at {names}."
    rows = ids.positions(found.stops["stop_id"], weakest["stop_id"]).tolist()
    headline = Headline(f"{share} of journeys", rest, _showing(rows))
    return replace(
        run,
        findings=[finding],
        headlines={"transit" if context.region.is_transit else "stops": headline},
        tables=[_stop_table(found)],
        layers=[Layer(_RELIABILITY, caption, values, "stops", "%", "merit")],
        curves=curves,
    )


def _showing(stops: list[int]) -> MapSelection:
    return MapSelection(stops=stops, layer=_RELIABILITY)


def _stop_table(found: TransitReliability) -> Table:
    top = (
        found.weakest_stops(TOP_ROWS)
        .drop_nulls("overall_reliability")
        .select("stop_id", "name", "connected", "overall_reliability")
    )
    places = ids.positions(found.stops["stop_id"], top["stop_id"]).tolist()
    rows = [
        Row([Cell(name or stop), Cell(percent(reached or 0)), Cell(percent(reliability or 0))], _showing([place]))
        for (stop, name, reached, reliability), place in zip(top.rows(), places, strict=True)
    ]
    advice = "The share of each stop's journeys that can be made, and the chance that a journey to one works."
    return Table("stops", "The least reliable stops", advice, ["Stop", "Connected", "Reliability"], rows, top)
