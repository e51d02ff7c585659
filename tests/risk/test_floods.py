"""Damage, its expected value, and plans: a worked example, fine sampling, and all choices."""

import itertools
import json
import random
import warnings

import geopandas as gpd
import numpy as np
import polars as pl
import pytest
import rasterio
import shapely
import weaklink as wl

UTM, EAST = "EPSG:32631", 500_000
STRAIGHT = {"depth": [0, 10], "damage": [0, 1]}


def raster(path, depths, cell=1000):
    depths = np.array(depths, float, ndmin=2)
    place = rasterio.Affine(cell, 0, EAST, 0, -cell, cell * len(depths))
    with rasterio.open(path, "w", "GTiff", *depths.shape[::-1], 1, UTM, place, "float64") as file:
        file.write(depths, 1)
    return path


def road(links, **columns):
    """A km for each link, along the first row of a raster."""
    nodes = {"node_id": list(range(links + 1)), "x": EAST + 1000.0 * np.arange(links + 1), "y": [500.0] * (links + 1)}
    return wl.Network({"source": list(range(links)), "target": list(range(1, links + 1)), **columns}, nodes, crs=UTM)


@pytest.fixture
def example(tmp_path):
    """One km floods, and the way round takes a quarter of an hour more."""
    around = shapely.LineString([(EAST, 500), (EAST, 1500), (EAST + 1000, 1500), (EAST + 1000, 500)])
    links = {
        "source": [0, 0],
        "target": [1, 1],
        "cost": [1, 16],
        "bridge": [False, True],
        "geometry": [None, around.wkb],
    }
    net = wl.Network(links, road(1).nodes, crs=UTM)
    events = {
        period: raster(tmp_path / f"rp{period}.tif", [[0, 0], [depth, 0]])
        for period, depth in ((10, 0.5), (100, 1), (1000, 2))
    }
    money = {"days": {10: 2, 100: 5, 1000: 10}, "value_of_time": 20, "time_unit": "minutes", "rebuild_cost": 400_000}
    trips = {"origin": [0], "destination": [1], "demand": [2000]}
    return lambda **more: wl.hazard_risk(net, events, curve="jrc_europe", demand=trips, bridges="clear", **money | more)


def test_the_worked_example(example):
    risk = example()
    assert risk.events.select("damage", "indirect").to_numpy() == pytest.approx(
        np.array([[1e5, 2e4], [168e3, 5e4], [26e4, 1e5]])
    )
    assert (risk.expected_damage, risk.expected_indirect) == pytest.approx((14_246, 3925))
    assert risk.links.select("expected_damage", "expected_indirect").row(0) == pytest.approx((14_246, 3925))
    assert example(standard=50).expected_damage == pytest.approx(3828.22, abs=0.01)
    plan = wl.plan_adaptation(risk, cost=150_000, budget=150_000, standard=100)
    assert (plan.loss_after, plan.benefit, plan.optimal) == (
        pytest.approx(2186 + 775),
        pytest.approx(273_532, abs=1),
        True,
    )
    assert round(plan.ratio, 2) == 1.82
    assert wl.plan_adaptation(risk, cost=150_000, budget=100_000).links.is_empty()
    # Raised by a metre, only the rarest flood reaches it, as the 100-year one does today.
    assert wl.plan_adaptation(risk, cost=1, budget=1, raise_by=1).loss_after == pytest.approx(0.0055 * (168e3 + 1e5))


