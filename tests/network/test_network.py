"""The model: checks, ids and exchange."""

import pandas as pd
import polars as pl
import pytest
import rustworkx as rx
import weaklink as wl
from oracles import network, random_multigraph
from weaklink.network import ids


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"link_id": [7, 7]}, 'row 1 .*"link_id".*also in row 0'),
        ({"source": [1, None]}, 'row 1 .*"source".*missing'),
        ({"cost": [1, -2]}, 'row 1 .*"cost".*-2 is negative'),
        ({"cost": [float("nan"), 1]}, 'row 0 .*"cost".*missing'),
        ({"length": [1, float("inf")]}, "not finite"),
        ({"length": ["1", "2 km"]}, "'2 km' is not a number"),
        ({"failure_probability": [0.5, 20]}, r"outside \[0, 1\]"),
        ({"protected": ["yes", "maybe"]}, "'maybe' is neither"),
        ({"target": [2, 9]}, 'row 1 .*"target".*9 is not in the nodes table'),
    ],
)
def test_errors_name_the_row_and_column(columns, message):
    with pytest.raises(wl.InputError, match=message):
        wl.Network({"source": [1, 2], "target": [2, 3]} | columns, {"node_id": [1, 2, 3]})


@pytest.mark.parametrize(
    "links", ["links.csv", {"source": [1]}, {"source": [1], "target": [1, 2]}, {"source": [], "target": []}]
)
def test_things_that_are_no_network(links):
    with pytest.raises(wl.InputError):
        wl.Network(links)


def test_ids_keep_their_kind_and_other_columns_stay():
    net = network([("007", "NA"), ("NA", "7")], lanes=[1, 2])
    assert net.nodes["node_id"].to_list() == ["007", "7", "NA"]
    assert net.links.rows() == [(0, "007", "NA", 1), (1, "NA", "7", 2)]
    assert network([(12.0, 2**53 + 1)]).nodes["node_id"].to_list() == [12, 2**53 + 1]
    assert network([(1, 2)], {"node_id": ["1", "2", "depot"]}).links["source"].to_list() == ["1"]


def test_pandas_gives_the_same_network():
    links = {
        "source": ["a", "b"],
        "target": ["b", "c"],
        "cost": [1.5, 2],
        "name": ["x", None],
        "oneway": [True, False],
    }
    assert wl.Network(pd.DataFrame(links)) == wl.Network(pl.DataFrame(links, strict=False))


def test_a_network_does_not_change_with_its_tables():
    links = pl.DataFrame({"source": [1], "target": [2]})
    net = wl.Network(links)
    links[0, "source"] = net.links[0, "target"] = 5
    assert net.links.rows() == [(0, 1, 2)]


@pytest.mark.parametrize("seed", range(6))
def test_rustworkx_round_trip(seed):
    net = random_multigraph(seed)
    net = wl.Network(net.links, net.nodes, directed=seed < 3)
    assert wl.Network.from_rustworkx(net.to_rustworkx()) == net


def test_plain_rustworkx_graphs():
    graph = rx.PyGraph()
    graph.add_nodes_from(["a", "gone", "b"])
    graph.add_edges_from([(0, 2, 1.5), (0, 1, 9), (2, 0, 2)])
    graph.remove_node(1)
    assert wl.Network.from_rustworkx(graph).links.rows() == [(0, "a", "b", 1.5), (2, "b", "a", 2.0)]
    assert wl.Network.from_rustworkx(rx.generators.path_graph(3)).links.rows() == [(0, 0, 1), (1, 1, 2)]


@pytest.mark.parametrize("count", [0, 1, 24, 25, 60])
@pytest.mark.parametrize("step", [1, 10**9])
def test_ids_are_found_alike_whether_few_or_many_are_wanted(count, step):
    known = [step * (7 * at % 50) for at in range(50)]
    wanted = [step * (11 * at % 53) for at in range(3, 3 + count)]
    expected = [known.index(one) if one in known else -1 for one in wanted]
    assert ids.positions(pl.Series(known), pl.Series(wanted, dtype=pl.Int64)).tolist() == expected
