"""A region's searches against every set of closures, on made-up maps where it is known what closes together."""

import copy
import functools
import itertools
import math
import random
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from oracles import network, random_multigraph
from random_regions import ARCHIPELAGO, random_map
from rules import Rules
from weaklink.region.corridors import corridors_of
from weaklink.region.model import system_of

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")


class Case:
    def __init__(self, seed):
        self.region, self.closures = random_map(seed)
        self.rules = Rules(self.region)
        sizes = range(1, len(self.closures) + 1)
        sets = (set(some) for size in sizes for some in itertools.combinations(range(len(self.closures)), size))
        # Each island is searched against itself.
        island_of = {
            link: at for link, tail, _ in self.rules.arcs for at, own in enumerate(self.rules.islands) if tail in own
        }
        self.sets = [some for some in sets if len({island_of[link] for link in self.links(some)}) == 1]
        self.areas = [(some, people) for some in self.sets if (people := self.one_area(self.links(some)))]

    def links(self, some):
        return set().union(*(self.closures[at].links for at in some))

    def one_area(self, links):
        """The isolated, if they are one piece."""
        rules = self.rules
        areas = [piece for piece in rules.isolated_pieces(links) if rules.total(piece)]
        return rules.total(areas[0]) if len(areas) == 1 else 0

    def worst(self, measure, most, closed=frozenset()):
        return max(self.rules.totals(self.links(some) | closed)[measure] for some in self.sets if len(some) <= most)

    def worst_on_one_land_mass(self, most):
        """The most who are parted from its most populous piece."""
        rules, sets = self.rules, [self.links(some) for some in self.sets if len(some) <= most]
        return max(sum(map(rules.total, rules.lesser(links, [land]))) for land in rules.pieces(()) for links in sets)

    def worst_area(self, most, allowed=lambda some: True):
        return max((people for some, people in self.areas if len(some) <= most and allowed(some)), default=0)

    def check_rows(self, rows):
        for row in rows.iter_rows(named=True):
            own = [at for at, closure in enumerate(self.closures) if closure.links & set(row["links"])]
            assert (set(row["links"]), row["closures"]) == (self.links(own), len(own))
            expected = self.rules.totals(row["links"])
            assert {measure: row[measure] for measure in expected} == expected
            if "populations" in row:
                assert sum(row["populations"][1:]) == row["isolated"]


case_of = functools.cache(Case)
seeds = pytest.mark.parametrize("seed", [*range(32), *range(ARCHIPELAGO, ARCHIPELAGO + 24)])


def first(rows, column):
    return rows[column][0] if len(rows) else 0


@seeds
def test_the_ranking_equals_the_worst_of_all_closures(seed):
    case = case_of(seed)
    for most in (1, 2, 3):
        for measure in ("isolated", "parted"):
            rows = wl.worst_breakups(case.region, max_links=most, rank_by=measure, top=5)
            # Where only the outside joins two land masses, a search for the parted takes each on its own.
            is_exact = measure == "isolated" or len(case.rules.pieces(())) == len(case.rules.islands)
            least = case.worst(measure, most) if is_exact else case.worst_on_one_land_mass(most)
            assert least <= first(rows, measure) <= case.worst(measure, most)
            assert rows[measure].is_sorted(descending=True)
            case.check_rows(rows)
        rows = wl.worst_breakups(case.region, max_links=most, rank_by="isolated", max_components=2, group=True)
        assert first(rows, "isolated") == case.worst_area(most)
    spread = wl.worst_breakups(case.region, max_links=3, top=8)
    case.check_rows(spread)
    assert spread.equals(wl.worst_breakups(case.region, max_links=3, top=8, method="cycles"))
    with ThreadPoolExecutor(2) as pool:
        assert spread.equals(wl.worst_breakups(case.region, max_links=3, top=8, executor=pool))


