"""Plans that are called optimal are so, whatever the prices; and Ctrl-C stops the solver."""

import itertools
import math
import random
import signal
import threading
import time
from fractions import Fraction

import numpy as np
import pytest
import weaklink as wl
from oracles import network
from weaklink.cuts.covering import Coverer

PRICES = {
    "near ties": lambda draw: 20_000_000 + draw.randrange(10),
    "nearer ties": lambda draw: 10**13 + draw.randrange(4),
    "cents": lambda draw: round(1e6 + draw.randrange(5) / 100, 2),
    "barred": lambda draw: draw.choice([0, 1, 2, 3, 1e30]),
    "wide": lambda draw: draw.choice([1, 2, 1e12, 1e12 + 1]),
}


@pytest.mark.parametrize("kind", PRICES)
@pytest.mark.parametrize("seed", range(15))
def test_an_exact_cover_is_the_cheapest_of_all_choices(seed, kind):
    draw = random.Random(seed)
    costs = [PRICES[kind](draw) for _ in range(9)]
    sets = [tuple(sorted(draw.sample(range(9), draw.choice([2, 3])))) for _ in range(14)]
    choices = (set(some) for size in range(10) for some in itertools.combinations(range(9), size))
    least = min(sum(Fraction(str(costs[at])) for at in some) for some in choices if not any(map(some.isdisjoint, sets)))
    coverer = Coverer(np.array(costs, float), math.inf)
    assert coverer.cheapest(sets)[1] <= float(least) * (1 + 1e-15)
    cover, floor = coverer.cheapest(sets, math.inf)
    assert not any(map(cover.links.isdisjoint, sets))
    assert cover.cost == floor == pytest.approx(float(least), rel=1e-15)


@pytest.mark.parametrize("seed", range(20))
def test_a_budget_that_just_suffices_leaves_no_harm_and_one_less_does(seed):
    draw = random.Random(seed)
    ends = [(at, (at + 1) % 6) for at in range(6)] + [tuple(draw.sample(range(6), 2)) for _ in range(2)]
    prices = [20_000_000 + draw.randrange(10) for _ in ends]
    net = network(ends, price=prices)
    cuts = [set(links) for links in wl.worst_breakups(net, max_links=3, max_components=2, top=1000)["links"]]
    choices = (set(some) for size in range(9) for some in itertools.combinations(range(8), size))
    least = min(sum(prices[at] for at in some) for some in choices if not any(map(some.isdisjoint, cuts)))
    enough, short = (wl.plan_protection(net, price="price", budget=budget) for budget in (least, least - 1))
    assert (enough.worst_after, enough.optimal, enough.links["cost"].sum()) == (0, True, least)
    assert (short.worst_after > 0, short.optimal) == (True, True)


def test_a_huge_price_bars_a_link(command, file):
    links = file("u,v,price\n1,2,1e30\n2,3,1\n3,4,1e30\n4,1,2\n1,3,1e30\n2,4,1\n")
    status, out, _ = command("protect", links, "--price", "price", "--budget", 5, "--max-links", 4)
    assert (status, "No plan within the budget does better" in out) == (0, True)


@pytest.mark.slow
def test_ctrl_c_stops_the_solver():
    draw = random.Random(0)
    sets = [tuple(sorted(draw.sample(range(300), 4))) for _ in range(3000)]
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        Coverer(np.ones(300), began + 120).cheapest(sets)
    assert time.monotonic() - began < 30
