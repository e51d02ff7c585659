"""Walks, rules and staying aboard; platforms; and frequency."""

import math
import random

import pytest
import weaklink as wl
from feeds import DAY, RawFeed, random_trips, with_blocks, write_feed

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*under a second id", "ignore:Nobody can change", "ignore:Nothing leaves"
)
HEADER = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id"
EIGHT = 8 * 3600
# Metres in a thousandth of a degree.
STEP = 111.19508


def minutes(table, origin, **options):
    best = wl.journeys(table, origin, **options).filter(rank=1)
    return {
        stop: (boardings, (arrival - EIGHT) / 60)
        for stop, boardings, arrival in best["destination", "boardings", "arrival"].rows()
    }


@pytest.mark.parametrize("seed", range(40))
def test_walks_and_rules_equal_a_plain_enumeration(tmp_path, seed):
    draw, trips, reach = random.Random(seed), random_trips(seed), [0, 150, 250][seed % 3]
    spot = dict(zip("abcdefg", draw.sample(range(12), 7), strict=True))
    rules = {}
    for _ in range(25):
        one, other = draw.choice("abcdefg"), draw.choice("abcdefg")
        sides = [draw.choice([("", ""), (trip[0], ""), ("", trip)]) for trip in draw.choices(list(trips), k=2)]
        rules[one, draw.choice([one, other]), *sides] = (draw.choice("1223"), draw.choice([0, 200, 900]))
    lines = [f"{a},{b},{kind},{time},{x[0]},{y[0]},{x[1]},{y[1]}" for (a, b, x, y), (kind, time) in rules.items()]
    path = write_feed(
        tmp_path / "feed", trips, {stop: (1 + at / 1000, 0) for stop, at in spot.items()}, transfers=[HEADER, *lines]
    )

    def change(trip, platform, next_trip, next_platform):
        fitting = [
            (sum(3 if side[1] else bool(side[0]) for side in (x, y)), at, rule)
            for at, ((a, b, x, y), rule) in enumerate(rules.items())
            if (a, b) == (platform, next_platform)
            and all(side in (("", ""), (own[0], ""), ("", own)) for side, own in ((x, trip), (y, next_trip)))
        ]
        if fitting:
            kind, time = max(fitting)[2]
            return {"1": 0, "2": time, "3": math.inf}[kind]
        metres = STEP * abs(spot[platform] - spot[next_platform])
        return math.ceil(metres / 1.25) if 0 < metres <= reach else None

    table, best = wl.read_gtfs(path, date=DAY), {}
    limits = {"max_wait": 1800, "min_transfer": 60, "max_boardings": 3, "max_total_wait": 10**6}
    walks = {(a, b) for (a, b, x, y), (kind, _) in rules.items() if a != b and x == y == ("", "") and kind != "3"}
    # Footpaths serve at the ends of a journey too, which the enumeration leaves out.
    origin = next(stop for stop in "abcdefg" if all(stop != start for start, _ in walks))
    for stops, *key in RawFeed(path, table).enumerate((origin,), EIGHT, change=change, **limits):
        best[stops] = min(best.get(stops, key), key)
    found = wl.journeys(table, origin, k=4, exact=True, transfer_walk=reach, **limits)
    for destination in set("abcdefg") - {end for _, end in walks}:
        rows = found.filter(destination=destination).select("boardings", "arrival").rows()
        assert list(map(list, rows)) == sorted(key for stops, key in best.items() if stops[-1] == destination)[:4]


def test_a_later_vehicle_that_goes_on_saves_a_boarding(tmp_path):
    trips = {"1/1": [("a", 0), ("b", 10)], "1/2": [("a", 20), ("b", 30)], "2/1": [("b", 15), ("c", 25)]}
    trips |= {"2/2": [("b", 30), ("c", 40)], "3/1": [("c", 45), ("d", 50)], "3/2": [("d", 200), ("e", 205)]}
    rows = [f"{trip[0]},all,{trip},{'' if trip in ('1/1', '2/1') else 'bus'}" for trip in trips]
    path = write_feed(tmp_path / "feed", trips)
    (path / "trips.txt").write_text("\n".join(["route_id,service_id,trip_id,block_id", *rows]))
    table = wl.read_gtfs(path, date=DAY)
    # The layover at d is too long a wait.
    assert minutes(table, "a") == {"b": (1, 10), "c": (1, 40), "d": (1, 50)}
    assert wl.transit_reliability(table).pairs.filter(origin="a", destination="d")["bus_reliability"][
        0
    ] == pytest.approx(0.803)


