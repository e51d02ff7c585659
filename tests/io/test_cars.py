"""One set of rules for what a car can use, and which way, whatever the format."""

import networkx as nx
import osmium
import pytest
import shapely
import weaklink as wl
from maps import RING, RING_ENDS, features, line, node, osm, ring_geojson, road

CLASSES = ["primary", "primary", "residential", "footway"]


def ways(net):
    return net.links["way_id"].unique().sort().to_list()


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "block"}, False),
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "gate", "access": "private"}, False),
        ({"motor_vehicle": "no"}, False),
        ({"barrier": "bollard", "bollard": "rising"}, True),
        ({"barrier": "bollard", "motorcar": "yes"}, True),
        ({"barrier": "gate"}, True),
        ({"barrier": "toll_booth"}, True),
        ({"barrier": "cattle_grid"}, True),
    ],
)
@pytest.mark.parametrize("between_ways", [False, True])
def test_a_barrier_ends_a_road(file, tags, passes, between_ways):
    halves = [road(1, [1, 9]), road(2, [9, 2])] if between_ways else [road(1, [1, 9, 2])]
    net = wl.read_network(file(osm(RING, node(9, 3, 0, **tags), *halves, road(3, [4, 1]), road(4, [2, 3])), "map.osm"))
    assert wl.robust_component(net, [4]).filter(node_id=3)["reachable"].item() == passes


def test_a_barrier_on_a_junction_shuts_only_the_side_road(file):
    content = osm(RING, node(9, 5, 0, barrier="bollard"), road(1, [1, 9, 2]), road(2, [9, 3]))
    assert ways(wl.read_network(file(content, "map.osm"))) == [1]


SHUT = [
    *({"access": value} for value in ("emergency", "psv", "bus", "military")),
    {"motor_vehicle": "agricultural; forestry"},
    {"impassable": "yes"},
    {"smoothness": "impassable"},
]


@pytest.mark.parametrize("tags", SHUT)
def test_ways_closed_to_cars(file, tags):
    assert ways(
        wl.read_network(file(osm(RING, road(1, [1, 2], access="destination"), road(2, [2, 3], **tags)), "a.osm"))
    ) == [1]
    columns = {key: [None, value] for key, value in tags.items()}
    with pytest.warns(wl.InputWarning, match="1 link.*closed to cars"):
        assert (
            len(
                wl.read_network(
                    file(ring_geojson(RING_ENDS[:2], highway=["primary"] * 2, **columns), "a.geojson")
                ).links
            )
            == 1
        )


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"oneway__motor_vehicle": "yes"}, (1, 2, True)),
        ({"motor_vehicle__backward": "no"}, (1, 2, True)),
        ({"motor_vehicle__forward": "no"}, (2, 1, True)),
        ({"oneway": "yes", "oneway__motorcar": "no"}, (1, 2, False)),
        ({"oneway": "reversible"}, (1, 2, False)),
    ],
)
def test_one_ways_by_mode(file, tags, expected):
    others = ",".join(f'"{key.replace("__", ":")}"=>"{value}"' for key, value in tags.items())
    exported = ring_geojson([(1, 2)], highway=["primary"], other_tags=[others])
    for path in (file(osm(RING, road(1, [1, 2], **tags)), "map.osm"), file(exported, "map.geojson")):
        assert wl.read_network(path).links.select("source", "target", "oneway").row(0) == expected


def test_speed_limits_by_code_and_by_side(file):
    limits = [
        {"maxspeed": "RO:urban"},
        {"maxspeed": "RU:urban"},
        {"maxspeed__forward": "30", "maxspeed__backward": "50"},
    ]
    content = osm(
        RING, *(road(at + 1, ends, **tags) for at, (ends, tags) in enumerate(zip(RING_ENDS, limits, strict=False)))
    )
    assert wl.read_network(file(content, "map.osm")).links["speed_kph"].to_list() == [50, 60, 40]


def as_graphml(folder):
    graph = nx.MultiGraph(crs="epsg:4326")
    graph.add_nodes_from((number, {"x": x / 1000, "y": y / 1000}) for number, (x, y) in list(RING.items())[:4])
    graph.add_edges_from((*ends, {"highway": kind}) for ends, kind in zip(RING_ENDS, CLASSES, strict=False))
    nx.write_graphml(graph, folder / "roads.graphml")
    return folder / "roads.graphml"


