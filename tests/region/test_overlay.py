"""Points, people, hazards and boundaries on a network."""

import geopandas as gpd
import numpy as np
import polars as pl
import pytest
import rasterio
import shapely
import weaklink as wl

UTM, EAST, NORTH = "EPSG:32633", 500_000, 5_000_000


def located(points, ends, **columns):
    x, y = (np.array(points, float) + [EAST, NORTH]).T  # noqa: RUF005
    links = {"source": [a for a, _ in ends], "target": [b for _, b in ends], **columns}
    return wl.Network(links, {"node_id": range(len(x)), "x": x, "y": y}, crs=UTM)


@pytest.fixture
def street():
    """Nodes 0 to 2 along a street, 3 at the end of a one-way, and 4 on an island."""
    points = [(0, 0), (100, 0), (200, 0), (200, 100), (0, 100)]
    return located(points, [(0, 1), (1, 2), (2, 3)], oneway=[False, False, True], bridge=[False, True, False])


def areas(*boxes, **columns):
    drawn = gpd.GeoSeries([shapely.box(*box) for box in boxes]).translate(EAST, NORTH)
    return gpd.GeoDataFrame(columns, geometry=drawn, crs=UTM)


def raster(path, values, west, north, cell, crs=UTM):
    values = np.array(values, "float32")
    transform = rasterio.Affine(cell, 0, EAST + west, 0, -cell, NORTH + north)
    shape = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs=crs, transform=transform, nodata=-9999, **shape) as dataset:
        dataset.write(values, 1)
    return path


def test_snapping_avoids_islands_and_one_way_traps(street):
    points = pl.DataFrame({"x": [EAST + 200, EAST], "y": [NORTH + 90] * 2})
    snapped = wl.snap(street, points)
    assert snapped["node_id"].to_list() == [2, 0]
    assert snapped["distance"].to_list() == pytest.approx([90, 90], rel=5e-3)
    assert wl.snap(street, points, anywhere=True)["node_id"].to_list() == [3, 4]
    degrees = gpd.GeoDataFrame(geometry=gpd.points_from_xy(points["x"], points["y"]), crs=UTM).to_crs(4326)
    assert wl.snap(street, degrees)["node_id"].to_list() == [2, 0]


def nearer_end_of_nearest_link(links, point):
    """In the units of the links' CRS: the node, its distance, and the link's."""
    link = links.iloc[links.distance(point).argmin()]
    last = link.geometry.project(point, normalized=True) > 0.5
    end = shapely.Point(link.geometry.coords[-1 if last else 0])
    return link["target" if last else "source"], end.distance(point), link.geometry.distance(point)


def test_snapping_equals_brute_force():
    net, random = wl.demo_network(), np.random.default_rng(0)
    points = random.uniform(-0.05, 0.25, (500, 2))
    found = wl.snap(net, {"lon": points[:, 0], "lat": points[:, 1]}, max_distance=1e6)
    links = net.to_geopandas()[0].query("not bridge").set_crs(None, allow_override=True)
    nodes, *gaps = zip(*(nearer_end_of_nearest_link(links, point) for point in shapely.points(points)), strict=True)
    assert (
        pytest.approx(np.array(gaps) * 111_195, rel=1e-4, abs=0.05)
        == found.select("distance", "link_distance").to_numpy().T
    )
    assert found["node_id"].to_list() == list(nodes)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"lon": [45.1535], "lat": [15]}, "axes seem swapped"),
        ({"x": [NORTH], "y": [EAST]}, "axes seem swapped"),
        ({"x": [15], "y": [45.1535]}, "Check the CRS"),
        ({"lon": [EAST], "lat": [NORTH]}, "not possible in the CRS"),
        ({"x": [EAST, EAST], "y": [NORTH, NORTH + 3000]}, r"row 1.*2,9\d\d m.*max_distance"),
        ({"x": [EAST], "y": [None]}, "missing"),
        ({"name": ["a"]}, "no coordinates"),
    ],
)
def test_misplaced_points(street, points, message):
    with pytest.raises(wl.InputError, match=message):
        wl.snap(street, points)


