"""Percolation against Floyd–Warshall, enumerated paths, and really raising links."""

import json

import numpy as np
import oracles
import polars as pl
import pytest
import weaklink as wl
from oracles import network, random_demand, random_traffic
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

ONE_TRIP = {"origin": [1], "destination": [3]}


def floyd_warshall(net, quality=None, no_path=0.0):
    quality = net.links["quality"] if quality is None else quality
    best = np.full((len(net.nodes),) * 2, no_path)
    for link, u, v in oracles.arcs(net):
        best[u, v] = max(best[u, v], quality[link])
    for via in np.flatnonzero(net.nodes["through"]):
        best = np.maximum(best, np.minimum(best[:, [via]], best[[via]]))
    np.fill_diagonal(best, np.inf)
    return best


def mean_over(net, demand, matrix):
    origins, destinations, weights = zip(*oracles.trips(net, demand), strict=True)
    return np.average(matrix[origins, destinations], weights=weights)


def raised(net, link, to):
    quality = net.links["quality"].to_list()
    quality[link] = max(quality[link], to)
    return floyd_warshall(net, quality)


@pytest.mark.parametrize("seed", range(72))
def test_matrix_alpha_and_curve_equal_floyd_warshall(seed):
    net = random_traffic(seed, *((7, 14) if seed < 48 else (60, 130)))
    demand, best = random_demand(net, seed // 4), floyd_warshall(net)
    assert np.array_equal(wl.max_capacity_matrix(net), best)
    assert np.array_equal(
        wl.max_capacity_matrix(net, origins=[1, 0], dtype=np.float32), best[[1, 0]].astype(np.float32)
    )

    found, reach = wl.demand_reliability(net, demand=demand), floyd_warshall(net, no_path=-1.0)
    assert found.alpha == pytest.approx(mean_over(net, demand, best))
    assert found.unreachable == pytest.approx(mean_over(net, demand, reach < 0))
    assert (found.links["criticality"] * found.links["quality"]).sum() == pytest.approx(found.alpha)
    assert np.diff(found.curve["threshold"], prepend=0) @ found.curve["connected"].to_numpy() == pytest.approx(
        found.alpha
    )
    assert found.curve["threshold"].to_list() == sorted(set(net.links["quality"]))
    through = net.nodes["through"].to_numpy()
    for threshold, connected, largest, second in found.curve.rows():
        assert connected == pytest.approx(mean_over(net, demand, reach >= threshold))
        _, labels = connected_components(
            coo_array((reach >= threshold) & np.outer(through, through)), connection="strong"
        )
        assert [largest, second] == sorted([*np.bincount(labels), 0], reverse=True)[:2]
    assert found.threshold == max((second, at) for at, _, _, second in found.curve.rows())[1]


@pytest.mark.parametrize("seed", range(48))
def test_paths_and_criticality_equal_an_enumeration(seed):
    net = random_traffic(seed)
    demand, quality, expected = random_demand(net, seed // 4), net.links["quality"].to_numpy(), np.zeros(len(net.links))
    for origin, destination, weight in oracles.trips(net, demand):
        paths = oracles.simple_paths(net, origin, destination)
        best = max((quality[path].min() for path in paths), default=0)
        optimal = [path for path in paths if quality[path].min() == best]
        found = wl.max_capacity_path(net, origin, destination)
        assert found.capacity == best
        assert (
            found.links in [path for path in optimal if len(path) == min(map(len, optimal))]
            if paths
            else not found.nodes
        )
        for path in optimal:
            worst = [link for link in path if quality[link] == best]
            expected[worst] += weight / len(optimal) / len(worst)
    expected /= sum(weight for *_, weight in oracles.trips(net, demand))
    assert wl.demand_reliability(net, demand=demand, ties="paths").links["criticality"].to_numpy() == pytest.approx(
        expected
    )
    shared = wl.demand_reliability(net, demand=demand).links["criticality"].to_numpy()
    assert not shared[expected == 0].any()
    assert seed % 2 or shared == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(48))
def test_gain_and_headroom_by_raising_links(seed):
    net, to = random_traffic(seed), [1.0, 0.7][seed // 24]
    demand = random_demand(net, seed // 4)
    before, gains = wl.demand_reliability(net, demand=demand), wl.improvement_gain(net, demand=demand, to=to)
    for link, gain, headroom, quality, criticality in gains.hstack(
        before.links.select("quality", "criticality")
    ).rows():

        def shortfall(level, link=link, quality=quality, criticality=criticality):
            return criticality * (level - quality) - (mean_over(net, demand, raised(net, link, level)) - before.alpha)

        assert gain == pytest.approx(mean_over(net, demand, raised(net, link, to)) - before.alpha, abs=1e-12)
        assert quality <= headroom <= max(to, quality)
        assert shortfall(headroom) == pytest.approx(0, abs=1e-12)
        assert headroom >= to or abs(shortfall(headroom + 1e-4)) > 1e-9


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_a_plan_is_greedy(seed):
    net = random_traffic(seed)
    for link, gain, alpha in wl.plan_improvements(net, budget=3).select("link_id", "gain", "alpha").rows():
        alphas = [mean_over(net, None, raised(net, other, 1)) for other in range(len(net.links))]
        assert alpha == pytest.approx(max(alphas)) == pytest.approx(alphas[link])
        assert gain == pytest.approx(alpha - wl.demand_reliability(net).alpha)
        net = wl.Network(net.links.with_columns(net.links["quality"].scatter(link, 1)), net.nodes)


def test_a_plan_crosses_a_plateau_only_if_the_budget_allows():
    net = network([(1, 2), (2, 4), (4, 3), (1, 5), (5, 6), (6, 7), (7, 3), (8, 9)], quality=[0.5] * 7 + [0.1])
    plan = wl.plan_improvements(net, demand=ONE_TRIP, budget=5)
    assert (sorted(plan["link_id"]), plan["gain"].to_list()) == ([0, 1, 2], [0, 0, 0.5])
    assert wl.plan_improvements(net, demand=ONE_TRIP, budget=2).is_empty()


@pytest.mark.parametrize("ends", [[(1, 2), (2, 3), (2, 4)], [(1, 3), (3, 1), (3, 4)]])
def test_two_tied_links_share_and_a_bystander_gets_none(ends):
    found = wl.demand_reliability(network(ends, quality=[0.5] * 3), demand=ONE_TRIP)
    assert found.links["criticality"].to_list() == [0.5, 0.5, 0]


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_row_order_and_threads_change_nothing(seed):
    net = random_traffic(seed, 40, 120)
    demand = random_demand(net, seed)
    links, nodes = (table.sample(fraction=1, shuffle=True, seed=1) for table in (net.links, net.nodes))
    a, b = (wl.demand_reliability(net, demand=demand, threads=n) for n in (1, 3))
    c = wl.demand_reliability(wl.Network(links, nodes, directed=net.directed), demand=demand)
    assert (a.alpha, a.links.rows()) == (b.alpha, b.links.rows())
    assert c.links.sort("link_id")["criticality"].to_numpy() == pytest.approx(
        a.links["criticality"].to_numpy(), abs=1e-14
    )
    assert c.curve["connected"].to_numpy() == pytest.approx(a.curve["connected"].to_numpy())


def test_demand_as_an_array_and_to_itself():
    net = network([(1, 2), (2, 3)], quality=[0.9, 0.3])
    with pytest.warns(wl.InputWarning, match="50.00% of the demand"):
        found = wl.demand_reliability(net, demand=np.array([[4, 3, 1], [0, 0, 0], [0, 0, 0]]))
    assert (found.alpha, found.total_demand, found.intrazonal_demand) == (pytest.approx(0.75), 4, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quality": "speed"}, r"row 0.*80 is outside \[0, 1\].*free-flow speed"),
        ({"demand": {"origin": [1], "destination": [9]}}, "9 is not in the network's nodes"),
        ({"demand": {"origin": [1, 1], "destination": [1, 2], "demand": [5, 0]}}, "adds up to 0"),
        ({"demand": np.ones((2, 2))}, "shape"),
        ({"ties": "first"}, "'share' or 'paths'"),
    ],
)
def test_wrong_input(arguments, message):
    with pytest.raises(wl.InputError, match=message):
        wl.demand_reliability(network([(1, 2), (2, 3)], quality=[1, 1], speed=[80, 50]), **arguments)


def test_too_many_paths_or_too_large_a_matrix_is_refused():
    net = wl.demo_network()
    with pytest.raises(wl.TooLargeError, match="200 million"):
        wl.demand_reliability(wl.Network(net.links.with_columns(quality=1)), ties="paths")
    with pytest.raises(wl.TooLargeError, match="origins="):
        wl.max_capacity_matrix(
            wl.Network({"source": [0], "target": [1], "quality": [1]}, {"node_id": np.arange(3_000_000)})
        )


def test_quality_from_speeds_and_times():
    with pytest.warns(wl.InputWarning, match="1 row of 2 beat"):
        assert wl.quality_from_speeds({"speed": [25, 60], "free_speed": [50, 50]}).to_list() == [0.5, 1]
    assert wl.quality_from_times({"travel_time": [8, 0, 3], "free_flow_time": [2, 0, 0]}).to_list() == [0.25, 1, 1]


def test_a_series_through_the_day(file, command):
    net = network([(1, 2), (2, 3)])
    day = pl.DataFrame({"link_id": [0, 1, 1, 0], "time": [17, 17, 8, 8], "quality": [0.2, 0.9, 0.4, 0.8]})
    found = wl.reliability_series(net, day, demand=ONE_TRIP)
    assert found.series.select("time", "alpha").rows() == [(8, 0.4), (17, 0.2)]
    assert found.links["criticality"].to_list() == [0.5, 0.5]
    by_hour = {"origin": [1, 2], "destination": [2, 3], "time": [8, 17], "demand": [1, 1]}
    assert wl.reliability_series(net, day, demand=by_hour).series["alpha"].to_list() == [0.8, 0.9]
    with pytest.raises(wl.InputError, match="lacks 1 row"):
        wl.reliability_series(net, day.head(3))
    assert (
        "lowest at 17"
        in command("percolation", file("u,v\n1,2\n2,3\n"), "--qualities", file(day.write_csv(), "day.csv"))[1]
    )


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim", "Chicago-Sketch"])
def test_expected_reliability_from_the_command(shared, command, name):
    _, alpha, *top = pl.read_csv(shared / "expected/demand_reliability.csv").filter(network=name).row(0)
    found = json.loads(command("percolation", shared / "data/tntp" / name, "--json")[1])
    untied = pl.DataFrame(found["links"]).filter(pl.col("quality").is_unique()).top_k(1, by="criticality")
    assert found["alpha"] == pytest.approx(alpha, abs=1e-11)
    assert untied.select("source", "target", "criticality").row(0) == pytest.approx(top, abs=1e-11)


def test_results_print_and_write(tmp_path, file, command):
    path = file("u,v,quality\n1,2,0.5\n2,3,0.25\n")
    found = wl.demand_reliability(wl.read_network(path))
    assert "alpha is 0.3333" in repr(found)
    assert "<table" in found._repr_html_()
    status, out, _ = command("percolation", path, "--budget", 1, "-o", tmp_path / "out.csv")
    assert status == 0
    assert "Links to raise" in out
    assert pl.read_csv(tmp_path / "out.plan.csv")["link_id"].to_list() == [1]
    assert pl.read_csv(tmp_path / "out.figures.csv")["alpha"][0] == found.alpha


def test_a_plan_crosses_the_plateau_that_fits_the_budget():
    net = network([(0, 1), (1, 2), (2, 3), (0, 4), (4, 3)], quality=[0.5, 0.5, 0.5, 0.4, 0.4])
    plan = wl.plan_improvements(net, demand={"origin": [0], "destination": [3]}, budget=2)
    assert (plan["link_id"].to_list(), plan["alpha"][-1]) == ([3, 4], 1)
    grid = wl.grerec(5, 5, 1, 0)
    grid = wl.Network(grid.links.with_columns(quality=0.5))
    assert wl.plan_improvements(grid, demand={"origin": [0], "destination": [24]}, budget=8)["alpha"][-1] == 1


@pytest.mark.parametrize("seed", range(1, 60, 2))
def test_row_order_does_not_change_a_plan(seed):
    net = random_traffic(seed)
    turned, demand = (
        wl.Network(net.links.reverse(), net.nodes.reverse(), directed=net.directed),
        random_demand(net, seed),
    )
    plans = [wl.plan_improvements(one, demand=demand, budget=3)["link_id"].to_list() for one in (net, turned)]
    assert plans[0] == plans[1]


def test_a_column_is_given_by_name():
    net = network([(1, 2)], quality=[0.5])
    with pytest.raises(wl.InputError, match="name of a column"):
        wl.demand_reliability(net, quality=net.links["quality"])
