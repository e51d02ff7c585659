"""Calls in a forked child, where polars has lost its threads, and from several threads at once."""

import multiprocessing
import warnings
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
import weaklink as wl
from oracles import network

pytestmark = pytest.mark.slow

NET = wl.demo_network()
QUALITY = wl.Network(NET.links.with_columns(quality=pl.int_range(pl.len()) % 7 / 7), NET.nodes)


def rings():
    return wl.worst_breakups(wl.Network({"source": [3, 1, 2], "target": [1, 2, 3]}))


def listing():
    return [row for frame in wl.iter_breakups(NET, max_links=3) for row in frame.rows()]


def exchange():
    return wl.Network.from_rustworkx(NET.to_rustworkx()) == NET


def ranking():
    return wl.worst_breakups(NET, max_links=5)


def failures():
    return wl.link_failures(NET, max_links=1).links


def access():
    return wl.facility_access(NET, NET.nodes["node_id"].to_list()[:2], runs=10).sites


def percolation():
    return repr(wl.demand_reliability(QUALITY))


def messages():
    steps = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wl.link_involvement(network([(1, 2), (2, 3), (4, 5)]), progress=lambda *step: steps.append(step))
    with pytest.raises(wl.InputError) as error:
        wl.count_breakups(NET, max_links=0)
    return steps[-1], [(one.category, str(one.message), one.filename) for one in caught], str(error.value)


CALLS = [rings, listing, exchange, ranking, failures, access, percolation, messages]


def plain(outcome):
    return outcome.rows() if isinstance(outcome, pl.DataFrame) else outcome


@pytest.fixture(scope="module")
def child():
    ranking()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        yield lambda *call: pool.apply_async(*call).get(60)


@pytest.mark.parametrize("call", CALLS)
def test_a_forked_child_gets_the_same_outcome(child, call):
    assert plain(child(call)) == plain(call())


def test_a_forked_child_writes_files_and_refuses_to_draw(child, tmp_path):
    result = wl.demand_reliability(QUALITY)
    assert pl.read_parquet(child(result.write, [tmp_path / "out.parquet"])).equals(result.links)
    with pytest.raises(wl.WeaklinkError, match="forked"):
        child(wl.plot, [result])


def test_calls_from_several_threads_do_not_disturb_each_other():
    calls = [call for call in CALLS if call is not messages]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda call: plain(call()), calls * 4)) == [plain(call()) for call in calls] * 4
