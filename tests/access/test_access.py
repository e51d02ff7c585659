"""Access against enumerations of all orders and all events, and against reruns."""

import itertools
import math
import random

import geopandas as gpd
import numpy as np
import oracles
import polars as pl
import pytest
import weaklink as wl
from oracles import network
from weaklink.access.problem import AccessProblem
from weaklink.region.model import system_of

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")


def case(seed, most_nodes=5, most_links=6):
    """A network with one-ways, protected links and probabilities, its facilities, and whether direction counts."""
    net, draw = oracles.random_multigraph(seed, most_nodes, most_links), random.Random(seed)
    links = net.links.drop("link_id").with_columns(
        pl.Series("oneway", [draw.random() < 0.5 for _ in net.links.rows()]),
        pl.Series("failure_probability", [draw.choice([0.0, 0.1, 0.5, 0.9]) for _ in net.links.rows()]),
        pl.col("protected") & (pl.int_range(pl.len()) > 0),
    )
    nodes = net.nodes.with_columns(pl.col("population") + (pl.col("node_id") == 0))
    return wl.Network(links, nodes), draw.sample(range(len(nodes)), draw.randint(1, 2)), seed % 2 == 1


def served(net, facilities, directed):
    """A function from closed links to who reaches a facility."""
    arcs = oracles.arcs(net if directed else wl.Network(net.links.drop("oneway"), net.nodes))

    def reached(closed):
        found = set(facilities)
        while more := {u for link, u, v in arcs if v in found and link not in closed} - found:
            found |= more
        return np.isin(np.arange(len(net.nodes)), list(found))

    return reached


def robustness(net, reached, order):
    people = net.nodes["population"].to_numpy()
    return np.mean([people[reached(order[:removed])].sum() / people.sum() for removed in range(1, len(order) + 1)])


def chance_of_order(weights):
    """Roads are drawn by weight, and once only zeros are left, uniformly."""
    rests = [weights[at:] for at in range(len(weights))]
    return math.prod(rest[0] / sum(rest) if sum(rest) else 1 / len(rest) for rest in rests)


@pytest.mark.parametrize("failure", [None, "failure_probability"])
@pytest.mark.parametrize("seed", range(10))
def test_r_agrees_with_all_orders(seed, failure):
    net, facilities, directed = case(seed, 4, 5)
    reached, weights = served(net, facilities, directed), net.links["failure_probability"].to_list()
    orders = itertools.permutations(net.links.filter(~pl.col("protected"))["link_id"])
    exact = sum(
        chance_of_order([weights[link] * bool(failure) for link in order]) * robustness(net, reached, order)
        for order in orders
    )
    found = wl.facility_access(net, facilities, failure=failure, directed=directed, runs=20_000)
    assert found.robustness == pytest.approx(exact, abs=4 * found.standard_error + 1e-12)
    assert found.standard_error < 0.003
    assert found.curve["mean"][1:].mean() == pytest.approx(found.robustness)


@pytest.mark.filterwarnings("ignore:.*share a node")
@pytest.mark.parametrize("seed", range(30))
def test_one_pass_equals_reruns_on_the_same_orders(seed):
    net, facilities, directed = case(seed, 9, 14)
    facilities += facilities[: seed % 5 == 0]
    found = wl.facility_access(net, facilities, failure="failure_probability", runs=3, seed=seed, directed=directed)
    setting = AccessProblem.of(system_of(net, "population", facilities), "failure_probability", directed)
    orders = [setting.roads[setting.core().removal_order(seed, run)].tolist() for run in range(3)]

    def rerun(places):
        reached = served(net, places, directed)
        return [robustness(net, reached, order) for order in orders]

    assert found.robustness == pytest.approx(np.mean(rerun(facilities)))
    assert found.standard_error == pytest.approx(np.std(rerun(facilities), ddof=1) / 3**0.5, abs=1e-7)
    without = [np.mean(rerun(facilities[:at] + facilities[at + 1 :])) for at in range(len(facilities))]
    assert found.facilities["loss"].to_list() == pytest.approx(
        [found.robustness - value for value in without], abs=1e-12
    )
    added = [np.mean(rerun([*facilities, node])) - found.robustness for node in range(len(net.nodes))]
    assert found.sites["gain"].to_list() == pytest.approx(added, abs=1e-12)
    assert list(wl.robust_component(net, facilities, closed=[0], directed=directed)["reachable"]) == list(
        served(net, facilities, directed)([0])
    )