def test_a_rider_who_stays_aboard_changes_where_the_first_run_let_nobody_off(tmp_path):
    trips = {
        "1/1": [("a", 0, 0, 0), ("b", 5, 0, 1)],
        "2/1": [("b", 5), ("c", 10)],
        "3/1": [("b", 8), ("c", 13), ("d", 20)],
    }
    table = wl.read_gtfs(with_blocks(write_feed(tmp_path / "feed", trips), {"1/1": "x", "2/1": "x"}), date=DAY)
    assert minutes(table, "a") == {"c": (1, 10), "d": (2, 20)}


def test_a_rule_for_a_repeated_trip_holds_for_its_twin(timetable):
    ride = [("a", 0), ("b", 10)]
    rules = [HEADER, "b,b,1,,,,1/twin,2/1"]
    assert minutes(timetable({"1/1": ride, "1/twin": ride, "2/1": [("b", 10), ("c", 20)]}, transfers=rules), "a")[
        "c"
    ] == (2, 20)


@pytest.mark.parametrize(("route_type", "cut"), [(3, 2), (1, 1)])
def test_an_express_runs_over_the_links_of_its_own_mode_alone(tmp_path, route_type, cut):
    trips, places = (
        {"bus/1": [("a", 0), ("b", 5), ("c", 10)], "x/1": [("a", 0), ("c", 4)]},
        {"a": (1, 0), "b": (1.01, 0), "c": (1.02, 0)},
    )
    shapes = ["shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence", "x,1,0,1", "x,1.02,0,2"]
    path = write_feed(
        tmp_path / "feed", trips, places, routes=["route_id,route_type", "bus,3", f"x,{route_type}"], shapes=shapes
    )
    (path / "trips.txt").write_text("route_id,service_id,trip_id,shape_id\nbus,all,bus/1,\nx,all,x/1,x\n")
    assert wl.transit_closures(wl.read_gtfs(path, date=DAY), stretches=[("a", "b")])["pairs_cut"][0] == cut


def test_more_service_scores_higher_within_a_window(timetable):
    def scores(headway, **options):
        table = timetable({f"1/{start}": [("a", start), ("b", start + 9)] for start in range(0, 120, headway)})
        pair = wl.transit_reliability(table, **options).pairs.row(0, named=True)
        return [pair[f"{name}_reliability"] for name in ("bus", "link", "length", "standard", "stop")]

    assert scores(5) == scores(60)
    hourly, twice, often = (scores(headway, window=3600) for headway in (60, 30, 5))
    assert all(low < middle < high for low, middle, high in zip(hourly, twice, often, strict=True))
    assert [hourly[0], twice[0], often[0]] == pytest.approx([1 - 0.197**vehicles for vehicles in (1, 2, 5)])
    assert scores(5, window=3600, bus_elements="lines")[0] == pytest.approx(0.803)


