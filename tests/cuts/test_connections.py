"""Plans of connections against every choice of candidates."""

import itertools
import json
import random

import geopandas as gpd
import maps
import polars as pl
import pytest
import shapely
import weaklink as wl
from oracles import ends_of, fewest_closures, network, random_multigraph, single_closures
from random_regions import ARCHIPELAGO, random_map

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")


def left_with_one(ends, closures, safe, people, built):
    """``built`` has the ends of each new link."""
    new = {("new", link): pair for link, pair in built.items()}
    routes = fewest_closures(ends | new, closures + [{link} for link in new], safe, [[node] for node in people], 2)
    return sum(weight for weight, count in zip(people.values(), routes, strict=True) if count < 2)


def check_plan(plan, ends, closures, safe, people, offered, prices, budget):
    def outcome(some):
        left = left_with_one(ends, closures, safe, people, {link: offered[link] for link in some})
        return left, sum(prices[link] for link in some)

    sets = (some for size in range(len(offered) + 1) for some in itertools.combinations(offered, size))
    best = min(outcome(some) for some in sets if sum(prices[link] for link in some) <= budget)
    assert outcome(plan.links["link_id"]) == pytest.approx(best)
    assert (plan.before, plan.after, plan.bound) == pytest.approx((outcome([])[0], best[0], best[0]))
    assert plan.optimal
    assert plan.links["cost"].to_list() == pytest.approx([prices[link] for link in plan.links["link_id"]])
    left = [
        outcome(plan.links.filter(pl.col("step") <= step)["link_id"])[0] for step in range(len(plan.connections) + 1)
    ]
    assert plan.connections["gain"].to_list() == pytest.approx([a - b for a, b in itertools.pairwise(left)])


def random_candidates(draw, nodes, count):
    offered = {link: tuple(draw.choices(nodes, k=2)) for link in range(count)}
    prices = [draw.choice([0, 1, 1, 2, 3, 4.5]) for _ in offered]
    sources, targets = zip(*offered.values(), strict=True)
    return offered, prices, {"source": sources, "target": targets, "price": prices}


@pytest.mark.parametrize("seed", range(80))
def test_plans_equal_brute_force(seed):
    net, draw = random_multigraph(seed, 10, 11), random.Random(seed)
    if seed % 4 == 3:
        net = wl.Network(net.links.gather_every(2), net.nodes)
    people, budget = dict(net.nodes.select("node_id", "population").rows()), draw.choice([0, 2, 3, 5, 8, 100])
    offered, prices, table = random_candidates(draw, list(people), 7)
    plan = wl.plan_connections(net, table, budget=budget, cost="price", safety=[0])
    check_plan(plan, ends_of(net), single_closures(net), [0], people, offered, prices, budget)
    quick = wl.plan_connections(net, table, budget=budget, cost="price", safety=[0], time_limit=0)
    assert quick.bound <= plan.after <= quick.after
    assert quick.links["cost"].sum() <= budget
    assert (wl.egress(net, safety=[0], added=plan.links).gain or 0) == pytest.approx(plan.before - plan.after)


@pytest.mark.parametrize("seed", [*range(8), *range(ARCHIPELAGO, ARCHIPELAGO + 16)])
def test_plans_in_a_region_equal_brute_force(seed):
    (region, closures), draw = random_map(seed), random.Random(seed)
    people = dict(wl.egress(region).nodes.select("node_id", "population").rows())
    offered, prices, table = random_candidates(draw, list(people), 6)
    safe, budget = region.facilities["node_id"].to_list(), draw.choice([2, 4, 7, 100])
    plan = wl.plan_connections(region, table, budget=budget, cost="price", safety="facilities")
    check_plan(plan, ends_of(region.net), [one.links for one in closures], safe, people, offered, prices, budget)
    assert (wl.egress(region, safety="facilities", added=plan.links).gain or 0) == plan.before - plan.after


