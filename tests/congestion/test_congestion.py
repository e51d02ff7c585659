"""Equilibria against a gap found by plain code, and against published values."""

import json
import math
import random
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
import weaklink as wl
from drives import arcs_of, costs_from, random_roads

pytestmark = pytest.mark.filterwarnings("ignore:.*has no path", "ignore:Left out .* of the demand")


def random_model(seed):
    columns = {
        "oneway": [True],
        "capacity": [5, 20],
        "b": [0, 0.15, 1],
        "power": [0, 0.5, 1, 2.5, 4],
        "toll": [0, 0, 3],
    }
    draw = random.Random(seed)
    trips = {
        "origin": draw.choices(range(5), k=12),
        "destination": draw.choices(range(9), k=12),
        "demand": draw.choices(range(1, 30), k=12),
    }
    return random_roads(seed, links=34, **columns), pl.DataFrame(trips)


@pytest.mark.parametrize("seed", range(60))
def test_the_gap_holds_by_plain_code(seed):
    (net, trips), closed = random_model(seed), [seed % 34, 7][: seed % 3]
    found = wl.assign(net, trips, gap=1e-10, closed=closed, toll_weight=0.5)
    rows = net.links.with_columns(found.links["flow"]).rows(named=True)
    cost = [
        row["cost"] * (1 + row["b"] * (row["flow"] / row["capacity"]) ** row["power"]) + row["toll"] / 2 for row in rows
    ]
    arcs, balance = [(tail, head, cost[link]) for link, tail, head in arcs_of(net, closed)], [0.0] * 9
    cheapest = unserved = 0
    for origin, destination, demand in trips.rows():
        least = costs_from(net, origin, arcs)[destination]
        if least == math.inf:
            unserved += demand
        else:
            cheapest += demand * least
            balance[origin] += demand
            balance[destination] -= demand
    for row in rows:
        balance[row["source"]] -= row["flow"]
        balance[row["target"]] += row["flow"]
    assert balance == pytest.approx([0] * 9, abs=1e-8)
    assert sum(row["flow"] * each for row, each in zip(rows, cost, strict=True)) == pytest.approx(cheapest, rel=2e-10)
    assert found.unserved == unserved


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("share", [1, 0.5])
def test_a_scan_equals_cold_solves_on_any_threads(seed, share, tmp_path):
    net, trips = random_model(seed)
    found = wl.closure_delays(net, trips, gap=1e-11, share=share, threads=1)
    with ThreadPoolExecutor(3) as pool:
        for run in (
            {"threads": 3},
            {"executor": pool},
            {"checkpoint": tmp_path / "kept"},
            {"checkpoint": tmp_path / "kept"},
        ):
            assert wl.closure_delays(net, trips, gap=1e-11, share=share, **run).equals(found)
    for link, total, loss, unserved, _ in found.rows()[::3]:
        is_it = pl.col("link_id") == link
        links = (
            net.links.filter(~is_it) if share == 1 else net.links.with_columns(pl.col("capacity") * (1 - is_it * share))
        )
        assert total == pytest.approx(wl.assign(wl.Network(links, net.nodes), trips, gap=1e-11).total_time, rel=1e-6)
        assert (loss is None) == (unserved > 0)


def braess():
    links = {"source": [0, 0, 1, 2, 1], "target": [1, 2, 3, 3, 2], "cost": [1, 46, 46, 1, 0], "b": [1, 0, 0, 1, 0]}
    return wl.Network(links | {"capacity": [100] * 5, "power": [1] * 5}, directed=True), {
        "origin": [0],
        "destination": [3],
        "demand": [4000],
    }


def test_a_braess_road_keeps_its_sign():
    net, trips = braess()
    assert wl.closure_delays(net, trips, links=[4])["loss"][0] == pytest.approx(4000 * (67 - 82))
    assert wl.closure_delays(net, trips, sets=[[0, 1]]).select("loss", "unserved").row(0) == (None, 4000)
    assert wl.scenario(net, [4], demand=trips).summary["congested_delay"][0] == pytest.approx(4000 * (67 - 82))
    assert wl.demand_reliability(wl.assign(net, trips).to_network(), demand=trips).alpha == pytest.approx(1 / 41)


def test_faults_are_told():
    net, trips = braess()
    for links, demand, match in (
        (net.links.drop("capacity"), trips, 'no column "capacity"'),
        (net.links.with_columns(capacity=0), trips, "row 0.*capacity is 0"),
        (net.links, trips | {"origin": [9]}, "9 is not in the network"),
    ):
        with pytest.raises(wl.InputError, match=match):
            wl.assign(wl.Network(links, directed=True), demand)
    with pytest.warns(wl.InputWarning, match="did not converge: the relative gap reached"):
        wl.assign(*random_model(2), gap=1e-15, max_iterations=1)


def model(shared, name):
    region = wl.read_region(shared / "data/tntp" / name, infer=False, outside=None)
    return region.net, region.demand


@pytest.mark.parametrize(
    ("name", "objective", "weights"),
    [
        ("SiouxFalls", 4_231_335.287107, {}),
        ("Anaheim", 1_286_032.171096, {}),
        ("Chicago-Sketch", 17_313_018.738748, {"toll_weight": 0.02, "length_weight": 0.04 / 1609.344}),
    ],
)
def test_the_published_objectives(shared, name, objective, weights):
    found = wl.assign(*model(shared, name), gap=1e-12, **weights)
    assert found.gap <= 1e-12
    assert found.objective == pytest.approx(objective, rel=1e-9)


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_the_expected_closures(shared, name):
    net, trips = model(shared, name)
    expected = pl.read_csv(shared / "expected/closure_delay.csv").filter(network=name).drop_nulls()
    links = expected.join(net.links, on=["source", "target"], maintain_order="left")["link_id"]
    found = wl.closure_delays(net, trips, links=links, gap=1e-11)
    assert found["total_time"].to_list() == pytest.approx(expected["total_time"].to_list(), abs=0.02)


@pytest.mark.filterwarnings("ignore:The network has no CRS")
def test_the_command_and_the_report(shared, command, tmp_path):
    folder = shared / "data/tntp/SiouxFalls"
    closures = json.loads(command("congestion", folder, "--screen", 5, "--json", "--plot", tmp_path / "map.png")[1])[
        "closures"
    ]
    assert sum(row["loss"] is not None for row in closures) == 5
    assert "against every road open" in command("congestion", folder, "--close", "0", "--plot", tmp_path / "map.png")[1]
    assert any("jams the others most" in finding for finding in wl.assess(folder).findings)
