"""Which closures are one corridor, and plans that protect those whole."""

import random

import numpy as np
import pytest
import weaklink as wl
from oracles import network, pieces
from weaklink.region.corridors import corridors_of
from weaklink.region.model import system_of

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")


def region_of(ends, people, outside=None, **columns):
    nodes = {"node_id": range(len(people)), "population": people}
    return wl.read_region(network(ends, nodes, **columns), outside=outside)


def corridors(ends, people, **options):
    return corridors_of(system_of(region_of(ends, people, **options)))[: len(ends)].tolist()


def path(links):
    return [(node, node + 1) for node in range(links)]


def test_nested_closures_are_one_down_to_three_quarters_of_the_worst():
    """They cut off 1,000, 800, 750, 740, 600 and 100."""
    assert corridors(path(6), [9000, 200, 50, 10, 140, 500, 100]) == [0, 0, 0, 3, 3, 5]


def test_a_corridor_goes_on_beyond_a_village_and_a_protected_link():
    ends, people = [(0, 1), (1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6)], [9000, 90, 90, 90, 0, 0, 2000]
    assert corridors(ends, people, protected=[link == 5 for link in range(7)]) == [0, 1, 1, 3, 0, 5, 0]


def test_a_through_road_is_one_past_small_side_roads_only():
    ring, sides = [*path(5), (5, 0)], [(1, 6), (2, 7)]
    assert corridors([*ring, *sides], [9000, 0, 0, 0, 500, 0, 50, 450]) == [0, 0, 2, 2, 4, 4, 6, 7]


def test_the_roads_to_two_exits_are_two_corridors():
    assert corridors(path(4), [0, 0, 9000, 0, 0], outside=[0, 4]) == [0, 0, 2, 2]


@pytest.mark.parametrize("seed", range(60))
def test_the_rule_holds_on_sparse_graphs_with_islands(seed):
    draw, count = random.Random(seed), 30
    ends = [(draw.randrange(max(node - 2, 0), node), node) for node in range(1, count) if draw.random() < 0.95]
    ends += [tuple(draw.sample(range(count), 2)) for _ in range(seed % 4)]
    people = [draw.choice([1, 1, 1, 30, 3000]) * draw.randint(100, 999) for _ in range(count)]

    def total(nodes):
        return sum(people[node] for node in nodes)

    islands, behind = pieces(range(count), ends), {}
    for link, own in enumerate(ends):
        sides = [piece for piece in pieces(range(count), ends[:link] + ends[link + 1 :]) if piece & set(own)]
        if len(sides) == 2:
            behind[link] = min(sides, key=total)
    pairs, left = [], sorted(behind, key=lambda link: -total(behind[link]))
    while left:
        worst = behind[left[0]]
        same = [link for link in left if behind[link] <= worst and total(behind[link]) >= 0.75 * total(worst)]
        pairs += [(left[0], link) for link in same]
        left = [link for link in left if link not in same]
    for island in islands:
        few = total(island) / 100
        for node in island:
            arms = [link for link, own in enumerate(ends) if node in own and total(behind.get(link, island)) >= few]
            if len(arms) == 2 and people[node] < few and not behind.keys() & arms:
                pairs.append(tuple(arms))
    expected = {link: min(own) for own in pieces(range(len(ends)), pairs) for link in own}
    assert corridors(ends, people) == [expected[link] for link in range(len(ends))]


def test_a_corridor_costs_the_sum_of_its_prices_and_has_lengths_if_they_are_known():
    ends, people = [*path(3), (0, 4)], [9000, 0, 0, 2000, 500]
    region = region_of(ends, people, price=[1, 2, 3, 1], length=[10, 20, 30, 40])
    plan = wl.plan_protection(region, max_links=1, budget=7, price="price", corridors=True)
    assert plan.links["link_id", "cost", "corridor_id", "length", "step", "worst"].rows() == [
        (0, 1, 0, 10, 1, 500),
        (1, 2, 0, 20, 1, 500),
        (2, 3, 0, 30, 1, 500),
        (3, 1, 3, 40, 2, 0),
    ]
    assert "Protecting 2 corridors, at a cost of 7" in repr(plan)
    nothing = wl.plan_protection(region, budget=5, price="price", corridors=True).links
    assert (len(nothing), nothing.schema) == (0, plan.links.schema)
    assert wl.plan_protection(region_of(ends, people), corridors=True).links["length"].is_null().all()


def test_steps_are_exact_beyond_the_break_ups_of_one_search():
    lanes = 150
    region = region_of([(0, lane + 1) for lane in range(lanes)], [10**6, *range(1, lanes + 1)])
    plan = wl.plan_protection(region, max_links=1, budget=np.inf, corridors=True)
    assert plan.links["link_id", "worst"].rows() == [(lane, lane) for lane in reversed(range(lanes))]


def test_a_bare_network_has_no_corridors(file, command):
    with pytest.raises(wl.InputError, match="A bare network has no corridors"):
        wl.plan_protection(network(path(2)), corridors=True)
    status, _, err = command("protect", file("u,v\n1,2\n"), "--corridors")
    assert status == 2
    assert "--corridors" in err


@pytest.mark.parametrize("population", [None, "place=town,village"])
def test_the_long_road_is_one_corridor(shared, command, population):
    source = shared / "cases/regions/long-road/map.osm"
    links = wl.plan_protection(
        wl.read_region(source, population=population), max_links=1, budget=1, corridors=True
    ).links
    assert links["name", "step"].rows() == [("Marsh Road", 1)] * 13
    assert links["length"].sum() == pytest.approx(6500, rel=0.01)
    people = ["--population", population] if population else []
    status, out, _ = command("protect", source, *people, "--corridors", "--max-links", 1, "--budget", 1)
    assert status == 0
    assert "Protecting 1 corridor" in out
    assert out.partition("The worst case")[0].count("Marsh Road") == 1