@pytest.mark.parametrize("seed", range(24))
def test_tracks_that_fork_and_share_stretches_equal_brute_force(seed, file):
    draw = random.Random(seed)
    points = {node: (draw.uniform(0, 30), draw.uniform(0, 30)) for node in range(1, 11)}
    roads = [(draw.randrange(1, node), node) for node in range(2, 8)]
    tracks = [(draw.randint(8, 10), draw.randint(1, 10)) for _ in range(9)]
    tracks = list({frozenset(pair): pair for pair in tracks if pair[0] != pair[1]}.values())[:8]
    ways = [maps.road(at, pair, "track" if at > 6 else "secondary") for at, pair in enumerate(roads + tracks, start=1)]
    people = {node: draw.choice([0, 10, 25, 70]) for node in range(2, 8)} | {1: 500}
    nodes = {"node_id": list(people), "population": list(people.values())}
    region = wl.read_region(wl.NetworkSource(file(maps.osm(points, *ways), "map.osm"), nodes=nodes), outside=None)
    budget, minor = draw.choice([3000, 5000, 8000, 1e9]), region.minor_roads
    plan = wl.plan_connections(region, budget=budget, safety=[1])
    offered = dict(enumerate(minor.select("source", "target").rows(), start=len(roads)))
    degrees = shapely.length(shapely.from_wkb(minor["geometry"].to_list()))
    prices = dict(zip(offered, degrees * 111_195.08, strict=True))
    check_plan(plan, ends_of(region.net), [{link} for link in range(6)], [1], people, offered, prices, budget)
    assert (wl.egress(region, safety=[1], added=plan.links).gain or 0) == plan.before - plan.after


@pytest.fixture
def valley(file):
    """Dale is 3.3 km up a road that passes Mill. Each has a way to the ring, and Dale's meets it between junctions."""
    points = maps.RING | {6: (40, 0), 7: (10, 5), 8: (25, 5), 9: (12, 2), 10: (11, 1), 11: (25, 9)}
    roads = [maps.road(1, [2, 5], name="Mill Road"), maps.road(2, [5, 6], name="Dale Road"), *maps.ring_roads()]
    roads[3] = maps.road(102, [2, 7, 3], name="East Road")
    roads += [maps.road(3, [6, 8, 7], "track", name="Fell Track"), maps.road(4, [8, 11], "track")]
    roads += [maps.road(5, [5, 9, 10, 2], "residential", name="Back Lane", access="private")]
    places = [maps.village(31, 0, 0.1, "Port", 900), maps.village(32, 20, 0.1, "Mill", 40)]
    return file(maps.osm(points, *places, maps.village(33, 40, 0.1, "Dale", 300), *roads), "valley.osm")


def test_the_answer_names_a_track_its_length_and_who_gains(valley):
    region = wl.read_region(valley, population="place=village")
    plan = wl.plan_connections(region, budget=4000)
    assert plan.connections.select("name", "kind", "joins", "around", "gain").rows() == [
        ("Fell Track", "track", "Dale Road; East Road", "Dale and Mill", 340)
    ]
    assert "First, Fell Track (a farm or forest track), 3.4 km long, gives 340 people around Dale and Mill" in repr(
        plan
    )
    assert not set(plan.links["link_id"]) & set(region.net.links["link_id"])
    small = wl.plan_connections(region, budget=2000)
    assert (small.connections["name"].to_list(), small.after) == (["Back Lane"], 300)
    behind_dale_road = region.net.links.filter(name="Dale Road")["link_id"]
    none = wl.plan_connections(region, budget=2000, only=behind_dale_road)
    assert (none.before, none.after, none.links.is_empty()) == (300, 300, True)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".csv"])
def test_a_plan_is_written_and_read_back(valley, tmp_path, suffix):
    region = wl.read_region(valley, population="place=village")
    assert wl.plan_connections(region, budget=0).write(tmp_path / f"none{suffix}").exists()
    path = wl.plan_connections(region, budget=4000, only=wl.egress(region).areas["links"]).write(
        tmp_path / f"plan{suffix}"
    )
    assert wl.egress(region, added=path).gain == 340


