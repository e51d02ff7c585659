"""People and facilities stand where they are, and nobody is moved or lost in silence."""

import geopandas as gpd
import polars as pl
import pytest
import shapely
import weaklink as wl
from maps import RING, building, node, osm, ring_geojson, ring_roads, road, village, way


def people(net):
    return {node: round(count, 6) for node, count in net.nodes.select("node_id", "population").rows() if count}


def caveat(found, kind):
    (one,) = (one for one in found.caveats if one.kind == kind)
    return one


def coast(**ferry):
    points = RING | {11: (17, 0), 12: (25, 0), 21: (17, 10), 22: (25, 10)}
    places = [village(31, 0, 0.1, "Port", 1000), village(32, 17, 0.1, "Seal", 300), village(33, 17, 10.1, "Gull", 200)]
    hospitals = [node(41, 0, 10.1, amenity="hospital"), node(42, 17.1, 0, healthcare="hospital")]
    ferries = [way(107, [2, 11], route="ferry", **ferry), way(108, [3, 21], route="ferry", name="Gull Ferry", **ferry)]
    return osm(points, *places, *hospitals, *ring_roads(), road(105, [11, 12]), road(106, [21, 22]), *ferries)


@pytest.mark.filterwarnings("ignore")
def test_an_island_keeps_its_people_and_its_hospital(file):
    path = file(coast(), "coast.osm")
    found, net = wl.assess(path, population="place=village"), wl.read_network(path)
    assert (
        people(found.region.net)
        == people(wl.add_population(net, path, tag="place=village"))
        == {1: 1000, 11: 300, 21: 200}
    )
    hospitals = wl.read_points(path, tag="amenity=hospital")
    for placed in (found.region.facilities, wl.snap(net, hospitals), wl.facility_access(net, hospitals).facilities):
        assert placed["node_id"].to_list() == [4, 11]
    assert "With every link open, 200 people can reach no facility." in found.findings
    assert caveat(found, "ferries_left_out").count == 2


def test_a_car_ferry_joins_an_island_and_can_fail(file):
    path = file(coast(motor_vehicle="yes"), "coast.osm")
    with pytest.warns(wl.InputWarning, match="they have no name"):
        found = wl.assess(path, population="place=village")
    assert found.region.net.links["ferry"].sum() == 2
    assert "Closing Gull Ferry would leave 200 people (13.3%) with no way to any facility." in found.findings
    assert "ferry" not in wl.read_network(path).links.columns


def test_a_ferry_is_drawn_on_from_its_berth(file):
    ferry = way(107, [6, 7], route="ferry", motorcar="yes")
    content = osm(RING | {6: (11, 0), 7: (29, 0), 8: (30, 0), 9: (40, 0)}, *ring_roads(), road(105, [8, 9]), ferry)
    assert wl.read_network(file(content, "map.osm"), ferries="cars").links.filter("ferry").select(
        "source", "target"
    ).rows() == [(2, 8)]


def test_a_point_joins_the_nearest_link_that_has_front_doors(file):
    """The nearest junction is across the motorway, and the nearest link is the motorway itself."""
    points = {1: (0, 0), 2: (60, 0), 3: (0, 0.6), 4: (21, 0.6), 5: (60, 0.6)}
    roads = [
        road(1, [1, 2]),
        road(2, [3, 4], "motorway", oneway="no"),
        road(3, [4, 5], "motorway", oneway="no"),
        road(4, [1, 3]),
    ]
    net = wl.read_network(file(osm(points, *roads), "map.osm"))
    placed = wl.snap(net, {"lon": [0.02], "lat": [0.0004]}).row(0, named=True)
    assert (placed["node_id"], placed["on_link"]) == (1, 0)
    assert (placed["distance"], placed["link_distance"]) == pytest.approx((2224, 44.5), abs=1)
    assert wl.robust_component(net, {"lon": [0.02], "lat": [0.0004]})["reachable"].all()


def test_a_fragment_beside_the_network_gets_nobody(file):
    net = wl.read_network(file(osm(RING | {6: (1, 0.5), 7: (3, 0.5)}, *ring_roads(), road(9, [6, 7])), "map.osm"))
    assert wl.snap(net, {"lon": [0.001], "lat": [0.0005]})["node_id"].to_list() == [1]


def town(*parts):
    """A main road with five side streets of one length, whose far ends are the nodes 11 to 15."""
    points = {at: (2 * at, 0) for at in range(1, 6)} | {10 + at: (2 * at, 2) for at in range(1, 6)}
    streets = [road(10 + at, [at, 10 + at], "residential") for at in range(1, 6)]
    return osm(points, road(1, range(1, 6)), *streets, *parts)


def test_a_town_is_spread_along_its_streets(file):
    path = file(town(village(99, 2, 2, "Aton", 1000)), "map.osm")
    net = wl.read_network(path)
    spread = wl.add_population(net, path, tag="place=village")
    assert people(spread) == dict.fromkeys([*range(1, 6), *range(11, 16)], 100)
    assert people(wl.add_population(net, wl.read_points(path, tag="place=village"))) == people(spread)
    assert people(wl.add_population(net, path, tag="place=village", spread=False)) == {11: 1000}


def test_a_town_is_spread_over_its_homes_by_floor_area(file):
    houses = [building(100 + 10 * at + row, 2 * at + 0.1, row * 0.5 + 0.2) for at in range(1, 6) for row in range(4)]
    flats, barn = (
        building(300, 10.1, 1.9, building="apartments", building__levels=40),
        building(301, 1.8, 1.9, building="barn"),
    )
    path = file(
        town(village(99, 2, 2, "Aton", 400), *(part for house in houses for part in house), *flats, *barn), "map.osm"
    )
    net = wl.add_population(wl.read_network(path), path, tag="place=village")
    assert people(net) == pytest.approx(dict.fromkeys([*range(1, 6), *range(11, 15)], 20) | {15: 220}, rel=1e-3)
    region = wl.read_region(path)
    assert (region.weight, region.net.nodes["buildings"].sum()) == ("buildings", 22)


