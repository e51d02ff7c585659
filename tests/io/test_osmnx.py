"""An OSMnx graph gives one network, by whichever way it comes."""

import gzip
import json

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from maps import RING, features, line, osm, ring_geojson, road

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:geopandas", "ignore::RuntimeWarning")


def graph_of(path):
    import osmnx

    return osmnx.graph_from_xml(path)


@pytest.fixture
def graph(file):
    """A spur, and a ring with a one-way. Two more one-ways run against each other between the same nodes."""
    points = RING | {6: (-5, 5), 7: (-6, 5), 8: (20, 10), 9: (30, 0)}
    roads = [road(1, [1, 2]), road(2, [3, 2], oneway="yes"), road(3, [3, 4]), road(4, [2, 5]), road(5, [3, 8])]
    roads += [road(6, [4, 6, 1], oneway="yes"), road(7, [1, 7, 4], oneway="yes"), road(8, [5, 9], "residential")]
    return graph_of(file(osm(points, *roads), "town.osm"))


def summary(net):
    """Counts of break-ups, and the drive from each node to node 1."""
    times = wl.travel_times(net, [1], cost="length").sort("node_id")["time"].round(1)
    return wl.count_breakups(net, max_links=3).rows(), times.to_list()


def test_edges_give_the_network_of_the_graph(graph, tmp_path):
    import osmnx

    expected = summary(wl.Network.from_networkx(graph))
    assert expected[0][0][-1] == 2
    nodes, edges = osmnx.graph_to_gdfs(graph)
    flat = edges.reset_index()
    flat = flat.assign(**{name: flat[name].astype(str) for name in ("osmid", "highway", "reversed")})
    flat.to_file(tmp_path / "edges.gpkg")
    flat.to_parquet(tmp_path / "edges.parquet")
    osmnx.save_graphml(graph, tmp_path / "graph.graphml")
    undirected = osmnx.graph_to_gdfs(osmnx.convert.to_undirected(graph))[::-1]
    for net in (
        wl.Network.from_geopandas(edges, nodes),
        wl.Network.from_geopandas(edges.reset_index()),
        wl.Network.from_geopandas(edges, nodes, directed=True),
        wl.Network.from_geopandas(*undirected),
        *(wl.read_network(tmp_path / name) for name in ("edges.gpkg", "edges.parquet", "graph.graphml")),
    ):
        assert summary(net) == expected
    assert "the rows are arcs" in " ".join(wl.Network.from_geopandas(edges).notes)
    assert not wl.read_network(tmp_path / "edges.gpkg", directed=False).directed


def test_either_row_of_a_street_names_it_whatever_road_id_the_user_has(graph):
    import osmnx

    edges = osmnx.graph_to_gdfs(graph, nodes=False)
    for own in ({}, {"road_id": None}, {"road_id": "main"}, {"road_id": range(len(edges))}):
        net = wl.connect_outside(wl.Network.from_geopandas(edges.assign(**own)), exits=[9])
        rows = net.links.filter(pl.max_horizontal("source", "target") == 8)["link_id"]
        assert [(wl.breakup_components(net, [row])["component"] > 0).sum() for row in rows] == [1, 1]
        assert ("own_road_id" in net.links.columns) == bool(own)
    assert "own_road_id" not in wl.Network.from_geopandas(*wl.Network.from_geopandas(edges).to_geopandas()).links
    once = wl.Network.from_geopandas(edges.assign(road_id="main")).to_geopandas()[0]
    assert set(wl.Network.from_geopandas(once.iloc[1:]).links["own_road_id"]) == {"main"}


def test_two_roads_between_the_same_nodes_are_no_street_of_osmnx(file):
    import geopandas as gpd

    shapes = [line((0, 0), (10, 0)), line((10, 0), (5, 5), (0, 0))]
    net = wl.Network.from_geopandas(gpd.read_file(file(features(shapes, u=[1, 2], v=[2, 1], key=[0, 0]), "a.geojson")))
    assert wl.worst_breakups(net, max_links=1).is_empty()


def test_other_tables_that_look_doubled_stay_roads_with_a_warning(file):
    import geopandas as gpd

    ends = [(1, 2), (2, 1), (2, 3), (3, 2)]
    with pytest.warns(wl.InputWarning, match="most rows have an opposite row.*directed=True"):
        net = wl.Network.from_geopandas(gpd.read_file(file(ring_geojson(ends), "roads.geojson")))
    assert wl.worst_breakups(net, max_links=1).is_empty()


@pytest.mark.filterwarnings("ignore:.*edge of the map")
def test_krems(shared, file):
    import osmnx

    graph = graph_of(file(gzip.decompress((shared / "data/osm/krems.osm.gz").read_bytes()), "krems.osm"))
    graph.remove_edges_from([edge for *edge, tags in graph.edges(keys=True, data=True) if "highway" not in tags])
    graph = osmnx.truncate.largest_component(graph)
    nodes, edges = osmnx.graph_to_gdfs(graph)
    by_edges, by_graph = wl.Network.from_geopandas(edges, nodes), wl.Network.from_networkx(graph)
    worst = [wl.worst_breakups(net, max_links=1, top=5)["isolated"].to_list() for net in (by_edges, by_graph)]
    assert worst[0] == worst[1]
    assert worst[0][0] == 37


def graphml(crs, origin=(530_000, 4_556_000), scale=100):
    keys = [("graph", "crs"), ("node", "x"), ("node", "y")]
    declared = "".join(f'<key id="{name}" for="{of}" attr.name="{name}" attr.type="string"/>' for of, name in keys)
    nodes = "".join(
        f'<node id="{node}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for node, (x, y) in zip(RING, scale * np.array(list(RING.values())) + origin, strict=True)
    )
    edges = "".join(f'<edge source="{a}" target="{b}"/>' for a, b in [(1, 2), (2, 3), (3, 4), (4, 1), (2, 5)])
    graph = f'<graph edgedefault="undirected"><data key="crs">{crs}</data>{nodes}{edges}</graph>'
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{declared}{graph}</graphml>'


@pytest.mark.parametrize(
    "crs",
    [
        "{'proj': 'utm', 'zone': 29, 'datum': 'WGS84', 'ellps': 'WGS84', 'units': 'm'}",
        "{'datum': 'WGS84', 'south': False, 'no_defs': True, 'zone': 29, 'proj': 'utm'}",
        "{u'init': u'epsg:32629'}",
        "{'init': 'epsg:32629', 'no_defs': True}",
        "+init=epsg:32629",
    ],
)
def test_the_crs_of_older_versions(file, crs):
    net = wl.read_network(file(graphml(crs), "old.graphml"))
    placed = wl.snap(net, pl.DataFrame({"lon": [-8.6187], "lat": [41.1547]}))
    assert placed.select("node_id", "distance").row(0) == (5, pytest.approx(0, abs=15))


@pytest.mark.parametrize("crs", ["{'proj': 'none such'}", "{'proj': ", "local grid"])
@pytest.mark.slow
def test_an_unknown_crs_stops_only_what_needs_it(command, file, crs):
    path = file(graphml(crs, (-8.6, 41.1), 0.001), "old.graphml")
    status, out, err = command("breakups", path, "--max-links", 1, "--json")
    assert status == 0
    assert [row["links"] for row in json.loads(out)] == [[4]]
    assert "It was not checked whether the coordinates suit the CRS" in err
    assert command("inspect", path)[0] == 0
    status, _, err = command("access", path, "--facilities", file("lon,lat\n-8.6,41.1\n", "clinics.csv"))
    assert status == 2
    assert "CRS" in err.splitlines()[-1]
