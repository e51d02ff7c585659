"""Proposed roads: how they are joined, what they cost to drive, and that every analysis can try them."""

import geopandas as gpd
import maps
import numpy as np
import polars as pl
import pytest
import rasterio
import shapely
import weaklink as wl
from oracles import random_demand, random_traffic
from random_regions import random_map

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")


def line(*points):
    return shapely.LineString([(x / 1000, y / 1000) for x, y in points])


@pytest.fixture
def ring(file):
    people = [maps.village(31, 0, 0.1, "Port", 900), maps.village(32, 20, 0.1, "Dale", 100)]
    return file(maps.osm(maps.RING, *people, *maps.ring_roads(), maps.road(1, [2, 5], name="Dale Road")), "ring.osm")


@pytest.fixture
def region(ring):
    return wl.read_region(ring, population="place=village", facilities=[3], outside=[1])


def link_called(region, name):
    return region.net.links.filter(name=name)["link_id"][0]


def test_an_end_joins_a_junction_or_splits_a_link(region):
    built = wl.add_links(region, line((20.1, 0.1), (10.05, 2.5))).net
    east, old = link_called(region, "East Road"), region.net.links
    new, piece = built.links.filter("map_added").row(0, named=True), built.links.filter(split_from_id=east)
    first = built.links.filter(link_id=east)
    assert (new["source"], new["target"]) == (5, first["target"].item())
    assert (first["source"].item(), piece["source"].item(), piece["target"].item()) == (2, new["target"], 3)
    for column in ("length", "cost"):
        assert [first[column].item(), piece[column].item()] == pytest.approx(
            [old.filter(link_id=east)[column].item() * share for share in (0.25, 0.75)]
        )
    assert shapely.from_wkb(new["geometry"]).equals_exact(line((20, 0), (20.1, 0.1), (10.05, 2.5), (10, 2.5)), 1e-8)
    assert (
        built.links.select(old.columns)
        .filter(pl.col("link_id").is_in(old["link_id"].implode()), pl.col("link_id") != east)
        .equals(old.filter(pl.col("link_id") != east))
    )
    assert built.nodes["population"].sum() == 1000


def test_lines_may_lead_on_from_each_other_but_do_not_join_where_they_cross(region):
    found = wl.egress(region, added=[line((20, 0), (20, 5)), line((20, 5), (0, 5))], safety=[4])
    assert found.gain == 100
    assert found.places.select("name", "routes_without", "routes").rows() == [("Port", 2, 2), ("Dale", 1, 2)]
    assert len(found.nodes) == len(wl.egress(region).nodes) + 2
    assert "The added links give 100 people a second way out, in Dale." in repr(found)


def test_an_end_far_from_any_road_is_refused_and_a_wide_gap_is_told(region):
    with pytest.raises(wl.InputError, match=r"row 1 .*ends 556 m from the nearest road, over the limit of 100 m"):
        wl.add_links(region, [line((20, 0), (10, 10)), line((20, 0), (15, 10))])
    with pytest.warns(wl.InputWarning, match="1 end up to 556 m from the nearest road"):
        assert wl.egress(region, added=wl.LineSource(line((20, 0), (15, 10)), max_distance=600)).gain == 100
    with pytest.raises(wl.InputError, match=r"Draw it up to a road .*--candidates-max-distance"):
        wl.plan_connections(region, line((20, 0), (15, 10)), budget=1e6)
    with pytest.raises(wl.InputError, match="Check the order of the axes"):
        wl.add_links(region, shapely.LineString([(40, 3), (40, 3.1)]))


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (shapely.box(0, 0, 0.01, 0.01), "is not a line"),
        (shapely.MultiLineString([line((0, 0), (1, 1)), line((5, 5), (9, 9))]), "in several parts"),
        ({"name": ["Bypass"]}, "neither lines nor the columns source and target"),
        ({"source": [5], "target": [77]}, "77 is no node"),
        ({"source": [5], "target": [3], "cost": [-1]}, "negative"),
        ({"source": [5], "target": [4], "geometry": [line((20, 0), (10, 10)).wkt]}, "does not end at the nodes"),
    ],
)
def test_bad_links(region, added, words):
    with pytest.raises(wl.InputError, match=words):
        wl.add_links(region, added)