def test_a_plan_has_the_safety_that_egress_has_once_links_are_added():
    nodes = {"node_id": ["a", "b", "c", "d", "e"], "population": [1, 1, 10, 20, 0]}
    net = network([("a", "b"), ("b", "c"), ("c", "d")], nodes, highway=["primary", "residential", "residential"])
    built = wl.add_links(net, {"source": ["d"], "target": ["e"], "highway": ["primary"]})
    plan = wl.plan_connections(built, {"source": ["b"], "target": ["d"], "length": [1]}, budget=5, safety="main")
    assert (plan.before, plan.after) == (wl.egress(built, safety="main").one_route, 0) == (30, 0)


def test_a_bollard_can_be_opened(file):
    lane = [maps.node(6, 15, 5, barrier="bollard"), maps.road(2, [5, 6, 3], "residential", name="Back Lane")]
    path = file(maps.osm(maps.RING, *maps.ring_roads(), maps.road(1, [2, 5]), *lane), "map.osm")
    plan = wl.plan_connections(wl.read_region(path, outside=None), budget=1000, safety=[1], weight=None)
    assert (plan.connections.select("name", "kind").rows(), plan.after) == ([("Back Lane", "barrier")], 0)


def test_a_track_to_the_middle_of_a_road_helps_nobody_beyond_it(file):
    points = maps.RING | {6: (15, 0)}
    ways = [*maps.ring_roads(), maps.road(1, [2, 6, 5]), maps.road(2, [6, 3], "track")]
    region = wl.read_region(file(maps.osm(points, *ways), "map.osm"), outside=None)
    assert wl.plan_connections(region, budget=1e6, safety=[1], weight=None).links.is_empty()


def test_the_verb_plans_and_its_file_can_be_tried(valley, command, tmp_path):
    flags, path = [valley, "--population", "place=village"], tmp_path / "plan.gpkg"
    status, out, _ = command("egress", *flags, "--budget", 4000, "-o", path, "--plot", tmp_path / "plan.png")
    assert status == 0
    assert "go from 340 people to 0 people. No plan within the budget does better." in out
    assert gpd.read_file(path, layer="connections").to_crs(32631).length.sum() == pytest.approx(3430, rel=0.01)
    found = json.loads(command("scenario", *flags, "--close", "Mill Road", "--add-links", path, "--json")[1])
    assert (found["summary"][0]["isolated"], found["summary"][0]["isolated_gain"]) == (0, 340)
    assert "A plan needs a budget" in command("egress", *flags, "--candidates", path)[2]


def on_a_plane(points, ends, people, **columns):
    x, y = zip(*points, strict=True)
    nodes = {"node_id": range(len(points)), "x": [500_000 + one for one in x], "y": y, "population": people}
    return wl.Network(network(ends, **columns).links, nodes, crs=32631)


def drawn(*points):
    return shapely.LineString([(500_000 + x, y) for x, y in points])


def test_alternatives_that_start_at_one_spot_beside_a_road_both_join_it():
    net = on_a_plane([(0, 0), (1000, 0), (1000, 1000)], [(0, 1), (1, 2)], [900, 0, 100])
    options = [drawn((1040, 1000), (-500, 1500), (0, 0)), drawn((1040, 1000), (500, 1200), (0, 0))]
    plan = wl.plan_connections(net, options, budget=1e5, safety=0)
    assert (plan.links["link_id"].to_list(), plan.after) == ([1], 0)


def test_an_end_that_is_drawn_on_a_long_bridge_joins_it():
    net = on_a_plane([(0, 0), (6000, 0), (6000, 1000)], [(0, 1), (1, 2)], [900, 0, 100], bridge=[True, False])
    options = [drawn((3000, 0), (6000, 1000)), drawn((3000, 0), (1000, 900), (0, 0))]
    assert wl.plan_connections(net, options, budget=1e5, safety=0).after == 0


