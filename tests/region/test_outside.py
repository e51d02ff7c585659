"""Roads that leave the map."""

import itertools
import random

import polars as pl
import pytest
import weaklink as wl
from maps import RING, osm, ring_roads, road, village
from oracles import network, random_multigraph

pytestmark = pytest.mark.filterwarnings("ignore:.*lacks nodes of")

PEOPLE = [village(31, 0, 0.1, "Port", 5000), village(32, 20, 0.1, "Edgeton", 800), village(33, -5, 10.1, "Farm", 50)]
LANE = road(105, [4, 6], "residential", name="Farm Lane")
POINTS = RING | {6: (-5, 10)}


def trunk(*nodes):
    return road(106, nodes, "trunk", name="Trunk Road")


CLIPPED = {
    "missing nodes": osm(POINTS, *PEOPLE, *ring_roads(), LANE, trunk(2, 5, 98, 99)),
    "beyond the bounds": osm(
        POINTS | {7: (25, 0)}, *PEOPLE, *ring_roads(), LANE, trunk(2, 5, 7), bounds=(-10, -10, 22, 20)
    ),
    "shortened to the bounds": osm(POINTS, *PEOPLE, *ring_roads(), LANE, trunk(2, 5), bounds=(-10, -10, 20.1, 20)),
}


@pytest.mark.parametrize("kind", CLIPPED)
def test_a_cut_whose_far_side_leaves_the_map_is_kept_apart(file, kind, tmp_path):
    found = wl.assess(file(CLIPPED[kind], "map.osm"), population="place=village")
    assert found.findings[0] == "Closing Farm Lane (Farm) alone would cut off 50 people (0.9%), around Farm."
    assert found.results["worst_breakups"]["isolated"].to_list() == [50]
    assert (found.results["plan_protection"].worst_before, found.results["plan_protection"].worst_after) == (50, 0)
    harms = [one for one in found.findings if not one.startswith("Protect")]
    assert [one for one in harms if "Edgeton" in one and "only by way of the outside" not in one] == []
    assert len(found.region.exits) == 1
    assert '<table id="outside">' in found.write(tmp_path / "report.html").read_text(encoding="utf-8")


def test_plain_calls_warn_when_the_edge_decides(file, command):
    path = file(osm(RING | {6: (-10, 0)}, *ring_roads(), trunk(2, 5, 99), road(107, [1, 6, 98])), "map.osm")
    net = wl.read_network(path)
    with pytest.warns(wl.InputWarning, match="2 of the first 2 break-ups.*connect_outside"):
        assert len(wl.worst_breakups(net, max_links=1)) == 2
    with pytest.warns(wl.InputWarning, match="edge of the map"):
        assert not wl.robust_component(net, [1], closed=[4])["reachable"].all()
    joined = wl.connect_outside(net)
    assert wl.worst_breakups(joined, max_links=1).is_empty()
    assert wl.robust_component(joined, [1], closed=[4])["reachable"].all()
    assert wl.inspect_network(net).filter(finding="exits")["ids"].to_list() == [["5", "6"]]
    for flags, rows in (
        ((), 0),
        (("--plain",), 2),
        (("--outside", "none"), 2),
        (("--plain", "--outside", "auto"), 0),
        (("--outside", "5,6"), 0),
        (("--plain", "--outside", "5"), 2),
        (("--outside", "5"), 1),
    ):
        assert command("breakups", path, "--max-links", 1, "--json", *flags)[1].count("rank") == rows


def test_a_through_road_that_ends_at_the_edge_is_taken_to_lead_on(file):
    points = {100 + 10 * x + y: (5 * x, 5 * y) for x in range(8) for y in range(8)}
    rows = [road(1 + y, [100 + 10 * x + y for x in range(8)], "residential") for y in range(8)]
    columns = [road(11 + x, [100 + 10 * x + y for y in range(8)], "residential") for x in range(8)]
    ends = [
        road(21, [173, 1], "primary", name="Border Road"),
        road(22, [104, 2], "residential"),
        road(23, [133, 3], "primary"),
    ]
    net = wl.read_network(
        file(osm(points | {1: (45, 15), 2: (-10, 20), 3: (17, 17)}, *rows, *columns, *ends), "map.osm")
    )
    with pytest.warns(wl.InputWarning, match="1 place.*Border Road"):
        assert wl.connect_outside(net).nodes.filter("map_exit")["node_id"].to_list() == [1]


def test_osmnx_counts_the_streets_that_it_left_out():
    net = network([(1, 2), (2, 3)], {"node_id": [1, 2, 3], "street_count": [3, 2, 1]})
    assert wl.connect_outside(net).nodes.filter("map_exit")["node_id"].to_list() == [1]


def test_the_outside_is_no_shortcut_no_site_and_nobody(tmp_path):
    net = network([("a", "b"), ("b", "c"), ("c", "d")], directed=True, cost=[5, 5, 5], quality=[0.5, 0.2, 0.5])
    joined = wl.connect_outside(net, ["a", "d"])
    assert wl.link_failures(joined, demand={"origin": ["a"], "destination": ["d"]}).links.equals(
        wl.link_failures(net, demand={"origin": ["a"], "destination": ["d"]}).links
    )
    assert wl.demand_reliability(joined).alpha == wl.demand_reliability(net).alpha
    assert wl.facility_access(joined, ["b"]).sites["gain"].is_null().to_list() == [False] * 4 + [True]
    assert sum(wl.worst_breakups(joined)["populations"][0]) == 4
    assert wl.connect_outside(joined) == joined == wl.read_network(wl.write_network(joined, tmp_path / "net.parquet"))
    with pytest.raises(wl.InputError, match="exits: the network has no node 'z'"):
        wl.connect_outside(net, ["z"])


@pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")
@pytest.mark.parametrize("seed", range(25))
def test_joining_equals_making_the_exits_one_place(seed):
    net = random_multigraph(seed)
    exits = random.Random(seed).sample(range(len(net.nodes)), 2)
    extra = pl.DataFrame([{"source": a, "target": b, "protected": True} for a, b in itertools.pairwise(exits)])
    links = pl.concat(
        [net.links, extra.with_columns(link_id=pl.lit(999).cast(net.links.schema["link_id"]))], how="diagonal"
    )
    found = (
        wl.worst_breakups(one, max_links=3, top=999)
        for one in (wl.connect_outside(net, exits), wl.Network(links, net.nodes))
    )
    ours, theirs = (sorted(one.select("links", "isolated").rows()) for one in found)
    assert ours == theirs
