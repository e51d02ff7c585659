"""GIS lines, saved networks, maps of results, and exchange with GeoDataFrames and NetworkX."""

import json

import geopandas as gpd
import networkx as nx
import polars as pl
import pytest
import weaklink as wl
from oracles import network, random_multigraph
from shapely import LineString, MultiLineString

UTM = "EPSG:32633"


def lines(*shapes, crs=UTM, **columns):
    """Made-up lines, in metres from a point on the zone's central meridian."""
    drawn = gpd.GeoSeries([shape if hasattr(shape, "wkb") else LineString(shape) for shape in shapes])
    return gpd.GeoDataFrame(columns, geometry=drawn.translate(500_000, 5_000_000), crs=crs)


def save(frame, path):
    if path.suffix == ".parquet":
        about = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB", "crs": frame.crs.to_json_dict()}}}
        columns = {name: list(frame[name]) for name in frame.columns if name != "geometry"}
        pl.DataFrame({**columns, "shape": list(frame.geometry.to_wkb())}).write_parquet(
            path, metadata={"geo": json.dumps(about)}
        )
    else:
        frame.to_file(path)
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.parquet"])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_centre_lines_join_at_ends_and_t_junctions(tmp_path, name, crs):
    frame = lines(
        [(0, 0), (100, 0)],
        [(100.3, 0), (200, 0)],
        [(40, 0.2), (40, 50)],
        id=[7, 8, 9],
        cost=[10, 5, 5],
        source=["map"] * 3,
    )
    links = wl.read_network(save(frame.to_crs(crs), tmp_path / name)).links
    assert links.select("link_id", "source", "target").rows() == [
        ("7:1", 0, 1),
        ("7:2", 1, 2),
        ("8", 2, 3),
        ("9", 1, 4),
    ]
    assert links["length"].to_list() == pytest.approx([40, 60, 99.7, 49.8], rel=4e-3)
    assert links["cost"].to_list() == pytest.approx([4, 6, 5, 5])


def test_crossings_are_split_only_on_request(tmp_path):
    frame = lines([(0, 0), (100, 0)], [(30, -9), (30, 9)], [(60, -9), (60, 9)], bridge=["no", None, "yes"])
    path = save(frame, tmp_path / "a.gpkg")
    with pytest.warns(wl.InputWarning, match="at 1 place.*split_crossings"):
        assert len(wl.read_network(path).links) == 3
    assert wl.read_network(path, split_crossings=True).links["link_id"].to_list() == ["0:1", "0:2", "1:1", "1:2", "2"]


def test_duplicates_and_near_misses_are_reported(tmp_path, command):
    path = save(lines([(0, 0), (100, 0)], [(100, 0), (0, 0)], [(50, 3), (50, 80)]), tmp_path / "a.gpkg")
    with (
        pytest.warns(wl.InputWarning, match="on top of another"),
        pytest.warns(wl.InputWarning, match="1 dead end within"),
    ):
        net = wl.read_network(path)
    found = dict(wl.inspect_network(net).select("finding", "ids").rows())
    assert found == {
        "islands": ["2", "3"],
        "dead ends": ["2", "3"],
        "parallel links": ["1"],
        "duplicates": ["1"],
        "near misses": ["2"],
    }
    report = json.loads(command("inspect", path, "--tolerance", 4, "--json")[1])
    assert (report["links"], report["crs"][:10]) == (5, UTM)
    assert "islands" not in [finding["finding"] for finding in report["findings"]]


def test_one_way_codes_and_multi_lines(tmp_path):
    bent = MultiLineString([[(0, 0), (50, 0)], [(50, 0), (50, 50)]])
    frame = lines(bent, [(50, 50), (0, 50)], [(0, 50), (0, 0)], oneway=["T", "B", "F"])
    net = wl.read_network(save(frame, tmp_path / "a.gpkg"))
    assert net.links.select("source", "target", "oneway").rows() == [(0, 1, True), (0, 2, False), (2, 1, True)]
    assert net.nodes.row(0) == (0, 500_050, 5_000_050)


def test_wrong_gis_files(tmp_path, file):
    frame = lines([(0, 0), (100, 0)])
    for layer in ("rail", "street"):
        frame.to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(wl.InputError, match=r"several layers.*layer="):
        wl.read_network(tmp_path / "two.gpkg")
    assert len(wl.read_network(tmp_path / "two.gpkg", layer="rail").links) == 1
    with pytest.raises(wl.InputError, match="not possible in the CRS"):
        wl.read_network(save(frame.set_crs(4326, allow_override=True), tmp_path / "wrong.gpkg"))
    shapefile = save(frame, tmp_path / "cut.shp")
    shapefile.write_bytes(shapefile.read_bytes()[:-9])
    for path in (shapefile, file("{", "a.geojson"), file("[1]", "b.geojson"), file("text", "a.gpkg")):
        with pytest.raises(wl.InputError, match="cut short"):
            wl.read_network(path)


