"""Tags that decide whether a road is a detour and how long it takes, and files as osmium's tools leave them."""

import osmium
import pytest
import weaklink as wl
from maps import building, node, osm, ring_geojson, road, tags, village, way

POINTS = {1: (0, 0), 2: (10, 0), 3: (5, 5)}


def has_detour(file, middle=None, **pairs):
    points = {1: (0, 0), 2: (10, 0)}
    text = osm(points, node(3, 5, 5, **middle or {}), road(10, [1, 2]), road(11, [1, 3, 2], **pairs))
    return wl.scenario(wl.read_network(file(text, "a.osm")), [0]).summary["cut_off"][0] == 0


@pytest.mark.parametrize(
    "pairs",
    [
        {"ice_road": "yes"},
        {"winter_road": "yes"},
        {"seasonal": "summer"},
        {"access__conditional": "no @ (week 45-15)"},
        {"access__conditional": "no @ (Nov 1 - Apr 30)"},
        {"motor_vehicle__conditional": "no @ (Nov-May)"},
        {"access__conditional": "no @ winter"},
    ],
)
def test_a_road_for_part_of_the_year_is_no_detour(file, tmp_path, pairs):
    with pytest.warns(wl.InputWarning, match="part of the year"):
        assert not has_detour(file, **pairs)
    assert len(wl.read_network(tmp_path / "a.osm", seasonal=True).links) == 2


@pytest.mark.parametrize(
    ("pairs", "is_open"),
    [
        ({"motor_vehicle": "official"}, False),
        ({"access": "restricted"}, False),
        ({"status": "impassable"}, False),
        ({"maxwidth": "1.2"}, False),
        ({"maxwidth": "2.2"}, True),
        ({"seasonal": "no"}, True),
        *(
            ({"motor_vehicle__conditional": f"no @ ({when})"}, True)
            for when in ("Dec 25", "Sep-Jun Mo-Fr 08:00-08:30", "winter AND weight&gt;3.5", "2019 May-Oct")
        ),
        ({"access__conditional": "no @ (22:00-06:00)"}, True),
        *(({"middle": {"barrier": kind}}, False) for kind in ("ditch", "tank_trap", "hedge", "bollard;block")),
        ({"middle": {"barrier": "kerb", "kerb": "raised"}}, False),
        ({"middle": {"barrier": "kerb", "kerb": "lowered"}}, True),
    ],
)
def test_access_and_barriers(file, pairs, is_open):
    assert has_detour(file, **pairs) == is_open


@pytest.mark.parametrize(
    ("pairs", "ferries", "seconds"),
    [
        ({"route": "ferry", "motorcar": "yes", "duration": "00:15"}, "cars", [900]),
        ({"route": "ferry", "motorcar": "yes", "duration": "PT1H5M"}, "cars", [3900]),
        ({"route": "shuttle_train", "duration": "20"}, "all", [1200]),
        ({"route": "ferry", "ferry": "secondary", "access": "private"}, "cars", []),
    ],
)
def test_ferries(file, pairs, ferries, seconds):
    net = wl.read_network(file(osm(POINTS, road(10, [1, 2]), way(11, [2, 3], **pairs)), "a.osm"), ferries=ferries)
    assert net.links["cost"][1:].to_list() == pytest.approx(seconds)


def test_a_poor_surface_is_slow(file):
    surfaces = ({"surface": "asphalt"}, {"surface": "sand"}, {"smoothness": "very_horrible"})
    roads = (road(10 + at, [1, 2], maxspeed=90, **pairs) for at, pairs in enumerate(surfaces))
    assert wl.read_network(file(osm(POINTS, *roads), "a.osm")).links["speed_kph"].to_list() == [90, 20, 5]


def test_gdal_s_other_tags_are_read(file):
    others = ['"bridge"=>"yes","maxspeed"=>"30"', *[None] * 4]
    links = wl.read_network(file(ring_geojson(highway=["primary"] * 5, other_tags=others), "a.geojson")).links
    assert links.select("bridge", "speed_kph").row(0) == (True, 30)


