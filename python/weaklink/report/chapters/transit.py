"""How reliably public transport connects its stops."""

from dataclasses import replace

from weaklink.network import ids
from weaklink.network.timetable import NEARBY_METRES
from weaklink.region.model import Region
from weaklink.report.chapter import Cell, Chapter, Curve, Headline, Layer, MapSelection, ReportContext, Row, Table
from weaklink.report.tables import TOP_ROWS, percent
from weaklink.results import view_behind
from weaklink.transit import TransitReliability, reliability_curve, transit_reliability
from weaklink.wording import counted, listed

_RELIABILITY = "Stop reliability"


def transit_chapter(region: Region, context: ReportContext) -> Chapter:
    timetable = region.timetable
    if timetable is None:
        return Chapter(left_out={"Public transport": "It needs a GTFS feed (--gtfs)."})
    found = context.run(transit_reliability, pairs=False, transfer_walk=NEARBY_METRES)
    run = Chapter(
        settings={
            "Public transport": f"{timetable.date} at 08:00, up to 5 journeys a pair, waits up to an hour, walks of "
            f"up to {NEARBY_METRES} m between rides"
        },
    )
    connected, journeys = found.summary.select("connected", "journeys").row(0)
    if not connected:
        return replace(run, findings=[f"No public transport connects any two stops on {timetable.date} at 08:00."])
    weakest, cut_off = found.weakest_stops(3), int((found.stops["connected"] == 0).sum())
    worst_served = listed(weakest["name"].fill_null(weakest["stop_id"]).to_list())
    finding = (
        f"At 08:00, public transport connects {connected:.0%} of pairs of stops, by {journeys:.1f} different "
        f"journeys on average. The least reliable connections are at {worst_served}."
    )
    if cut_off:
        finding += f" {counted(cut_off, 'stop has', 'stops have')} no journey at all then."
    caption = "The chance that at least one journey works, allowing for distance. A pair with none counts as 0."
    values = found.stops["overall_reliability"].to_numpy()
    curves = []
    if len(timetable.stops) < 1500:
        curve = context.ask(reliability_curve, p=(0.6, 0.8, 0.9, 0.96, 0.99), transfer_walk=NEARBY_METRES)
        shortening = "How alternative journeys shorten the kilometres at risk, by the reliability p of a kilometre."
        curves.append(Curve(shortening, curve))
    rest = f"of pairs of stops are connected at 08:00. The least reliable connections are at {worst_served}."
    rows = found.stops["stop_id"].is_in(weakest["stop_id"].implode()).arg_true().to_list()
    return replace(
        run,
        findings=[finding],
        headlines={"transit" if region.is_transit else "stops": Headline(f"{connected:.0%}", rest, _showing(rows))},
        tables=[_stop_table(found)],
        layers=[Layer(_RELIABILITY, caption, values, "stops", "%", "merit")],
        curves=curves,
        stops=view_behind(found),
    )


def _showing(stops: list[int]) -> MapSelection:
    return MapSelection(stops=stops, layer=_RELIABILITY)


def _stop_table(found: TransitReliability) -> Table:
    top = found.weakest_stops(TOP_ROWS).select("stop_id", "name", "connected", "overall_reliability")
    places = ids.positions(found.stops["stop_id"], top["stop_id"]).tolist()
    rows = [
        Row([Cell(name or stop), Cell(percent(reached or 0)), Cell(percent(reliability or 0))], _showing([place]))
        for (stop, name, reached, reliability), place in zip(top.rows(), places, strict=True)
    ]
    advice = "The share of other stops that each reaches, and the chance that a journey to one works."
    return Table("stops", "The least reliable stops", advice, ["Stop", "Reaches", "Reliability"], rows, top)
