"""Closures against a feed from which the service is deleted: by a plain connection scan, and by a new search."""

import itertools
import json
import math
import random

import polars as pl
import pytest
import weaklink as wl
from feeds import DAY, random_trips, with_blocks, write_feed
from polars.testing import assert_frame_equal
from weaklink.transit.stretches import Stretches

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
# Metres in a thousandth of a degree.
STEP = 111.19508


def without(trips, stops=(), skipped=(), hops=(), routes=()):
    """Each trip in the pieces that are left of it."""
    left = {}
    for name, calls in trips.items():
        pieces = [[]]
        for before, call in itertools.pairwise([(None,), *calls]):
            if call[0] in stops or before[0] in stops or (before[0], call[0]) in hops:
                pieces.append([])
            pieces[-1] += [] if call[0] in (*stops, *skipped) else [call]
        if name.split("/")[0] not in routes:
            left |= {f"{name}.{at}": piece for at, piece in enumerate(pieces) if len(piece) > 1}
    return left


def some_closures(table, trips, draw):
    """Each as the arguments of the call, and as those of `without`."""
    stop, skipped = draw.sample(table.stops["stop_id"].to_list(), 2)
    route = draw.choice(table.routes["route_id"].to_list())
    ends = draw.choice([(a[0], b[0]) for calls in trips.values() for a, b in itertools.pairwise(calls) if a[0] != b[0]])
    links = table._service.links[Stretches(table).links(ends)]
    hops = set(zip(*(table.stops["stop_id"].gather(links[end]) for end in ("source", "target")), strict=True))
    singles = [
        ({"stops": [stop]}, {"stops": [stop]}),
        ({"skipped": [skipped]}, {"skipped": [skipped]}),
        ({"stretches": [ends]}, {"hops": hops}),
        ({"routes": [route]}, {"routes": [route]}),
    ]
    at_once = [{name: value for single in singles for name, value in single[side].items()} for side in (0, 1)]
    return [*singles, (at_once[0] | {"together": True}, at_once[1])]


def scan(trips, origin, walks):
    """The earliest arrivals in seconds after 08:00, with a minute for a change and no other limit."""
    connections = sorted(
        (60 * a[1], 60 * b[1], a[0], b[0], name) for name, calls in trips.items() for a, b in itertools.pairwise(calls)
    )
    ready, arrivals, aboard = {origin: 0} | walks[origin], {}, set()
    for leaves, arrives, source, target, trip in connections:
        if trip in aboard or ready.get(source, math.inf) <= leaves:
            aboard.add(trip)
            for stop, seconds in ({target: 0} | walks[target]).items():
                arrivals[stop] = min(arrivals.get(stop, math.inf), arrives + seconds)
                ready[stop] = min(ready.get(stop, math.inf), arrives + max(seconds, 60))
    return arrivals


def made_up_town(seed):
    """Six places of two stops each, a short walk apart, and lines both ways."""
    draw, trips = random.Random(seed), {}
    places = {f"{place}{side}": (1 + at / 50 + side / 1000, 0) for at, place in enumerate("abcdef") for side in (0, 1)}
    for route in range(5):
        line = draw.sample(sorted(places), draw.randint(3, 6))
        for way, run in itertools.product((1, -1), range(4)):
            times = itertools.accumulate([25 * run + draw.randint(0, 20), *(draw.randint(2, 6) for _ in line[1:])])
            trips[f"{route}/{way}/{run}"] = list(zip(line[::way], times, strict=True))
    return trips, places


@pytest.mark.parametrize("seed", range(30))
def test_arrivals_equal_a_connection_scan_of_what_is_left(tmp_path, seed):
    trips, places = made_up_town(seed)
    table = wl.read_gtfs(write_feed(tmp_path / "feed", trips, places), date=DAY)
    pairs = [(a, b) for a, b in itertools.permutations(places, 2) if a[0] != b[0]]
    demand = {"origin": [a for a, _ in pairs], "destination": [b for _, b in pairs]}

    def arrivals(closed):
        shut = {*closed.get("stops", ()), *closed.get("skipped", ())}
        near = {a: {b: math.ceil(STEP / 1.25) for b in places.keys() - shut - {a} if a[0] == b[0]} for a in places}
        found = {origin: scan(without(trips, **closed), origin, near) for origin in places.keys() - shut}
        return {(a, b): found[a][b] for a, b in pairs if b in found.get(a, ())}

    before = arrivals({})
    for arguments, closed in some_closures(table, trips, random.Random(seed)):
        limits = {"max_wait": None, "transfer_walk": 200, "max_walk": 200}
        row = wl.transit_closures(table, demand=demand, **arguments, **limits).row(0, named=True)
        delays = [time - before[pair] for pair, time in arrivals(closed).items()]
        assert row["pairs_cut"] == len(before) - len(delays)
        assert row["pairs_delayed"] == sum(delay > 0 for delay in delays)
        assert row["minutes_lost"] == pytest.approx(sum(delays) / 60)
        assert row["mean_minutes"] == pytest.approx((row["minutes_lost"] + 60 * row["pairs_cut"]) / len(before))


