"""Flood maps, curves and prices as people have them."""

import json

import numpy as np
import polars as pl
import pytest
import rasterio
import rasterio.shutil
import shapely
import weaklink as wl
from test_floods import EAST, STRAIGHT, UTM, raster, road
from weaklink.io.return_periods import period_in


def damages(events, net=None, **options):
    """By return period. A km under a metre of water costs 10."""
    risk = wl.hazard_risk(net or road(2), events, **{"curve": STRAIGHT, "rebuild_cost": 100} | options)
    return {period: pytest.approx(damage) for period, damage in risk.events.select("return_period", "damage").rows()}


def banded(path, bands, east=EAST, unit=None):
    place = rasterio.Affine(1000, 0, east, 0, -1000, 1000)
    values = np.array(list(bands.values()), float)[:, None]
    with rasterio.open(path, "w", "GTiff", values.shape[2], 1, len(bands), UTM, place, "float64") as file:
        file.write(values)
        file.descriptions, file.units = list(bands), [unit] * len(bands)
    return path


@pytest.mark.parametrize(("unit", "depth", "closed"), [("cm", 20, 0), ("feet", 0.2 / 0.3048, 0), ("mm", 400, 1)])
def test_a_band_s_own_unit_counts(tmp_path, unit, depth, closed):
    path = banded(tmp_path / "a.tif", {"depth": [depth, 0]}, unit=unit)
    assert damages({10: path}) == {10: 2 + 2 * closed}
    with pytest.warns(wl.InputWarning, match="metres"):
        assert len(wl.scenario(road(2), wl.HazardSource(path, threshold=0.3)).links) == closed


@pytest.mark.parametrize("code", [999, 9999, 32767])
def test_a_code_is_questioned_and_can_be_set_aside(tmp_path, code):
    path = raster(tmp_path / "a.tif", [code, 1])
    with pytest.warns(wl.InputWarning, match=f"--no-data {code}"):
        damages({10: path})
    with pytest.warns(wl.InputWarning, match="no data along"):
        assert damages({10: path}, no_data=code) == {10: 10}


@pytest.mark.parametrize(
    ("name", "years"), [("antwerp_2050_rp100", 100), ("tide_rp2.5", 2.5), ("sharp2030_RP10", 10), ("50yr_2080", 50)]
)
def test_the_period_in_a_name(tmp_path, name, years):
    assert list(damages(raster(tmp_path / f"{name}.tif", [1, 0]))) == [years]


@pytest.mark.parametrize(
    ("years", "names"),
    [
        (100, "100rp_2050 100RP_30m antwerp2100_100yr warp30m_100yr 2050y_100yr RP2050_100yr 1-in-100 rp100_2"),
        (1000, "rp1,000 rp1_000 1-in-1,000 rp1k"),
        (12.5, "tide_rp12.5 rp12,5"),
        (None, "rp2_5 rp10_rp100 antwerp_2050"),
    ],
)
def test_a_name_gives_a_period_only_if_it_can_mean_one(years, names):
    assert {name: period_in(f"{name}.tif") for name in names.split()} == dict.fromkeys(names.split(), years)


def test_a_code_is_known_before_the_band_s_scale_and_a_unit_in_its_description(tmp_path):
    path = banded(tmp_path / "a.tif", {"Water depth (cm)": [999, 200]})
    with rasterio.open(path, "r+") as file:
        file.scales = [0.5]
    with pytest.warns(wl.InputWarning, match="--no-data 999"):
        damages({10: path})
    with pytest.warns(wl.InputWarning, match="no data along"):
        assert damages({10: path}, no_data=999) == {10: 10}


@pytest.mark.parametrize(
    ("header", "price"), [("cost per mile (USD)", 160.9344), ("cost_kEUR_per_km", 0.1), ("EUR/100m", 10)]
)
def test_a_price_s_header_gives_its_unit(tmp_path, header, price):
    events = {10: raster(tmp_path / "a.tif", [1, 0])}
    with pytest.warns(wl.InputWarning, match="is multiplied by"):
        assert damages(events, rebuild_cost={"class": ["*"], header: [price]}) == {10: 10}
    with pytest.raises(wl.InputError, match="length of the whole road"):
        damages(events, rebuild_cost={"class": ["*"], "cost (USD/lane-km)": [price]})


def test_tiles_patterns_and_several_files(command, tmp_path):
    files = [
        banded(tmp_path / f"{side}_rp{years}.tif", {"depth": [depth * years / 100]}, east)
        for years in (10, 100)
        for side, east, depth in (("west", EAST, 1), ("east", EAST + 1000, 2))
    ]
    assert damages(tmp_path / "*_rp*.tif") == damages(files) == {10: 3, 100: 30}
    net = wl.write_network(road(2), tmp_path / "net.gpkg")
    out = command("risk", "--flood", *files, net, "--curve", "C5", "--rebuild-cost", "$1,000,000", "--json")[1]
    assert [event["km_depth"] for event in json.loads(out)["events"]] == pytest.approx([0.3, 3])