@pytest.mark.parametrize("seed", range(16))
def test_isolation_risk_agrees_with_all_events(seed):
    net, facilities, directed = case(seed, 6, 8)
    reached, runs = served(net, facilities, directed), 30_001
    chances = (net.links["failure_probability"] * ~net.links["protected"]).to_numpy()
    events = map(np.array, itertools.product([False, True], repeat=len(chances)))
    exact = sum(np.where(event, chances, 1 - chances).prod() * ~reached(np.flatnonzero(event)) for event in events)
    found = wl.isolation_risk(net, facilities, runs=runs, directed=directed)
    assert (
        np.abs(found.nodes["probability"].to_numpy() - exact) <= 4 * np.sqrt(np.abs(exact * (1 - exact)) / runs) + 1e-12
    ).all()
    assert list(found.nodes["isolated_before"]) == list(~reached([]))
    people = net.nodes["population"].to_numpy()
    assert found.expected + found.isolated_before == pytest.approx(exact @ people, abs=4 * found.standard_error + 1e-9)
    assert (found.distribution["cut_off"] * found.distribution["probability"]).sum() == pytest.approx(found.expected)
    assert (
        found.nodes.select((pl.col("low") <= pl.col("probability")) & (pl.col("probability") <= pl.col("high")))
        .to_series()
        .all()
    )


@pytest.mark.parametrize("seed", range(16))
def test_plans_are_greedy(seed):
    net, facilities, directed = case(seed, 9, 14)
    options = {"runs": 100, "directed": directed}
    chances = net.links["failure_probability"].to_list()

    def cut_off(protected):
        links = net.links.with_columns(
            failure_probability=pl.Series([p * (at not in protected) for at, p in enumerate(chances)], dtype=pl.Float64)
        )
        return wl.isolation_risk(wl.Network(links, net.nodes), facilities, **options).expected

    chosen = []
    for link, gain, expected in wl.plan_retrofits(net, facilities, budget=2, **options).drop("step").rows():
        assert expected == pytest.approx(min(cut_off([*chosen, other]) for other in range(len(chances))))
        assert gain == pytest.approx(cut_off(chosen) - cut_off([*chosen, link]))
        chosen.append(link)
    assert chosen or cut_off([]) == 0
    for node, gain, after in wl.plan_facilities(net, facilities, budget=2, **options).drop("step").rows():
        assert gain == wl.facility_access(net, facilities, **options).sites["gain"].max()
        facilities = [*facilities, node]
        assert after == pytest.approx(wl.facility_access(net, facilities, **options).robustness)


def test_retrofits_cross_a_flooded_stretch():
    net = network(
        [(0, 1), (1, 2), (2, 3)], {"node_id": range(4), "population": [1, 0, 0, 50]}, failure_probability=[1, 0, 1]
    )
    assert wl.plan_retrofits(net, [0]).drop("step").rows() == [(0, 0, 50), (2, 50, 0)]
    assert wl.plan_retrofits(net, [0], budget=1).is_empty()


def test_a_hazard_on_half_the_links_gives_two_phases():
    net = wl.demo_network()
    middle = net.links["source"].median()
    net = wl.Network(net.links.with_columns(failure_probability=(pl.col("source") < middle) * 0.5), net.nodes)
    curve = wl.facility_access(net, net.nodes["node_id"][20::60], failure="failure_probability", weight=None).curve[
        "mean"
    ]
    first, pause, second = (curve[at] - curve[at + 6] for at in (18, 47, 68))
    assert min(first, second) > 4 * pause


def test_any_number_of_threads_gives_the_same_result():
    net = wl.demo_network()
    net = wl.Network(net.links.with_columns(failure_probability=0.1), net.nodes)
    for analysis in (wl.facility_access, wl.isolation_risk):
        one, many, other = (analysis(net, [0, 200], threads=n, seed=seed) for n, seed in ((1, 0), (5, 0), (5, 1)))
        assert one._figures() == many._figures() != other._figures()
        assert all(table.equals(many._tables()[name]) for name, table in one._tables().items())


