"""Files as the users' own tools write them, and ids held against geometry."""

import gzip
import shutil

import geopandas as gpd
import h5py
import numpy as np
import openmatrix
import polars as pl
import pytest
import rasterio
import shapely
import weaklink as wl
from maps import RING, RING_ENDS, features, line, ring_geojson

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:geopandas", "ignore::RuntimeWarning")


@pytest.fixture
def roads(file):
    return gpd.read_file(file(ring_geojson(name=["Žižkova", "Příčná", "C", "D", "E"]), "source.geojson"))


def is_the_ring(net):
    return (len(net.links), len(net.nodes), round(net.links["length"].sum()), net.crs) == (5, 5, 5560, "EPSG:4326")


@pytest.mark.parametrize("name", ["roads.parquet", "roads.gpq"])
def test_geoparquet_from_geopandas(roads, tmp_path, name):
    for frame in (roads, roads.assign(key=0).set_index(["u", "v", "key"])):
        frame.to_parquet(tmp_path / name)
        assert is_the_ring(wl.read_network(tmp_path / name))
    roads.set_geometry(gpd.points_from_xy(range(5), range(5), crs=4326)).to_parquet(tmp_path / name)
    assert wl.read_points(tmp_path / name)["lon"].to_list() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.sqlite", "SQLite"),
        ("a.gml", "GML"),
        ("a.tab", "MapInfo File"),
        ("a.geojsonl", "GeoJSONSeq"),
        ("a!b/a.gpkg", "GPKG"),
    ],
)
def test_gdal_says_what_it_can_open(roads, tmp_path, name, driver):
    roads.drop(columns="name").to_file(tmp_path / name.split("/")[-1], driver=driver)
    if "/" in name:
        (tmp_path / "a!b").mkdir()
        (tmp_path / "a.gpkg").rename(tmp_path / name)
    net = wl.read_network(tmp_path / name)
    assert (len(net.links), len(net.nodes), net.links["length"].sum()) == (5, 5, pytest.approx(5560, rel=0.01))


def test_a_geopackage_is_saved_in_any_folder_and_read_without_a_trace(tmp_path):
    (folder := tmp_path / "a!b").mkdir()
    for place in (folder, tmp_path):
        assert wl.read_network(wl.write_network(wl.demo_network(), place / "net.gpkg")) == wl.demo_network()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a!b", "net.gpkg", "net.gpkg"]


def test_shapefiles_zipped_in_a_folder_and_with_no_code_page(roads, tmp_path):
    (tmp_path / "top/roads").mkdir(parents=True)
    roads.to_file(tmp_path / "top/roads/roads.shp")
    (tmp_path / "top/roads/roads.cpg").unlink()
    for path in (tmp_path / "top/roads/roads.shp", shutil.make_archive(tmp_path / "roads", "zip", tmp_path / "top")):
        assert wl.read_network(path).links["name"][:2].to_list() == ["Žižkova", "Příčná"]


def test_a_geopackages_key_is_its_id(roads, tmp_path):
    roads.drop(columns="id").assign(link_id=[101, 205, 300, 301, 302]).to_file(tmp_path / "a.gpkg", FID="link_id")
    assert wl.read_network(tmp_path / "a.gpkg").links["link_id"].to_list() == [101, 205, 300, 301, 302]


def test_the_parts_of_a_line_come_in_any_order(file):
    parts = [line((10, 0), (20, 0))["coordinates"], line((0, 0), (9, 0))["coordinates"]]
    net = wl.read_network(
        file(features([{"type": "MultiLineString", "coordinates": parts}], u=[1], v=[2]), "a.geojson")
    )
    assert (net.links["length"].item(), net.nodes["x"].to_list()) == (pytest.approx(19 * 111.195, rel=1e-4), [0, 0.02])


def test_lines_drawn_against_their_ids(file):
    drawn = [line(RING[b], RING[a]) if at in (0, 4) else line(RING[a], RING[b]) for at, (a, b) in enumerate(RING_ENDS)]
    ends = {"u": [a for a, _ in RING_ENDS], "v": [b for _, b in RING_ENDS]}
    net = wl.read_network(file(features(drawn, **ends), "a.geojson"))
    assert (net.nodes.select("x", "y").to_numpy() * 1000).tolist() == [list(point) for point in RING.values()]
    with pytest.warns(wl.InputWarning, match="2 one-ways drawn against"):
        wl.read_network(file(features(drawn, **ends, oneway=[True] * 5), "a.geojson"))


