"""GTFS, journeys against a plain enumeration, and reliability against all states of the elements."""

import functools
import itertools
import json
import math
import random
import zipfile

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from feeds import DAY, RawFeed, random_trips, write_feed
from weaklink.geometry.crs import great_circle

FEEDS = {
    "rennes_star_2012-05.zip": "2012-05-22",
    "porto_alegre_2019.zip": "2019-05-14",
    "sao_paulo_frequencies.zip": "2019-05-14",
    "atb_region_nord_2019": "2019-01-15",
    "nyc_subway_2018.zip": "2018-06-26",
    "google_sample_feed.zip": "2007-06-05",
}


@pytest.mark.filterwarnings("ignore:.*under a second id")
@pytest.mark.parametrize("seed", range(30))
def test_journeys_equal_a_plain_enumeration(tmp_path, seed):
    path = write_feed(tmp_path / "feed", random_trips(seed))
    table = wl.read_gtfs(path, date=DAY)
    limits = {
        "max_wait": [900, 3600][seed % 2],
        "min_transfer": 60 * (seed % 3),
        "max_boardings": 4,
        "max_total_wait": [1500, 9999][seed % 5 > 0],
    }
    origin, raw, first = table.stops["stop_id"][0], RawFeed(path, table), seed % 4 == 0
    best = {}
    for stops, *key in raw.enumerate((origin,), 8 * 3600, **limits):
        best[stops] = min(best.get(stops, [math.inf]), key[::-1] if first else key)
    options = {"k": 3, "criterion": "arrival" if first else "boardings", **limits}
    exact = wl.journeys(table, origin, exact=True, **options)
    for destination in table.stops["stop_id"]:
        rows = exact.filter(destination=destination).select(["arrival", "boardings"][:: 1 if first else -1]).rows()
        assert list(map(list, rows)) == sorted(key for stops, key in best.items() if stops[-1] == destination)[:3]
    assert all(tuple(stops) in best for stops in wl.journeys(table, origin, **options)["stops"])


def test_waiting_for_the_more_direct_bus_on_a_trunk(timetable):
    trips = {
        "slow/1": [("a", 0), ("b", 5), ("c", 10), ("x", 15)],
        "direct/1": [("a", 8), ("b", 13), ("c", 18), ("d", 25)],
    }
    assert wl.journeys(timetable(trips), "a").filter(destination="d").select("boardings", "stops").rows() == [
        (1, list("abcd"))
    ]


def test_riding_a_circular_line_twice(timetable):
    circle = [("a", 0), ("b", 2), ("c", 20), ("d", 40), ("e", 42)]
    trips = {
        "ring/1": circle,
        "ring/0": [(stop, minute - 25) for stop, minute in circle],
        "radial/1": [("b", 5), ("d", 10)],
    }
    found = wl.journeys(timetable(trips), "a", criterion="arrival").filter(destination="e")
    assert [[leg["trip_id"] for leg in legs] for legs in found["legs"].to_list()] == [
        ["ring/1", "radial/1", "ring/0"],
        ["ring/1"],
    ]


def test_lines_walks_and_detours(timetable):
    trips = {"1/1": [("a", 5), ("b", 10)], "2/1": [("a", 6), ("b", 11)], "3/1": [("a", 5), ("far", 9), ("b", 20)]}
    table = timetable(
        trips, places={"a": (0, 0), "b": (0.02, 0), "far": (0, 0.1), "home": (-0.001, 0), "work": (0.021, 0)}
    )
    counts = [
        len(wl.journeys(table, "a", **options).filter(destination="b"))
        for options in ({}, {"distinct": "lines"}, {"max_detour": 2})
    ]
    assert counts == [2, 3, 1]
    walked = wl.journeys(table, "Stop home", max_walk=200).filter(destination="work").row(0, named=True)
    assert (walked["stops"], walked["boardings"], walked["arrival"]) == (
        ["home", "a", "b", "work"],
        1,
        8 * 3600 + 600 + 89,
    )
    assert walked["length_km"] == pytest.approx(2.4463, abs=1e-4)


