"""Overture's segments give what the same roads give in OpenStreetMap."""

import json

import geopandas as gpd
import numpy as np
import polars as pl
import pyproj
import pytest
import shapely
import weaklink as wl
from maps import features, line, osm, road

POINTS = {1: (0, 0), 2: (10, 0), 3: (20, 0), 4: (40, 0), 5: (10, 10), 6: (20, 10), 7: (40, 10), 8: (30, 0), 9: (30, 9)}
ROADS = osm(
    POINTS,
    road(1, [1, 2, 3], "primary", name="Main", maxspeed="30 mph"),
    road(2, [3, 8, 4], "primary", name="Main", maxspeed="30 mph", bridge="yes"),
    road(3, [2, 5], "residential", oneway="-1"),
    road(4, [5, 6, 3], "primary_link", oneway="yes"),
    road(5, [6, 7], "residential", access="private"),
    road(6, [8, 9], "footway"),
    road(7, [4, 7], "construction"),
)
SHARES = {"a": [0, 0.25, 0.5, 0.75, 1], "c": [0, 0.50168, 1]}


def segment(name, nodes, kind, **rules):
    shares = SHARES.get(name, [0, 1])
    connectors = [{"connector_id": f"n{node}", "at": float(at)} for node, at in zip(nodes, shares, strict=True)]
    row = {"id": name, "type": "segment", "subtype": "road", "class": kind, "connectors": connectors} | rules
    return row, line(*map(POINTS.get, nodes))


def denied(**when):
    return {"access_type": "denied", "when": when or None}


SEGMENTS = [
    segment(
        "a",
        [1, 2, 3, 8, 4],
        "primary",
        names={"primary": "Main"},
        speed_limits=[{"max_speed": {"value": 30, "unit": "mph"}}],
        road_flags=[{"values": ["is_bridge"], "between": [0.5, 1.0]}],
        access_restrictions=[denied(mode=["foot"])],
    ),
    segment("b", [2, 5], "residential", access_restrictions=[denied(heading="forward")]),
    segment("c", [5, 6, 3], "primary", subclass="link", access_restrictions=[denied(heading="backward")]),
    segment("d", [6, 7], "residential", access_restrictions=[denied(mode=["motor_vehicle"])]),
    segment("e", [8, 9], "footway"),
    segment("f", [4, 7], "primary", road_flags=[{"values": ["is_under_construction"]}]),
    ({"id": "n1", "type": "connector"}, {"type": "Point", "coordinates": [0, 0]}),
]


def written(path):
    rows, shapes = zip(*SEGMENTS, strict=True)
    if path.suffix == ".geojson":
        path.write_text(features(shapes, **{name: [row.get(name) for row in rows] for row in rows for name in row}))
    else:
        drawn = pl.Series("geometry", [shapely.from_geojson(json.dumps(shape)).wkb for shape in shapes])
        pl.DataFrame(rows, infer_schema_length=None).with_columns(drawn).write_parquet(path)
    return path


def in_kind(net):
    place = {node: (round(1000 * x), round(1000 * y)) for node, x, y in net.nodes.select("node_id", "x", "y").rows()}
    rows = net.links.select("source", "target", "oneway", "highway", "name", "bridge", "length", "cost").rows()
    return sorted((place[a], place[b], *rest, round(length, -1), round(cost)) for a, b, *rest, length, cost in rows)


@pytest.mark.parametrize("suffix", ["parquet", "geojson"])
def test_segments_equal_the_same_roads_from_osm(file, tmp_path, suffix):
    assert in_kind(wl.read_network(written(tmp_path / f"a.{suffix}"))) == in_kind(wl.read_network(file(ROADS, "a.osm")))


def test_the_command_closes_a_road_by_name(command, tmp_path):
    found = json.loads(command("scenario", written(tmp_path / "a.parquet"), "--close", "Main", "--json")[1])
    assert [row["link_id"] for row in found["links"]] == ["a:1", "a:2", "a:3"]


def test_a_segment_with_no_connectors_is_named(tmp_path):
    path = written(tmp_path / "a.parquet")
    pl.read_parquet(path).with_columns(pl.when(pl.col("id") != "b").then("connectors")).write_parquet(path)
    with pytest.raises(wl.InputError, match='row 2, column "connectors"'):
        wl.read_network(path)


@pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
def test_boulder_is_cut_at_its_connectors_and_loses_no_length(shared):
    path = shared / "data/overture/boulder.parquet"
    rows, net = pl.read_parquet(path), wl.read_network(path, highways="all")
    shapes = gpd.GeoSeries.from_wkb(rows["geometry"].to_list(), index=rows["id"].to_list())
    earth, nodes = pyproj.Geod(ellps="WGS84"), net.nodes.filter(pl.col("node_id").is_in(rows["id"].implode()))
    own = shapes[nodes["node_id"].to_list()]
    assert len(nodes) > 0.9 * len(net.nodes)
    assert earth.inv(own.x, own.y, nodes["x"].to_numpy(), nodes["y"].to_numpy())[2].max() < 0.5
    lengths = net.links.group_by("segment_id").agg(pl.sum("length"))
    expected = np.array([earth.geometry_length(shape) for shape in shapes[lengths["segment_id"].to_list()]])
    assert lengths["length"].to_numpy() == pytest.approx(expected, rel=0.005)
