"""Link failures and attacks against trying every scenario, and the GREREC model and study."""

import itertools
import json

import igraph
import numpy as np
import oracles
import polars as pl
import pytest
import weaklink as wl
from oracles import network
from scipy.stats import spearmanr
from weaklink.network.model import view_of

pytestmark = pytest.mark.filterwarnings("ignore:Of the demand")


def case(seed, most_nodes=7, most_links=11):
    """A network, some of it protected or in roads of several stretches, and its demand."""
    net = oracles.random_traffic(seed, most_nodes, most_links)
    row = pl.int_range(pl.len())
    links = pl.concat(
        [
            net.links,
            net.links.head(1).with_columns(
                link_id=pl.lit(99, pl.Int64), source=pl.lit(0, pl.Int64), target=pl.lit(1, pl.Int64)
            ),
        ]
    )
    links = links.with_columns(
        pl.col("cost") + (seed % 5 > 0) * 0.5, protected=(row == 2) & (seed % 3 == 1), link_id=row
    )
    net = wl.Network(links.with_columns(road_id=row // 2) if seed % 8 == 1 else links, net.nodes, directed=net.directed)
    demand = oracles.random_demand(net, seed // 2)
    return net, demand


def costs(net, closed=()):
    best = np.full((len(net.nodes),) * 2, np.inf)
    for link, u, v in oracles.arcs(net):
        if view_of(net).roads.of_link[link] not in closed:
            best[u, v] = min(best[u, v], net.links["cost"][link])
    for via in np.flatnonzero(net.nodes["through"]):
        best = np.minimum(best, best[:, [via]] + best[[via]])
    return best


def scorer(net, demand):
    """RO, and the share disconnected, as functions of the closed roads. None if no pair counts."""
    before = costs(net)
    trips = [trip for trip in oracles.trips(net, demand) if 0 < before[trip[:2]] < np.inf]
    if not trips:
        with pytest.raises(wl.InputError, match="No pair has a path"):
            wl.link_failures(net, demand=demand)
        return None
    *pairs, weights = map(list, zip(*trips, strict=True))
    return lambda closed: np.average(
        [ratio := before[*pairs] / costs(net, closed)[*pairs], ratio == 0], axis=1, weights=weights
    )


@pytest.mark.parametrize("seed", range(60))
def test_single_failures_alone_equal_those_found_on_the_way_to_pairs(seed):
    """The two take different routes in the core."""
    net, demand = case(seed)
    if seed % 3 == 0:
        grid = wl.grerec(7, 7, 0.8, 0.3, seed=seed)
        net, demand = wl.Network(grid.links, grid.nodes.with_columns(through=True)), None
    if scorer(net, demand) is None:
        return
    alone, with_pairs = (wl.link_failures(net, demand=demand, max_links=most).links for most in (1, 2))
    for column in ("loss_1", "disconnected"):
        assert alone[column].to_list() == pytest.approx(with_pairs[column].to_list(), abs=1e-12)


@pytest.mark.parametrize("seed", range(64))
def test_failures_equal_trying_every_scenario(seed):
    net, demand = case(seed)
    if (score := scorer(net, demand)) is None:
        return
    roads, max_links = np.flatnonzero(~view_of(net).roads.protected).tolist(), [3, 4, 3, 2, 1][seed % 5]
    found = wl.link_failures(net, demand=demand, max_links=max_links, top=4)
    sampled = wl.link_failures(net, demand=demand, max_links=max_links, samples=4000)
    criticality = np.zeros(len(roads))
    for size, mean in found.summary.select("n_links", "mean_robustness").rows():
        losses = {closed: 1 - score(closed)[0] for closed in itertools.combinations(roads, size)}
        assert mean == pytest.approx(1 - np.mean(list(losses.values())))
        by_road = np.array([np.mean([loss for closed, loss in losses.items() if road in closed]) for road in roads])
        assert found.links[f"loss_{size}"].drop_nulls().to_numpy() == pytest.approx(by_road, abs=1e-12)
        criticality += by_road / size
        worst = sorted(
            (closed for closed in losses if losses[closed] > 1e-12), key=lambda closed: -round(losses[closed], 11)
        )[: 4 if size < 4 else 0]
        assert found.worst.filter(n_links=size)["links"].to_list() == [
            view_of(net).roads.ids.gather(closed).to_list() for closed in worst
        ]
        assert found.worst.filter(n_links=size)["loss"].to_list() == pytest.approx([losses[closed] for closed in worst])
        estimate, error = sampled.summary.select("mean_robustness", "standard_error").row(size - 1)
        assert estimate == pytest.approx(mean, abs=4.5 * error + 1e-9)
        estimates, errors = sampled.links.select(f"loss_{size}", f"loss_{size}_error").drop_nulls().to_numpy().T
        assert (np.abs(estimates - by_road) <= 5 * errors + 2e-3).all()
    assert found.links["criticality"].drop_nulls().to_numpy() == pytest.approx(criticality, abs=1e-12)
    assert found.links["disconnected"].drop_nulls().to_list() == pytest.approx([score([road])[1] for road in roads])
    assert wl.robustness_index(net, view_of(net).roads.ids.gather(roads[:2]), demand=demand) == pytest.approx(
        score(roads[:2])[0]
    )
    if (agreement := found.summary["rank_agreement"][0]) is not None:
        assert agreement == pytest.approx(
            spearmanr(found.links["loss_1"].drop_nulls().round(11), criticality.round(11))[0]
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_equals_igraph_on_every_scenario(seed):
    net = wl.grerec(4, 4, 0.9, 0.3, r=0.7, seed=seed, draws=2)
    graph, od = igraph.Graph(16, net.links.select("source", "target").rows()), net.nodes["od"].arg_true().to_list()
    graph.es["cost"], apart = net.links["cost"].to_list(), ~np.eye(len(od), dtype=bool)

    def distances(closed):
        damaged = graph.copy()
        damaged.delete_edges(list(closed))
        return np.array(damaged.distances(od, od, weights="cost"))[apart]

    before = distances([])
    scores = [np.mean(before / distances(closed)) for closed in itertools.combinations(range(len(net.links)), 3)]
    one, many = (wl.link_failures(net, top=25, threads=n) for n in (1, 3))
    assert one.summary["mean_robustness"][2] == pytest.approx(np.mean(scores))
    assert one.worst.filter(n_links=3)["robustness"].to_list() == pytest.approx(sorted(scores)[:25])
    assert all(table.equals(many._tables()[name]) for name, table in one._tables().items())


def test_detours():
    net = network([(1, 2), (2, 3), (3, 1), (3, 4), (4, 4)], cost=[1, 2, 4, 1, 1])
    assert wl.link_failures(net, max_links=1).links["detour"].to_list() == [6, 5, 3, np.inf, None]


@pytest.mark.parametrize("seed", range(32))
def test_attack_curves_equal_recomputing(seed):
    net, demand = case(seed, 5, 5)
    if (score := scorer(net, demand)) is None:
        return
    found = wl.attack(net, demand=demand)
    order = view_of(net).roads.locate(found.curve["link_id"][1:], "order").tolist()
    curve = [score(order[:removed])[0] for removed in range(len(order) + 1)]
    assert found.curve["robustness"].to_list() == pytest.approx(curve, abs=1e-12)
    assert found.cumulative == pytest.approx(np.trapezoid(curve) / len(order))
    means = [
        np.mean([score(closed)[0] for closed in itertools.combinations(order, size)]) for size in range(len(order) + 1)
    ]
    random = wl.attack(net, demand=demand, mode="random", runs=5000)
    assert random.cumulative == pytest.approx(np.trapezoid(means) / len(order), abs=4 * random.standard_error + 1e-9)
    assert wl.extended_impact(found, random) == random.cumulative - found.cumulative


@pytest.mark.parametrize("seed", range(8))
def test_betweenness_equals_igraph_at_every_step(seed):
    net = wl.grerec(5, 4, 0.8, 0.4, seed=seed)
    net = wl.Network(net.links.with_columns(pl.col("cost") / 10), net.nodes)
    graph = igraph.Graph(20, net.links.select("source", "target").rows(), edge_attrs=net.links.to_dict(as_series=False))
    assert wl.link_betweenness(net)["betweenness"].to_list() == pytest.approx(graph.edge_betweenness(weights="cost"))
    for link in wl.attack(net).curve["link_id"][1:]:
        first = int(np.round(graph.edge_betweenness(weights="cost"), 8).argmax())
        assert link == graph.es[first]["link_id"]
        graph.delete_edges(first)


def test_a_cycle_of_free_links_does_no_harm():
    net = network([(1, 2), (2, 3), (3, 1), (3, 4)], cost=[0, 0, 0, 1])
    assert wl.link_betweenness(net)["betweenness"].to_list() == [1, 2, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"od": [1, 1]}, "at least two nodes"),
        ({"cost": "toll"}, "negative"),
        ({"cost": "time"}, "missing"),
        ({"max_links": 5}, "at most 4"),
        ({"max_steps": 1}, "samples="),
        ({"od": [1, 2], "demand": {"origin": [1], "destination": [2]}}, "one of them"),
    ],
)
def test_wrong_input(arguments, message):
    with pytest.raises(wl.WeaklinkError, match=message):
        wl.link_failures(network([(1, 2), (2, 3)], toll=[1, -1], time=[1, None]), **arguments)


def test_grerec_follows_its_rules():
    full = wl.grerec(5, 4, 1, 1, r=0)
    assert len(full.links) == 4 * 4 + 5 * 3 + 4 * 3
    assert full.nodes.filter("od").select("x", "y").rows() == [(1, 1), (5, 4)]
    assert full.links.group_by("source").agg(pl.n_unique("cost"))["cost"].max() == 1
    assert set(full.links["cost"]) <= {1, 2, 3, 4, 5}
    makers = full.nodes[wl.grerec(5, 4, 0, 1).links["source"]]
    assert ((makers["x"] % 2 == 1) & (makers["y"] % 2 == 1)).all()
    for draws, kept in ((1, 0.5), (2, 0.75)):
        assert len(wl.grerec(60, 60, 0.5, 0, draws=draws).links) / (2 * 60 * 59) == pytest.approx(kept, abs=0.02)
    assert wl.grerec_connectedness(2, 2, 0.5, 0, runs=4000) == pytest.approx(5 / 16, abs=0.025)


def test_topology():
    shape = wl.topology(network([(1, 2), (2, 3), (3, 1), (3, 4)], cost=[1, 1, 3, 3]))
    assert shape.row(0) == pytest.approx(
        (4, 4, 1, 1 / 3, 1, 2 / 3, 2, (2 / 3) ** 0.5, (4 / 3) ** 0.5, (1 / 3) ** 0.5, 1)
    )


def test_a_small_study():
    study = wl.grerec_study(samples=20, runs=10)
    row = study.networks.row(0, named=True)
    again = wl.grerec(**{name: row[name] for name in ("m", "n", "p", "q", "r", "seed")}, draws=2)
    assert wl.link_failures(again).summary["mean_robustness"][1] == row["robustness_2"]
    rho, p = study.correlations.filter(metric="robustness_1", characteristic="nodes").select("rho", "p_value").row(0)
    assert (rho, p) == pytest.approx(tuple(spearmanr(study.networks["robustness_1"], study.networks["nodes"])))
    assert study.groups["networks"].sum() == len(study.networks) < 20
    assert study.rankings["min"][0] == study.networks["agreement_1"].min()


def test_a_piecewise_fit_finds_its_breakpoint():
    from weaklink.robustness.statistics import fit

    x = np.linspace(0, 3, 60)
    assert list(fit(x, np.minimum(2 * x, 2), piecewise=True).values()) == pytest.approx([0, 2, 1, 0, 1], abs=0.02)


def test_the_commands(command, tmp_path):
    paths = [tmp_path / f"{seed}.csv" for seed in range(3)]
    for seed, path in enumerate(paths):
        assert "is connected" in command("grerec", 4, 4 + seed, 0.9, 0.2, "--draws", 2, "--seed", seed, "-o", path)[1]
    assert (
        "extended impact"
        in command("failures", paths[0], "--attacks", "--od", "0,5,15", "-o", tmp_path / "out.xlsx")[1]
    )
    assert json.loads(command("failures", paths[0], "--samples", 50, "--json")[1])["samples"] == 50
    assert "3 of 3 networks" in command("study", *paths, "--runs", 5)[1]
    assert "percentile" in command("study", paths[0], "--samples", 3, "--runs", 5)[1]


def test_betweenness_depends_on_no_unit_and_no_huge_cost():
    net = wl.grerec(8, 8, 1, 0.6)
    miles = wl.Network(net.links.with_columns(pl.col("cost") / 1.609344), net.nodes)
    assert wl.link_betweenness(miles)["betweenness"].to_list() == pytest.approx(wl.link_betweenness(net)["betweenness"])
    closed = network([(0, 1), (1, 2), (0, 2), (0, 2), (2, 3)], cost=[1.0, 1.0, 3.0, 1e20, 5.0])
    assert wl.link_betweenness(closed)["betweenness"].to_list() == [3, 4, 0, 0, 3]


def test_a_study_takes_od_points_and_fits_the_larger_networks_apart():
    nets = {str(side): wl.grerec(side, 3, 1, 0.1 * side) for side in range(2, 8)}
    found = wl.network_study(nets, od={"2": [0, 1, 2]}, runs=5)
    assert found.networks["od_share"].to_list() == [0.5, 1, 1, 1, 1, 1]
    assert found.networks["robustness_1"][0] == wl.link_failures(nets["2"], od=[0, 1, 2]).summary["mean_robustness"][0]
    large = found.networks.filter(pl.col("nodes") > 10)
    fit = found.large_fits.filter(metric="random_attack", characteristic="gamma")
    assert (len(large), fit["slope"][0]) == (4, pytest.approx(np.polyfit(large["gamma"], large["random_attack"], 1)[0]))
    assert wl.network_study(nets, od=1 / 3, runs=1).networks["od_share"].to_list() == pytest.approx([1 / 3] * 6)
    with pytest.raises(wl.InputError, match="no network is called"):
        wl.network_study(nets, od={"9": [0, 1]})