@pytest.mark.parametrize("seed", [90, 250, *range(16), *range(ARCHIPELAGO, ARCHIPELAGO + 16)])
def test_a_short_ranking_by_spread_is_the_head_of_a_long_one(seed):
    region, closures = random_map(seed)
    rules = Rules(region)

    def squares(links):
        areas = rules.isolated_pieces(links)
        rests = (island.difference(*areas) for island in rules.islands)
        return sum(rules.total(piece) ** 2 for piece in (*areas, *rests))

    for most in (1, 2):
        short, long = (wl.worst_breakups(region, max_links=most, top=top) for top in (1, 100))
        assert short.equals(long.head(1))
        slots, total = len(rules.islands) + most, rules.total(rules.people)
        variances = [
            max(slots * squares(links) - total**2, 0) / slots / (slots - 1) for links in long["links"].to_list()
        ]
        assert long["spread"].to_list() == pytest.approx(np.sqrt(variances))
        if len(short):
            assert squares(short["links"][0].to_list()) <= min(squares(one.links) for one in closures)


def test_a_bridge_that_leaves_many_even_pieces_is_the_worst_by_spread():
    people = {"node_id": range(6), "population": [100, 100, 100, 100, 0, 150]}
    region = wl.read_region(network([(0, 4), (1, 4), (2, 4), (3, 4), (0, 5)], people, bridge=[True] * 4 + [False]))
    assert wl.worst_breakups(region, max_links=1, top=1)["populations"].to_list() == [[250, 100, 100, 100, 0]]


@seeds
def test_a_plan_of_corridors_equals_the_best_of_all_such_plans(seed):
    case = case_of(seed)
    corridor_of = corridors_of(system_of(case.region))
    assert all(len(set(corridor_of[list(closure.links)])) == 1 for closure in case.closures)
    of_closure = [corridor_of[min(closure.links)] for closure in case.closures]

    def left(corridors):
        return case.worst_area(3, lambda some: all(of_closure[at] not in corridors for at in some))

    plan = wl.plan_protection(case.region, budget=3, corridors=True)
    for budget, worst, links in plan.curve["budget", "worst", "worst_links"].rows():
        every = itertools.combinations(set(of_closure), min(int(budget), len(set(of_closure))))
        assert worst == min(map(left, every)) == case.rules.totals(links)["isolated"]
    steps = plan.links.group_by("step", "corridor_id", "worst", maintain_order=True).agg("link_id", pl.sum("cost"))
    assert steps["step"].to_list() == list(range(1, len(steps) + 1))
    order = steps["corridor_id"].to_list()
    for step, corridor, worst, links, cost in steps.rows():
        assert (links, cost) == (np.flatnonzero(corridor_of == corridor).tolist(), pytest.approx(1))
        assert worst == left(order[:step]) == min(left([*order[: step - 1], other]) for other in order[step - 1 :])


@seeds
def test_the_worst_for_a_facility_is_exact_for_one_closure_and_no_less_than_with_direction_ignored(seed):
    case, any_way = case_of(seed), copy.deepcopy(case_of(seed).rules)
    any_way.arcs += [(link, head, tail) for link, tail, head in any_way.arcs]
    served = case.rules.served((), by_outside=True)
    for most in (1, 2, 3):
        rows = wl.worst_breakups(case.region, max_links=most, rank_by="no_facility", top=5)
        case.check_rows(rows)
        undirected = (
            case.rules.total(any_way.nodes(case.links(some))["no_facility"] & served)
            for some in case.sets
            if len(some) <= most
        )
        assert (
            max(case.worst("no_facility", 1), *undirected)
            <= first(rows, "no_facility")
            <= case.worst("no_facility", most)
        )
    detours = wl.facility_detours(case.region).select("link_id", "no_facility").rows()
    assert detours == [(link, case.rules.totals([link])["no_facility"]) for link, _ in detours]


@seeds
def test_the_frontier_and_local_events_equal_the_worst_of_all_areas(seed):
    case = case_of(seed)
    frontier = wl.breakup_frontier(case.region)
    worst = [case.worst_area(most) for most in range(len(case.closures) + 1)]
    rises = [(most, people) for most, people in enumerate(worst) if most and people > worst[most - 1]]
    assert frontier.select("n_links", "isolated").rows() == rises
    hasty = wl.breakup_frontier(case.region, prove=1, pairs=1).filter("proven")
    assert hasty["isolated"].to_list() == [worst[most] for most in hasty["n_links"]]
    case.check_rows(frontier)

    def is_local(some):
        return all(
            case.closures[a].line.distance(case.closures[b].line) <= 250 for a, b in itertools.combinations(some, 2)
        )

    local = wl.worst_breakups(case.region, rank_by="isolated", max_components=2, within=250)
    assert first(local, "isolated") == case.worst_area(4, is_local)
    case.check_rows(local)


