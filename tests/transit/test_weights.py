"""Pairs weighed by departures or people, and samples of origins."""

import itertools
import json

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from feeds import DAY, write_feed
from shapely.geometry import box, mapping

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
PLACES = {"a": (1, 0), "b": (1.02, 0), "c": (1.04, 0), "idle": (1.04, 0.003)}
TRIPS = {"1/1": [("a", 0), ("b", 5), ("c", 10)], "2/1": [("b", 0), ("a", 5)], "2/2": [("b", 9), ("a", 14)]}


def gravity(sizes):
    rows = [(a, b, sizes[a] * sizes[b]) for a, b in itertools.permutations(sizes, 2)]
    return pl.DataFrame(rows, schema=["origin", "destination", "demand"], orient="row")


def figures(given, **weights):
    closed = wl.transit_closures(given, routes=["1"], **weights)["connected", "loss", "share_cut", "mean_minutes"].row(
        0
    )
    return [*closed, *wl.transit_reliability(given, **weights).summary["reliability"]]


def test_stops_weigh_by_their_departures(timetable):
    table = timetable(TRIPS, places=PLACES)
    assert figures(table, weight="departures") == pytest.approx(
        figures(table, demand=gravity({"a": 3, "b": 3, "c": 1}))
    )
    assert figures(table, weight="auto") == figures(table, weight="departures") != figures(table)
    with pytest.raises(wl.InputError, match="Give one of them"):
        figures(table, weight="departures", demand=gravity({"a": 1, "b": 1}))
    with pytest.raises(wl.InputError, match="in a region with"):
        figures(table, weight="population")


def test_people_go_to_the_nearest_served_stop(tmp_path, file, command):
    feed = write_feed(tmp_path / "feed", TRIPS, PLACES)
    people = file("lon,lat,population\n1,0.001,10\n1.02,0.001,200\n1.04,0.003,3000\n1.01,0,999\n", "people.csv")
    expected = figures(wl.read_gtfs(feed, date=DAY), demand=gravity({"a": 10, "b": 200, "c": 3000}))
    region = wl.read_region(wl.FeedSource(feed, date=DAY), population=wl.PopulationSource(people, spread=False))
    assert figures(region, weight="auto") == pytest.approx(expected)
    nodes = {"node_id": [1, 2, 3, 4], "x": [1, 1.02, 1.04, 1.1], "y": [0.002] * 4, "population": [10, 200, 3000, 999]}
    roads = wl.Network({"source": [1, 2, 3], "target": [2, 3, 4]}, nodes, crs="EPSG:4326")
    assert figures(wl.read_region(roads, gtfs=wl.FeedSource(feed, date=DAY)), weight="auto") == pytest.approx(expected)
    assert any("over 800 m from any served stop" in caveat.text for caveat in region.caveats)
    squares = [(1, 10), (1.02, 200), (1.04, 3000)]
    shapes = [
        {
            "type": "Feature",
            "properties": {"population": people},
            "geometry": mapping(box(x - 0.004, -0.004, x + 0.004, 0.004)),
        }
        for x, people in squares
    ]
    districts = file(json.dumps({"type": "FeatureCollection", "features": shapes}), "districts.geojson")
    assert figures(wl.read_region(wl.FeedSource(feed, date=DAY), population=districts), weight="auto") == pytest.approx(
        expected
    )
    report = wl.assess(feed, date=DAY, population=people)
    printed = json.loads(command("transit", feed, "--date", DAY, "--population", people, "--worst", "--json")[1])
    assert printed["result"] == report.results["worst_transit_closures"].to_dicts()
    assert any("by the people near each" in finding for finding in report.findings)


def test_people_who_cannot_be_placed_leave_the_departures(tmp_path):
    feed = wl.FeedSource(write_feed(tmp_path / "feed", TRIPS, PLACES), date=DAY)
    region = wl.read_region(
        wl.Network({"source": [1], "target": [2]}, {"node_id": [1, 2], "population": [5, 6]}), gtfs=feed
    )
    with pytest.warns(wl.InputWarning, match="so departures weigh the stops"):
        assert figures(region, weight="auto") == figures(region, weight="departures")


