"""The frontier, protection plans, and likely and local break-ups, against brute force."""

import itertools
import math
import random
from fractions import Fraction

import polars as pl
import pytest
import shapely
import weaklink as wl
from oracles import breakups, network, pieces, random_multigraph, ring

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")


def with_columns(net, nodes=None, crs=None, **links):
    return wl.Network(
        net.links.with_columns(**{name: pl.Series(values) for name, values in links.items()}),
        net.nodes.with_columns(**{name: pl.Series(values) for name, values in (nodes or {}).items()}),
        crs=crs,
    )


def streets(seed, side=14):
    """A grid in metres with gaps, diagonals, doubled links and uneven people."""
    draw = random.Random(seed)
    cells = list(itertools.product(range(side), repeat=2))
    ends = [
        (x * side + y, (x + dx) * side + y + dy)
        for x, y in cells
        for dx, dy, chance in ((1, 0, 0.8), (0, 1, 0.8), (1, 1, 0.05), (1, 0, 0.03))
        if max(x + dx, y + dy) < side and draw.random() < chance
    ]
    nodes = {
        "node_id": range(len(cells)),
        "population": [draw.choice([0, 1, 1, 5, 40]) for _ in cells],
        "x": [500_000 + 100 * x + draw.uniform(-30, 30) for x, _ in cells],
        "y": [100 * y + draw.uniform(-30, 30) for _, y in cells],
    }
    links = {
        "source": [a for a, _ in ends],
        "target": [b for _, b in ends],
        "protected": [draw.random() < 0.05 for _ in ends],
        "failure_probability": [draw.choice([0, 0.125, 0.5, 1]) for _ in ends],
    }
    return wl.Network(links, nodes, crs=32631)


def nearness(net, within):
    """Whether some links are all near each other, by shapely. Pairs at the very limit would be unfair."""
    points = {node: (x, y) for node, x, y in net.nodes.select("node_id", "x", "y").rows()}
    rows = net.links.select("link_id", "source", "target").rows()
    lines = {link: shapely.LineString([points[a], points[b]]).convex_hull for link, a, b in rows}
    gaps = {(a, b): lines[a].distance(lines[b]) for a, b in itertools.combinations(lines, 2)}
    near = {pair for pair, gap in gaps.items() if gap <= within}
    return lambda links: near.issuperset(itertools.combinations(links, 2))


def scattered(seed):
    net, draw = random_multigraph(seed), random.Random(seed)
    return with_columns(net, {axis: [draw.uniform(200, 1200) for _ in range(len(net.nodes))] for axis in "xy"})


def assert_real(net, rows):
    for links, isolated in rows.select("links", "isolated").rows():
        parts = wl.breakup_components(net, links)
        side = dict(parts.select("node_id", "component").rows())
        closed = net.links.filter(pl.col("link_id").is_in(links))
        assert set(side.values()) == {0, 1}
        assert all(side[a] != side[b] for a, b in closed.select("source", "target").rows())
        assert not closed["protected"].any()
        assert parts.filter(component=1)["population"].sum() == pytest.approx(isolated)


def rises(rows):
    most, found = 0, []
    for size in sorted({len(row[0]) for row in rows}):
        if (worst := max(row[3] for row in rows if len(row[0]) == size)) > most:
            most = worst
            found.append((size, worst))
    return found


@pytest.mark.parametrize("seed", range(60))
def test_frontier_equals_brute_force(seed):
    net = random_multigraph(seed, most_links=11)
    expected, found = rises(breakups(net, 11, 2)), wl.breakup_frontier(net)
    assert found.select("n_links", "isolated").rows() == expected
    assert found["proven"].all()
    assert_real(net, found)
    guessed = wl.breakup_frontier(net, prove=seed % 2, pairs=2)
    assert_real(net, guessed)
    for size, isolated in guessed.filter("proven").select("n_links", "isolated").rows():
        assert isolated == max(worst for links, worst in expected if links <= size)


@pytest.mark.parametrize("seed", range(6))
def test_flows_come_close_to_the_exact_frontier(seed):
    net = streets(seed)
    exact, found = (wl.breakup_frontier(net, max_links=8, prove=prove) for prove in (8, 1))
    assert_real(net, found)
    assert exact["proven"].all()
    assert 0.9 * exact["isolated"].max() <= found["isolated"].max() <= exact["isolated"].max()