@pytest.mark.parametrize("seed", range(30))
def test_all_figures_equal_a_search_of_what_is_left(tmp_path, seed):
    """With loops, bans, overtaking, walks that do not chain, and waits that are too long."""
    draw, trips = random.Random(seed), random_trips(seed)
    places = {stop: (1 + at / 1000, 0) for stop, at in zip("abcdefg", draw.sample(range(14), 7), strict=True)}
    limits = {
        "exact": True,
        "k": 2,
        "max_boardings": 4,
        "max_wait": [900, 3600][seed % 2],
        "transfer_walk": 150 * (seed % 3),
    }

    def read(own):
        return wl.read_gtfs(write_feed(tmp_path / "feed", own, places), date=DAY)

    def outcome(table):
        ends, best = ["origin", "destination"], wl.transit_reliability(table, **limits).pairs.filter("connected")
        earliest = wl.first_journeys(table, **limits | {"criterion": "arrival"})
        return best.select(*ends, "boardings", "link_reliability").join(earliest.drop("boardings"), on=ends)

    table = read(trips)
    before = outcome(table)
    for arguments, closed in some_closures(table, trips, draw):
        if not (left := without(trips, **closed)):
            continue
        row = wl.transit_closures(table, indicator="link", **arguments, **limits).row(0, named=True)
        both = before.join(outcome(read(left)), on=["origin", "destination"], how="left", suffix="_after")
        assert row["pairs_cut"] == both["arrival_after"].null_count()
        assert row["connected"] == pytest.approx(both["arrival_after"].count() / 42)
        assert row["minutes_lost"] == (both["arrival_after"] - both["arrival"]).clip(0).sum() / 60
        # A deleted call makes one link of two.
        if "skipped" not in closed:
            assert row["boardings_added"] == (both["boardings_after"] - both["boardings"]).clip(0).sum()
            lost = (both["link_reliability"] - both["link_reliability_after"].fill_null(0)).clip(0)
            assert row["loss"] == pytest.approx(lost.sum() / 42)


@pytest.mark.parametrize("seed", range(30))
def test_closures_equal_a_search_of_what_is_left_where_riders_stay_aboard(tmp_path, seed):
    draw, trips, blocks = random.Random(seed), random_trips(seed), {}
    for name in draw.sample(sorted(trips), 8):
        (stop, time, *_), onward = trips[name][-1], f"on{name}"
        stops = [stop, *draw.sample(sorted(set("abcdefg") - {stop}), 2)]
        trips[onward] = list(zip(stops, itertools.count(time + draw.randint(0, 5), 3), strict=False))
        blocks |= dict.fromkeys((name, onward), name)
    limits = {"max_wait": [900, None][seed % 2], "max_boardings": 4}

    def read(closed):
        left = {name: calls for name, calls in trips.items() if not name.startswith(f"{closed}/")}
        return wl.read_gtfs(with_blocks(write_feed(tmp_path / "feed", left), blocks), date=DAY)

    def earliest(table):
        return wl.first_journeys(table, criterion="arrival", k=2, exact=True, **limits)

    table = read(None)
    before = earliest(table)
    assert_frame_equal(wl.first_journeys(table, criterion="arrival", **limits), before)
    for row in wl.transit_closures(table, routes=["0", "1", "2"], exact=True, **limits).iter_rows(named=True):
        both = before.join(earliest(read(row["name"])), on=["origin", "destination"], how="left", suffix="_after")
        assert row["pairs_cut"] == both["arrival_after"].null_count()
        assert row["minutes_lost"] == (both["arrival_after"] - both["arrival"]).clip(0).sum() / 60


def test_a_stretch_closes_both_ways_but_not_round_a_loop(timetable):
    line = list(zip("abcd", range(0, 20, 5), strict=True))
    there_and_back = timetable({"1/1": line, "1/2": list(zip("dcba", range(20, 40, 5), strict=True))})
    assert wl.transit_closures(there_and_back, stretches=[("c", "a")])["pairs_cut"][0] == 10
    loop = timetable({"1/1": [*line, ("a", 20)]})
    assert len(Stretches(loop).links(("a", "b"))) == 1
    with pytest.raises(wl.InputError, match="pair of stops"):
        wl.transit_closures(loop, stretches=["ab"])