def test_a_feeds_region_brings_its_demand(tmp_path):
    feed, demand = (
        wl.FeedSource(write_feed(tmp_path / "feed", TRIPS, PLACES), date=DAY),
        gravity({"a": 1, "b": 2, "c": 9}),
    )
    region = wl.read_region(feed, demand=demand)
    assert figures(region) == figures(region.timetable, demand=demand)
    assert wl.compare_timetables(region, region).summary["reliability_before"].to_list() == figures(region)[4:]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """Lines along some rows and columns, of several frequencies."""
    rows = [[(x, y) for x in range(12)] for y in range(0, 12, 2)]
    lines, trips = [*rows, *([(y, x) for x, y in row] for row in rows[1::2])], {}
    for (route, line), way in itertools.product(enumerate(lines), (1, -1)):
        for start in range(route, 120, 10 + 7 * route):
            trips[f"{route}/{way}/{start}"] = [(f"{x}-{y}", start + 2 * at) for at, (x, y) in enumerate(line[::way])]
    places = {f"{x}-{y}": (1 + x / 200, y / 200) for line in lines for x, y in line}
    return write_feed(tmp_path_factory.mktemp("grid"), trips, places)


@pytest.mark.parametrize("weight", [None, "departures"])
def test_the_errors_of_a_sample_cover_the_truth(grid, weight):
    table = wl.read_gtfs(grid, date=DAY)
    names = ["connected", "reliability"]
    truth = np.array(wl.transit_reliability(table, weight=weight, max_boardings=2).summary[names].row(3))
    samples = pl.concat(
        wl.transit_reliability(table, weight=weight, origins=20, seed=seed, max_boardings=2).summary[3]
        for seed in range(40)
    )
    misses, errors = samples[names].to_numpy() - truth, samples[[f"{name}_error" for name in names]].to_numpy()
    assert ((np.abs(misses) <= 2 * errors).mean(axis=0) >= 0.8).all()
    assert (errors.mean(axis=0) < 3 * np.sqrt((misses**2).mean(axis=0))).all()
    assert (np.abs(misses.mean(axis=0)) < errors.mean(axis=0) / 2).all()


def test_a_sample_of_all_is_no_sample(grid, command):
    table = wl.read_gtfs(grid, date=DAY)
    assert wl.transit_reliability(table, origins=500).summary.equals(wl.transit_reliability(table).summary)
    with pytest.warns(wl.InputWarning, match="sample of 20 origins among 90 stops"):
        sampled = wl.transit_reliability(table, origins=20, seed=3)
    assert sampled.pairs["origin"].n_unique() == 20
    printed = json.loads(command("transit", grid, "--date", DAY, "--origins", 20, "--seed", 3, "--json")[1])
    assert printed["summary"] == sampled.summary.to_dicts()


@pytest.mark.parametrize("exact_work", [0, 1e9])
def test_sampled_closures_lie_near_the_exact_ones(grid, monkeypatch, exact_work):
    monkeypatch.setattr("weaklink.transit.worst._EXACT_WORK", exact_work)
    table = wl.read_gtfs(grid, date=DAY)
    exact, sampled = (wl.worst_transit_closures(table, top=4, origins=origins) for origins in (None, 40))
    both = exact.join(sampled, on=["kind", "name"])
    assert len(both) >= 12
    assert ((both["mean_minutes"] - both["mean_minutes_right"]).abs() <= 3 * both["mean_minutes_error"]).mean() >= 0.9
    assert (both["mean_minutes_error"] < both["mean_minutes"] / 2).all()


def test_the_errors_of_closures_hold_on_a_sparse_feed(shared):
    table = wl.read_gtfs(shared / "data/gtfs/atb_region_nord_2019", date="2019-01-15")
    exact, sampled = (wl.worst_transit_closures(table, origins=origins) for origins in (None, 1000))
    both = exact.join(sampled, on=["kind", "stops", "routes"])
    assert len(both) >= 30
    assert ((both["mean_minutes"] - both["mean_minutes_right"]).abs() <= 3 * both["mean_minutes_error"]).mean() >= 0.9
