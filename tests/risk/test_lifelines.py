"""Bypasses and lifelines, against a new search for every closure."""

import json
import math
import random

import maps
import numpy as np
import polars as pl
import pytest
import weaklink as wl
from drives import arcs_of, costs_from, random_roads
from oracles import network
from weaklink.risk import trip_delays, trip_model

pytestmark = pytest.mark.filterwarnings("ignore")


def times_from(net, origin, closed=()):
    return costs_from(net, origin, [(a, b, net.links["cost"][link]) for link, a, b in arcs_of(net, closed)])


def delays(net, trips):
    """Each link's, as a share of all trips' minutes. `trips` takes an origin, a destination and their time."""
    nodes = range(len(net.nodes))
    before = {(a, b): time for a in nodes for b, time in enumerate(times_from(net, a)) if time < math.inf}
    weights = {(a, b): trips(a, b, time) for (a, b), time in before.items()}
    total, found = sum(weights[pair] * time for pair, time in before.items()), {}
    for link in net.links["link_id"]:
        after = [times_from(net, a, [link]) for a in nodes]
        found[link] = total and sum(w * min(after[a][b] - before[a, b], 120) for (a, b), w in weights.items()) / total
    return found


def towns(size, seed):
    """A grid with gaps and one-ways, and lanes that end."""
    draw = random.Random(seed)
    ends = [(at, at + step) for at in range(size * size) for step in (1, size) if at + step < size * size]
    ends = [(a, b) for a, b in ends if (b - a == size or b % size) and draw.random() < 0.72]
    nodes = {"node_id": range(size * size), "population": draw.choices([0, 1, 3, 20], k=size * size)}
    nodes |= {"x": [100.0 * (at % size) for at in range(size**2)], "y": [100.0 * (at // size) for at in range(size**2)]}
    return network(ends, nodes, cost=[draw.uniform(0.5, 3) for _ in ends], oneway=[draw.random() < 0.08 for _ in ends])


@pytest.mark.parametrize("seed", range(40))
def test_a_bypass_is_what_a_search_without_the_link_finds(seed):
    net = random_roads(seed, nodes=9 if seed % 4 else 20, links=18 if seed % 4 else 32)
    expected = []
    for link, source, target, cost in net.links.select("link_id", "source", "target", "cost").rows():
        time = times_from(net, source, [link])[target]
        expected.append((link, time, time - cost) if time < math.inf else (link, None, None))
    assert wl.bypasses(net).rows() == expected
    assert wl.bypasses(net, links=[5, 2, 5]).rows() == [expected[5], expected[2], expected[5]]
    two_way = wl.Network(net.links.with_columns(oneway=False), net.nodes)
    assert wl.bypasses(net, one_ways=False).equals(wl.bypasses(two_way))


def test_the_two_arcs_of_a_road_close_together():
    arcs = network([(1, 2), (2, 1), (2, 3), (1, 3), (3, 2)], directed=True, cost=[1, 1, 2, 4, 3])
    assert wl.bypasses(arcs).rows() == [(0, 7.0, 6.0), (2, 5.0, 3.0), (3, 3.0, -1.0)]


def test_the_outside_is_no_bypass():
    region = wl.read_region(network([(1, 2), (2, 3)], cost=[1, 1]), outside=[1, 3])
    assert wl.bypasses(region).select("link_id", "bypass").rows() == [(0, None), (1, None)]


@pytest.fixture
def viaduct(file):
    """A ring whose south side is a bridge of two ways, and a village on a spur."""
    south = [maps.road(100 + at, ends, name="Viaduct", bridge="yes") for at, ends in enumerate([(1, 6), (6, 2)])]
    spur = maps.road(105, (2, 5), name="Spur Tunnel", tunnel="yes")
    lanes = [maps.road(106, (5, 7), "residential"), maps.road(107, (1, 8), "residential")]
    people = [maps.village(20, 22, 0, "Endby", 300), maps.village(21, -2, 0, "Ringford", 2000)]
    points = maps.RING | {6: (5, 0), 7: (22, 0), 8: (-2, 0)}
    return file(maps.osm(points, *south, *maps.ring_roads()[1:], spur, *lanes, *people), "map.osm")


def test_a_span_is_passed_from_one_end_of_its_bridge_to_the_other(viaduct):
    found = wl.bypasses(wl.read_region(viaduct), cost="length").filter(name="Viaduct")
    assert found["bypass"].to_list() == pytest.approx([3 * 1112] * 2, abs=15)
    assert found["extra"].to_list() == pytest.approx([2 * 1112] * 2, abs=15)


def test_a_one_way_bridge_is_passed_from_the_last_turn_to_the_first_merge():
    # Two spans between two approaches, a way round, and enough lanes for strong bridges to be looked for.
    ends = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 5), (5, 4), *((0, 10 + lane) for lane in range(30))]
    flags = {"oneway": [at < 4 for at in range(36)], "bridge": [at in (1, 2) for at in range(36)]}
    net = network(ends, cost=[1, 2, 3, 4, 20, 30, *[1] * 30], **flags)
    found = wl.bypasses(wl.read_region(net)).select("bypass", "extra")
    assert found.head(4).rows() == [(None, None), (50, 40), (50, 40), (None, None)]
    assert wl.bypasses(net)["bypass"][1] is None


def test_impossible_times_are_refused():
    with pytest.raises(wl.InputError, match=r"add up to 1\.2e\+17 minutes"):
        wl.lifelines(network([(1, 2), (2, 3)], cost=[1e15, 1e15]), time_unit="hours")


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("has_demand", [False, True])
def test_lifelines_are_what_new_searches_add_to_all_trips(seed, has_demand):
    net, draw = random_roads(seed, links=13, cost=[1, 1, 7, 30, 90]), random.Random(seed)
    people, is_road = net.nodes["population"].to_list(), net.nodes["through"].to_list()
    trips = {(a, b): draw.randint(1, 9) for a in range(9) for b in range(9) if a != b and draw.random() < 0.5}
    demand = pl.DataFrame([(*pair, n) for pair, n in trips.items()], ["origin", "destination", "demand"], orient="row")
    expected = delays(net, lambda a, b, t: trips.get((a, b), 0) if has_demand else people[a] * people[b] / (1 + t / 20))
    ends = {link: ends for link, *ends in net.links.select("link_id", "source", "target").rows()}
    expected = {link: delay for link, delay in expected.items() if delay and all(is_road[end] for end in ends[link])}
    found = wl.lifelines(net, demand=demand if has_demand else None, time_unit="minutes")
    assert sorted(found["links"].explode().drop_nulls()) == sorted(expected)
    assert found["delay"].is_sorted(descending=True)
    for row in found.iter_rows(named=True):
        assert row["delay"] == pytest.approx(expected[row["closed"][0]])
        assert all(row["delay"] / 2.001 <= expected[link] <= row["delay"] * 1.001 for link in row["links"])
        assert row["bypass"] == wl.bypasses(net, links=row["closed"])["bypass"][0]
    region = wl.read_region(net)
    for closed, isolated in wl.lifelines(region, time_unit="minutes").select("closed", "isolated").rows():
        assert isolated == wl.scenario(region, closed).summary["isolated"][0]


def test_a_corridor_is_the_closures_that_delay_the_same_trips():
    # Two like valleys off one town. The first has a hamlet half way, and the second a large village.
    ends = [(0, 1), (1, 2), (2, 3), (0, 4), (4, 5)]
    net = network(ends, {"node_id": range(6), "population": [9000, 0, 10, 500, 400, 100]}, cost=[5] * 5)
    found = wl.lifelines(net, time_unit="minutes")
    assert sorted(found.select("links", "isolated").rows()) == [([0, 1, 2], 510), ([3], 500), ([4], 100)]


@pytest.mark.parametrize("seed", range(3))
def test_a_screened_sample_finds_the_worst_and_says_that_it_is_one(seed, monkeypatch):
    net = towns(30, seed)
    exact = wl.lifelines(net, top=2000, time_unit="minutes")
    monkeypatch.setattr(trip_model, "_NODES_IN_ALL", 100 * 900)
    monkeypatch.setattr(trip_delays, "_EFFORT", 1)
    monkeypatch.setattr(trip_delays, "_ROUGH_EFFORT", 200_000)
    with pytest.warns(wl.InputWarning, match="estimated from a sample"):
        found = wl.lifelines(net, top=10, time_unit="minutes", threads=2)
    assert found.equals(wl.lifelines(net, top=10, time_unit="minutes", threads=1))
    assert {closed[0] for closed in exact["closed"][:5]} <= set(found["links"].explode())
    both = found.join(exact, on="closed")
    assert len(both) >= 7
    assert both["isolated"].equals(both["isolated_right"])
    assert np.allclose(both["delay"], both["delay_right"], rtol=0.2)
    # A figure does not depend on what else is asked for.
    alone = wl.lifelines(net, only=found["closed"][0], time_unit="minutes")
    assert alone["delay"][0] == found["delay"][0]


def test_only_narrows_the_closures(viaduct):
    region = wl.read_region(viaduct, population="place=village")
    every, bridges, tunnels = (wl.lifelines(region, only=only) for only in (None, "bridges", "tunnels"))
    assert every.select("structure", "isolated", "around").row(0) == ("tunnel", 300, "Endby")
    assert bridges.select("name", "structure", pl.col("closed").list.len()).rows() == [("Viaduct", "bridge", 2)]
    assert tunnels["name"].to_list() == ["Spur Tunnel"]
    assert wl.lifelines(region, only=bridges["closed"][0][:1]).equals(bridges)
    with pytest.warns(wl.InputWarning, match="no ferries to close"):
        assert wl.lifelines(region, only="ferries").schema == every.schema
    with pytest.raises(wl.InputError, match="must be bridges, tunnels, ferries or link ids, not 'bridge'"):
        wl.lifelines(region, only="bridge")


def test_an_unknown_unit_of_time_is_guessed_aloud():
    trips = {"origin": [1], "destination": [3], "demand": [1]}
    with pytest.warns(wl.InputWarning, match="mean trip is taken to last 20 minutes"):
        found = wl.lifelines(network([(1, 2), (2, 3)], cost=[7, 9]), demand=trips)
    assert found["delay"].to_list() == pytest.approx([120 / 20])


def test_the_verbs_give_what_the_calls_give(viaduct, command, tmp_path):
    region, people = wl.read_region(viaduct, population="place=village"), ("--population", "place=village")
    for flags, only in (((), None), (("--only", "bridges"), "bridges"), (("--only", "0,2"), [0, 2])):
        status, out, _ = command("lifelines", viaduct, *people, *flags, "--json")
        assert status == 0
        assert json.loads(out)["lifelines"] == wl.lifelines(region, only=only).to_dicts()
    assert json.loads(command("bypasses", viaduct, "--json")[1])["links"] == wl.bypasses(region).to_dicts()
    for verb, *flags in (["lifelines"], ["lifelines", "--kind", "curve"], ["bypasses"]):
        picture, layers = tmp_path / f"{verb}{len(flags)}.png", tmp_path / f"{verb}{len(flags)}.gpkg"
        status, out, _ = command(verb, viaduct, *people, *flags, "--plot", picture, "-o", layers)
        assert status == 0
        assert "Viaduct" in out
        assert "Times are in minutes." in out
        assert picture.stat().st_size
        assert layers.stat().st_size
    status, _, err = command("lifelines", viaduct, "--only", "bridge")
    assert status == 2
    assert "must be bridges" in err
