"""The scenery and names that the page takes from a map, its packed arrays, and the GeoPackage."""

import json

import numpy as np
import pyogrio
import pytest
import shapely
import weaklink as wl
from maps import RING, osm, ring_roads, road, village, way
from oracles import network
from weaklink.geometry.lines import Lines
from weaklink.report.plane import Plane, thinned


def scenery(file, points, *parts):
    region = wl.read_region(file(osm(RING | points, *ring_roads(), *parts), "map.osm"))
    return [(kind, shapely.from_wkb(shape)) for kind, shape in region.scenery.rows()]


def test_a_lake_of_several_ways_keeps_its_island(file):
    points = {21: (2, 2), 22: (8, 2), 23: (8, 8), 24: (2, 8), 25: (4, 4), 26: (6, 4), 27: (5, 6)}
    ways = [way(7, [21, 22, 23]), way(8, [25, 26, 27, 25]), way(9, [21, 24, 23])]
    members = "".join(f'<member type="way" ref="{ref}" role=""/>' for ref in (7, 8, 9))
    found = scenery(file, points, *ways, f'<relation id="1">{members}<tag k="natural" v="water"/></relation>')
    areas = [(kind, shapely.Polygon(ring).area * 1e6) for kind, ring in found]
    assert areas == [("water", pytest.approx(36)), ("island", pytest.approx(2))]


@pytest.mark.parametrize(("nodes", "is_sea"), [([22, 21], True), ([21, 22], False)])
def test_the_sea_lies_right_of_the_coast_but_never_over_the_roads(file, nodes, is_sea):
    found = scenery(file, {21: (50, -5), 22: (-30, -5)}, way(9, nodes, natural="coastline"))
    seas = [shapely.Polygon(ring) for kind, ring in found if kind == "water"]
    assert [sea.contains(shapely.Point(0.005, -0.01)) for sea in seas] == [True] * is_sea


def test_tunnels_and_sidings_are_no_scenery(file):
    rails = [{}, {"tunnel": "yes"}, {"service": "siding"}]
    parts = [way(7 + at, [1, 3], railway="rail", **tags) for at, tags in enumerate(rails)]
    assert [kind for kind, _ in scenery(file, {}, *parts, way(20, [2, 4], waterway="river"))] == ["railway", "river"]


def test_thinning_keeps_ends_and_meets_its_budget():
    walks = Lines.of(np.random.default_rng(size).normal(0, 30, (size, 2)).cumsum(axis=0) for size in (0, 2, 500, 900))
    found = thinned(walks, 100)
    assert found.is_rough
    assert 20 < len(found.lines.points) - 6 <= 100
    assert (found.lines.tips() == walks.tips()).all()
    assert not thinned(walks, 2000).is_rough


def test_a_map_across_the_antimeridian_is_in_one_piece():
    points = np.array([[179.9, -17], [-179.9, -17], [179.95, -17]])
    x = Plane.over(points, "EPSG:4326").points(points, "EPSG:4326")[:, 0]
    assert x[2] / x[1] == pytest.approx(0.25, abs=1e-4)


def test_all_findings_go_to_one_geopackage(command, file, tmp_path):
    people = [village(31, 0, 0.1, "Port", 900), village(32, 20, 0.1, "Dale", 100)]
    path = file(osm(RING, *people, *ring_roads(), road(1, [2, 5], name="Dale Road")), "map.osm")
    package = tmp_path / "findings.gpkg"
    flags = ["--population", "place=village", "--facilities", "1", "-o", tmp_path / "r.html", "--json"]
    status, out, _ = command("assess", path, *flags, "--gpkg", package)
    assert status == 0
    worst = pyogrio.read_dataframe(package, layer="weaknesses").iloc[0]
    assert (worst["cut_off"], worst.geometry.bounds) == (100, pytest.approx((0.01, 0, 0.02, 0)))
    told = pyogrio.read_dataframe(package, layer="findings")["finding"]
    assert sorted(told) == sorted(one for one in json.loads(out)["findings"] if not one.startswith("Caveat"))
    assert pyogrio.read_dataframe(package, layer="travel_times").crs == "EPSG:4326"
    assert "OpenStreetMap" in " ".join(pyogrio.read_dataframe(package, layer="about")["text"])
    assert command("assess", path, *flags, "--gpkg", tmp_path / "findings.html")[0] == 2


def test_a_network_with_no_coordinates_gives_plain_tables(tmp_path):
    package = wl.assess(network([(1, 2), (2, 3)])).write(tmp_path / "findings.gpkg")
    assert {kind for _, kind in pyogrio.list_layers(package)} == {None}
    assert pyogrio.read_dataframe(package, layer="weaknesses")["cut_off"][0] == 1
