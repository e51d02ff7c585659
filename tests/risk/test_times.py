"""Travel times, detours and scenarios against a search for each closure."""

import itertools
import json
import math
import random

import polars as pl
import pytest
import shapely
import weaklink as wl
from drives import random_roads, times_to
from oracles import random_demand

pytestmark = pytest.mark.filterwarnings("ignore:With every road open")
FACILITIES = [0, 5]


def harm(net, closed, limit=2):
    rows = list(zip(net.nodes["population"], times_to(net, FACILITIES), times_to(net, FACILITIES, closed), strict=True))
    return (
        sum(people * (after - before) for people, before, after in rows if after < math.inf),
        sum(people for people, before, after in rows if before < after < math.inf),
        sum(people for people, before, after in rows if before < after == math.inf),
        sum(people for people, before, after in rows if before <= limit < after),
    )


@pytest.mark.parametrize("seed", range(40))
def test_detours_equal_a_search_for_each_closure(seed):
    net = random_roads(seed)
    assert wl.travel_times(net, FACILITIES, closed=[3])["time"].fill_null(math.inf).to_list() == times_to(
        net, FACILITIES, [3]
    )
    assert wl.facility_detours(net, FACILITIES, within=2).rows() == [(link, *harm(net, [link])) for link in range(18)]


@pytest.mark.parametrize("seed", range(20))
def test_a_scenario_and_its_best_order_equal_brute_force(seed):
    net, closed = random_roads(seed, links=13), [0, 3, 4, 7]
    found = wl.scenario(net, closed, facilities=FACILITIES, reopen=True)
    assert found.summary.select("delay", "delayed", "cut_off").row(0) == harm(net, closed)[:3]
    assert found.areas["population"].sum() == found.summary["cut_off"][0]
    left = {rest: harm(net, rest) for size in range(4) for rest in map(frozenset, itertools.combinations(closed, size))}
    sums = (
        tuple(sum(left[frozenset(order[step:])][figure] for step in range(1, 5)) for figure in (2, 0))
        for order in itertools.permutations(closed)
    )
    assert (found.reopening["cut_off"].sum(), found.reopening["delay"].sum()) == min(sums)


def village():
    """A spur of two links with 50 people at its end, and eleven single ones with one each."""
    links = {"source": [0, 1, *[0] * 11], "target": list(range(1, 14)), "name": ["Mill Lane"] * 2 + [None] * 11}
    nodes = {
        "node_id": list(range(14)),
        "population": [100, 0, 50, *[1] * 11],
        "x": list(range(14)),
        "y": [0, 0, 0, *[5] * 11],
    }
    return wl.Network(
        links, nodes | {"district": ["town", "mill", "mill", *["farms"] * 11], "old": [5, 0, 20, *[0] * 11]}
    )


def test_roads_that_open_a_way_only_together_are_reopened_first():
    found = wl.scenario(village(), list(range(13)), reopen=True)
    assert (found.optimal, found.reopening["link_id"][:2].to_list()) == (False, [0, 1])
    assert found.reopening["cut_off"].to_list() == [61, *range(11, -1, -1)]


def test_roads_close_by_name_or_polygon_and_people_split_into_groups():
    net = village()
    assert wl.scenario(net, ["mill lane"], by="district").groups.select("group", "cut_off").rows() == [
        ("farms", 0),
        ("mill", 50),
        ("town", 0),
    ]
    assert wl.scenario(net, shapely.box(1.4, -0.1, 1.6, 0.1), by=["old"]).groups["cut_off"].to_list() == [20]
    assert wl.facility_detours(net, [0], by=["old"]).filter(pl.col("cut_off") > 0).select(
        "link_id", "group"
    ).rows() == [(0, "old"), (1, "old")]
    with pytest.raises(wl.InputError, match="Mill Street"):
        wl.scenario(net, ["Mill Street"])


def test_the_commands(command, tmp_path):
    wl.write_network(village(), tmp_path / "roads.parquet")
    flags = (tmp_path / "roads.parquet", "--facilities", "0", "--plot", tmp_path / "map.png")
    assert json.loads(command("detours", *flags, "--json")[1])["links"][0]["cut_off"] == 50
    assert (
        "cuts 50 people off from every facility" in command("scenario", *flags, "--close", "Mill Lane", "--reopen")[1]
    )


@pytest.mark.parametrize("seed", range(30))
def test_what_a_greedy_order_leaves_equals_a_scenario_for_each_step(seed):
    net = random_roads(seed, nodes=25, links=60, cost=[0, 1, 1, 2.5, 0.1])
    closed = random.Random(seed).sample(range(60), 12 if seed % 2 else 45)
    given = {"facilities": FACILITIES if seed % 3 else None, "demand": random_demand(net, seed // 2)}
    order = wl.scenario(net, closed, reopen=True, **given).reopening
    assert sorted(order["link_id"]) == sorted(closed)
    for step, *left in order.select("step", "cut_off", "trips_cut", "delay").rows():
        row = wl.scenario(net, order["link_id"][step:], **given).summary.row(0, named=True)
        assert left == pytest.approx([row["cut_off"], row.get("trips_cut", 0), row.get("trip_delay", row["delay"])])