@pytest.mark.parametrize(
    ("columns", "seconds"),
    [
        ({"cost": [50]}, 50),
        ({"travel_time (min)": [2], "cost": [1e6]}, 120),
        ({"speed_kph": [36]}, 157.25),
        ({"highway": ["residential"]}, 188.7),
        ({}, 94.35),
    ],
)
def test_the_time_to_drive_it(region, columns, seconds):
    built = wl.add_links(region, {"source": [5], "target": [3], **columns})
    assert built.net.links.filter("map_added")["cost"].item() == pytest.approx(seconds, rel=1e-3)
    assert any(caveat.kind == "new_links_assumed" for caveat in built.caveats) == (not columns)


def test_a_price_given_as_the_cost_is_told_of(region):
    with pytest.warns(wl.InputWarning, match="If it is a price"):
        wl.add_links(region, {"source": [5], "target": [3], "cost": [2e6]})


def test_ids_are_kept_where_they_are_free(region):
    def ids(given):
        return wl.add_links(region, {"link_id": [given], "source": [5], "target": [3]}).net.links.filter("map_added")

    assert ids(70)["link_id"].to_list() == [70]
    with pytest.warns(wl.InputWarning, match="its ids do not fit among the network's, so the new links are 6"):
        assert ids(1)["link_id"].to_list() == [6]
    assert ids("Bypass").select("link_id", "name").rows() == [(6, "Bypass")]


def test_a_scenario_says_what_the_road_gains(region):
    road, spur = {"source": [5], "target": [3], "cost": [30]}, link_called(region, "Dale Road")
    found = wl.scenario(region, [spur], added=road)
    assert found.summary.select("isolated", "isolated_gain", "no_facility_gain").row(0) == (0, 100, 100)
    assert "keep 100 people from being cut off" in repr(found)
    today, quicker = wl.travel_times(region), wl.scenario(region, [], added=road).summary
    assert quicker["quicker"][0] == 100
    assert quicker["time_gain"][0] == pytest.approx(100 * (today.filter(node_id=5)["time"].item() - 30))
    assert wl.scenario(wl.add_links(region, road), [spur]).summary.equals(found.summary)


def test_a_link_that_the_road_splits_closes_whole_in_a_scenario(region):
    road, spur = line((15, 0), (10, 10)), link_called(region, "Dale Road")
    for closed in (spur, "Dale Road"):
        assert wl.scenario(region, [closed], added=road).summary.select("isolated", "isolated_gain").row(0) == (100, 0)
    assert wl.scenario(region, [f"{spur}:backward"], added=road).summary["no_facility"][0] == 100
    with pytest.warns(wl.InputWarning, match="A proposed road ends in the middle of link"):
        assert wl.scenario(wl.add_links(region, road), [spur]).summary["isolated"][0] == 0


def test_a_piece_that_a_later_road_splits_closes_whole_too(region):
    built = wl.add_links(region, line((12, 0), (10, 10)))
    piece = built.net.links.filter(pl.col("split_from_id").is_not_null())["link_id"].item()
    for closed in (piece, link_called(region, "Dale Road")):
        assert wl.scenario(built, [closed], added=line((16, 0), (10, 10))).summary["isolated"][0] == 100


def test_records_and_feeds_close_a_split_link_whole(ring, region, command, file):
    road, spur = file(maps.features([maps.line((15, 0), (10, 10))]), "road.geojson"), link_called(region, "Dale Road")
    record = {"link_id": [spur], "start": ["2020-01-01"], "end": ["2020-01-03"]}
    past = wl.past_breakups(wl.add_links(region, road), record)
    assert past.breakups.select("days", "isolated").rows() == [(3, 100)]
    assert past.concurrency.equals(wl.past_breakups(region, record).concurrency)
    flags = ["--population", "place=village", "--add-links", road]
    assert "Cut off now: 100 people" in command("watch", ring, file(f"{spur}\n", "now.txt"), *flags, "--once")[1]
    assert "cuts 100 people off" in command("scenario", ring, *flags, "--close", spur)[1]


