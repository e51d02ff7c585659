"""How reliably public transport connects its stops."""

from dataclasses import replace

from weaklink.network.timetable import NEARBY_METRES
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Curve, Layer
from weaklink.results import view_behind
from weaklink.transit.calibration import reliability_curve
from weaklink.transit.reliability import transit_reliability
from weaklink.wording import counted, listed


def transit_chapter(region: Region, brief: Brief) -> Chapter:
    timetable = region.timetable
    if timetable is None:
        return Chapter(left_out={"Public transport": "It needs a GTFS feed (--gtfs)."})
    found = transit_reliability(timetable, pairs=False, transfer_walk=NEARBY_METRES, **brief.running)
    run = Chapter(
        results={"transit_reliability": found},
        settings={
            "Public transport": f"{timetable.date} at 08:00, up to 5 journeys a pair, waits up to an hour, walks of "
            "up to {NEARBY_METRES} m between rides"
        },
    )
    connected, journeys = found.summary.select("connected", "journeys").row(0)
    if not connected:
        return replace(run, findings=[f"No public transport connects any two stops on {timetable.date} at 08:00."])
    weakest, cut_off = found.weakest_stops(3), int((found.stops["connected"] == 0).sum())
    finding = (
        f"At 08:00, public transport connects {connected:.0%} of pairs of stops, by {journeys:.1f} different "
        "journeys on average. The least reliable connections are at "
        f"{listed(weakest['name'].fill_null(weakest['stop_id']).to_list())}."
    )
    if cut_off:
        finding += f" {counted(cut_off, 'stop has', 'stops have')} no journey at all then."
    caption = "The chance that at least one journey works, allowing for distance. A pair with none counts as 0."
    values = found.stops["overall_reliability"].to_numpy()
    curves = []
    if len(timetable.stops) < 1500:
        curve = reliability_curve(
            timetable, p=(0.6, 0.8, 0.9, 0.96, 0.99), transfer_walk=NEARBY_METRES, **brief.running
        )
        curves.append(
            Curve(
                "How alternative journeys shorten the kilometres at risk, by the reliability p of a kilometre.", curve
            )
        )
    layer = Layer("Stop reliability", caption, values, view=view_behind(found), low_is_bad=True)
    return replace(run, findings=[finding], layers=[layer], curves=curves)