def test_a_name_in_graphml_may_be_a_list_with_nan(file):
    keys = "".join(f'<key id="{name}" for="edge" attr.name="{name}" attr.type="string"/>' for name in ("osmid", "name"))
    values = """<data key="osmid">[4, 5]</data><data key="name">[nan, 'Mill Lane']</data>"""
    graph = f'<node id="1"/><node id="2"/><edge source="1" target="2">{values}</edge>'
    text = f'<graphml>{keys}<graph edgedefault="undirected">{graph}</graph></graphml>'
    assert wl.read_network(file(text, "a.graphml")).links["name"].to_list() == ["Mill Lane"]


def copied(source, target, options=""):
    with osmium.SimpleWriter(osmium.io.File(target, options) if options else target) as writer:
        for one in osmium.FileProcessor(source).with_locations():
            if not (options and one.is_node()):
                writer.add(one)
    return target


@pytest.mark.parametrize("suffix", ["osm", "osm.pbf"])
def test_of_a_merged_file_s_versions_the_last_counts(file, tmp_path, suffix):
    versions = (
        road(11, [1, 3, 2], kind).replace('id="11"', f'id="11" version="{at}"')
        for at, kind in enumerate(("primary", "construction"), 1)
    )
    merged = file(osm(POINTS, road(10, [1, 2]), *versions), "merged.osm")
    assert wl.read_network(copied(merged, tmp_path / f"a.{suffix}")).links["way_id"].to_list() == [10]


@pytest.mark.parametrize(("name", "options"), [("a.opl", ""), ("a.osm.pbf", "pbf,locations_on_ways=true")])
def test_opl_and_locations_on_ways(file, tmp_path, name, options):
    plain = file(osm(POINTS, road(10, [1, 2]), road(11, [1, 3, 2])), "plain.osm")
    assert wl.read_network(copied(plain, tmp_path / name, options)).links.equals(wl.read_network(plain).links)


def test_an_unknown_block_is_passed_over(file, tmp_path):
    path = copied(file(osm(POINTS, road(10, [1, 2])), "plain.osm"), tmp_path / "a.osm.pbf")
    header = b"\x0a\x05Index\x18\x03"
    path.write_bytes(path.read_bytes() + len(header).to_bytes(4) + header + b"\x0a\x01x")
    assert len(wl.read_network(path).links) == 1


def test_a_block_with_a_courtyard_houses_as_many_as_one_without(file):
    plain = building(50, 0, 0.2, 0.5, building="apartments")
    *corners, _ = building(60, 9.5, 0.2, 0.5)
    outline = way(60, [600, 601, 602, 603, 600])
    own = tags({"type": "multipolygon", "building": "apartments"})
    block = f'<relation id="1"><member type="way" ref="60" role="outer"/>{own}</relation>'
    sheds = [part for at in range(6) for part in building(70 + at, 2.5 + at, 0.2, 0.02)]
    town = road(10, [1, 2], "residential"), village(9, 5, 0, "Town", 1000)
    path = file(osm(POINTS, *town, *plain, *sheds, *corners, outline, block), "a.osm")
    people = wl.add_population(wl.read_network(path), path, tag="place=village").nodes["population"]
    assert people.to_list() == pytest.approx([500, 500], rel=0.02)


@pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")
def test_a_disused_hospital_is_named(file):
    sites = (
        node(7, 0, 0.1, amenity="hospital", name="New"),
        node(8, 10, 0.1, amenity="hospital", name="Old", disused="yes"),
    )
    region = wl.read_region(file(osm(POINTS, road(10, [1, 2]), *sites), "a.osm"))
    assert region.facilities.filter("doubtful")["name"].to_list() == ["Old"]
    assert any("Old" in caveat.text for caveat in region.caveats)