def test_real_schools_snap_in_metres(shared):
    folder = shared / "data/gis/geodanet"
    net, schools = wl.read_network(folder / "streets.shp"), gpd.read_file(folder / "schools.shp")
    feet = [nearer_end_of_nearest_link(net.to_geopandas()[0], school)[1] for school in schools.geometry]
    found = wl.snap(net, wl.read_points(folder / "schools.shp"))["distance"]
    assert found.to_numpy() == pytest.approx(np.array(feet) * 0.3048, rel=5e-3)


def test_population_is_conserved(street, tmp_path, file):
    points = file(
        f"Easting;Northing;Pop\n{EAST};{NORTH};5\n{EAST + 10};{NORTH};7\n{EAST};{NORTH + 9000};8\n", "people.csv"
    )
    with pytest.warns(wl.InputWarning, match=r"Left out 8.0 \(40.0%\).*placed 12 people"):
        assert wl.add_population(street, points).nodes["population"].to_list() == [12, 0, 0, 0, 0]
    districts = areas((-10, -10, 150, 10), (180, 20, 220, 40), residents=[9, 4])
    districts.to_crs(4326).to_file(tmp_path / "districts.geojson")
    for source in (districts, tmp_path / "districts.geojson"):
        assert wl.add_population(street, source).nodes["population"].to_list() == [4.5, 4.5, 4, 0, 0]
    grid = raster(tmp_path / "people.tif", [[1.5, 2, -9999], [0, 4, 8]], -50, 100, 100)
    assert wl.add_population(street, grid).nodes["population"].to_list() == [1.5, 6, 8, 0, 0]
    with pytest.raises(wl.InputError, match="nodata"):
        wl.add_population(street, raster(tmp_path / "odd.tif", [[-200]], 0, 0, 100))


def test_hazard_on_borders_bridges_and_gaps(street, tmp_path):
    # The street runs along the border between the two rows, and the one-way outside the raster.
    depth = raster(tmp_path / "depth.tif", [[0, 1, 5], [2, -9999, 0]], 0, 50, 50)
    assert wl.add_hazard(street, depth, bridges="exposed", missing=float("nan")).links["hazard"].to_list() == [
        2,
        5,
        None,
    ]
    with pytest.warns(wl.InputWarning, match="1 bridge"), pytest.warns(wl.InputWarning, match="no data along 1 link"):
        assert wl.add_hazard(street, depth).links["hazard"].to_list() == [2, 0, 0]
    with pytest.raises(wl.InputError, match="does not overlap"):
        wl.add_hazard(street, raster(tmp_path / "far.tif", [[1]], 0, 50, 50, "EPSG:32632"))


def test_hazard_equals_intersecting_every_cell(tmp_path):
    random = np.random.default_rng(1)
    net = located(random.uniform(-30, 130, (40, 2)), random.integers(0, 40, (150, 2)).tolist())
    values = random.uniform(1, 9, (10, 10)).astype("float32")
    cells = areas(
        *((10 * c, 90 - 10 * r, 10 * c + 10, 100 - 10 * r) for r, c in np.ndindex(10, 10)), depth=values.ravel()
    )
    by_raster = wl.add_hazard(net, raster(tmp_path / "depth.tif", values, 0, 100, 10), missing=0).links["hazard"]
    by_polygons = wl.add_hazard(net, cells.to_crs(4326), column="depth").links["hazard"]
    assert by_raster.to_list() == by_polygons.to_list()
    assert 0 < (by_raster == 0).sum() < 75


def test_a_boundary_protects_the_edge(street):
    region = areas((-50, -50, 250, 50)).to_crs(4326)
    assert wl.protect_boundary(street, region).links["protected"].to_list() == [False, False, True]
    wider = areas((-10, -50, 250, 150)).geometry[0]
    assert wl.protect_boundary(street, wider, margin=20).links["protected"].to_list() == [True, False, False]
    with pytest.raises(wl.InputError, match="No link lies inside"):
        wl.protect_boundary(street, areas((900, 900, 950, 950)))