def test_a_hazard_closes_the_road_too_in_the_verb_and_the_call(ring, region, command, file, tmp_path):
    road, flood = file(maps.features([maps.line((20, 0), (10, 10))]), "road.geojson"), tmp_path / "flood.geojson"
    gpd.GeoDataFrame(geometry=[shapely.box(0.014, -1, 0.016, 1)], crs=4326).to_file(flood)
    assert wl.scenario(region, flood, added=road).summary.select("closed", "isolated").row(0) == (2, 100)
    for flag in ("--hazard", "--close-area"):
        out = command("scenario", ring, "--population", "place=village", "--add-links", road, flag, flood)[1]
        assert "Closing 2 roads cuts 100 people off" in out


def test_a_new_junction_moves_neither_a_core_nor_safety(file):
    points = maps.RING | {6: (22, 8), 7: (40, 0)}
    ways = [*maps.ring_roads(), maps.road(1, [2, 5]), maps.road(2, [5, 6, 7])]
    places = [maps.village(31, 0, 0.1, "Port", 900), maps.village(32, 20.8, 3, "Dale", 100)]
    region = wl.read_region(file(maps.osm(points, *places, *ways), "map.osm"), population="place=village")
    for end, safety in (((20.5, 2), None), ((22, 8), shapely.box(0.015, -1, 1, 0.004))):
        today, built = (wl.egress(region, safety=safety, added=road) for road in (None, line(end, (10, 10))))
        assert built.nodes["routes_without"].head(len(today.nodes)).to_list() == today.nodes["routes"].to_list()
        assert built.places.filter(name="Dale").select("routes_without", "routes").row(0) == (1, 2)


def test_a_drawn_road_with_its_speed_needs_no_guess(region):
    built = wl.add_links(region, {"geometry": [line((20, 0), (10, 5)).wkt], "speed_kph": [50]})
    assert built.caveats == region.caveats
    assert len(wl.add_links(wl.Network({"source": [-1], "target": [-2]}), {"source": [-2], "target": [-1]}).links) == 2


def test_with_capacities_a_scenario_gives_the_gain_at_equilibrium():
    net = wl.Network({"source": [1], "target": [2], "cost": [10], "capacity": [100]})
    road, trips = {"source": [1], "target": [2]}, {"origin": [1], "destination": [2], "demand": [200]}
    found = wl.scenario(net, [], demand=trips, added=road)
    assert found.summary["congested_gain"][0] == pytest.approx(200 * 10 * 0.15 * (2**4 - 1), rel=1e-3)
    assert "with every road open, the added links with congestion save all trips together 4,500" in repr(found)


@pytest.mark.parametrize("seed", range(24))
def test_gains_equal_two_scenarios(seed):
    net = random_traffic(seed)
    nodes, closed = net.nodes["node_id"], net.links["link_id"][:1]
    road = pl.DataFrame({"source": nodes[:1], "target": nodes[-1:], "cost": [0.5], "quality": [1.0], "oneway": [False]})
    arcs = [road, road.with_columns(source="target", target="source")][: 1 + net.directed]
    roads = {"road_id": wl.add_links(net, road).links["road_id"]} if net.directed else {}
    links = pl.concat([net.links.drop("link_id"), *arcs], how="diagonal_relaxed").with_columns(**roads)
    options = {"facilities": nodes[:1], "demand": random_demand(net, seed), "weight": None}
    found = wl.scenario(net, closed, added=road, **options)
    built = wl.scenario(wl.Network(links, net.nodes, directed=net.directed), closed, **options)
    assert found.nodes.equals(built.nodes)
    assert found.summary.select(built.summary.columns).equals(built.summary)
    old, new = wl.scenario(net, closed, **options).nodes["time_after"], built.nodes["time_after"]
    assert found.summary["cut_off_gain"][0] == old.null_count() - new.null_count()
    assert found.summary["time_gain"][0] == pytest.approx((old - new).sum())


