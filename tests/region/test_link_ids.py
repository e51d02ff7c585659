"""A link id names the same road in every verb and call, whatever a region adds to the map."""

import json
import random
import warnings
from itertools import pairwise

import polars as pl
import pytest
import shapely
import weaklink as wl
from maps import SHORE, node, osm, road, way

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")


def segments(links):
    lines = (shapely.from_wkb(shape).coords for shape in links["geometry"])
    return sorted(sorted(pair) for line in lines for pair in pairwise(line))


def check_ids(plain, links):
    """Returns the number of pieces that landings split off."""
    assert links["link_id"].to_list() == list(range(len(links)))
    assert links["way_id"].head(len(plain)).equals(plain["way_id"])
    whole = pl.coalesce("split_from_id", "link_id") if "split_from_id" in links.columns else pl.col("link_id")
    own = links.with_columns(whole=whole).filter(pl.col("whole") < len(plain))
    changed = own.join(plain, on=["link_id", "source", "target", "geometry"], how="anti")["whole"].unique()
    for link in changed:
        assert segments(own.filter(whole=link)) == segments(plain.filter(link_id=link))
    assert own["length"].sum() == pytest.approx(plain["length"].sum())
    return len(own) - len(plain)


def random_coast(seed):
    """With rings, one-ways drawn backwards, bollards, and ferries that land anywhere or only near a road."""
    draw = random.Random(seed)
    points = {number: (draw.uniform(0, 30), draw.uniform(0, 30)) for number in range(1, 31)}
    parts = [node(number, *points.pop(number), barrier="bollard") for number in draw.sample(range(1, 31), 2)]
    for number in range(1, 9):
        nodes = draw.sample(range(1, 31), draw.randint(3, 6))
        if number % 3 == 2:
            parts.append(way(number, nodes[: draw.randint(2, 3)], route="ferry", motorcar=draw.choice(["yes", "no"])))
        else:
            parts.append(road(number, nodes + nodes[: draw.random() < 0.3], oneway=draw.choice(["no", "no", "-1"])))
    return osm(points, *parts)


def test_ferries_change_no_id(file):
    pieces = 0
    for seed in range(25):
        path = file(random_coast(seed), "coast.osm")
        plain = wl.read_network(path).links
        pieces += check_ids(plain, wl.read_network(path, ferries="all" if seed % 2 else "cars").links)
    assert pieces > 20


def test_a_piece_closes_alone_in_every_call_and_a_scenario_says_so(file):
    path = file(SHORE, "shore.osm")
    plain, region = wl.read_network(path), wl.read_region(path, outside=None)
    assert plain.links["name"].to_list() == ["Shore", "Hill", "Isle"]
    assert region.net.links.select("name", "split_from_id").rows()[3:] == [("Shore", 0), ("Ferry", None)]
    check_ids(plain.links, region.net.links)
    for net in (region.net, wl.read_network(wl.write_network(region.net, path.with_name("saved.gpkg")))):
        with pytest.warns(wl.InputWarning, match="middle of link 0.*close 3 too"):
            assert wl.scenario(net, [0]).links["link_id"].to_list() == [0]
    for links, isolated in wl.worst_breakups(region.net, max_links=1).select("links", "isolated").rows():
        assert wl.scenario(region.net, links).summary["cut_off"][0] == isolated
        assert (wl.breakup_components(region.net, links)["component"] > 0).sum() == isolated
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert wl.scenario(region, "Shore").links["link_id"].sort().to_list() == [0, 3]
    with pytest.warns(wl.InputWarning, match="close 3 too"):
        assert wl.scenario(region, shapely.box(0.007, -1e-4, 0.008, 1e-4)).links["link_id"].to_list() == [0]


def test_the_command_judges_all_its_closures_together(command, file):
    path = file(SHORE, "shore.osm")
    assert "close 3 too" in command("scenario", path, "--close", 0)[2]
    status, _, err = command("scenario", path, "--close", 0, "--close", 3)
    assert status == 0
    assert "ferry lands" not in err


@pytest.mark.parametrize(
    "arguments",
    ["breakups --max-links 1", "failures --max-links 1", "scenario --close 1", "detours --facilities 1", "inspect"],
)
def test_every_verb_writes_the_same_road_under_an_id(command, file, tmp_path, arguments):
    import geopandas as gpd

    verb, *flags = arguments.split()
    assert command(verb, file(SHORE, "shore.osm"), *flags, "-o", tmp_path / "out.gpkg")[0] == 0
    layers = [gpd.read_file(tmp_path / "out.gpkg", layer=name) for name in gpd.list_layers(tmp_path / "out.gpkg").name]
    shapes = [
        shape
        for layer in layers
        for column in {"link_id", "links"} & set(layer.columns)
        for shape in layer.geometry[layer[column].astype(str) == "1"]
    ]
    assert shapes
    assert all(shape.equals(shapely.LineString([(0.01, 0), (0.01, 0.01)])) for shape in shapes)


def test_an_id_from_a_ranking_closes_that_road_in_a_scenario(shared, command):
    inputs = [shared / "cases/regions/ids-shift/map.osm", "--population", "place=town,village", "--json"]
    ranking = json.loads(command("breakups", *inputs, "--max-links", 1)[1])
    assert [row["isolated"] for row in ranking if row["links"] == [77]] == [pytest.approx(2000)]
    summary = json.loads(command("scenario", *inputs, "--close", 77)[1])["summary"]
    assert summary[0]["cut_off"] == pytest.approx(2000)


def test_malta(shared):
    path = shared / "data/osm/malta.osm.pbf"
    plain, links = wl.read_network(path).links, wl.read_region(path).net.links
    assert len(plain) == 24_138
    assert links["ferry"].any()
    check_ids(plain, links)
