"""Break-ups against brute force, and on networks whose answer is known."""

import math
from collections import Counter

import numpy as np
import oracles
import polars as pl
import pytest
import weaklink as wl
from oracles import network, random_multigraph, ring

islands_expected = pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")
COLUMNS = ["links", "components", "populations", "isolated", "spread"]


def assert_rows(frame, expected):
    assert frame.select(COLUMNS[:-1]).rows() == [row[:-1] for row in expected]
    assert frame["spread"].to_list() == pytest.approx([row[-1] for row in expected])


@islands_expected
@pytest.mark.parametrize("method", ["labels", "cycles"])
@pytest.mark.parametrize("seed", range(60))
def test_everything_equals_brute_force(seed, method):
    net = random_multigraph(seed)
    limits = {"max_links": 1 + seed % 5, "max_components": [None, 2, 3][seed % 3]}
    expected = oracles.breakups(net, **limits)

    listed = pl.concat(wl.iter_breakups(net, method=method, **limits))
    assert listed.columns == COLUMNS
    assert_rows(listed.sort("links"), sorted(expected))
    counts = Counter((len(row[0]), row[1]) for row in expected)
    assert wl.count_breakups(net, method=method, **limits).rows() == sorted((*k, n) for k, n in counts.items())
    for rank_by in ("spread", "isolated"):
        for top in (3, 10**6):
            worst = wl.worst_breakups(net, top=top, rank_by=rank_by, method=method, **limits)
            assert_rows(worst, oracles.breakups(net, rank_by=rank_by, **limits)[:top])
            assert worst["rank"].to_list() == list(range(1, len(worst) + 1))


@islands_expected
@pytest.mark.parametrize("seed", range(40))
def test_involvement_equals_brute_force(seed):
    net = random_multigraph(seed)
    expected, found = oracles.breakups(net, 3), wl.link_involvement(net, max_links=3)
    assert found["link_id"].equals(net.links["link_id"])
    for (link, count, most), protected in zip(found.rows(), net.links["protected"], strict=True):
        isolated = [row[3] for row in expected if link in row[0]]
        assert (count or 0, most or 0) == (len(isolated), max(isolated, default=0))
        assert not protected or (count, most) == (None, None)


@islands_expected
@pytest.mark.parametrize("seed", range(60))
def test_next_breakups_equal_brute_force(seed):
    net = random_multigraph(seed)
    closed = net.links["link_id"].to_list()[: seed % 5]
    limits = {"max_links": 1 + seed % 3, "max_components": 3 if seed % 7 == 0 else None}
    found = wl.next_breakups(net, closed, top=8, **limits)
    assert_rows(found, oracles.breakups(net, closed=closed, **limits)[:8])
    today = wl.breakup_components(net, closed).filter(pl.col("component") > 0)["population"].sum()
    assert found["newly_isolated"].to_list() == [isolated - today for isolated in found["isolated"]]


@islands_expected
@pytest.mark.parametrize("seed", range(24))
def test_pruned_top_is_the_head_of_the_full_list(seed):
    """On networks too large for brute force, where the bound has to work."""
    net = random_multigraph(seed, most_nodes=36, most_links=48)
    net = wl.Network(net.links.drop("link_id"), net.nodes)
    everything = pl.concat(wl.iter_breakups(net, max_links=5))
    assert everything["links"].n_unique() == len(everything) == wl.count_breakups(net, max_links=5)["count"].sum()
    ties = [pl.col("links").list.len(), "links"]
    for rank_by, key in (("spread", pl.col("spread")), ("isolated", -pl.col("isolated"))):
        for top in (1, 40, 3000):
            worst = wl.worst_breakups(net, max_links=5, top=top, rank_by=rank_by)
            assert worst.drop("rank").equals(everything.sort(key, *ties).head(top))