def test_the_end_columns_that_fit_the_lines_are_taken(file):
    stale = {"from_id": [1, 2, 3, 4], "to_id": [2, 3, 4, 9]}
    with pytest.warns(wl.InputWarning, match="'u', 'v', which fit the lines better"):
        assert len(wl.read_network(file(ring_geojson(RING_ENDS[:4], **stale), "a.geojson")).nodes) == 4
    with pytest.warns(wl.InputWarning, match="drawn far from the nodes"):
        wl.read_network(file(ring_geojson(v=[2, 3, 4, 1, 4]), "a.geojson"))


def test_degrees_under_a_projected_label(roads, tmp_path):
    roads.set_crs(32633, allow_override=True).to_file(tmp_path / "a.gpkg")
    with pytest.warns(wl.InputWarning, match="look like degrees"):
        wl.read_network(tmp_path / "a.gpkg")
    assert is_the_ring(wl.read_network(tmp_path / "a.gpkg", crs=4326))


def grid(path, values, west, north, cell, driver="GTiff"):
    shape = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(
        path, "w", driver=driver, transform=rasterio.Affine(cell, 0, west, 0, -cell, north), **shape
    ) as raster:
        raster.write(np.array(values, "float32"), 1)
    return path


def along(*longitudes):
    nodes = {"node_id": range(len(longitudes)), "x": longitudes, "y": [0.5] * len(longitudes)}
    return wl.Network({"source": range(len(longitudes) - 1), "target": range(1, len(longitudes))}, nodes, crs=4326)


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.flt", "EHdr"), ("a.GeoTIFF", "GTiff"), ("a.gpkg", "GPKG"), ("a.sdat", "SAGA"), ("a.tif.gz", "GTiff")],
)
def test_any_raster_that_gdal_opens(tmp_path, name, driver):
    path = grid(tmp_path / name.removesuffix(".gz"), [[-0.5, 2]], 0, 1, 1, driver)
    if name.endswith(".gz"):
        (tmp_path / name).write_bytes(gzip.compress(path.read_bytes()))
    assert wl.add_hazard(along(0.1, 0.5, 1.5), tmp_path / name).links["hazard"].to_list() == [0, 2]


@pytest.mark.parametrize("west", [-180, 0])
def test_links_go_the_short_way_round_the_globe(tmp_path, west):
    depths = np.zeros((1, 360))
    depths[0, [(20 - west) % 360, (-180 - west) % 360, (-1 - west) % 360]] = 7, 1, 2
    world = grid(tmp_path / "a.tif", depths, west, 1, 1)
    assert wl.add_hazard(along(179.5, 179.9, -179.9), world).links["hazard"].to_list() == [0, 1]
    assert wl.add_hazard(along(-0.5, 0.5, 0.9), world).links["hazard"].to_list() == [2, 0]
    assert wl.add_hazard(along(179.5, 179.9, -179.9), shapely.box(-180, 0, -179, 1) | shapely.box(19, 0, 21, 1)).links[
        "hazard"
    ].to_list() == [0, 1]


def test_a_large_population_raster_is_read_only_near_the_network(tmp_path):
    """The cell that would be refused is never seen."""
    people = np.zeros((2100, 2100))
    people[1050, 1000], people[1050, 1009], people[0, 0] = 3, 4, -1
    net = wl.add_population(along(1.0005, 1.0095), grid(tmp_path / "a.tif", people, 0, 1.5505, 0.001))
    assert net.nodes["population"].to_list() == [3, 4]


def omx(path, values, attributes=(), **lookups):
    with openmatrix.open_file(str(path), "w") as file:
        file["trips"] = np.array(values, float)
    with h5py.File(path, "a") as file:
        file["data/trips"].attrs.update(attributes)
        for name, (zones, axis) in lookups.items():
            file.require_group("lookup")[name] = zones
            file["lookup"][name].attrs.update({} if axis is None else {"DIM": axis})
    return path