def test_frontier_is_the_same_on_any_threads():
    one, three = (wl.breakup_frontier(streets(0, 40), prove=3, threads=threads) for threads in (1, 3))
    assert one.equals(three)
    assert one["n_links"].max() > 10
    assert not one["proven"].all()


@pytest.mark.parametrize("seed", range(80))
def test_likely_equals_brute_force(seed):
    net, draw = random_multigraph(seed), random.Random(seed)
    chance = {link: draw.choice([0, 0.125, 0.25, 0.5, 0.75, 1]) for link in net.links["link_id"]}
    rows = [(row[0], math.prod(map(chance.get, row[0])), row[3]) for row in breakups(net, 4, 2)]
    order = {link: at for at, link in enumerate(chance)}
    rows = [(*row, row[1] * row[2]) for row in rows if row[1] * row[2]]
    rows.sort(key=lambda row: (-row[3], len(row[0]), [order[link] for link in row[0]]))
    top = draw.choice([1, 3, 1000])
    found = wl.likely_breakups(with_columns(net, p=list(map(float, chance.values()))), failure="p", top=top)
    assert found.drop("rank").rows() == rows[:top]


@pytest.mark.filterwarnings("ignore:The network has no CRS")
@pytest.mark.parametrize("seed", range(80))
def test_local_equals_brute_force(seed):
    net, draw = scattered(seed), random.Random(seed)
    within, top = draw.choice([0, 100, 300]), draw.choice([1, 4, 1000])
    how = {"max_components": draw.choice([None, 2, 3]), "rank_by": draw.choice(["spread", "isolated"])}
    is_near = nearness(net, within)
    expected = [row[:4] for row in breakups(net, 4, **how) if is_near(row[0])]
    found = wl.worst_breakups(net, within=within, top=top, **how)
    assert found.select("links", "components", "populations", "isolated").rows() == expected[:top]


@pytest.mark.filterwarnings("ignore:The network has no CRS")
@pytest.mark.parametrize(("seed", "within"), [(0, 0), (1, 60), (2, 130), (3, 260)])
def test_tiles_lose_no_local_breakup(seed, within):
    net = with_columns(streets(seed, 20))
    is_near = nearness(net, within)
    for how in ({"max_links": 3}, {"max_links": 5, "max_components": 2}):
        every = wl.worst_breakups(net, top=10**7, **how).drop("rank").rows()
        expected = list(itertools.islice((row for row in every if is_near(row[0])), 60))
        assert wl.worst_breakups(net, top=60, within=within, **how).drop("rank").rows() == expected
    expected = [row for row in wl.likely_breakups(net, top=10**6).drop("rank").rows() if is_near(row[0])]
    assert wl.likely_breakups(net, top=30, within=within).drop("rank").rows() == expected[:30]


def test_within_is_metres_between_the_nearest_points_of_lines():
    # Two roads whose ends are 1 km and more apart, but of which one bends to 111 m from the other.
    nodes = {"node_id": [1, 2, 3, 4], "x": [0, 0.02, 0.02, 0], "y": [0, 0, 0.01, 0.01]}
    shapes = [None, None, "LINESTRING (0.02 0.01, 0.01 0.001, 0 0.01)", None]
    links = {"source": [1, 2, 3, 4], "target": [2, 3, 4, 1], "protected": [False, True] * 2, "geometry": shapes}
    net = wl.Network(links, nodes, crs=4326)
    assert [len(wl.worst_breakups(net, within=metres)) for metres in (105, 115, math.inf)] == [0, 1, 1]


def best_plans(threats, costs):
    """The harm and cost of every set of links that threatens anything."""
    links = sorted({link for own, _ in threats for link in own}, key=str)
    for size in range(len(links) + 1):
        for plan in itertools.combinations(links, size):
            yield harm_left(threats, plan), sum(Fraction(str(costs[link])) for link in plan)


def harm_left(threats, plan):
    return max((harm for links, harm in threats if set(plan).isdisjoint(links)), default=0)