@seeds
def test_a_plan_equals_the_best_of_all_plans(seed):
    case = case_of(seed)
    plan = wl.plan_protection(case.region, budget=3, corridors=False)
    for budget, spent, left, links, worst in plan.curve.select(
        "budget", "spent", "worst", "links", "worst_links"
    ).rows():
        plans = itertools.combinations(range(len(case.closures)), int(budget))
        assert left == min(case.worst_area(3, set(some).isdisjoint) for some in plans)
        own = {at for at, closure in enumerate(case.closures) if closure.links & set(links)}
        assert (set(links), spent) == (case.links(own), len(own))
        assert case.worst_area(3, own.isdisjoint) == left == case.rules.totals(worst)["isolated"]
    assert plan.links["cost"].sum() == pytest.approx(plan.curve["spent"][-1])
    for left, worst in (
        wl.plan_protection(case.region, budget=2, harm="no_facility", corridors=False)
        .curve["worst", "worst_links"]
        .rows()
    ):
        assert case.rules.totals(worst)["no_facility"] == left


@seeds
def test_the_other_searches_count_the_same_people(seed):
    case, draw = case_of(seed), random.Random(seed)
    region, rules = case.region, case.rules
    today = case.closures[draw.randrange(len(case.closures))].links
    further = wl.next_breakups(region, list(today), max_links=2, rank_by="isolated", top=1)
    before = rules.totals(today)["isolated"]
    assert max(first(further, "isolated"), before) == case.worst("isolated", 2, today)
    assert further["newly_isolated"].to_list() == [people - before for people in further["isolated"]]

    listing = pl.concat(wl.iter_breakups(region, max_links=2))
    assert len(listing) == wl.count_breakups(region, max_links=2)["count"].sum()
    assert listing["isolated"].to_list() == [rules.totals(links)["isolated"] for links in listing["links"].to_list()]
    for link, count, most in wl.link_involvement(region, max_links=2).drop_nulls("breakups")[:, :3].rows():
        own = listing.filter(pl.col("links").list.contains(link))
        assert (count, most) == (len(own), own["isolated"].max() or 0)

    chances = [draw.uniform(0.1, 0.9) for _ in case.closures]
    of_link = {link: chance for closure, chance in zip(case.closures, chances, strict=True) for link in closure.links}
    links = region.net.links.with_columns(failure_probability=pl.col("link_id").replace_strict(of_link, default=0.0))
    risky = wl.read_region(wl.Network(links, region.net.nodes, crs=region.net.crs), facilities=region.facilities)
    expected = (math.prod(chances[at] for at in some) * people for some, people in case.areas if len(some) <= 3)
    assert first(wl.likely_breakups(risky, max_links=3), "expected_isolated") == pytest.approx(max(expected, default=0))


@pytest.mark.parametrize("seed", range(40))
def test_the_rules_hold_on_untidy_graphs(seed):
    """With parallel links, loops, ties, islands and one-ways."""
    net, draw = random_multigraph(seed), random.Random(seed)
    net = wl.Network(
        net.links.with_columns(oneway=pl.Series([draw.random() < 0.3 for _ in net.links.rows()])), net.nodes
    )
    nodes, links = net.nodes["node_id"].to_list(), net.links["link_id"].to_list()
    exits, facilities = draw.sample(nodes, draw.randint(0, 2)), draw.sample(nodes, seed % 3)
    region = wl.read_region(net, outside=exits or None, facilities=facilities or None)
    rules = Rules(region)
    for _ in range(5):
        closed = draw.sample(links, draw.randint(1, min(len(links), 4)))
        found, expected = wl.scenario(region, closed), rules.totals(closed)
        assert found.summary.select(*expected).row(0, named=True) == pytest.approx(expected)
        for table in (found.nodes, wl.breakup_components(region, closed)):
            assert {measure: set(table.filter(measure)["node_id"]) for measure in expected} == rules.nodes(closed)
        if facilities:
            reached = wl.robust_component(region, closed=closed).filter("reachable")["node_id"]
            assert set(reached) - rules.outside == rules.served(closed, by_outside=True)