@pytest.mark.parametrize("seed", range(5))
def test_pieces_equal_fine_sampling_and_polygons(tmp_path, seed):
    draw = np.random.default_rng(seed)
    depths, corner = draw.uniform(0, 3, (5, 5)), np.array([EAST, 0])
    lines = shapely.linestrings(draw.uniform(-100, 600, (6, 4, 2)) + corner)
    links = {"source": list(range(6)), "target": list(range(6, 12)), "geometry": shapely.to_wkb(lines).tolist()}
    ends = shapely.get_coordinates([shapely.get_point(lines, at) for at in (0, -1)])
    net = wl.Network(links, {"node_id": list(range(12)), "x": ends[:, 0], "y": ends[:, 1]}, crs=UTM)
    options = {"curve": STRAIGHT, "rebuild_cost": 10, "threshold": 9}
    with pytest.warns(wl.InputWarning, match="no data along"):
        found = wl.hazard_risk(net, {1: raster(tmp_path / "depth.tif", depths, 100)}, **options).links[
            "expected_damage"
        ]
    for line, damage in zip(lines, found, strict=True):
        points = shapely.get_coordinates(
            shapely.line_interpolate_point(line, np.arange(0.5, 20_000) / 20_000, normalized=True)
        )
        column, row = ((points - corner) // 100).astype(int).T + 1
        assert damage == pytest.approx(np.pad(depths[::-1], 1)[row, column].mean() * line.length / 1000, rel=2e-3)
    cells = [
        shapely.box(EAST + 100 * x, 400 - 100 * y, EAST + 100 * x + 100, 500 - 100 * y)
        for y in range(5)
        for x in range(5)
    ]
    # A shallower polygon under the others changes nothing.
    areas = gpd.GeoDataFrame(
        {"depth": [*depths.ravel(), depths.min()]}, geometry=[*cells, shapely.union_all(cells)], crs=UTM
    )
    assert wl.hazard_risk(net, {1: areas}, **options).links["expected_damage"].to_list() == pytest.approx(
        found.to_list()
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_equals_the_best_of_all_choices(tmp_path, seed):
    draw = random.Random(seed)
    net = road(5, works=draw.choices([10, 20, 40], k=5))
    net = wl.Network(net.links, net.nodes.with_columns(population=1), crs=UTM)
    depths = draw.choices([0, 0.2, 1], k=5)
    events = {10: raster(tmp_path / "a.tif", depths), 50: raster(tmp_path / "b.tif", 2 * np.array(depths))}
    options = {"curve": STRAIGHT, "rebuild_cost": 100, "facilities": [0], "cut_off_cost": 10, "days": 1}

    def loss(chosen):
        """Everyone beyond the first closed link is cut off. The rarer flood counts alone up to a chance of 1 in 50."""
        losses = []
        for scale in (1, 2):
            wet = [0 if link in chosen else scale * depth for link, depth in enumerate(depths)]
            first_closed = next((link for link, depth in enumerate(wet) if depth >= 0.3), 5)
            losses.append(100 * sum(wet) / 10 + 10 * (5 - first_closed))
        return (1 / 10 - 1 / 50) * sum(losses) / 2 + losses[1] / 50

    for chosen in ((), (0, 3)):
        standards = wl.Network(net.links.with_columns(years=pl.col("link_id").is_in(chosen) * 1e18), net.nodes, crs=UTM)
        risk = wl.hazard_risk(standards, events, standard="years", **options)
        assert risk.expected_damage + risk.expected_indirect == pytest.approx(loss(chosen))

    choices = (some for size in range(6) for some in itertools.combinations(range(5), size))
    costs = {some: net.links["works"].gather(some).sum() for some in choices}
    best = min(20 * loss(some) + cost for some, cost in costs.items() if cost <= 60)
    plan = wl.plan_adaptation(
        wl.hazard_risk(net, events, **options), cost="works", budget=60, years=20, discount_rate=0
    )
    assert (plan.optimal, 20 * plan.loss_after + plan.cost) == (True, pytest.approx(best))


@pytest.mark.parametrize(
    ("depth", "columns"),
    [
        (0.6, {}),
        (0.8, {}),
        pytest.param(np.float32(0.7), {}, id="single precision"),
        pytest.param(2, {"ferry": [False, True, False]}, id="ferry"),
    ],
)
def test_one_map_and_threshold_close_the_same_roads_in_a_scenario_and_in_a_flood(tmp_path, depth, columns):
    net, path = road(3, **columns), raster(tmp_path / "a.tif", [0, depth, 0])
    closure = wl.scenario(net, wl.HazardSource(path, threshold=0.7), facilities=[0])
    risk = wl.hazard_risk(net, {10: path}, curve=STRAIGHT, rebuild_cost=1, threshold=0.7, facilities=[0])
    assert risk.events["cut_off"][0] == closure.summary["cut_off"][0]
    exposed = wl.hazard_threshold(wl.add_hazard(net, path).links["hazard"], 0.7).arg_max()
    expected = [1] if depth > 0.69 and not columns else []
    assert closure.links["link_id"].to_list() == risk.exposure.filter("closed")["link_id"].to_list() == expected
    assert exposed == sum(expected)


def test_a_road_along_the_border_of_a_wet_cell_closes_in_both(tmp_path):
    net, path = road(1), raster(tmp_path / "a.tif", [2, 0])
    net = wl.Network(net.links, net.nodes.with_columns(x=EAST + 1000.0, y=pl.Series([100.0, 900.0])), crs=UTM)
    assert len(wl.scenario(net, wl.HazardSource(path, threshold=1)).links) == 1
    assert wl.hazard_risk(net, {10: path}, curve=STRAIGHT, rebuild_cost=1).events["closed"].to_list() == [1]


def test_a_region_brings_its_floods_and_an_argument_wins(tmp_path):
    events = {10: raster(tmp_path / "a.tif", [0, 0.2, 0])}
    floods = wl.FloodSource(events, curve=STRAIGHT, rebuild_cost=100, threshold=0.1, protection_cost=1)
    region = wl.read_region(road(3), floods=floods)
    plain = wl.hazard_risk(region.net, events, curve=STRAIGHT, rebuild_cost=100, threshold=0.1, weight=region.weight)
    for found in (wl.hazard_risk(region), wl.hazard_risk(region.net, floods, weight=region.weight)):
        assert found.events.select(plain.events.columns).equals(plain.events)
    assert wl.hazard_risk(region, threshold=0.3).events["closed"].to_list() == [0]
    older = wl.plan_adaptation(plain, cost=1, per_km=True, budget=9, standard=50)
    assert wl.plan_adaptation(region, protect_to=50).benefit == older.benefit > 0
    with pytest.raises(wl.InputError, match="older name"):
        wl.plan_adaptation(plain, price=1, cost=1)


def test_a_greedy_plan_finds_two_dips_on_one_route(tmp_path):
    net = road(12)
    net = wl.Network(net.links, net.nodes.with_columns(population=(pl.col("node_id") == 2) * 1000), crs=UTM)
    options = {"curve": STRAIGHT, "rebuild_cost": 0, "facilities": [0], "cut_off_cost": 1, "days": 1}
    plan = wl.plan_adaptation(
        wl.hazard_risk(net, {10: raster(tmp_path / "a.tif", [1] * 12)}, **options), cost=100, budget=500
    )
    assert (plan.optimal, plan.packages["links"].to_list(), plan.loss_after) == (False, [[0, 1]], 0)


def test_doubtful_maps_and_costs_are_told(tmp_path, example):
    def risk(*depths, **more):
        events = {10**at: raster(tmp_path / f"{at}.tif", [depth]) for at, depth in enumerate(depths)}
        return wl.hazard_risk(road(1), events, **{"curve": STRAIGHT, "rebuild_cost": 1} | more)

    for match, call in (
        ("looks like centimetres", lambda: risk(50)),
        ("Damage falls", lambda: risk(2, 1)),
        ("share of a maximum damage", lambda: example(rebuild_cost=3e6)),
    ):
        with pytest.warns(wl.InputWarning, match=match):
            call()
    assert risk(50, depth_unit="cm").expected_damage == pytest.approx(0.05)
    far = wl.Network(road(1).links, road(1).nodes.with_columns(pl.col("y") + 9000), crs=UTM)
    for match, call in (
        ("does not overlap", lambda: wl.hazard_risk(far, {5: tmp_path / "0.tif"}, curve=STRAIGHT, rebuild_cost=1)),
        ("curve of that family", lambda: example(cost_kind="construction")),
        ("how long they last", lambda: example(days=None)),
        ("write per cent as 25%", lambda: risk(1, curve={"depth": [1], "damage": [40]})),
    ):
        with pytest.raises(wl.InputError, match=match):
            call()


def test_djibouti(shared, command):
    folder = shared / "data/flood"
    flags = (
        "--flood",
        folder / "inunriver*.tif",
        "--curve",
        "C5",
        "--rebuild-cost",
        1e6,
        "--bridges",
        "exposed",
        "--json",
    )
    events = json.loads(command("risk", folder / "djibouti_main_roads.osm.pbf", *flags)[1])["events"]
    expected = [0.265, 6.43, 10.61, 15.89, 19.81, 23.69, 28.79, 32.62, 36.45]
    assert [event["km_depth"] for event in events] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_greedy_plan_saves_what_the_risk_loses_with_its_roads_protected(tmp_path, seed):
    draw, side = random.Random(seed), 7
    ends = [
        (at, at + step) for at in range(side**2) for step in (1, side) if at + step < side**2 and draw.random() < 0.9
    ]
    ends = [(a, b) for a, b in ends if b - a > 1 or b % side]
    nodes = pl.DataFrame({"node_id": range(side**2), "population": draw.choices(range(50), k=side**2)}).with_columns(
        x=EAST + 500 + 1000.0 * (pl.col("node_id") % side), y=500 + 1000.0 * (pl.col("node_id") // side)
    )
    links = pl.DataFrame(ends, ["source", "target"], orient="row").with_columns(
        cost=pl.Series(draw.choices([1, 2, 3], k=len(ends))), years=pl.Series(draw.choices([0, 0, 20], k=len(ends)))
    )
    depths = np.random.default_rng(seed).choice([0, 0, 0, 0.2, 1], (side, side))
    events = {10: raster(tmp_path / "a.tif", depths), 50: raster(tmp_path / "b.tif", 2 * depths)}
    options = {"curve": STRAIGHT, "rebuild_cost": 100, "cut_off_cost": 10, "days": 1, "standard": "years"}
    options |= {"facilities": [0] if seed % 2 else None}
    if seed % 4 > 1:
        trips = {"origin": [0, 3, 40], "destination": [48, 30, 6], "demand": [50, 20, 5]}
        options |= {"demand": trips, "value_of_time": 60, "time_unit": "minutes", "cut_trip_cost": 30}

    def risk(table):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "With every road open")
            return wl.hazard_risk(wl.Network(table, nodes, crs=UTM), events, **options)

    level = 30 if seed > 3 else 1e18
    plan = wl.plan_adaptation(risk(links), price=20, budget=500, protect_to=level)
    is_built = pl.int_range(pl.len()).is_in(plan.links["link_id"].implode())
    after = risk(links.with_columns(years=pl.when(is_built).then(level).otherwise("years")))
    assert (plan.optimal, 0 < plan.cost <= 500) == (False, True)
    assert plan.loss_after == pytest.approx(after.expected_damage + after.expected_indirect)