@pytest.mark.parametrize("own_roads", [False, True])
def test_among_arcs_both_directions_are_split_and_added(region, own_roads):
    plain = wl.read_region(region.net, outside=None).net
    links = plain.links.filter(~pl.col("protected")).select("source", "target", "cost", "length")
    arcs = pl.concat([links, links.with_columns(source="target", target="source")])
    arcs = arcs.with_columns(road_id=pl.Series([f"r{at % 5}" for at in range(10)])) if own_roads else arcs
    net = wl.Network(arcs, plain.nodes.head(5).select("node_id", "x", "y", "population"), directed=True, crs=4326)
    road = line((20, 0), (10, 2.5))
    built, roads = wl.add_links(net, road), wl.add_links(wl.Network(links, net.nodes, crs=4326), road)
    assert len(built.links) == 14
    assert built.links.group_by("road_id").len()["len"].to_list() == [2] * 7
    assert wl.count_breakups(built, max_links=3).equals(wl.count_breakups(roads, max_links=3))
    assert wl.travel_times(built, [4])["time"].to_list() == pytest.approx(wl.travel_times(roads, [4])["time"].to_list())


@pytest.mark.parametrize("seed", range(8))
def test_a_closure_stays_whole_where_a_road_ends_on_it(seed):
    region, closures = random_map(seed)
    whole = next(one for one in closures if region.net.links["oneway"][min(one.links)] and len(one.links) > 1)
    far = region.net.nodes.select("x", "y").row(0)
    built = wl.add_links(region, shapely.LineString([whole.line.geoms[0].interpolate(0.3, normalized=True), far]))
    pieces = built.net.links.filter(pl.col("split_from_id").is_not_null())["link_id"].to_list()
    rows = wl.worst_breakups(built, max_links=4, top=500)["links"].to_list()
    assert len(pieces) == 1
    assert {len({*whole.links, *pieces} & set(links)) for links in rows} == {0, 3}


def test_a_hazard_reaches_a_road_that_is_read_with_it(ring):
    flood, road = shapely.box(0.014, 0.004, 0.016, 0.006), line((20, 0), (10, 10))
    links = wl.read_region(ring, hazard=flood, added=road).net.links
    assert links["failure_probability"].to_list() == links["map_added"].cast(pl.Float64).to_list()


@pytest.mark.parametrize(
    "words",
    [
        *("breakups", "lifelines", "protect", "frontier", "bypasses", "failures"),
        *("detours --facilities 3", "access --facilities 3", "likely --hazard wet.tif --median 1"),
        "risk --flood 100=wet.tif --curve C5 --rebuild-cost 1e6",
    ],
)
def test_a_verb_takes_added_links(ring, command, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    gpd.GeoDataFrame({"speed_kph": [90]}, geometry=[line((20, 0), (10, 5))], crs=4326).to_crs(32631).to_file(
        "road.gpkg"
    )
    place = {"width": 1, "height": 1, "crs": 4326, "transform": rasterio.Affine(1, 0, -0.5, 0, -1, 0.5)}
    with rasterio.open("wet.tif", "w", driver="GTiff", count=1, dtype="float32", **place) as raster:
        raster.write(np.ones((1, 1, 1), "float32"))
    verb, *flags = words.split()
    given = [verb, ring, *flags, "--population", "place=village", "--outside", 1]
    status, out, err = command(*given, "--add-links", "road.gpkg")
    assert status == 0
    assert "the added links (6), which give 100 people a second way out" in err
    assert out != command(*given)[1]


@pytest.mark.parametrize("verb", ["congestion", "percolation"])
def test_the_verbs_of_traffic_say_what_the_trips_gain(command, file, verb):
    links = file("source,target,cost,capacity,quality\n1,2,10,100,0.5\n2,3,10,100,0.5\n")
    given = [verb, links, "--demand", file("origin,destination,demand\n1,3,50\n", "trips.csv")]
    status, out, err = command(*given, "--add-links", file("source,target,cost,quality\n1,3,5,1\n", "road.csv"))
    assert status == 0
    assert "shorten 50 trips by 15 units of cost" in err
    assert "capacity, so the network's median stands in" in err
    assert out != command(*given)[1]


@pytest.mark.slow
def test_the_report_with_a_road_runs_every_chapter(region, ring, tmp_path):
    road = line((20, 0), (10, 5))
    found = wl.assess(region, added=road)
    assert "give 100 people a second way out. With every road open, the added links" in " ".join(found.findings)
    assert found.left_out.keys() == wl.assess(region).left_out.keys()
    assert (
        found.findings == wl.assess(ring, population="place=village", facilities=[3], outside=[1], added=road).findings
    )
    assert found.write(tmp_path / "report.html").exists()
    assert found.write(tmp_path / "report.gpkg").exists()
