"""OpenStreetMap: made-up files for each rule, and real ones against pyrosm and OSMnx."""

import gzip

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from hypothesis import given
from hypothesis import strategies as st
from weaklink.io.osm.roads import ROADS
from weaklink.io.roads.streets import list_value, speed


def tags(**pairs):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())


def way(number, nodes, **pairs):
    refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}">{refs}{tags(**pairs or {"highway": "residential"})}</way>'


def osm(*parts, nodes_first=True):
    """Node 23 lies in column 2 and row 3 of a grid with steps of 0.001 degrees."""
    nodes = [f'<node id="{n}" lon="{n // 10 / 1000}" lat="{n % 10 / 1000}"/>' for n in range(10, 70)]
    ordered = [*sorted(nodes + [p for p in parts if "<node" in p], key=lambda n: int(n.split('"')[1]))]
    rest = [part for part in parts if "<node" not in part]
    return '<osm version="0.6">' + "".join(ordered + rest if nodes_first else rest + ordered) + "</osm>"


@pytest.mark.parametrize("nodes_first", [True, False])
def test_ways_split_at_junctions_only(file, nodes_first):
    ways = (
        way(1, [11, 21, 21, 31, 41], highway="primary", name="High St", maxspeed="30 mph"),
        way(2, [31, 32], highway="residential", oneway="-1", bridge="viaduct"),
        way(3, [21, 22], highway="footway"),
        way(4, [21, 20], highway="residential", access="private"),
        way(5, [52, 41, 51, 52], highway="tertiary", junction="roundabout"),
        way(6, [11, 12], highway="motorway", tunnel="yes"),
        way(7, [12, 13], highway="motorway", oneway="no", access="no", motor_vehicle="yes"),
    )
    net = wl.read_network(file(osm(*ways, nodes_first=nodes_first), "map.osm"))
    assert net.links.select("way_id", "source", "target", "oneway", "bridge", "tunnel").rows() == [
        (1, 11, 31, False, False, False),
        (1, 31, 41, False, False, False),
        (2, 32, 31, True, True, False),
        (5, 41, 41, True, False, False),
        (6, 11, 12, True, False, True),
        (7, 12, 13, False, False, False),
    ]
    name, length, cost = net.links.select("name", "length", "cost").row(0)
    assert (name, length, cost) == (
        "High St",
        pytest.approx(222.39, abs=0.01),
        pytest.approx(222.39 / 13.4112, abs=0.01),
    )
    assert net.to_geopandas()[0].geometry[2].coords[0] == (0.003, 0.002)
    assert wl.read_network(file(osm(*ways), "map.osm"), highways=["footway"]).links["way_id"].to_list() == [3]


def test_a_clipped_way_is_not_joined_across_its_gap(file):
    with pytest.warns(wl.InputWarning, match="lacks nodes of 1 way"):
        net = wl.read_network(
            file(gzip.compress(osm(way(1, [999, 11, 21, 998, 41, 51, 997, 61])).encode()), "map.osm.gz")
        )
    assert net.links.select("source", "target").rows() == [(11, 21), (41, 51)]


@pytest.mark.parametrize(
    ("content", "name"),
    [(osm(way(1, [11, 21]))[:-20], "a.osm"), ("source,target", "a.osm.pbf"), (osm(), "a.osm"), ("", "a.pbf")],
)
def test_broken_or_roadless_files(file, content, name):
    with pytest.raises(wl.InputError, match=name):
        wl.read_network(file(content, name))


def test_a_truncated_pbf_is_no_partial_network(shared, file):
    with pytest.raises(wl.InputError, match="cut short"):
        wl.read_network(file((shared / "data/osm/monaco.osm.pbf").read_bytes()[:-30_000], "cut.osm.pbf"))


def test_places_by_tag_count_once(file):
    hospital = {"amenity": "hospital"}
    content = osm(
        f'<node id="100" lon="0.0015" lat="0.0015">{tags(name="General", **hospital)}</node>',
        f'<node id="101" lon="0.0016" lat="0.0015">{tags(amenity="school")}</node>',
        f'<node id="102" lon="0.02" lat="0.02">{tags(name="General", **hospital)}</node>',
        way(1, [11, 21, 22, 12, 11], **hospital),
        way(2, [55, 65, 66, 56, 55], building="yes"),
        f'<relation id="1"><member type="way" ref="2" role="outer"/>{tags(name="Eye", **hospital)}</relation>',
    )
    with pytest.warns(wl.InputWarning, match="merged 1 object"):
        found = wl.read_points(file(content, "map.osm"), tag="amenity=hospital")
    assert found.select("id", "name").rows() == [("node/102", "General"), ("way/1", "General"), ("relation/1", "Eye")]
    assert found["lon"].to_list() == pytest.approx([0.02, 0.0015, 0.0055])
    with pytest.raises(wl.InputError, match="nothing tagged amenity=zoo"):
        wl.read_points(file(content, "map.osm"), tag="amenity=zoo")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["monaco", "liechtenstein-latest"])