def largest_island(net):
    kept = wl.breakup_components(net, [])["node_id"].implode()
    links = net.links.filter(pl.col("source").is_in(kept))
    return wl.Network(links, net.nodes.filter(pl.col("node_id").is_in(kept))) if len(links) else network([(0, 1)])


@pytest.mark.parametrize("seed", range(20))
def test_a_region_of_one_island_with_no_exit_and_no_closure_of_several_links_gives_the_plain_results(seed):
    net = largest_island(random_multigraph(seed))
    region = wl.read_region(net, outside=None)
    for analysis in (wl.worst_breakups, wl.breakup_frontier, wl.count_breakups, wl.link_involvement):
        plain = analysis(net, max_links=3)
        assert analysis(region, max_links=3).select(plain.columns).equals(plain)
    plain = wl.plan_protection(net, budget=2).curve
    assert wl.plan_protection(region, budget=2, corridors=False).curve.select(plain.columns).equals(plain)


def test_a_long_road_to_the_only_exit_hides_no_village():
    """Each of its links parts the town from the outside, alone or with any others, and isolates nobody."""
    road = [(node, node + 1) for node in range(400)]
    people = {"node_id": range(404), "population": [9000, *[0] * 399, 4000, 700, 500, 300]}
    region = wl.read_region(network([*road, (0, 401), (0, 402), (0, 403)], people), outside=[400])
    assert wl.worst_breakups(region, rank_by="isolated", top=1).select("links", "isolated").rows() == [
        ([400, 401, 402], 1500)
    ]


@pytest.mark.parametrize("lanes", [0, 500])
def test_a_village_on_the_only_road_to_the_outside_is_found_by_every_search(lanes):
    """With the lanes, the search is too large to follow up every closure."""
    ends = [(0, 1), (1, 2), *((0, lane) for lane in range(3, 4 + lanes))]
    people = {"node_id": range(4 + lanes), "population": [9000, 4000, 10, 50, *[0] * lanes]}
    region = wl.read_region(network(ends, people, failure_probability=[0.5] * len(ends)), outside=[2])
    assert wl.worst_breakups(region, rank_by="isolated")["isolated"][0] == 4050
    with ThreadPoolExecutor(2) as pool:
        for options in ({}, {"executor": pool}):
            assert wl.worst_breakups(region, max_components=2, **options)["links", "isolated"].row(0) == ([0, 1], 4000)
    assert wl.breakup_frontier(region)["n_links", "isolated", "proven"].rows() == [(1, 50, True), (2, 4000, True)]
    assert wl.plan_protection(region, budget=1).curve["worst"].to_list() == [4000, 50]
    assert wl.likely_breakups(region)["expected_isolated"][0] == 1000
    assert any(one.startswith("Closing") and "4,000 people" in one for one in wl.assess(region).findings[:3])


def test_an_answer_does_not_depend_on_what_the_region_was_asked_before():
    people = {"node_id": range(4), "population": [9000, 4000, 10, 50]}
    net = network([(0, 1), (1, 2), (0, 3)], people, failure_probability=[0, 0, 0.5])
    region = wl.read_region(net, outside=[2], facilities=[0])
    assert wl.likely_breakups(region, max_links=2)["isolated"].to_list() == [50]
    assert wl.worst_breakups(region, max_links=2, max_components=2)["isolated"][0] == 4000
    for facilities, weight, lost in ((None, "population", 4010), ([1], "population", 9050), (None, None, 2)):
        found = wl.worst_breakups(region, max_links=1, rank_by="no_facility", facilities=facilities, weight=weight)
        assert found["no_facility"][0] == lost


@pytest.mark.parametrize(
    ("ends", "people", "spans", "isolated"),
    [
        pytest.param([(0, 1), (1, 2), (2, 3), (3, 0)], [1000, 300, 10, 10], 2, 300, id="people on it"),
        pytest.param(
            [(0, 2), (1, 2), (2, 3), (2, 4), (0, 1), (3, 4), (0, 5)], [1000, 900, 0, 400, 300, 10], 4, 700, id="a fork"
        ),
    ],
)
def test_a_bridge_alone_is_scored_on_the_real_network(ends, people, spans, isolated):
    bridge = [link < spans for link in range(len(ends))]
    nodes = {"node_id": range(len(people)), "population": people}
    region = wl.read_region(network(ends, nodes, bridge=bridge, failure_probability=[0.5] * len(ends)))
    for analysis in (wl.worst_breakups, wl.breakup_frontier, wl.likely_breakups):
        assert analysis(region, max_links=1)["links", "isolated"].row(0) == (list(range(spans)), isolated)
    plan = wl.plan_protection(region, max_links=1, budget=1, corridors=False)
    assert (plan.worst_before, plan.links["link_id"].to_list()) == (isolated, list(range(spans)))