def test_zones_and_shared_nodes():
    nodes = {"node_id": range(5), "population": [8, 0, 0, 0, 0], "through": [False, True, True, True, False]}
    net = network([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)], nodes, failure_probability=[1, 1, 1, 0, 1])
    found = wl.isolation_risk(net, [4])
    assert (found.expected, found.nodes["probability"].to_list()) == (4, [0.5, 1, 0, 0, 0])
    with pytest.warns(wl.InputWarning, match="Merge them"):
        assert wl.facility_access(net, [2, 2]).facilities.rows() == [(0, 2, 0), (1, 2, 0)]


def test_from_hazard_to_probability():
    assert wl.combine_hazards([0.1], [0.2], [0.5])[0] == pytest.approx(1 - 0.9 * 0.8 * 0.5)
    found = wl.fragility_curve([math.e, 2], median={"road": 1, "bridge": 2}, dispersion=1, classes=["road", "bridge"])
    assert found.to_list() == pytest.approx([0.8413447, 0.5])
    assert wl.hazard_threshold(np.float32([0, 0.7]), 0.7, probability=0.5).to_list() == [0, 0.5]
    with pytest.raises(wl.InputError, match="no value for the class 'ford'"):
        wl.fragility_curve([1], median={"road": 1}, dispersion=1, classes=["ford"])


def test_the_sweep_rises_with_facilities_and_the_twin_is_stronger():
    found = wl.facility_sweep(wl.demo_network(), counts=[1, 30])
    road, twin = (found.robustness.filter(network=name)["robustness"] for name in ("road", "random"))
    assert road[0] < road[1]
    assert road[0] < twin[0] < twin[1]
    means = found.degrees.filter(graph="primal").group_by("network").agg((pl.col("degree") * pl.col("share")).sum())
    assert means["degree"][0] == pytest.approx(means["degree"][1])


@pytest.mark.parametrize(
    ("facilities", "failure", "message"),
    [
        ([], None, "no facilities"),
        ([9999], None, "no node 9999"),
        ({"lon": [1.5], "lat": [0.1]}, None, "m from the nearest road"),
        ([0], "length", r"outside \[0, 1\]"),
        ([0], "flood", 'no column "flood"'),
    ],
)
def test_wrong_input(facilities, failure, message):
    with pytest.raises(wl.InputError, match=message):
        wl.facility_access(wl.demo_network(), facilities, failure=failure)


def test_the_command_with_a_hazard(tmp_path, command):
    import shapely

    path = wl.write_network(wl.demo_network(), tmp_path / "roads.gpkg")
    gpd.GeoDataFrame({"depth": [2.0]}, geometry=[shapely.box(0.1, 0, 0.13, 0.2)], crs=4326).to_file(
        tmp_path / "flood.gpkg"
    )
    flags = (
        "--facilities",
        "0,30",
        "--hazard",
        tmp_path / "flood.gpkg",
        "--hazard-column",
        "depth",
        "--bridges",
        "clear",
    )
    status, out, _ = command(
        "access", path, *flags, "--median", 2, "--budget", 2, "--directed", "-o", tmp_path / "out.gpkg"
    )
    assert status == 0
    assert "the event cuts off" in out
    assert {"sites", "facilities", "risk_nodes", "retrofits"} <= set(gpd.list_layers(tmp_path / "out.gpkg")["name"])
    assert "no probabilities" in command("access", path, *flags)[2]


def test_the_hospitals_of_monaco(shared, tmp_path, command):
    path, output = shared / "data/osm/monaco.osm.pbf", tmp_path / "access.gpkg"
    status, out, _ = command("access", path, "-o", output)
    assert status == 0
    assert "Counting buildings" in out
    assert (gpd.read_file(output, layer="facilities").geometry.x.round() == 7).all()


def test_access_vanishes_long_after_its_steepest_fall():
    found = wl.facility_access(wl.demo_network(), [10, 300], weight=None)
    assert (found.threshold, found.vanishing_point) == pytest.approx((0.31, 0.80), abs=0.005)
    # On a star, each road removed takes one node, and the hub keeps its own access.
    star = wl.Network({"source": [0] * 9, "target": range(1, 10)})
    assert wl.facility_access(star, [0]).vanishing_point == 1