def test_against_pyrosm(shared, name):
    """Way by way, since pyrosm has a row for each way where we have one for each stretch between junctions.

    pyrosm has a few more ways, which must be closed to cars or of a class that we leave out.
    """
    import pyrosm

    path = shared / "data" / "osm" / f"{name}.osm.pbf"
    # With the classes named, barriers cut no way short.
    public = pl.col("way_id").is_in(wl.read_network(path).links["way_id"].implode())
    ours = (
        wl.read_network(path, highways=ROADS)
        .links.filter(public)
        .group_by("way_id")
        .agg(pl.sum("length"), pl.first("oneway", "highway"))
    )
    keys = ["access", "motorcar", "motor_vehicle", "vehicle", "service", "area", "junction", "oneway"]
    theirs = (
        pyrosm.OSM(str(path))
        .get_network("driving", extra_attributes=keys)
        .set_index("id")
        .reindex(columns=[*keys, "highway", "length"])
    )
    both = ours.filter(pl.col("way_id").is_in(list(theirs.index)))
    same = theirs.loc[both["way_id"].to_list()]
    assert len(both) == len(ours) > 0.99 * len(theirs)
    # pyrosm rounds each segment to whole metres.
    assert both["length"].sum() == pytest.approx(same["length"].sum(), rel=2e-3)
    assert np.allclose(both["length"], same["length"], rtol=0.02, atol=3)
    implied = same["oneway"].isna() & (
        same["junction"].isin(["roundabout", "circular"]) | (same["highway"] == "motorway")
    )
    assert both["oneway"].to_list() == list(same["oneway"].isin(["yes", "1", "true", "-1"]) | implied)

    extra = theirs.drop(both["way_id"].to_list())
    barred = extra[keys[:4]].isin(["no", "private", "agricultural", "forestry"]).any(axis=1)
    assert (barred | extra["service"].notna() | ~extra["highway"].isin(ROADS)).all()


def test_against_osmnx(shared, file):
    """OSMnx, told to keep the ends of ways, finds the same links among the same ways.

    It has two arcs for a two-way road, and drops rings that touch no other road; Krems has none of those.
    """
    import osmnx

    path = shared / "data/osm/krems.osm.gz"
    links = wl.read_network(path, highways=ROADS).links
    graph = osmnx.graph_from_xml(file(gzip.decompress(path.read_bytes()), "krems.osm"), simplify=False, retain_all=True)
    ways = set(links["way_id"])
    graph = graph.edge_subgraph([edge[:3] for edge in graph.edges(keys=True, data="osmid") if edge[3] in ways]).copy()
    theirs = wl.Network.from_networkx(osmnx.simplify_graph(graph, edge_attrs_differ=["osmid"])).links.unique("road_id")
    assert len(theirs) == len(links)
    assert theirs["length"].sum() == pytest.approx(links["length"].sum(), rel=1e-6)
    one_ways = [sorted(table.filter("oneway").select("source", "target").rows()) for table in (links, theirs)]
    assert one_ways[0] == one_ways[1]


@given(st.lists(st.text() | st.integers(), min_size=1), st.integers(0, 30))
def test_list_values_are_whole_or_left_alone(items, cut):
    assert list_value(repr(items)) == [str(item) for item in items]
    damaged = repr(items)[: -cut - 1]
    assert list_value(damaged) == [damaged] or damaged.endswith("]")


@given(st.text() | st.text("0123456789 .,;[]'mphe-"))
def test_any_text_is_a_speed_or_none(text):
    found = speed(text)
    assert found is None or 1 <= found < 2000


@given(
    st.lists(st.integers(1, 200), min_size=1, max_size=4), st.sampled_from([("", 1), (" km/h", 1), (" mph", 1.609344)])
)
def test_speeds_are_means_in_km_per_hour(values, unit):
    written = [f"{value}{unit[0]}" for value in values]
    assert speed(repr(written)) == speed(";".join(written)) == pytest.approx(np.mean(values) * unit[1])