def test_nested_places_count_once_and_places_with_no_figure_get_nobody_unless_inferred(file):
    nested = [village(97, 4, 1, "East", 400, "suburb"), village(96, 4, 2, "Aton County", 5000, "county")]
    path = file(town(village(99, 2, 1, "Aton", 500), village(98, 11, 1, "Bton"), *nested), "map.osm")
    with pytest.warns(wl.InputWarning):
        region = wl.read_region(path, population="place=*", infer=False)
    assert people(region.net) == pytest.approx(dict.fromkeys([1, 2, 3, 11, 12, 13], 500 / 6))
    assert caveat(region, "nested_places").count == 2
    unpeopled = caveat(region, "places_without_people")
    assert "'Bton'" in unpeopled.text
    assert unpeopled.share == pytest.approx(0.4)
    with pytest.warns(wl.InputWarning):
        inferred = wl.read_region(path, population="place=*")
    assert people(inferred.net).items() > people(region.net).items()
    assert "'Bton'" in caveat(inferred, "people_estimated").text


def test_a_settlement_stands_at_its_label_and_not_in_its_fields(file):
    named = '<tag k="place" v="town"/><tag k="name" v="Aton"/><tag k="population" v="5000"/>'
    boundary = [way(7, [1, 2, 3, 4, 1]), f'<relation id="1"><member type="way" ref="7"/>{named}</relation>']
    points = {1: (0, 0), 2: (100, 0), 3: (100, 100), 4: (0, 100), 20: (10, 11), 21: (50, 50)}
    path = file(osm(points, village(9, 10, 10, "Aton", 5000, "town"), road(8, [20, 21]), *boundary), "map.osm")
    with pytest.warns(wl.InputWarning, match="merged 1"):
        assert people(wl.add_population(wl.read_network(path), path, tag="place=town")) == {20: 5000}


def test_a_district_larger_than_the_map_gives_only_its_share(file):
    net = wl.read_network(file(ring_geojson(), "roads.geojson"))
    district = gpd.GeoDataFrame({"population": [100_000]}, geometry=[shapely.box(-0.1, -0.1, 0.1, 0.1)], crs=4326)
    with pytest.warns(wl.InputWarning, match=r"Left out 94,7\d\d"):
        assert 5000 < wl.add_population(net, district).nodes["population"].sum() <= 5300


@pytest.mark.filterwarnings("ignore")
def test_what_is_lost_stands_beside_the_findings_and_bars_an_all_clear(file, tmp_path):
    places = [village(31, 0, 0.1, "Port", 1000), village(33, 60, 0, "Upland", 4000)]
    found = wl.assess(file(osm(RING, *places, *ring_roads()), "valley.osm"), population="place=village")
    page = found.write(tmp_path / "report.html").read_text(encoding="utf-8")
    shown, folded = page.split("<details><summary>Methods and settings")
    assert "no all-clear" in found.findings[0]
    assert "80.0%" in shown.split("<nav")[0]
    assert "valley.osm" in folded
    assert str(tmp_path) not in page


@pytest.mark.filterwarnings("ignore")
def test_an_estimate_stands_beside_the_findings(file, tmp_path):
    places = [village(31, 0, 0.1, "Port", 1000), village(32, 10, 10.1, "Mill")]
    found = wl.assess(file(osm(RING, *places, *ring_roads()), "valley.osm"), population="place=village")
    page = found.write(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "About 100 of the 1,100 people (9%) are estimated" in page.split("<details><summary>Methods and settings")[0]


def test_a_tables_own_node_ids_are_not_the_networks(file):
    net = wl.read_network(file(ring_geojson(), "roads.geojson"))
    with pytest.warns(wl.InputWarning, match="node_id and the coordinates disagree"):
        placed = wl.facility_access(net, {"node_id": [1], "lon": [0.02], "lat": [0.0001]}).facilities
    assert placed.select("node_id", pl.col("distance").round()).rows() == [(5, 11)]


def test_one_far_facility_is_left_out_and_named(file, command, tmp_path):
    hospitals = file("name,lon,lat\nTown,0,0.0001\nHill Sanatorium,0,0.05\n", "hospitals.csv")
    status, out, err = command(
        "assess", file(ring_geojson(), "roads.geojson"), "--facilities", hospitals, "-o", tmp_path / "r.html"
    )
    assert status == 0
    assert "depends on Town alone" in out
    for said in (err, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "1 facility of 2 left out" in said
        assert "Hill Sanatorium" in said


def test_grounds_have_a_way_in_from_every_road_that_borders_them(file):
    grounds = [node(50 + at, *corner) for at, corner in enumerate([(9.9, 0.1), (9.9, 9.9), (0.1, 9.9)])]
    path = file(
        osm(RING, *ring_roads(), *grounds, way(60, [50, 51, 52, 50], amenity="hospital", name="General")), "map.osm"
    )
    region = wl.read_region(path)
    assert region.facilities["doors"].to_list() == [[2, 3, 4]]
    wide = gpd.GeoDataFrame(geometry=[shapely.box(0.0001, 0.0001, 0.0099, 0.0099)], crs=4326)
    assert wl.robust_component(region.net, wide, closed=range(4))["reachable"].all()
    assert wl.robust_component(region.net, {"lon": [0.001], "lat": [0.001]}, closed=range(4))["reachable"].sum() == 1