@pytest.mark.parametrize("headways", [(60, 5), (60, 20), (20, 10), (30, 15)])
def test_a_frequent_second_leg_counts_as_a_frequent_first_one(timetable, headways):
    def reliability(first, second):
        """The rare line's vehicles leave so that every vehicle of the other has one to meet."""
        trips = {f"1/{start}": [("a", start), ("b", start + 2)] for start in range(0, 180, first)}
        offset = 4 + max(second - first, 0)
        trips |= {f"2/{start}": [("b", start), ("c", start + 2)] for start in range(offset, 180, second)}
        pairs = wl.transit_reliability(timetable(trips), window=3600, k=12).pairs
        return pairs.filter(origin="a", destination="c")["bus_reliability"][0]

    rare, frequent = headways
    each = 0.803 * (1 - 0.197 ** (rare // frequent))
    assert reliability(rare, frequent) == pytest.approx(1 - (1 - each) ** (60 // rare))
    assert reliability(rare, frequent) == pytest.approx(reliability(frequent, rare))
    assert reliability(rare, frequent) > reliability(rare, rare)


def test_later_vehicles_on_several_legs_keep_every_wait_in_its_limit(timetable):
    trips = {f"1/{start}": [("a", start), ("b", start + 5)] for start in range(0, 120, 10)}
    trips |= {f"2/{start}": [("b", start), ("c", start + 5)] for start in range(8, 120, 10)}
    table = timetable(trips | {"3/1": [("c", 150), ("d", 160)]})
    legs = wl.journeys(table, "a").filter(destination="d")["legs"][0]
    assert [leg["trip_id"] for leg in legs] == ["1/30", "2/88", "3/1"]
    assert "d" not in minutes(table, "a", max_wait=40 * 60)


def test_walks_at_the_ends_go_to_the_very_platform(timetable):
    stops = ["stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station", "s,Long,1.002,0,1,"]
    stops += ["home,Home,0.9995,0,,", "near,Long,1,0,,s", "far,Long,1.004,0,,s", "z,Z,1.1,0,,"]
    trips = {"1/1": [("far", 2), ("z", 10)], "1/2": [("far", 7), ("z", 15)], "2/1": [("z", 0), ("far", 10)]}
    table, walk = timetable(trips, stops=stops), math.ceil(4.5 * STEP / 1.25)
    assert minutes(table, "home", max_walk=100)["z"] == (1, 15)
    assert minutes(table, "z", max_walk=100)["home"] == (1, (600 + walk) / 60)


def test_links_and_lines_have_their_own_probabilities(timetable):
    table = timetable(
        {"1/1": [("a", 0), ("b", 5), ("c", 10)], "2/1": [("c", 15), ("d", 20)]},
        places={s: (1 + at / 100, 0) for at, s in enumerate("abcd")},
    )
    found = wl.transit_reliability(table, link_p={"1": 0.9, ("b", "a"): 0.5}, km_p={"2": 0.8})
    pair = found.pairs.filter(origin="a", destination="d").row(0, named=True)
    assert pair["link_reliability"] == pytest.approx(0.5 * 0.9 * 0.971)
    assert pair["length_reliability"] == pytest.approx((0.96 * 0.96 * 0.8) ** (STEP / 100), rel=1e-5)
    assert found.stops["bus_first_reliability"][0] == pytest.approx((2 * 0.803 + 0.803**2) / 3)


@pytest.mark.parametrize("seed", range(4))
def test_each_journey_has_its_degrees(timetable, seed):
    rows = wl.journeys(timetable(random_trips(seed)), "a", indicator="stop", p=0.9)
    for journeys in rows.partition_by("destination"):
        expected = wl.path_set_reliability(journeys["stops"].to_list(), p=0.9).paths.sort("path")
        columns = ("reliability", "alpha", "beta", "gamma")
        assert journeys.select(columns).to_numpy() == pytest.approx(expected.select(columns).to_numpy())


def test_several_feeds_are_one_timetable(tmp_path, command):
    rail = write_feed(tmp_path / "rail", {"1/1": [("a", 0), ("b", 10)]}, {"a": (1, 0), "b": (1.1, 0)})
    bus = write_feed(
        tmp_path / "bus",
        {"1/1": [("a", 11), ("b", 20)], "1/2": [("a", 12), ("b", 25)]},
        {"a": (1.101, 0), "b": (1.2, 0)},
    )
    table = wl.read_gtfs([rail, bus], date=DAY)
    assert minutes(table, "rail:a")["bus:b"] == (2, 25)
    assert table.routes["route_id"].to_list() == ["rail:1", "bus:1"]
    with pytest.warns(wl.InputWarning, match="rail: left out"):
        assert wl.read_gtfs([rail, bus], date=DAY, routes=["bus:1"]).stops["stop_id"].to_list() == ["bus:a", "bus:b"]
    output = command("transit", rail, bus, "--date", DAY, "--origin", "rail:a")[1]
    assert "08:00 line rail:1 to Stop b, walk to Stop a, 08:12 line bus:1 to Stop b" in output
    assert (
        "scenario"
        in command("transit", rail, bus, "--stretch", "rail:a,rail:b", "--close-routes", "all", "--together")[1]
    )
    # An hour behind, the same buses leave an hour later.
    for feed, zone in ((rail, "Europe/Paris"), (bus, "Europe/London")):
        (feed / "agency.txt").write_text(f"agency_name,agency_timezone\nMade up,{zone}\n")
    assert minutes(wl.read_gtfs([rail, bus], date=DAY), "rail:a", max_wait=None)["bus:b"] == (2, 80)