def test_any_number_of_threads_gives_the_same_output():
    net = wl.demo_network()
    calls = (wl.worst_breakups, wl.count_breakups, wl.link_involvement)
    results = [[*(call(net, threads=n) for call in calls), *wl.iter_breakups(net, threads=n)] for n in (1, 2, 7)]
    assert max(map(len, results[0])) == 65_536
    for other in results[1:]:
        assert all(a.equals(b) for a, b in zip(results[0], other, strict=True))


def test_components_match_the_populations():
    net = wl.demo_network()
    for links, populations in wl.worst_breakups(net, top=3).select("links", "populations").rows():
        nodes = wl.breakup_components(net, links)
        assert len(nodes) == len(net.nodes)
        assert (
            nodes.group_by("component").agg(pl.sum("population")).sort("component")["population"].to_list()
            == populations
        )


@pytest.mark.slow
def test_a_path_and_a_ring_of_a_million_nodes():
    size = 1_000_000
    path, circle = ring(size, closed=False), ring(size)
    assert wl.count_breakups(path).rows() == [(k, k + 1, math.comb(size - 1, k)) for k in range(1, 5)]
    assert wl.count_breakups(circle).rows() == [(k, k, math.comb(size, k)) for k in range(2, 5)]
    assert wl.worst_breakups(path, top=1)["links"].to_list() == [[199_999, 399_999, 599_999, 799_999]]
    assert wl.worst_breakups(circle, max_links=2, top=2)["links"].to_list() == [[0, 500_000], [1, 500_001]]
    assert sum(map(len, wl.iter_breakups(path, max_links=1))) == size - 1
    with pytest.raises(wl.TooLargeError, match="too many to count"):
        wl.count_breakups(path, max_links=8)


def test_billions_of_ties_rank_by_link_order():
    star = network([(0, leaf) for leaf in range(1, 2001)])
    assert wl.worst_breakups(star, top=50)["links"].to_list() == [[0, 1, 2, last] for last in range(3, 53)]


def test_a_listing_too_large_is_refused_at_once_and_can_be_forced(tmp_path):
    path = ring(3001, closed=False)
    size = f"{sum(math.comb(3000, k) for k in range(1, 5)):,}"
    for call in (wl.iter_breakups, wl.link_involvement, lambda net: wl.write_breakups(net, tmp_path / "all")):
        with pytest.raises(wl.TooLargeError, match=f"{size}.*max_components.*max_rows=None"):
            call(path)
    with pytest.raises(wl.TooLargeError, match="more than"):
        wl.iter_breakups(path, max_links=20)
    assert not list(tmp_path.iterdir())
    assert len(next(wl.iter_breakups(path, max_rows=None))) == 65_536


def test_islands_are_left_out_with_a_warning():
    net = network([(1, 2), (2, 3), (4, 5)], {"node_id": [1, 2, 3, 4, 5], "population": [1, 1, 1, 10, 20]})
    with pytest.warns(wl.IslandWarning, match="3 nodes with 3 people: 1, 2, 3"):
        assert wl.worst_breakups(net)["links"].to_list() == [[2]]
    with pytest.warns(wl.IslandWarning, match="2 nodes: 4, 5"):
        assert wl.worst_breakups(net, weight=None, max_links=1)["links"].to_list() == [[0], [1]]


def test_opposite_arcs_are_one_road_and_parallels_stay_apart():
    arcs = [(1, 2), (2, 3), (2, 1), (3, 2), (2, 3)]
    paired = network(arcs, directed=True, link_id=list("abcde"))
    assert sorted(wl.worst_breakups(paired, max_links=2)["links"].to_list()) == [["a"], ["b", "e"]]
    assert wl.breakup_components(paired, ["c"])["component"].to_list() == [1, 0, 0]
    named = network(arcs, directed=True, road_id=list("xyxyy"), protected=[False, False, True, False, False])
    assert wl.worst_breakups(named)["links"].to_list() == [["y"]]
    with pytest.raises(wl.InputError, match="different pairs of nodes"):
        wl.worst_breakups(network(arcs, directed=True, road_id=list("xxxyy")))
    with pytest.raises(wl.InputError, match="different pairs of nodes"):
        wl.worst_breakups(network(arcs, directed=True, road_id=[0, 0, 0, 3, 3]))


