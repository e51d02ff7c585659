"""Transit against cafein's matrix, the default search against the exact one, and the paper's Table 1."""

import datetime
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import weaklink as wl
from harness import DATA, duration, heading, in_fresh_process, row, seconds, side_by_side
from released import baseline_python, cpu_seconds
from tiled_feed import write_tiled

RENNES = (DATA / "gtfs" / "rennes_star_2012-05.zip", "2012-05-22")
PORTO_ALEGRE = (DATA / "gtfs" / "porto_alegre_2019.zip", "2019-05-14")


def peer_matrix(path, date):
    """A function that gives cafein's seconds between all platforms, and their ids."""
    import cafein

    network = cafein.TransportNetwork.from_gtfs([str(path)])
    stops, departure = [stop[0] for stop in network.stops], datetime.datetime.fromisoformat(f"{date} 08:00")
    return lambda: network.travel_time_matrix(stops, departure), stops


def all_indicators(path, date, pairs):
    timetable = wl.read_gtfs(path, date=date)
    return seconds(lambda: wl.transit_reliability(timetable, pairs=pairs), 1)


def agreement(timetable, every, **options):
    def lists(origin, exact):
        found = wl.journeys(timetable, origin, max_boardings=3, exact=exact, **options)
        return {name: rest for name, *rest in found.group_by("destination").agg("boardings", "arrival").rows()}

    both = [(lists(origin, True), lists(origin, False)) for origin in timetable.stops["stop_id"][::every]]
    return 100 * np.mean([quick.get(name) == best for exact, quick in both for name, best in exact.items()])


def closing_stops(timetable, run):
    found = {}
    full, screened = (
        seconds(lambda screen=screen: found.update({screen: wl.stop_closures(timetable, screen=screen)}), 1)
        for screen in (None, 20)
    )
    row("… closing each stop in turn", full, full / run, "runs")
    row("… with `screen=20`", screened, screened / run, "runs", at_most=8)
    worst = [set(one.top_k(20, by="loss")["stop_id"]) for one in found.values()]
    row("… of the full scan's worst 20 by `loss`, those that it has", None, len(worst[0] & worst[1]), "", at_least=20)
    errors = (found[20]["mean_minutes"] / found[None]["mean_minutes"] - 1).filter(~found[20]["exact"]).drop_nans().abs()
    row("… error of its estimates of `mean_minutes`, 95th percentile", None, 100 * errors.quantile(0.95), "%")
    errors = (found[20]["loss"] / found[None]["loss"] - 1).filter(~found[20]["exact"]).drop_nans().abs()
    row("… and of `loss`", None, 100 * errors.quantile(0.95), "%")
    taken = seconds(lambda: wl.worst_transit_closures(timetable), 1)
    row("… `worst_transit_closures`", taken, taken / run, "runs")


def report(feed):
    return seconds(lambda: wl.assess(feed).write(feed / "report.html"), 1)


def metropolis():
    setup = f"timetable = wl.read_gtfs({str(PORTO_ALEGRE[0])!r}, date={PORTO_ALEGRE[1]!r})"
    before, _ = cpu_seconds("wl.transit_reliability(timetable, pairs=False)", setup, baseline_python(), "perf_counter")
    for name, (feed, _), copies in (("Porto Alegre", PORTO_ALEGRE, 11), ("Rennes", RENNES, 31)):
        with tempfile.TemporaryDirectory() as folder:
            taken, megabytes = in_fresh_process(report, write_tiled(feed, Path(folder), copies))
        job = f"The report on {copies} overlapping copies of {name}, over 20,000 stops"
        row(job, taken, taken / before, f"× df3ec71's {duration(before)} for all pairs of Porto Alegre", at_most=5)
        row("… peak memory", None, megabytes, "MB", at_most=2000)


def run():
    import cafein

    matrix, stops = peer_matrix(*RENNES)
    peer, larger = side_by_side(matrix)[0], seconds(peer_matrix(*PORTO_ALEGRE)[0], 1)
    heading(
        "Transit",
        f"The peer is cafein's matrix of one path for each pair of platforms: {duration(peer)} on Rennes, and "
        f"{duration(larger)} on Porto Alegre.",
    )
    rennes = wl.read_gtfs(RENNES[0], date=RENNES[1])
    plain, walking, peer = side_by_side(
        *(lambda walk=walk: wl.transit_reliability(rennes, transfer_walk=walk) for walk in (0, 200)), matrix
    )
    row("Rennes, merged, all pairs, k = 5, five indicators", plain, plain / peer, "× the peer's time", at_most=2.5)
    row("… peak memory", None, in_fresh_process(all_indicators, *RENNES, True)[1], "MB", at_most=1000)
    row("… with `transfer_walk=200`", walking, walking / plain, "× without", at_most=2)
    closing_stops(rennes, plain)
    platforms = wl.read_gtfs(RENNES[0], date=RENNES[1], merge_stops=False)
    options = {"max_wait": None, "min_transfer": 0, "criterion": "arrival", "max_duration": 20 * 3600}
    taken = side_by_side(lambda: wl.first_journeys(platforms, **options))[0]
    row(
        "Rennes, unmerged, k = 1, no waiting limit, arrival first",
        taken,
        peer / taken,
        "× the peer's speed",
        at_least=2,
    )
    ours, theirs = wl.first_journeys(platforms, **options), matrix()
    at = (
        ours[end].replace_strict(stops, range(len(stops)), return_dtype=pl.Int64).to_numpy()
        for end in ("origin", "destination")
    )
    same = (theirs[tuple(at)] == ours["arrival"].to_numpy() - 8 * 3600).sum()
    row(
        "… of its pairs, those with the same arrival",
        None,
        100 * same / ((theirs <= 20 * 3600).sum() - len(stops)),
        "%",
        at_least=100,
    )
    taken, megabytes = in_fresh_process(all_indicators, *PORTO_ALEGRE, False)
    row("Porto Alegre, merged, k = 5, by stop and network", taken, taken / larger, "× the peer's time", at_most=4)
    row("… peak memory", None, megabytes, "MB", at_most=1000)
    metropolis()
    taken, peer = side_by_side(
        lambda: wl.read_gtfs(RENNES[0], date=RENNES[1]), lambda: cafein.TransportNetwork.from_gtfs([str(RENNES[0])])
    )
    row("Reading Rennes", taken, peer / taken, "× the peer's speed", at_least=1)
    for name, timetable, walk in (
        ("unmerged", platforms, 0),
        ("merged", rennes, 0),
        ("merged, with walks", rennes, 200),
    ):
        row(
            f"Rennes, {name}, every 40th origin, 3 boardings: lists equal to `exact=True`",
            None,
            agreement(timetable, 40, transfer_walk=walk),
            "%",
            at_least=99,
        )
