"""Deep proofs of the frontier, against the ranking and on real networks."""

import json
import random
import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
import weaklink as wl
from weaklink.cli import run
from weaklink.cuts import attacks

pytestmark = pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")


def city(seed, side=24, suburbs=8):
    """A grid with suburbs that hang on a few links, with uneven people and some protected links."""
    draw, ends, nodes = random.Random(seed), [], 0
    for width in [side, *(draw.randint(2, 6) for _ in range(suburbs))]:
        cells = range(nodes, nodes + width * width)
        ends += [(node - width, node) for node in cells[width:]]
        ends += [(node - 1, node) for node in cells if (node - nodes) % width and draw.random() < 0.8]
        ends += [(draw.randrange(nodes), draw.choice(cells)) for _ in range(draw.randint(1, 6) if nodes else 0)]
        nodes = cells.stop
    links = {
        "source": [a for a, _ in ends],
        "target": [b for _, b in ends],
        "protected": [draw.random() < 0.03 for _ in ends],
    }
    return wl.Network(
        links, {"node_id": range(nodes), "population": [draw.choice([0, 1, 2.5, 40]) for _ in range(nodes)]}
    )


def most(frontier, links):
    return frontier.filter(pl.col("n_links") <= links)["isolated"].max()


@pytest.fixture(scope="module")
def czech(shared):
    folder = shared / "data" / "czech"
    return wl.read_network(folder / "czech_republic_links.csv", nodes=folder / "czech_republic_nodes.csv")


@pytest.mark.parametrize("seed", range(6))
def test_a_proof_equals_the_head_of_the_ranking(seed):
    net = city(seed)
    found = wl.breakup_frontier(net, max_links=7, prove=7, pairs=1)
    assert found["proven"].all()
    for links in range(3, 8):
        worst = wl.worst_breakups(net, max_links=links, max_components=2, top=1, rank_by="isolated")
        assert most(found, links) == worst["isolated"][0]


def test_a_proof_does_not_depend_on_the_trials_or_who_runs_it():
    net = city(0, 30)
    alone = wl.breakup_frontier(net, max_links=14, prove=10, threads=1)
    assert alone.filter(pl.col("n_links") <= 10)["proven"].all()
    assert not alone["proven"].all()
    assert wl.breakup_frontier(net, max_links=14, prove=10, threads=3).equals(alone)
    with ThreadPoolExecutor(5) as pool:
        assert wl.breakup_frontier(net, max_links=14, prove=10, executor=pool).equals(alone)
    other = wl.breakup_frontier(net, max_links=10, prove=10, pairs=1, seed=7)
    assert other.select("n_links", "isolated").rows() == alone.filter("proven").select("n_links", "isolated").rows()


def test_calls_from_several_threads_can_share_an_executor():
    net, both_wait = city(0), threading.Barrier(2, timeout=60)

    class Meeting(ThreadPoolExecutor):
        """Holds each call's first task back until the other has one too."""

        def submit(self, *arguments):
            if (caller := threading.get_ident()) not in callers:
                callers.add(caller)
                both_wait.wait()
            return super().submit(*arguments)

    callers, pool, outer = set(), Meeting(2), ThreadPoolExecutor(2)
    calls = [outer.submit(wl.breakup_frontier, net, max_links=9, threads=2, executor=pool) for _ in range(2)]
    assert all(call.result(timeout=120).equals(wl.breakup_frontier(net, max_links=9)) for call in calls)


def test_a_proof_that_flows_cannot_give_says_how_deep_is_quick():
    net = city(0, 16, suburbs=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", wl.InputWarning)
        warnings.simplefilter("ignore", wl.IslandWarning)
        with pytest.raises(wl.InputWarning, match="may take hours") as raised:
            wl.breakup_frontier(net, max_links=24, prove=24)
    assert 6 <= int(re.search(r"prove=(\d+)", str(raised.value))[1]) < 24


def test_a_failing_executor_stops_the_proof():
    pool = ThreadPoolExecutor(2)
    pool.shutdown()
    with pytest.raises(RuntimeError, match="after shutdown"):
        wl.breakup_frontier(city(0), executor=pool)


def test_the_verb_proves_as_deep_as_the_call(tmp_path, capsys):
    net = city(1)
    net.links.write_csv(tmp_path / "links.csv")
    net.nodes.write_csv(tmp_path / "nodes.csv")
    flags = ["--nodes", str(tmp_path / "nodes.csv"), "--max-links", "11", "--prove", "11", "--json"]
    assert run(["frontier", str(tmp_path / "links.csv"), *flags]) == 0
    rows = json.loads(capsys.readouterr().out)["frontier"]
    assert [row["isolated"] for row in rows] == wl.breakup_frontier(net, max_links=11, prove=11)["isolated"].to_list()
    assert all(row["proven"] for row in rows)


@pytest.mark.slow
def test_a_plan_against_many_links_needs_no_ranking(monkeypatch):
    net = city(2)
    monkeypatch.delattr(attacks, "worst_found")
    plan = wl.plan_protection(net, max_links=10, budget=2, time_limit=None)
    assert plan.optimal
    assert plan.worst_after < plan.worst_before == most(wl.breakup_frontier(net, max_links=10, prove=10), 10)
    is_protected = pl.col("protected") | pl.col("link_id").is_in(plan.links["link_id"].to_list())
    after = wl.Network(net.links.with_columns(protected=is_protected), net.nodes)
    assert plan.worst_after == most(wl.breakup_frontier(after, max_links=10, prove=10), 10)


def test_the_czech_frontier_unasked(czech):
    found = wl.breakup_frontier(czech, max_links=42, weight=None)
    # What FlowCutter finds with 100 pairs, and at 21 links the most that is known.
    for size, known in {8: 236, 15: 915, 19: 1573, 21: 1731, 25: 3686, 28: 6664, 33: 8474, 42: 10737}.items():
        assert most(found, size) >= 0.99 * known
    assert found.filter("proven")["n_links"].to_list() == list(range(1, 11))


def test_the_czech_frontier_to_13_links(czech):
    found = wl.breakup_frontier(czech, max_links=13, prove=13, weight=None, pairs=1)
    assert found["isolated"].to_list() == [16, 73, 85, 109, 168, 183, 208, 236, 348, 575, 652, 663, 709]
    assert found["proven"].all()