def test_a_zone_spreads_its_people_and_is_no_way_round():
    nodes = {"node_id": [0, 1, 2, 3], "population": [10, 0, 0, 0], "through": [False, True, True, True]}
    net = network([(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)], nodes)
    worst = wl.worst_breakups(net, max_links=1)
    assert worst["links"].to_list() == [[3], [4]]
    assert np.allclose(worst["populations"].to_list(), [20 / 3, 10 / 3])
    assert wl.link_involvement(net)["breakups"].to_list() == [None, None, None, 2, 2]


def test_decimal_populations_tie_exactly_and_huge_ones_do_not_wrap():
    net = network([(0, 1), (1, 2), (2, 3)], {"node_id": [0, 1, 2, 3], "population": [0.3, 5, 0.2, 0.1]})
    assert wl.worst_breakups(net, max_links=1, top=2).select("links", "isolated").rows() == [
        ([0], 0.3),
        ([1], 0.3),
    ]
    net = network([(0, 1), (1, 2)], {"node_id": [0, 1, 2], "population": [2**62, 2**62, 2**61]})
    assert wl.worst_breakups(net, max_links=1)["isolated"].to_list() == pytest.approx([2**62, 2**61])


def test_a_network_with_no_links_has_no_breakups():
    net = wl.Network({"source": [], "target": []}, {"node_id": ["only"]})
    assert wl.worst_breakups(net).columns == ["rank", *COLUMNS]
    assert wl.count_breakups(net).is_empty()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_links": 0}, "max_links must be"),
        ({"max_links": 2.5}, "max_links must be"),
        ({"max_links": 33}, "limited to 32"),
        ({"top": -1}, "top must be"),
        ({"max_components": 1}, "at least 2"),
        ({"rank_by": "loss"}, "'spread' or 'isolated'"),
        ({"method": "fast"}, "'labels' or 'cycles'"),
        ({"weight": "jobs"}, 'no column "jobs"'),
        ({"threads": 0}, "threads must be"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(wl.WeaklinkError, match=message):
        wl.worst_breakups(ring(40), **arguments)


def test_unknown_closures_are_named():
    with pytest.raises(wl.InputError, match="no link 99"):
        wl.next_breakups(ring(4), [1, 99])


@pytest.mark.parametrize("name", ["zlin", "central_bohemia", "czech_republic"])
def test_expected_counts(shared, czech, name):
    expected = pl.read_csv(shared / "expected" / "breakup_counts.csv").filter(network=name).drop("network")
    complete = expected.filter(pl.col("components") > 2)["n_links"].max() or 1
    everything = wl.count_breakups(czech(name), max_links=complete)
    two_way = wl.count_breakups(czech(name), max_links=expected["n_links"].max(), max_components=2)
    assert sorted({*everything.rows(), *two_way.rows()}) == sorted(expected.rows())


def test_expected_worst_of_zlin(shared, czech):
    expected = pl.read_csv(shared / "expected" / "zlin_worst_4_links.csv")
    worst = wl.worst_breakups(czech("zlin"))
    assert worst["spread"].to_list() == pytest.approx(expected["spread"].to_list(), abs=1e-5)
    found = {
        (" ".join(map(str, links)), n, sum(p**2 for p in people)) for links, n, people in worst[COLUMNS[:3]].rows()
    }
    assert found == set(expected.drop("spread").rows())


def test_the_full_listing_of_zlin_has_the_same_head(czech):
    zlin, rows, heads = czech("zlin"), 0, []
    for frame in wl.iter_breakups(zlin):
        rows += len(frame)
        heads.append(frame.filter(pl.col("spread") < 213_000))
    assert rows == 28_330_152
    assert pl.concat(heads).sort("spread", "links").head(100).equals(wl.worst_breakups(zlin).drop("rank"))