@seeds
def test_a_plan_against_one_closure_is_exact_for_facilities(seed):
    case = case_of(seed)
    losses = sorted((case.rules.totals(one.links)["no_facility"] for one in case.closures), reverse=True)
    assert (
        wl.plan_protection(case.region, max_links=1, budget=2, harm="no_facility", corridors=False)
        .curve["worst"]
        .to_list()
        == losses[:3]
    )


def test_a_checkpoint_knows_its_facilities(tmp_path):
    region = wl.read_region(network([(0, 1), (1, 2), (2, 3)]), facilities=[0])
    wl.worst_breakups(region, rank_by="no_facility", checkpoint=tmp_path / "kept")
    for others in ({"facilities": [3]}, {"approaches": False}):
        with pytest.raises(wl.WeaklinkError, match="other"):
            wl.worst_breakups(region, rank_by="no_facility", checkpoint=tmp_path / "kept", **others)


def test_a_plan_for_facilities_says_that_it_cannot_respect_one_ways():
    net = network([(0, 1), (1, 2), (2, 0)], oneway=[True, True, True])
    for given in (net, wl.read_region(net)):
        with pytest.warns(wl.InputWarning, match="cannot respect one-ways"):
            wl.plan_protection(given, facilities=[0], budget=1)


def test_an_approach_that_only_one_ways_make_hides_no_other_break_up():
    """The way in leads through the village, so closing the two roads round it strands the town too."""
    people = {"node_id": range(4), "population": [0, 5000, 100, 50]}
    net = network([(1, 2), (2, 0), (0, 1), (1, 3)], people, oneway=[False, True, True, False])
    region = wl.read_region(net, facilities=[0])
    for options in ({}, {"group": True}):
        options |= {"max_links": 2, "max_components": 2, "top": 1}
        found = wl.worst_breakups(region, rank_by="no_facility", approaches=False, **options)
        assert found["links", "no_facility"].rows() == [([3], 50)]


def test_a_closure_that_strands_everyone_is_the_worst(shared):
    region = wl.read_region(shared / "data/osm/Helsinki.osm.pbf", facilities=[292727232])
    first, many = (wl.worst_breakups(region, max_links=1, top=top, rank_by="no_facility") for top in (1, 100))
    assert first["no_facility"][0] == many["no_facility"].max() == region.net.nodes[region.weight].sum()


def test_a_plan_that_one_ways_make_worse_is_not_called_optimal(shared):
    region = wl.read_region(shared / "data/osm/felton.osm.pbf", facilities=[91046273])
    curve = wl.plan_protection(
        region, max_links=2, budget=3, harm="no_facility", weight="street_km", corridors=False
    ).curve
    assert curve["worst"][3] > curve["worst"][2] >= curve["bound"][3]
    assert not curve["optimal"][3]
    assert set(curve["harm"]) == {"no_facility"}


def test_a_proof_that_is_given_up_leaves_the_same_frontier_on_any_threads(shared):
    """Belize's towns lie so that very many heavy bonds of six closures isolate nobody."""
    region = wl.read_region(shared / "data/osm/belize.osm.pbf", population="place=town,village,city", outside="guess")
    one, two = (wl.breakup_frontier(region, max_links=8, threads=threads) for threads in (1, 2))
    depth = one.filter("proven")["n_links"].max()
    assert depth < 8
    assert one.equals(two)
    assert one.equals(wl.breakup_frontier(region, max_links=8, prove=depth))


def test_without_shapely_a_caveat_says_that_carriageways_close_apart(monkeypatch):
    region, _ = random_map(0)
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.warns(wl.InputWarning, match="Dual carriageways cannot be found"):
        wl.worst_breakups(region, max_links=1)