def test_a_stretch_can_close_for_one_mode(tmp_path, command):
    trips = {"m/1": [("a", 0), ("b", 5)], "bus/1": [("a", 0), ("b", 25)]}
    feed = write_feed(tmp_path / "feed", trips, routes=["route_id,route_type", "m,1", "bus,3"])
    found = wl.transit_closures(wl.read_gtfs(feed, date=DAY), stretches=[("a", "b"), ("a", "b", "metro")])
    assert found["pairs_cut", "minutes_lost"].rows() == [(1, 0), (0, 20)]
    assert json.loads(command("transit", feed, "--stretch", "a,b,metro", "--json")[1])["result"] == found[1:].to_dicts()
    assert "No tram trip runs" in command("transit", feed, "--stretch", "a,b,tram")[2]


@pytest.fixture
def crossing(tmp_path):
    """Two lines meet at a square, whose third stop has another name. Far off is a stop called as one of theirs."""
    stops = ["stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station"]
    for station, name, lon in (("s1", "Square", 1), ("s2", "Square", 1.001), ("s3", "Terminal", 1.002)):
        stops += [f"{station},{name},{lon},0,1,", f"{station}p,{name},{lon},0,,{station}"]
    stops += ["w,Mill,0.9,0,,", "e,East,1.1,0,,", "n,Mill,1,0.1,,", "s,South,1,-0.1,,", "t,Town,1.1,0.1,,"]
    trips = {"1/1": [("w", 0), ("s1p", 5), ("e", 10)], "2/1": [("n", 5), ("s2p", 10), ("s", 15)]}
    trips["3/1"] = [("s3p", 15), ("t", 20)]
    rules = ["from_stop_id,to_stop_id,transfer_type,min_transfer_time", "s1,s2,2,120", "s2,s3,2,120"]
    return write_feed(tmp_path / "feed", trips, stops=stops, transfers=rules)


def test_an_interchange_closes_whole(crossing, command):
    table = wl.read_gtfs(crossing, date=DAY)

    def effect(**closed):
        return wl.transit_closures(table, **closed).drop("kind", "name").row(0)

    assert effect(stops=["Square"]) == effect(stops=["s1", "s2"], together=True) != effect(stops=["s1"])
    assert effect(interchanges=["s1"]) == effect(stops=["s1", "s2", "s3"], together=True) != effect(stops=["Square"])
    for flag, name, closed in (
        ("--interchanges", "Square / Terminal", "interchanges"),
        ("--stops", "Square", "stops"),
        ("--skipped", "Square", "skipped"),
    ):
        (row,) = json.loads(command("transit", crossing, "--date", DAY, flag, "Square", "--json")[1])["result"]
        assert row["name"] == name
        assert tuple(row.values())[2:] == effect(**{closed: ["Square"]})
    with pytest.raises(wl.InputError, match="Several stops are called 'Mill'"):
        effect(interchanges=["Mill"])


def test_a_stop_whose_name_adds_to_its_neighbours_is_of_its_interchange(timetable):
    stops = [
        "stop_id,stop_name,stop_lon,stop_lat",
        "m,Market,1,0",
        "n,Market North,1.001,0",
        "o,Marketing School,0.999,0",
        "z,Z,1.1,0",
    ]
    table = timetable({f"{stop}/1": [(stop, 0), ("z", 5)] for stop in "mno"}, stops=stops)
    assert wl.transit_closures(table, interchanges=["n"])["name", "pairs_cut"].row(0) == ("Market", 2)


def test_a_stretch_takes_the_namesake_that_is_on_its_line(crossing):
    found = wl.transit_closures(wl.read_gtfs(crossing, date=DAY), stretches=[("Square", "South"), ("s2", "s")])
    assert found.row(0) == found.row(1)


def test_a_non_stop_hop_beside_a_line_is_told_of_and_not_ranked(timetable):
    trips = {"1/1": list(zip("abcd", range(0, 20, 5), strict=True)), "x/1": [("a", 20), ("d", 28)]}
    table = timetable(trips, places={stop: (1 + at / 100, 0) for at, stop in enumerate("abcd")})
    with pytest.warns(wl.InputWarning, match="non-stop from Stop a to Stop d go on"):
        wl.transit_closures(table, stretches=[("b", "c")])
    assert wl.worst_transit_closures(table).filter(kind="stretch")["name"].to_list() == ["Stop b to Stop c"]


def test_riders_can_go_past_a_skipped_stop_and_come_back(timetable):
    trips = {"1/1": [("a", 0), ("x", 5), ("b", 10)], "2/1": [("b", 2), ("x", 7), ("c", 12)]}
    table = timetable(trips | {"2/2": [("b", 12), ("x", 17), ("c", 22)]})
    found = wl.transit_closures(table, stops=["x"], skipped=["x"], demand={"origin": ["a"], "destination": ["c"]})
    assert found["kind", "pairs_cut", "minutes_lost"].rows() == [("stop", 1, 0), ("skipped", 0, 10)]