def test_bands_are_chosen_by_name_number_or_period(tmp_path):
    path = banded(tmp_path / "a.tif", {"rp10": [1, 0], "rp100": [1, 2]})
    assert damages(path) == damages({10: path, 100: path}) == {10: 10, 100: 30}
    assert damages({5: path}, layer="RP100") == damages({5: path}, layer=2) == {5: 30}
    assert damages(path, layer="rp100") == {100: 30}
    with pytest.warns(wl.InputWarning, match="no band or variable 'depth'"):
        damages({5: banded(tmp_path / "c.tif", {"speed": [1, 0]})}, layer="depth")
    plain = banded(tmp_path / "b.tif", {"low": [1, 0], "high": [1, 2]})
    assert damages({10: plain, 100: plain}, layer={10: "low", 100: 2}) == {10: 10, 100: 30}
    for layer in (None, "high"):
        with pytest.raises(wl.InputError, match="band for each"):
            damages({10: plain, 100: plain}, layer=layer)


def test_a_variable_of_netcdf(tmp_path):
    path = tmp_path / "a.nc"
    rasterio.shutil.copy(banded(tmp_path / "a.tif", {"speed": [5, 5], "depth": [0, 2]}), path, driver="netCDF")
    with pytest.raises(wl.InputError, match="'Band1', 'Band2'"):
        wl.add_hazard(road(2), path)
    assert damages({10: path}, layer="Band2") == {10: 20}


@pytest.mark.parametrize(
    "curve", ["Depth (m),Damage (%)\n0,0\n10,100\n", "depth_cm,damage\n0,0\n1000,1\n", "DEPTH;DAMAGE\n0;0%\n10;100%\n"]
)
def test_a_curve_has_units(file, tmp_path, curve):
    assert damages({10: raster(tmp_path / "a.tif", [1, 0])}, curve=file(curve, "curve.csv")) == {10: 10}


def test_curves_and_costs_by_class(file, tmp_path):
    net, events = road(2, highway=["motorway", "residential"]), {10: raster(tmp_path / "a.tif", [1, 1])}
    curves = file("class,depth,damage\nMotorway,0,0\nMotorway,1,1\n*,0,0\n*,10,1\n", "curves.csv")
    costs = file("Class,Cost (EUR/km)\nMOTORWAY,1000\nresidential,50\n", "costs.csv")
    assert damages(events, net, curve=curves, rebuild_cost=costs) == {10: 1005}
    assert damages(events, net, rebuild_cost={"motorway": 1000, "*": 50}) == {10: 105}
    with pytest.warns(wl.InputWarning, match="No road has the class 'Freeway'"):
        damages(events, net, curve={"Freeway": STRAIGHT, "*": STRAIGHT})
    with pytest.raises(wl.InputError, match="class 'residential'"):
        damages(events, net, rebuild_cost={"motorway": 1000})


def test_implausible_curves_and_prices_are_questioned(tmp_path):
    events, trips = {10: raster(tmp_path / "a.tif", [1, 0])}, {"origin": [0], "destination": [2], "demand": [50]}
    timed = {"demand": trips, "value_of_time": 20, "days": 1}
    for said, options in (
        ("up to a depth of 500", {"curve": {"depth": [0, 500], "damage": [0, 1]}}),
        ("no population", {"cut_off_cost": 100, "days": 1}),
        ("50 trips a day cannot be made", timed | {"time_unit": "minutes"}),
    ):
        with pytest.warns(wl.InputWarning, match=said):
            damages(events, **options)
    priced = wl.hazard_risk(
        road(2), events, curve=STRAIGHT, rebuild_cost=1, time_unit="minutes", cut_trip_cost=3, **timed
    )
    assert priced.events["indirect"].to_list() == [150]
    with pytest.raises(wl.InputError, match="length"):
        damages(events, road(2, length=[1000, 1000]), cost="length", **timed)


def test_both_arcs_of_a_road_that_is_drawn_apart_can_flood(tmp_path):
    around = shapely.LineString([(EAST + 1000, 500), (EAST + 900, 1500), (EAST + 100, 1500), (EAST, 500)])
    arcs = pl.DataFrame({"source": [0, 1], "target": [1, 0], "geometry": [None, around.wkb]})
    net = wl.Network(arcs, road(1).nodes, directed=True, crs=UTM)
    risk = wl.hazard_risk(net, {10: raster(tmp_path / "a.tif", [[1], [0]])}, curve=STRAIGHT, rebuild_cost=1)
    assert risk.events.select("closed", "wet_km").row(0) == (1, pytest.approx(1.8, abs=0.01))


def test_water_above_a_tunnel_is_questioned(tmp_path):
    net, path = road(2, tunnel=[True, False]), raster(tmp_path / "a.tif", [1, 0])
    for closed in (
        lambda **rule: len(wl.scenario(net, wl.HazardSource(path, threshold=0.3, **rule)).links),
        lambda **rule: wl.hazard_risk(net, {10: path}, curve=STRAIGHT, rebuild_cost=1, **rule).events["closed"][0],
    ):
        with pytest.warns(wl.InputWarning, match="above 1 tunnel"):
            assert closed() == 1
        assert closed(tunnels="clear") == 0
