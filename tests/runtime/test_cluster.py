"""Sharded jobs give exactly the local result on any executor."""

import functools
import json
import multiprocessing
import os
import signal
import socket
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import polars as pl
import pytest
import weaklink as wl
from distributed import Client, LocalCluster
from feeds import write_feed
from oracles import random_multigraph, random_traffic, ring, same_rows
from weaklink.transit import scores

pytestmark = pytest.mark.slow

NET = wl.demo_network()
#: Its listing fills several files.
RING = ring(190)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module", params=["dask", "threads", "spawn", "fork"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "threads":
        with ThreadPoolExecutor(5) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
            yield pool


@pytest.fixture(scope="module")
def timetable(tmp_path_factory):
    lines = {
        f"{step}/{start}": [(f"s{(step * at + start) % 149}", start + 2 * at) for at in range(50)]
        for step in (1, 3, 7)
        for start in (0, 20, 40, 60)
    }
    return wl.read_gtfs(write_feed(tmp_path_factory.mktemp("feed"), lines), date="2030-01-02")


JOBS = {
    "worst": lambda **run: wl.worst_breakups(NET, max_links=6, **run),
    "grouped": lambda **run: wl.worst_breakups(NET, top=3, group=True, rank_by="isolated", **run),
    "frontier": lambda **run: wl.breakup_frontier(wl.grerec(24, 24, 0.9, 0.1), max_links=9, prove=7, pairs=4, **run),
    "count": lambda **run: wl.count_breakups(NET, max_links=7, **run),
    "involvement": lambda **run: wl.link_involvement(NET, **run),
    "listing": lambda **run: pl.concat(wl.iter_breakups(RING, max_links=3, **run)),
    "failures": lambda **run: wl.link_failures(wl.grerec(6, 6, 1, 0.5), **run),
    "sampled": lambda **run: wl.link_failures(wl.grerec(6, 6, 1, 0.5), samples=500, **run),
    "study": lambda **run: wl.grerec_study(samples=6, runs=5, **run),
}


def assert_identical(found, expected):
    if isinstance(expected, pl.DataFrame):
        assert found.schema == expected.schema
        assert same_rows(found, expected)
    else:
        assert found._figures() == expected._figures()
        for name, table in expected._tables().items():
            assert_identical(getattr(found, name), table)


@functools.cache
def local(name):
    return JOBS[name]()


@pytest.mark.parametrize("name", JOBS)
def test_results_are_identical(executor, name):
    assert_identical(JOBS[name](executor=executor), local(name))


def test_transit_is_identical(executor, timetable, monkeypatch):
    monkeypatch.setattr(scores, "_BATCH_VALUES", 1)
    batches = set()
    found = wl.transit_reliability(timetable, executor=executor, progress=lambda _, total: batches.add(total))
    assert min(batches) > 1
    assert_identical(found, wl.transit_reliability(timetable))


def test_a_stored_listing_is_identical(executor, tmp_path):
    folder = wl.write_breakups(RING, tmp_path / "all", max_links=3, executor=executor)
    assert_identical(wl.scan_breakups(folder).collect(), local("listing"))


@pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")
@pytest.mark.parametrize("seed", range(40))
def test_shards_of_awkward_graphs_add_up(seed):
    net, traffic = random_multigraph(seed, 10, 22), random_traffic(seed + 100, 9, 24)
    traffic = wl.Network(traffic.links.with_columns(pl.col("cost") + 1), traffic.nodes, directed=traffic.directed)
    limits = {"max_links": 3 + seed % 5, "max_components": [None, 2, 3][seed % 3]}
    with ThreadPoolExecutor(4 + seed % 7) as pool:
        assert_identical(wl.count_breakups(net, executor=pool, **limits), wl.count_breakups(net, **limits))
        assert_identical(
            wl.worst_breakups(net, top=7, executor=pool, **limits), wl.worst_breakups(net, top=7, **limits)
        )
        assert_identical(wl.link_failures(traffic, executor=pool), wl.link_failures(traffic))


@pytest.mark.parametrize("stored", [False, True])
def test_a_worker_killed_midway_changes_nothing(client, stored, tmp_path):
    client.wait_for_workers(2)
    victims = list(client.run(os.getpid).values())[:1]

    def kill(done, total):
        assert not victims or done < total
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    if stored:
        folder = wl.write_breakups(ring(250), tmp_path / "all", max_links=3, executor=client, progress=kill)
        assert_identical(wl.scan_breakups(folder).collect(), pl.concat(wl.iter_breakups(ring(250), max_links=3)))
        assert {path.suffix for path in folder.iterdir()} == {".json", ".parquet"}
    else:
        found = wl.grerec_study(samples=16, runs=5, executor=client, progress=kill)
        assert_identical(found, wl.grerec_study(samples=16, runs=5))
    assert not victims


def test_a_broken_pool_is_a_clear_error():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os._exit, 1).exception()
        with pytest.raises(wl.WeaklinkError, match="executor has failed"):
            wl.count_breakups(NET, executor=pool)
    with pytest.raises(wl.InputError, match="Dask Client"):
        wl.count_breakups(NET, executor="cluster")


def test_the_command_runs_on_a_scheduler(client, command, file):
    links = file("source,target\n1,2\n2,3\n3,4\n4,1\n")
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    status, output, _ = command("breakups", links, "--scheduler", client.scheduler.address, "--json")
    assert (status, json.loads(output)) == (0, json.loads(command("breakups", links, "--json")[1]))
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before


def test_a_scheduler_that_does_not_answer_is_a_clear_error(command, file, monkeypatch):
    monkeypatch.setattr("weaklink.cli.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        status, _, errors = command("breakups", file("source,target\n1,2\n"), "--scheduler", address)
    assert status == 2
    assert "Check the address" in errors