@pytest.mark.parametrize("seed", range(10))
def test_a_screen_has_the_worst_of_the_full_scan(tmp_path, seed):
    table = wl.read_gtfs(write_feed(tmp_path / "feed", *made_up_town(seed)), date=DAY)
    full, screened = (wl.stop_closures(table, screen=screen, transfer_walk=200 * (seed % 2)) for screen in (None, 3))
    assert not screened["exact"].all()
    assert_frame_equal(screened.filter("exact").drop("exact"), full.filter(screened["exact"]))
    for column in ("loss", "mean_minutes"):
        assert screened.filter("exact")[column].top_k(3).sort().to_list() == pytest.approx(full[column].top_k(3).sort())


def test_a_screen_of_a_real_feed_has_the_worst_of_the_full_scan(shared):
    routes = ["1", "2", "4", "11", "52", "53", "65"]
    table = wl.read_gtfs(shared / "data/gtfs/rennes_star_2012-05.zip", date="2012-05-22", routes=routes)
    full, screened = (wl.stop_closures(table, screen=screen) for screen in (None, 20))
    assert screened["exact"].mean() < 0.3
    for column in ("loss", "mean_minutes"):
        assert_frame_equal(
            screened.top_k(20, by=[column, "stop_id"]).drop("exact"),
            full.top_k(20, by=[column, "stop_id"]),
            check_row_order=False,
        )


def test_the_command_screens(tmp_path, command):
    feed = write_feed(tmp_path / "feed", *made_up_town(0))
    printed = json.loads(command("transit", feed, "--date", DAY, "--stops", "all", "--screen", 2, "--json")[1])
    assert printed["result"] == wl.stop_closures(wl.read_gtfs(feed, date=DAY), screen=2).to_dicts()
    assert "may miss a bad stop" in command("transit", feed, "--stops", "all", "--screen", 2, "--max-boardings", 2)[2]
    assert "--screen picks among stops" in command("transit", feed, "--close-routes", "1", "--screen", 2)[2]


def again(table, row, **arguments):
    """A row of the ranking, as `transit_closures` gives it."""
    closed = {
        "station": {"interchanges": row["stops"][:1]},
        "skipped": {"skipped": row["stops"]},
        "stretch": {"stretches": [(*row["stops"], row["mode"])]},
        "line": {"routes": row["routes"]},
    }
    return wl.transit_closures(
        table, **closed[row["kind"]], together=True, transfer_walk=200, max_walk=200, **arguments
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_ranking_has_the_worst_of_each_kind(tmp_path, seed):
    trips, places = made_up_town(seed)
    table = wl.read_gtfs(write_feed(tmp_path / "feed", trips, places), date=DAY)
    worst, figures = (
        wl.worst_transit_closures(table, top=2),
        ["pairs_cut", "minutes_lost", "share_delayed", "mean_minutes"],
    )
    for row in worst.iter_rows(named=True):
        assert [row[name] for name in figures] == pytest.approx(again(table, row, weight="departures")[figures].row(0))
    hops = sorted({(a[0], b[0]) for calls in trips.values() for a, b in itertools.pairwise(calls)})
    links = table._service.links
    hops = [
        ends for ends in hops if len({*links[Stretches(table).links(ends)]["source", "target"].to_numpy().flat}) <= 3
    ]
    every = wl.transit_closures(
        table,
        stops=places,
        skipped=places,
        stretches=hops,
        routes=list("01234"),
        weight="departures",
        transfer_walk=200,
        max_walk=200,
    )
    served = {call[0] for calls in trips.values() for call in calls}
    every = every.filter(~pl.col("name").is_in([f"Stop {stop}" for stop in places.keys() - served]))
    most = every.group_by("kind", maintain_order=True).agg(pl.max("mean_minutes"))
    kinds = {"stop": "station", "route": "line"}
    expected = {kinds.get(kind, kind): minutes for kind, minutes in most.rows()}
    assert dict(worst.filter(rank=1)["kind", "mean_minutes"].rows()) == pytest.approx(expected)


def test_the_command_ranks_as_the_call_does(crossing, command):
    found = wl.worst_transit_closures(wl.read_gtfs(crossing, date=DAY))
    assert found["name", "lines", "weight"].row(0) == ("Square / Terminal", ["1", "2", "3"], "departures")
    assert json.loads(command("transit", crossing, "--date", DAY, "--worst", "--json")[1])["result"] == found.to_dicts()
    assert "weighed by departures" in command("transit", crossing, "--worst")[1]
    assert "No closure delays" in command("transit", crossing, "--worst", "--departure", "20:00")[1]