def awkward():
    links = {
        "link_id": ["007", "12"],
        "source": [1, 2**60],
        "target": [2**60, 2**60],
        "name": ["=1+1", 'Třída "A",\nB'],
        "Name": ["12", None],
        "length": [0.1 + 0.2, 1e-20],
        "lanes": [None, 2],
        "lit": [True, None],
        "geometry": ["LINESTRING (500000.123456789 5000000, 500001 5000001)", None],
    }
    nodes = {
        "node_id": [1, 2**60, 5],
        "population": [1.0, 2.0, 0.0],
        "x": [5e5, 5e5 + 1, None],
        "y": [5e6, 5e6 + 1, None],
    }
    return wl.Network(links, nodes, directed=True, crs=UTM)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "geojson", "gpkg"])
@pytest.mark.parametrize("make", [awkward, wl.demo_network, lambda: random_multigraph(2)])
def test_a_saved_network_reads_back_equal(tmp_path, suffix, make):
    net = make()
    back = wl.read_network(wl.write_network(net, tmp_path / f"roads.{suffix}"))
    assert back.links.schema == net.links.schema
    assert back.links.rows() == net.links.rows()
    assert back == net


@pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
@pytest.mark.parametrize(
    "name",
    [
        "osm/krems.osm.gz",
        "tntp/Anaheim",
        "gmns/Arlington_Signals",
        "gis/geodanet/streets.shp",
        "graphml/nyc_graph.graphml",
    ],
)
def test_real_networks_read_back_equal(shared, tmp_path, name):
    net = wl.read_network(shared / "data" / name)
    for suffix in ("csv", "xlsx", "parquet", "geojson", "gpkg"):
        assert wl.read_network(wl.write_network(net, tmp_path / f"roads.{suffix}")) == net, suffix


def test_a_later_format_version_is_refused(tmp_path):
    path = wl.write_network(awkward(), tmp_path / "roads.geojson")
    path.write_text(path.read_text().replace('"version": 1', '"version": 99'))
    with pytest.raises(wl.InputError, match="Upgrade"):
        wl.read_network(path)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_results_go_back_on_the_map(tmp_path, suffix):
    frame = lines([(0, 0), (50, 9), (100, 0)], [(100, 0), (200, 0)], link_id=["a", "b"])
    net = wl.Network.from_geopandas(frame)
    results = (wl.worst_breakups(net, top=1), wl.link_involvement(net), wl.breakup_components(net, ["a"]))
    worst, links, nodes = (
        gpd.read_file(wl.write_table(table, tmp_path / f"out.{suffix}", net=net)) for table in results
    )
    assert worst.crs == (UTM if suffix == "gpkg" else "EPSG:4326")
    assert worst.to_crs(UTM).length[0] == pytest.approx(frame.length.sum())
    assert list(links["link_id"]) == ["a", "b"]
    assert links.to_crs(UTM).geom_equals_exact(frame, 1e-3).all()
    assert list(nodes.to_crs(UTM).geometry.x.round()) == [500_000, 500_100, 500_200]
    lack = "no coordinates"
    told = pytest.warns(wl.InputWarning, match=lack) if suffix == "gpkg" else pytest.raises(wl.InputError, match=lack)
    with told:
        wl.write_table(results[0], tmp_path / f"out.{suffix}", net=network([(1, 2)]))
    assert len(gpd.read_file(tmp_path / f"out.{suffix}")) == (1 if suffix == "gpkg" else 3)


def test_text_is_no_formula_in_a_spreadsheet(tmp_path):
    path = wl.write_table(
        pl.DataFrame({"name": ["=1+1", "http://a.example"], "links": [[1, 2], []]}), tmp_path / "out.xlsx"
    )
    assert pl.read_excel(path)["name"].to_list() == ["=1+1", "http://a.example"]


@pytest.mark.parametrize("net", [awkward(), random_multigraph(3)])
def test_networkx_round_trip(net):
    back = wl.Network.from_networkx(net.to_networkx())
    assert (back.directed, back.crs, back.nodes.rows()) == (net.directed, net.crs, net.nodes.rows())
    assert back.links.sort("link_id").equals(net.links.sort("link_id"))


def test_plain_networkx_and_geodataframes():
    assert wl.count_breakups(wl.Network.from_networkx(nx.grid_2d_graph(2, 2)), max_links=2).rows() == [(2, 2, 6)]
    net = wl.demo_network()
    back = wl.Network.from_geopandas(*net.to_geopandas())
    assert wl.Network(back.links.drop("geometry"), back.nodes, crs=back.crs) == net


def test_lines_and_points_may_come_in_either_order():
    links, nodes = wl.demo_network().to_geopandas()
    assert wl.Network.from_geopandas(nodes, links) == wl.Network.from_geopandas(links, nodes)
