"""A job that the command starts, the command resumes."""

import json
import signal
import subprocess
import sys

import pytest
import weaklink as wl
from oracles import ring, same_rows

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")

# Every file is flushed just before it takes its place. The manifest and one part are there by the third.
KILLED = """
import itertools, os, signal, sys
from weaklink.cli import main

flushes = itertools.count(1)
os.fsync = lambda _: next(flushes) < 3 or os.kill(os.getpid(), signal.SIGKILL)
main()
"""
JOBS = {
    "ranking": "breakups grid.csv --max-links 4 --top 20 --json --checkpoint",
    "count": "breakups grid.csv --count --max-links 5 --json --checkpoint",
    "closure scan": "congestion grid.csv --demand trips.csv --scan --json --checkpoint",
    "study": "study --samples 5 --runs 2 --json --store",
}


@pytest.fixture(autouse=True)
def inputs(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = wl.grerec(6, 6, 1, 0.3).links.select("source", "target", "cost", capacity=100)
    grid.write_csv("grid.csv")
    file("origin,destination,demand\n0,35,300\n5,30,200\n", "trips.csv")


def parts(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("part-*")}


def killed_and_resumed(command, arguments, folder):
    ended = subprocess.run([sys.executable, "-c", KILLED, *arguments, folder], capture_output=True, text=True)
    assert ended.returncode == -signal.SIGKILL, ended.stderr
    kept = parts(folder)
    assert kept
    assert json.loads((folder / "_manifest.json").read_text())["parts"] is None
    status, out, _ = command(*arguments, folder)
    assert status == 0
    assert kept.items() < parts(folder).items()
    return out


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_a_killed_job_resumes_to_the_same_result(command, tmp_path, job):
    arguments = JOBS[job].split()
    resumed = killed_and_resumed(command, arguments, tmp_path / "kept")
    assert json.loads(resumed) == json.loads(command(*arguments[:-1])[1])
    assert command(*arguments, tmp_path / "kept")[:2] == (0, resumed)


@pytest.mark.slow
def test_a_killed_listing_resumes_to_the_same_rows(command, tmp_path):
    ring(190).links.select("source", "target").write_csv("ring.csv")
    arguments = ["breakups", "ring.csv", "--max-links", "3", "--threads", "1", "--store"]
    killed_and_resumed(command, arguments, tmp_path / "kept")
    assert command(*arguments, "whole")[0] == 0
    assert same_rows(wl.scan_breakups("kept").collect(), wl.scan_breakups("whole").collect())


def test_other_settings_need_overwrite(command):
    arguments = ["breakups", "grid.csv", "--store", "kept", "--max-links"]
    assert command(*arguments, 2)[0] == 0
    status, _, err = command(*arguments, 3)
    assert status == 2
    assert "--overwrite" in err
    assert command(*arguments, 3, "--overwrite")[0] == 0
    assert wl.scan_breakups("kept").collect()["links"].list.len().max() == 3


def test_a_store_never_replaces_an_input(command, tmp_path):
    assert command("breakups", "grid.csv", "--store", "kept", "--max-links", 2)[0] == 0
    part = next((tmp_path / "kept").glob("part-*"))
    wl.read_network("grid.csv").links.write_parquet(part)
    before = part.read_bytes()
    assert command("breakups", part, "--store", "kept", "--max-links", 3, "--overwrite")[0] == 2
    assert part.read_bytes() == before