def test_omx_attributes_and_lookups(tmp_path):
    path = tmp_path / "a.omx"
    assert wl.read_demand(omx(path, [[-1, 5], [-1, 0]], {"NA": -1}, taz=([1, 2], None))).rows() == [(1, 2, 5)]
    assert wl.read_demand(omx(path, [[0, 5], [0, 0]], area=([3.5, 1.25], None), zone=([10, 20], None))).rows() == [
        (10, 20, 5)
    ]
    assert wl.read_demand(omx(path, [[0, 5], [0, 0]], a=([1, 2], None), b=([3, 4], None)), lookup="b").rows() == [
        (3, 4, 5)
    ]
    assert wl.read_demand(omx(path, [[0, 0, 5], [7, 0, 0]], rows=([1, 2], 0), ends=([7, 8, 9], 1))).rows() == [
        (1, 9, 5),
        (2, 7, 7),
    ]


@pytest.fixture
def gmns(file, tmp_path):
    def write(links, speed="kph"):
        file(f"dataset_name,long_length,speed,crs\nx,km,{speed},4326\n", "config.csv")
        file("node_id,x_coord,y_coord,zone_id\n1,0,0,2\n2,0.01,0,\n3,0.02,0,1\n", "node.csv")
        file(f"link_id,from_node_id,to_node_id,directed,{links}", "link.csv")
        return tmp_path

    return write


@pytest.mark.parametrize(
    ("links", "speed"),
    [
        ("free_speed\n1,1,2,1,40\n2,2,3,1,10\n", "kph"),
        ("length,free_speed\n1,1,2,1,1.112,40\n2,2,3,1,,10\n", "km/hr"),
        ("length,free_speed,cost,geometry\n1,1,2,1,NaN,40,,NaN\n2,2,3,1,1.112,10,,NaN\n", "kilometers per hour"),
    ],
)
def test_gmns_times_from_what_is_there(gmns, links, speed):
    assert wl.read_network(gmns(links, speed)).links["cost"].to_list() == pytest.approx([100, 400], rel=1e-3)


def test_gmns_zones_and_uses(gmns, file):
    folder = gmns('allowed_uses\n1,1,2,1,auto\n2,2,3,1,"bus, auto"\n3,1,3,1,"WALK, BIKE"\n')
    with pytest.warns(wl.InputWarning, match="left out 1 link"):
        assert wl.read_network(folder).links["link_id"].to_list() == [1, 2]
    file("o_zone_id,d_zone_id,volume\n1,2,100\n", "demand.csv")
    assert wl.read_demand(folder).rows() == [(3, 1, 100)]


@pytest.mark.parametrize("time", ["inf", ""])
def test_tntp_as_the_collection_has_it(file, tmp_path, time):
    rows = "".join(f"\t{a}\t{b}\t900\t1\t{own}\t0.15\t4\t;\n" for a, b, own in ((1, 3, 2), (2, 3, time), (3, 2, 2)))
    file(f"<NUMBER OF LINKS> 3\n<FIRST THRU NODE> 1\n{rows}", "town_network_2016_01.tntp")
    file("<TOTAL OD FLOW> 1.23457e+006\nOrigin 1\n2 : 1234567.4;\n", "town_trips_2016_01.tntp")
    file(b"\0\5", "._town_network_2016_01.tntp")
    with pytest.warns(wl.InputWarning, match="left out 1 arc"):
        assert wl.read_network(tmp_path).links["link_id"].to_list() == [0, 2]
    assert wl.read_demand(tmp_path).rows() == [(1, 2, 1234567.4)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Třída Tomáše Bati", "cp1250"),
        ("Łódzka", "cp1250"),
        ("Søndergade på Ærø", "cp1252"),
        ("Rue du Général Lefèvre", "cp1252"),
    ],
)
def test_western_and_central_code_pages_are_told_apart(file, name, encoding):
    with pytest.warns(wl.InputWarning, match=encoding):
        assert wl.read_network(file(f"u,v,name\n1,2,{name}\n".encode(encoding))).links["name"].equals(pl.Series([name]))