def stranding(net, doors, max_links):
    """The closures that leave one connected area with no facility, and its people."""
    people, rows = dict(net.nodes.select("node_id", "population").rows()), net.links.rows(named=True)
    main = set(wl.breakup_components(net, [])["node_id"])
    free = [row["link_id"] for row in rows if not row["protected"] and row["source"] in main]
    for links in itertools.chain(*(itertools.combinations(free, size) for size in range(1, max_links + 1))):
        ends = [(row["source"], row["target"]) for row in rows if row["link_id"] not in links and row["source"] in main]
        if areas := [piece for piece in pieces(main, ends) if piece.isdisjoint(doors)]:
            yield links, max(sum(map(people.get, area)) for area in areas)


@pytest.mark.parametrize("seed", range(90))
def test_protection_equals_brute_force(seed):
    net, draw = random_multigraph(seed, most_links=11), random.Random(seed)
    prices = draw.choice([[1], [0, 1, 2, 5], [0.1, 0.2, 0.7]])
    costs = {link: draw.choice(prices) for link in net.links["link_id"]}
    budget = draw.choice([0, 1, 2, 4] if 1 in prices else [0.3, 0.6, 1.0])
    main = wl.breakup_components(net, [])["node_id"].to_list()
    doors = draw.sample(main, min(draw.randint(1, 3), len(main))) if seed % 3 == 0 else None
    threats = list(stranding(net, doors, 3)) if doors else [(row[0], row[3]) for row in breakups(net, 3, 2)]
    plans = list(best_plans(threats, costs))
    found = wl.plan_protection(with_columns(net, c=list(costs.values())), budget=budget, cost="c", facilities=doors)
    harm, cost = min(plan for plan in plans if plan[1] <= Fraction(str(budget)))
    assert (found.worst_before, found.worst_after, found.bound, found.optimal) == (plans[0][0], harm, harm, True)
    assert found.links["cost"].sum() == pytest.approx(float(cost))
    assert harm_left(threats, found.links["link_id"]) == harm
    for step, worst, links in found.curve.select("budget", "worst", "links").rows():
        assert worst == harm_left(threats, links) == min(harm for harm, cost in plans if cost <= step + 1e-9)


@pytest.mark.filterwarnings("ignore:The network has no CRS")
@pytest.mark.parametrize("seed", range(20))
def test_protection_against_local_events_equals_brute_force(seed):
    net = scattered(seed)
    is_near = nearness(net, 100)
    threats = [(row[0], row[3]) for row in breakups(net, 3, 2) if is_near(row[0])]
    best = min(harm_left(threats, plan) for plan in itertools.combinations_with_replacement(net.links["link_id"], 2))
    assert wl.plan_protection(net, budget=2, within=100).worst_after == best


@pytest.mark.parametrize(("max_links", "budget", "optimum"), [(3, 5, 19_657), (4, 10, 19_784)])
def test_zlin_plans_match_an_independent_solver(shared, max_links, budget, optimum):
    folder = shared / "data" / "czech"
    net = wl.read_network(folder / "zlin_links.csv", nodes=folder / "zlin_nodes.csv")
    plan = wl.plan_protection(net, max_links=max_links, budget=budget)
    assert (plan.worst_after, plan.optimal) == (optimum, True)


def test_out_of_time_gives_a_plan_and_its_bound():
    net = streets(0)
    with pytest.warns(wl.InputWarning, match="time ran out"):
        plan = wl.plan_protection(net, time_limit=0)
    assert not plan.optimal
    assert plan.bound <= wl.plan_protection(net).worst_after < plan.worst_after


PAIR = [(1, 2), (1, 2)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wl.likely_breakups(ring(4)), 'no column "failure_probability"'),
        (lambda: wl.likely_breakups(network(PAIR, p=[0.5, 30]), failure="p"), "Divide percentages"),
        (lambda: wl.plan_protection(network(PAIR, c=[1, -1]), cost="c"), 'column "c".*negative'),
        (lambda: wl.plan_protection(network(PAIR, c=[1, None]), cost="c"), 'column "c".*missing'),
        (lambda: wl.plan_protection(ring(4), cost="price"), 'no column "price"'),
        (lambda: wl.plan_protection(ring(4), budget=-1), "budget must be"),
        (lambda: wl.worst_breakups(ring(4), within=100), "no coordinates"),
        (lambda: wl.worst_breakups(streets(0), within=-1), "within must be"),
        (lambda: wl.breakup_frontier(ring(4), max_links=0), "max_links must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(wl.InputError, match=message):
        call()
