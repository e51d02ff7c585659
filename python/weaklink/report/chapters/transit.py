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
        return Chapter(left_out={"Public transport": "It needs the timetable, as a GTFS feed (--gtfs)."})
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
        f"At 08:00, public transport connects {connected:.0%} of all pairs of stops, with a choice of "
        f"{counted(float(journeys), 'journey')} on average. The least reliable connections are at {worst_served}."
    )
    if cut_off:
        finding += f" At that time, {counted(cut_off, 'stop has', 'stops have')} no service to any other."
    caption = "The chance of getting to another stop when services are disrupted, allowing for distance."
    values = found.stops["overall_reliability"].to_numpy()
    curves = []
    if len(timetable.stops) < 1500:
        curve = context.ask(reliability_curve, p=(0.6, 0.8, 0.9, 0.96, 0.99), transfer_walk=NEARBY_METRES)
        shortening = "How much a choice of journeys lowers the risk, by the chance p that a kilometre runs as planned."
        curves.append(Curve(shortening, curve))
    rest = f"between stops can be made by public transport at 08:00. The least reliable are at {worst_served}."
    rows = found.stops["stop_id"].is_in(weakest["stop_id"].implode()).arg_true().to_list()
    headline = Headline(f"{connected:.0%} of trips", rest, _showing(rows))
    return replace(
        run,
        findings=[finding],
        headlines={"transit" if region.is_transit else "stops": headline},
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