@pytest.mark.parametrize("form", ["geojson", "graphml", "csv"])
def test_a_footway_is_no_detour(file, tmp_path, form):
    table = "u,v,highway\n" + "".join(f"{a},{b},{kind}\n" for (a, b), kind in zip(RING_ENDS, CLASSES, strict=False))
    written = {"geojson": ring_geojson(RING_ENDS[:4], highway=CLASSES), "csv": table}
    path = as_graphml(tmp_path) if form == "graphml" else file(written[form], f"roads.{form}")
    with pytest.warns(wl.InputWarning, match="left out 1 link.*footway"):
        assert len(wl.worst_breakups(wl.read_network(path), max_links=1)) == 3
    assert [len(wl.read_network(path, highways=chosen).links) for chosen in (["primary"], "all")] == [2, 4]


def test_a_stream_is_no_road_and_classes_must_exist(file):
    lines = [line((0, 0), (9, 0)), line((0, 0), (5, 5), (9, 0))]
    with pytest.warns(wl.InputWarning, match="waterway"):
        net = wl.read_network(file(features(lines, highway=["primary", None], waterway=[None, "stream"]), "a.geojson"))
    assert len(net.links) == 1
    with pytest.raises(wl.InputError, match="no column of road classes"):
        wl.read_network(file("u,v\n1,2\n"), highways=["primary"])


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (
            "source,target,cost,reverse_cost\n1,2,9,9\n2,3,8,-1\n3,4,-1,7\n",
            [(1, 2, False, 9), (2, 3, True, 8), (4, 3, True, 7)],
        ),
        (
            "a_node,b_node,direction,distance\n1,2,0,9\n2,3,1,8\n3,4,-1,7\n",
            [(1, 2, False, 9), (2, 3, True, 8), (4, 3, True, 7)],
        ),
    ],
)
def test_the_one_ways_of_pgrouting_and_aequilibrae(file, content, rows):
    assert wl.read_network(file(content)).links.select("source", "target", "oneway", "cost").rows() == rows


def test_f_and_t_say_how_they_were_taken(file):
    with pytest.warns(wl.InputWarning, match="false and true"):
        assert wl.read_network(file("u,v,oneway\n1,2,F\n2,3,T\n")).links["oneway"].to_list() == [False, True]


@pytest.mark.parametrize(
    "deleted",
    [
        road(2, [2, 3]).replace("<way ", "<way action='delete' "),
        road(2, [2, 3]).replace('id="2"', 'id="2" version="1"') + '<way id="2" version="2" visible="false"/>',
    ],
)
def test_a_deleted_way_is_gone(file, deleted):
    assert ways(wl.read_network(file(osm(RING, road(1, [1, 2])).replace("</osm>", f"{deleted}</osm>"), "map.osm"))) == [
        1
    ]


def test_a_history_pbf_is_refused(file, tmp_path):
    with osmium.SimpleWriter(str(tmp_path / "map.osh.pbf")) as writer:
        for item in osmium.FileProcessor(str(file(osm(RING, road(1, [1, 2])), "map.osm"))):
            writer.add(item)
    with pytest.raises(wl.InputError, match="time-filter"):
        wl.read_network(tmp_path / "map.osh.pbf")


def test_what_overpass_writes(file):
    inline = (
        '<way id="1"><nd ref="1" lat="0" lon="0"/><nd ref="2" lat="0" lon="0.01"/><tag k="highway" v="primary"/></way>'
    )
    hospital = '<tag k="amenity" v="hospital"/>'
    centred = f'<way id="2"><center lat="1" lon="2"/><nd ref="7"/><nd ref="8"/>{hospital}</way>'
    site = f'<relation id="3"><member type="node" ref="9" role=""/>{hospital}</relation>'
    path = file(
        f'<osm version="0.6"><node id="9" lat="3" lon="4"/>{inline}{centred}{site}<remark>timed out</remark></osm>',
        "a.osm",
    )
    with pytest.warns(wl.InputWarning, match="incomplete.*timed out"):
        assert wl.read_network(path).links["length"].to_list() == pytest.approx([1112], abs=1)
    with pytest.warns(wl.InputWarning, match="incomplete"):
        assert wl.read_points(path, tag="amenity=hospital").select("lon", "lat").rows() == [(2, 1), (4, 3)]


def test_only_a_whole_bridge_stands_clear_of_a_flood(file):
    flood = shapely.box(-1, -1, 1, 1)
    low = osm(RING, road(1, [1, 2], bridge="yes"), road(2, [2, 3], bridge="low_water_crossing"))
    merged = ring_geojson(RING_ENDS[:3], bridge=["yes", "yes", "['no', 'yes']"], osmid=["[11, 12]", "14", "15"])
    for path, depths in ((file(low, "map.osm"), [0, 1]), (file(merged, "map.geojson"), [1, 0, 1])):
        assert wl.add_hazard(wl.read_network(path), flood, bridges="clear").links["hazard"].to_list() == depths