def test_the_feeds_own_transfer_rules(timetable):
    trips = {
        "1/1": [("a", 0), ("b", 5), ("c", 9)],
        "2/1": [("b", 7), ("x", 9)],
        "2/2": [("b", 15), ("x", 17)],
        "3/1": [("c", 12), ("y", 14)],
        "4/1": [("d", 12), ("z", 14)],
    }
    rules = [
        "from_stop_id,to_stop_id,transfer_type,min_transfer_time",
        "b,b,2,300",
        "c,c,3,",
        "c,d,2,120",
        "c,gone,2,1",
    ]
    with pytest.warns(wl.InputWarning, match="skipped 1 rule"):
        found = wl.journeys(timetable(trips, transfers=rules), "a")
    assert dict(found.select("destination", (pl.col("arrival") - 8 * 3600) // 60).rows()) == {
        "b": 5,
        "c": 9,
        "d": 11,
        "x": 17,
        "z": 14,
    }


@pytest.mark.filterwarnings("ignore:Nothing leaves")
def test_blank_times_frequencies_and_the_days_around(timetable):
    trips = {
        "1/1": [("a", 0), ("b", None), ("c", 8)],
        "night/1": [("c", 16 * 60 + 30), ("a", 16 * 60 + 40)],
        "f/1": [("c", 0), ("b", 3)],
    }
    table = timetable(
        trips,
        places={"a": (0, 0), "b": (0.01, 0), "c": (0.04, 0)},
        frequencies=["trip_id,start_time,end_time,headway_secs,exact_times", "f/1,9:00:00,9:20:00,600,1"],
    )
    assert wl.journeys(table, "a", max_boardings=1)["arrival"].to_list() == [8 * 3600 + 120, 8 * 3600 + 480]
    leaving = {
        time: wl.journeys(table, "c", departure=time, max_boardings=1)["arrival"].to_list()
        for time in ("00:10", "07:50", "09:05", "09:11", "32:50")
    }
    assert leaving == {"00:10": [2400], "07:50": [], "09:05": [9 * 3600 + 780], "09:11": [], "32:50": [33 * 3600 + 180]}


def test_untidy_feeds_are_repaired_and_reported(tmp_path):
    ride = [("0001", 0), ("NA", 5)]
    trips = {"1/1": ride, "1/twin": ride, "1/back": [("0001", 9), ("NA", 5)], "1/alone": ride[:1]}
    stops = [
        "\ufeffstop_id,stop_name,stop_lon,stop_lat,parent_station",
        "0001,Mill,0,0,gone",
        "2,mill,0.002,0",
        "3,Mill,0.004,0",
        "NA,End,0.1,0",
        "NA,End,0.1,0",
    ]
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for path in write_feed(tmp_path / "feed", trips, stops=stops).iterdir():
            archive.write(path, f"inner/{path.name}")
            archive.writestr(f"__MACOSX/inner/{path.name}", b"\0")
    with pytest.warns(wl.InputWarning) as caught:
        table = wl.read_gtfs(tmp_path / "feed.zip", modes=["bus"])
    for report in (
        "no date was given",
        "1 repeated row",
        "parent_station of 1 stop",
        "go backwards",
        "fewer than two",
        "second id",
    ):
        assert any(report in str(warning.message) for warning in caught)
    assert table.to_network().links.select("source", "target", "cost", "trips").rows() == [("0001", "NA", 300, 1)]
    with pytest.warns(wl.InputWarning):
        assert wl.read_gtfs(tmp_path / "feed.zip", date=DAY).stops["platforms"].to_list() == [
            ["0001", "2"],
            ["3"],
            ["NA"],
        ]


def test_headers_in_words_and_a_route_type_that_is_no_number_are_read(timetable):
    routes = ["Route Id,Route Type,Route Color", "1,NaN,CC0000", "2,3,red"]
    table = timetable({"1/1": [("a", 0), ("b", 5)], "2/1": [("b", 9), ("a", 15)]}, routes=routes)
    assert table.routes["route_id", "route_type", "colour"].rows() == [("1", None, "#cc0000"), ("2", 3, None)]


def test_calls_of_an_unknown_trip_are_reported(tmp_path):
    path = write_feed(tmp_path / "feed", {"1/1": [("a", 0), ("b", 5), ("c", 9)]})
    (path / "stop_times.txt").write_text((path / "stop_times.txt").read_text().replace("1/1", "typo", 1))
    with pytest.warns(wl.InputWarning, match="1 row whose trip is not in trips.txt"):
        wl.read_gtfs(path, date=DAY)


def test_trips_of_an_unknown_service_are_reported(tmp_path):
    path = write_feed(tmp_path / "feed", {"1/1": [("a", 0), ("b", 5)], "1/2": [("a", 9), ("b", 15)]})
    (path / "trips.txt").write_text((path / "trips.txt").read_text().replace("all", "typo", 1))
    with pytest.warns(wl.InputWarning, match="1 trip whose service is in neither"):
        wl.read_gtfs(path, date=DAY)


def test_errors_name_the_file_or_the_nearest_match(tmp_path):
    path = write_feed(tmp_path / "feed", {"1/1": [("harbour", 0), ("b", 5)]})
    with pytest.raises(wl.InputError, match="nearest match is 'harbour'"):
        wl.journeys(wl.read_gtfs(path, date=DAY), "harbor")
    with pytest.raises(wl.InputError, match=r"no service on 2031-01-01.*from 2030-01-01 to 2030-01-03"):
        wl.read_gtfs(path, date="2031-01-01")
    with pytest.raises(wl.InputError, match="no route that the filters allow"):
        wl.read_gtfs(path, modes=["tram"])
    (path / "stop_times.txt").write_text((path / "stop_times.txt").read_text().replace("8:05:00", "8h05"))
    with pytest.raises(wl.InputError, match=r"stop_times.txt, row 2.*not written as HH:MM:SS"):
        wl.read_gtfs(path, date=DAY)
    (path / "trips.txt").unlink()
    with pytest.raises(wl.InputError, match=r"no trips\.txt"):
        wl.read_gtfs(path)


@pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
@pytest.mark.parametrize("name", FEEDS)
def test_every_journey_on_a_real_feed_is_admissible(shared, name):
    path = shared / "data/gtfs" / name
    table = wl.read_gtfs(path, date=FEEDS[name])
    raw = RawFeed(path, table)
    rules = {(row["from_stop_id"], row["to_stop_id"]): int(row["min_transfer_time"]) for row in raw.rows("transfers")}
    origins = sorted(raw.boardings, key=lambda stop: len(raw.boardings[stop]))[-4:]
    found = pl.concat(
        wl.journeys(table, origin, max_walk=300 * (at % 2)).with_columns(origin=pl.lit(origin))
        for at, origin in enumerate(origins)
    )
    assert len(found) > 5
    places = {row["stop_id"]: [[float(row["stop_lon"]), float(row["stop_lat"])]] for row in raw.rows("stops")}

    @functools.cache
    def change(one, other):
        ends = raw.stop[one], raw.stop[other]
        if ends in rules or ends[0] != ends[1]:
            return rules[ends]
        return max(60, math.ceil(great_circle(np.array(places[one]), np.array(places[other]))[0] / 1.25))

    for journey in found.sample(min(len(found), 1500), seed=0).iter_rows(named=True):
        raw.check(journey["origin"], journey, change)


@pytest.mark.filterwarnings("ignore:Nobody can change")
def test_the_expected_journeys_of_rennes(shared):
    table = wl.read_gtfs(shared / "data/gtfs/rennes_star_2012-05.zip", date="2012-05-22", merge_stops=False)
    first, best = (
        pl.read_csv(
            shared / f"expected/rennes_{name}.csv", schema_overrides={"origin": pl.String, "destination": pl.String}
        )
        for name in ("first_journey", "k_best")
    )

    def lists(frame):
        return {row[:2]: row[2:] for row in frame.group_by("origin", "destination").agg("boardings", "arrival").rows()}

    def found(expected, **options):
        return lists(
            pl.concat(
                wl.journeys(table, origin, **options).with_columns(origin=pl.lit(origin))
                for origin in expected["origin"].unique()
            )
        )

    assert found(first, k=1, max_wait=None, min_transfer=0) == lists(first)
    assert lists(wl.first_journeys(table, max_wait=None, min_transfer=0).join(first, on="origin", how="semi")) == lists(
        first
    )
    assert found(best, max_boardings=3, exact=True) == lists(best)
    quick = found(best, max_boardings=3)
    assert np.mean([quick.get(pair) == rows for pair, rows in lists(best).items()]) >= 0.99


def test_the_worked_example():
    found = wl.path_set_reliability(["fghi", "abc", "ade"], p=0.9)
    assert (found.reliability, found.equivalent_elements, found.equivalent_p) == pytest.approx(
        (0.954436689, 0.442613, 0.984576), abs=1e-6
    )
    expected = [[1, 1, 1, 1], [2, 0.701107, 0.548094, 0.548094], [0, 1, 1, 0.817536]]
    assert found.paths.select("path", "alpha", "beta", "gamma").to_numpy() == pytest.approx(
        np.array(expected), abs=1e-6
    )


@pytest.mark.parametrize("seed", range(24))
def test_reliability_equals_all_states_and_eq_27_holds(seed):
    draw = random.Random(seed)
    paths = [draw.sample(range(9), draw.randint(1, 5)) for _ in range(1 + seed % 12)]
    p = {element: [draw.random(), 1 - 1e-9 * (1 + element)][seed % 2] for element in range(9)}
    states = (
        state
        for state in itertools.product([0, 1], repeat=9)
        if not any(all(state[at] for at in path) for path in paths)
    )
    broken = sum(math.prod(p[at] if works else 1 - p[at] for at, works in enumerate(state)) for state in states)
    found = wl.path_set_reliability(paths, p=p)
    assert (found.unreliability, found.reliability) == pytest.approx((broken, 1 - broken), rel=1e-9, abs=0)
    alone = np.log([wl.path_set_reliability([paths[at]], p=p).unreliability for at in found.paths["path"]])
    assert (
        math.log(broken)
        == pytest.approx(found.paths["beta"].to_numpy() @ alone)
        == pytest.approx(found.paths["gamma"].sum() * alone[0])
    )


@pytest.mark.parametrize("seed", range(5))
def test_indicators_follow_from_the_journeys(timetable, seed):
    table = timetable(random_trips(seed))
    found, net = wl.transit_reliability(table, stop_p={"a": 0.5}), table.to_network()
    km = {(a, b): metres / 1000 for a, b, metres in net.links.select("source", "target", "length").rows()}
    for pair in found.pairs.filter("connected").iter_rows(named=True):
        rows = wl.journeys(table, pair["origin"]).filter(destination=pair["destination"])
        links = [list(itertools.pairwise(stops)) for stops in rows["stops"].to_list()]
        metres = {link: km.get(link, 0) for path in links for link in path}
        for indicator, paths, p in (
            ("bus", [[leg["trip_id"] for leg in legs] for legs in rows["legs"].to_list()], 0.803),
            ("stop", rows["stops"].to_list(), dict.fromkeys("bcdefg", 0.971) | {"a": 0.5}),
            ("link", links, 0.971),
            ("length", links, {link: 0.96**size for link, size in metres.items()}),
            ("standard", links, {link: 0.708 ** (size / pair["distance_km"]) for link, size in metres.items()}),
        ):
            expected = wl.path_set_reliability(paths, p=p)
            assert pair[f"{indicator}_reliability"] == pytest.approx(expected.reliability, rel=1e-4)
            assert pair[f"{indicator}_gamma"] == pytest.approx(expected.paths["gamma"].sum(), rel=1e-4)
    assert found.summary.filter(indicator="link")["reliability"][0] == pytest.approx(
        found.pairs["link_reliability"].mean()
    )
    at_a = found.pairs.filter((pl.col("origin") == "a") | (pl.col("destination") == "a"))
    assert found.stops.select("connected", "bus_reliability").row(0) == pytest.approx(
        (at_a["connected"].mean(), at_a["bus_reliability"].mean())
    )
    for means, column in (("arithmetic", "first_reliability"), ("geometric", "geometric_first_reliability")):
        calibrated = wl.transit_reliability(table, p=wl.calibrate_p(table, means=means)).summary[column]
        assert np.ptp(calibrated.to_numpy()) < 1e-6
    assert wl.reliability_curve(table, p=[0.5, 0.96]).row(1) == found.summary.row(3)


@pytest.mark.filterwarnings("ignore:Nothing leaves")
def test_reasons_demand_closures_and_comparison(timetable):
    trips = {
        "1/1": [("a", 0), ("b", 5), ("c", 10)],
        "2/1": [("c", 90), ("d", 95)],
        "3/1": [("b", 8), ("e", 9)],
        "4/1": [("e", 20), ("f", 25)],
    }
    table = timetable(trips)
    found = wl.transit_reliability(table, max_boardings=2)
    reasons = {
        (origin, destination): reason
        for origin, destination, reason in found.pairs.select("origin", "destination", "reason").rows()
    }
    assert [reasons[tuple(pair)] for pair in ("ae", "ba", "eb", "ad", "af")] == [
        None,
        "no service at an end",
        "no route at any hour",
        "waiting limit",
        "boardings, duration or another limit",
    ]
    assert found.line_profile("1")["stop_id"].to_list() == list("abc")
    demand = {"origin": ["a", "b"], "destination": ["b", "a"], "demand": [3, 1]}
    weighted = wl.transit_reliability(table, demand=demand, p=0.9, departure=["08:00", "09:00"])
    assert weighted.departures.filter(indicator="bus").select("connected", "reliability").rows() == [
        (0.75, pytest.approx(0.9)),
        (0, None),
    ]
    # Of the eight connected pairs, only e to f does without b.
    assert wl.stop_closures(table, stops=["b"]).select("connected", "normalised_decrease").row(0) == pytest.approx(
        (1 / 30, 7 / 8 * 3)
    )
    change = wl.compare_timetables(table, timetable(trips | {"2/1": [("c", 20), ("d", 25)]}), threshold=99)
    assert change.pairs.filter(pl.col("connected_change") > 0)["origin"].to_list() == list("abc")
    assert (change.under_threshold_before, change.under_threshold_after) == (8, 11)


def test_a_first_wait_that_is_too_long_is_the_reason(timetable):
    pairs = wl.transit_reliability(timetable({"1/1": [("a", 70), ("b", 75)], "2/1": [("b", 0), ("a", 5)]})).pairs
    assert pairs["reason"].to_list() == ["waiting limit", None]


def test_the_commands(tmp_path, command):
    feed = write_feed(tmp_path / "feed", random_trips(1))
    assert (
        "of pairs are connected"
        in command("transit", feed, "--date", DAY, "--departure", "08:00", "-o", tmp_path / "out.gpkg")[1]
    )
    assert (
        json.loads(command("transit", feed, "--origin", "a", "--max-wait", "none", "--json")[1])["result"][0]["rank"]
        == 1
    )
    assert "normalised_decrease" in command("transit", feed, "--stops", "a,b")[1]
    assert "connected pairs go" in command("transit", feed, "--after-date", DAY)[1].lower()
    assert "trips:" in command("inspect", feed)[1]
    assert command("breakups", feed, "--date", DAY)[0] == 0


def test_a_later_bus_on_the_same_stops_may_be_the_only_one_that_connects(timetable):
    table = timetable({"1/1": [("a", 0), ("b", 10)], "2/1": [("a", 0), ("b", 12)], "3/1": [("b", 71), ("d", 90)]})
    assert wl.journeys(table, "a")["destination"].to_list() == ["b", "d"]


def test_a_quick_detour_does_not_crowd_out_the_direct_way(timetable):
    trips = {"1/1": [("a", 0), ("far", 2), ("b", 5)], "2/1": [("a", 0), ("b", 9)], "3/1": [("b", 20), ("d", 30)]}
    table = timetable(trips, places={"a": (0, 0), "b": (0.02, 0), "d": (0.04, 0), "far": (0, 0.1)})
    found = wl.journeys(table, "a", k=1, max_wait=None, max_detour=1.2)
    assert found.filter(destination="d")["stops"].to_list() == [list("abd")]


def test_the_same_stops_and_lines_count_once_wherever_one_boards(timetable):
    table = timetable({"1/1": [("a", 0), ("b", 10), ("c", 20)]}, places={"a": (0, 0), "b": (0.002, 0), "c": (0.03, 0)})
    assert len(wl.journeys(table, "a", max_walk=400, distinct="lines").filter(destination="c")) == 1


@pytest.mark.filterwarnings("ignore:.*under a second id")
@pytest.mark.parametrize("seed", range(20))
def test_pruning_later_rounds_loses_no_journey(tmp_path, seed):
    """Short lines along a band, so that far stops take many rides."""
    draw, trips = random.Random(seed), {}
    for route in range(30):
        stops = list(itertools.accumulate([route // 2, *draw.choices([-2, -1, 1, 1, 2], k=draw.randint(1, 3))]))
        for run in range(4):
            start = 4 * route + 12 * run + draw.randint(0, 9)
            trips[f"{route}/{run}"] = [(f"s{stop}", start + 2 * at) for at, stop in enumerate(stops)]
    path = write_feed(tmp_path / "feed", trips)
    table, best = wl.read_gtfs(path, date=DAY), {}
    limits = {"max_wait": 3600, "min_transfer": 60, "max_boardings": 7, "max_total_wait": 10**6}
    for stops, *key in RawFeed(path, table).enumerate(("s0",), 8 * 3600, **limits):
        best[stops] = min(best.get(stops, key), key)
    found = wl.journeys(table, "s0", k=3, exact=True, **limits)
    for destination in table.stops["stop_id"]:
        rows = found.filter(destination=destination).select("boardings", "arrival").rows()
        assert list(map(list, rows)) == sorted(key for stops, key in best.items() if stops[-1] == destination)[:3]


def test_the_closure_that_cuts_most_pairs_loses_most(timetable):
    line = list(zip("abcde", range(0, 25, 5), strict=True))
    closures = wl.stop_closures(timetable({"1/1": line}))
    assert closures["loss"].min() > 0
    assert closures.top_k(1, by="loss")["stop_id"][0] == "c"


@pytest.mark.filterwarnings("ignore:Nothing leaves")
def test_a_comparison_matches_departures_and_takes_new_stops(timetable):
    before = timetable({"1/1": [("a", 0), ("b", 10)]})
    same = wl.compare_timetables(before, before, departure=["08:00", "09:30"]).pairs
    assert same["connected_change"].to_list() == [0] * 4
    after = timetable({"1/1": [("a", 0), ("b", 10), ("new", 20)]})
    with pytest.warns(wl.InputWarning, match="only one"):
        change = wl.compare_timetables(before, after, demand={"origin": ["a"], "destination": ["new"]})
    assert change.summary.select("connected_before", "connected_after").row(0) == (0, 1)


def test_a_rule_for_one_platform_does_not_speed_up_the_others(timetable):
    stops = ["stop_id,stop_name,stop_lon,stop_lat", "a,A,0,0", "z,Z,1,0", *(f"b{n},B,0.5,0" for n in (1, 2, 3))]
    rules = ["from_stop_id,to_stop_id,transfer_type", "b3,b3,1"]
    table = timetable({"1/1": [("a", 0), ("b1", 5)], "2/1": [("b2", 5), ("z", 9)]}, stops=stops, transfers=rules)
    assert wl.journeys(table, "a")["destination"].to_list() == ["b1"]