def test_only_counts_who_is_behind_each_link_alone():
    net = network([(0, 1), (1, 2), (2, 0), (2, 3), (0, 4)], {"node_id": range(5), "population": [9, 0, 0, 5, 2]})
    options = {"source": [3, 4], "target": [0, 0], "length": [1, 1]}
    assert wl.plan_connections(net, options, budget=9, safety=0, only=[[0, 2], [4]]).before == 2


SPUR = network([(0, 1), (1, 2), (1, 3)], {"node_id": range(4), "population": [9, 0, 5, 4]})


def test_prices_add_up_as_they_are_written():
    options = {"source": [0, 0], "target": [2, 3], "cost": [0.1, 0.2]}
    assert wl.plan_connections(SPUR, options, budget=0.3, cost="cost", safety=0).after == 0
    options["cost"] = [1e9, 1]
    assert wl.plan_connections(SPUR, options, budget=1e9, cost="cost", safety=0).after == 4


def test_a_price_is_not_taken_for_a_travel_time():
    net = wl.Network(SPUR.links.with_columns(cost=60.0), SPUR.nodes)
    plan = wl.plan_connections(net, {"source": [0], "target": [2], "cost": [5e6]}, budget=1e7, cost="cost", safety=0)
    assert plan.links["cost"].to_list() == [5e6]
    assert wl.add_links(net, plan.links).links["cost"].to_list() == [60] * 4


def test_a_plan_that_runs_out_of_time_is_greedy_and_says_so():
    options = {"source": [0, 0], "target": [2, 3], "length": [10, 7]}
    with pytest.warns(wl.InputWarning, match="not proven the best. It is at most 5 people short"):
        plan = wl.plan_connections(SPUR, options, budget=10, safety=0, time_limit=0)
    assert (plan.before, plan.after, plan.bound, plan.optimal) == (9, 5, 0, False)
    assert wl.plan_connections(SPUR, options, budget=10, safety=0).after == 4


@pytest.mark.parametrize(
    ("candidates", "options", "words"),
    [
        ({"source": [0, 0], "target": [2, 3], "length": [1, -2]}, {}, r'row 1 .*"length": -2 is negative'),
        ({"source": [0], "target": [2], "price": [-1]}, {"cost": "price"}, r'row 0 .*"price": -1 is negative'),
        ({"source": [0], "target": [2], "price": [None]}, {"cost": "price"}, "the value is missing"),
        ({"source": [0], "target": [2]}, {"cost": "price"}, 'no column "price" for the prices'),
        ({"source": [0], "target": [2]}, {}, "no length, and no line to measure"),
        ({"source": [0], "target": [9], "length": [1]}, {}, r'"target": 9 is no node of the network'),
        ({"link_id": [1, 1], "source": [0, 0], "target": [2, 3], "length": [1, 1]}, {}, "its own id"),
        (None, {}, r"no tracks to open, .* Give candidates= \(--candidates\)"),
        ({"source": [0], "target": [2], "length": [1]}, {"budget": -1}, "budget must be"),
    ],
)
def test_bad_candidates(candidates, options, words):
    with pytest.raises(wl.InputError, match=words):
        wl.plan_connections(SPUR, candidates, **{"budget": 5} | options)


@pytest.mark.parametrize(("name", "budget"), [("liechtenstein-latest", 20_000), ("mopti", 1000)])
def test_a_real_plan_is_proven_and_holds_when_it_is_built(shared, name, budget):
    region = wl.read_region(shared / f"data/osm/{name}.osm.pbf")
    plan = wl.plan_connections(region, budget=budget)
    today, built = wl.egress(region), wl.egress(region, added=plan.links)
    assert today.one_route + today.no_route == pytest.approx(plan.before)
    assert plan.optimal
    assert plan.links["length"].sum() <= budget
    assert built.one_route + built.no_route == pytest.approx(plan.after)
    assert built.gain == pytest.approx(plan.connections["gain"].sum())
    assert built.gain > 500
