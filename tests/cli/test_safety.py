"""Nothing is lost, no all-clear is false, and no job is too large to be refused."""

import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest
import weaklink as wl
from feeds import write_feed
from weaklink.io.stores.folders import Store
from weaklink.runtime.memory import cgroup_limits

LINKS = "id,u,v\n1,1,2\n2,2,3\n3,3,1\n4,3,4\n"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "access links.csv --facilities town.facilities.csv -o town.csv --plot a.png",
        "breakups gmns -o gmns/link.csv",
        "breakups gmns -o gmns/demand.csv",
        "breakups roads.csv -o roads.nodes.csv",
        "breakups roads.csv -o roads.weaklink.json",
        "breakups links.csv -o same.csv",
        "inspect links.csv --nodes new.nodes.csv -o new.csv",
    ],
)
def test_no_output_replaces_an_input(command, file, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    wl.write_network(wl.read_network(file(LINKS)), "roads.csv")
    Path("same.csv").hardlink_to("links.csv")
    Path("gmns").mkdir()
    for name in ("town.facilities.csv", "new.nodes.csv", "gmns/node.csv", "gmns/demand.csv"):
        file("node_id\n1\n2\n3\n4\n", name)
    file("link_id,from_node_id,to_node_id,directed\n1,1,2,0\n", "gmns/link.csv")
    before = contents(tmp_path)
    status, _, err = command(*arguments.split())
    assert status == 2
    assert "is also an input" in err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("locked", ["roads.csv", "roads.nodes.csv", "roads.weaklink.json"])
@pytest.mark.parametrize("is_new", [False, True])
def test_a_set_of_files_is_whole_or_as_it_was(tmp_path, monkeypatch, locked, is_new):
    if not is_new:
        wl.write_network(wl.grerec(2, 2, 1, 0), tmp_path / "roads.csv")
    before, replace = contents(tmp_path), os.replace

    def refusing(source, target):
        if Path(target).name == locked:
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    with pytest.raises(wl.OutputError, match=f"{locked}.*Close it"):
        wl.write_network(wl.demo_network(), tmp_path / "roads.csv")
    assert contents(tmp_path) == before


@on_linux
def test_a_store_has_one_writer_and_ignores_clutter(tmp_path):
    with Store.open(tmp_path, "weaklink-breakups", {}, ""), pytest.raises(wl.OutputError, match="Another call"):
        wl.write_breakups(wl.demo_network(), tmp_path, max_links=1)
    (tmp_path / ".DS_Store").write_bytes(b"")
    assert len(wl.scan_breakups(wl.write_breakups(wl.demo_network(), tmp_path, max_links=1, overwrite=True)).collect())


@on_linux
@pytest.mark.slow
def test_watch_gives_no_all_clear_while_its_file_is_rewritten(file):
    closed = file("link_id,closed\n4,yes\n", "closed.csv")
    arguments = ["-m", "weaklink", "watch", file(LINKS), closed, "--json", "--interval", "0.05", "--alert", "1"]
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert json.loads(process.stdout.readline())["closed"] == [4]
            for content, key in (("", "error"), ("link_id,closed\n4,", "error"), ("link_id,closed\n", "closed")):
                closed.write_text(content)
                assert key in json.loads(process.stdout.readline())
        finally:
            process.kill()


# Runs commands with two gigabytes more address space than the process starts with.
CAPPED = r"""
import contextlib, io, json, re, resource, sys, weaklink.cli

size = int(re.search(r"VmSize:\s+(\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (size + 2**30 * 2,) * 2)
for arguments in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        status = weaklink.cli.run(arguments)
    print(json.dumps([status, errors.getvalue()]), file=sys.stderr)
"""


@on_linux
@pytest.mark.slow
def test_a_job_too_large_for_the_process_is_refused(file, tmp_path):
    trips = {f"1/{trip}": [(f"s{stop}", stop + trip) for stop in range(40)] for trip in range(30)}
    headways = ["trip_id,start_time,end_time,headway_secs", *(f"{trip},5:00:00,24:00:00,1" for trip in trips)]
    feed = write_feed(tmp_path / "feed", trips, frequencies=headways)
    with (
        zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("trips.txt", "w") as member,
    ):
        for _ in range(50):
            member.write(b"\n" * 10**7)
    star = file("u,v\n" + "".join(f"0,{leaf}\n" for leaf in range(1, 120)))
    jobs = [
        ["failures", star, "--samples", 2 * 10**8],
        ["grerec", 3000, 3000, 0.8, 0.3],
        ["breakups", star, "--top", 10**9],
        ["access", star, "--facilities", 0, "--runs", 10**7],
        ["inspect", feed, "--date", "2030-01-02"],
        ["inspect", tmp_path / "a.zip"],
    ]
    given = json.dumps([list(map(str, job)) for job in jobs])
    done = subprocess.run([sys.executable, "-c", CAPPED, given], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    for job, (status, errors) in zip(jobs, map(json.loads, done.stderr.splitlines()), strict=True):
        assert status == 2, job
        assert "GB left" in errors, job


def test_the_limits_of_control_groups(tmp_path):
    for name, limit in {
        "memory.max": "max",
        "job/memory.max": "900",
        "job/step/memory.max": "max",
        "memory/old/memory.limit_in_bytes": "70",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    assert list(cgroup_limits(tmp_path, "5:cpu:/x\n4:memory:/old\n0::/job/step\n")) == [70, 900]


@on_linux
@pytest.mark.parametrize(("library", "word"), [("cyclopts", "--help"), ("numpy", "demo")])
def test_ctrl_c_is_quiet_while_the_command_loads(tmp_path, library, word):
    """The import is held up by a module that stands in for one of its libraries."""
    (tmp_path / f"{library}.py").write_text("import time\nprint('loading', flush=True)\ntime.sleep(60)\n")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "weaklink", word], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline() == b"loading\n"
        time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, b"")


@pytest.mark.parametrize("arguments", ["breakups {} --max-links 1.5", "breakups {} --threads 1.5", "grerec 4.6 4 1 0"])
def test_fractions_are_not_rounded(command, file, arguments):
    status, _, err = command(*arguments.format(file(LINKS)).split())
    assert status == 2
    assert "must be a whole number, not" in err


def test_dollar_signs_are_drawn_as_typed(command, file, tmp_path):
    nodes = file("id,a_$_2020_$\n1,1\n2,1\n3,1\n4,1\n", "nodes.csv")
    assert (
        command("breakups", file(LINKS), "--nodes", nodes, "--weight", "a_$_2020_$", "--plot", tmp_path / "a.png")[0]
        == 0
    )


def test_messages_point_the_right_way(file):
    with pytest.raises(wl.InputError, match=r"nodes\.csv has no rows"):
        wl.read_network(file(LINKS), nodes=file("node_id,population\n", "nodes.csv"))
    net = wl.Network({"source": [1], "target": [2], "quality": [1]})
    for call, message in (
        (lambda: wl.demand_reliability(net, demand="demand.csv"), "use read_demand"),
        (lambda: wl.snap(net, [(17.6, 49.2)]), r"not list\.$"),
        (lambda: wl.write_table(wl.demand_reliability(net), "x.csv"), r"\.write\(path\)"),
    ):
        with pytest.raises(wl.InputError, match=message):
            call()
