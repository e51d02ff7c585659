"""Stored jobs survive being killed, and what was stored stays readable."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
import weaklink as wl
from oracles import network, ring, same_rows

STORED = Path(__file__).parents[1] / "stored"

SCRIPT = """
import os, resource, signal
import weaklink as wl
from oracles import ring

placed, fsync, replace = [], os.fsync, os.replace

def trouble(descriptor):
    fsync(descriptor)
    # The manifest and a part are in place, and another part is about to be.
    if len(placed) >= 2:
        {trouble}

os.fsync, os.replace = trouble, lambda *paths: placed.append(replace(*paths))
try:
    wl.{call}
except wl.OutputError as error:
    raise SystemExit(str(error))
"""
KILL = "os.kill(os.getpid(), signal.SIGKILL)"
# From here on, every write fails after a few bytes.
FILL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (3, 3))"


def interrupted(call, trouble):
    script = SCRIPT.format(call=call, trouble=trouble)
    ended = subprocess.run([sys.executable, "-c", script], cwd=STORED.parent, capture_output=True, text=True)
    if trouble == KILL:
        assert ended.returncode == -signal.SIGKILL
    else:
        assert "has room" in ended.stderr
        assert "Traceback" not in ended.stderr


def parts(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("part-*")}


@pytest.mark.parametrize("trouble", [KILL, FILL_DISK], ids=["kill", "full disk"])
@pytest.mark.slow
def test_a_listing_resumes(tmp_path, trouble):
    folder = tmp_path / "all"
    interrupted(f"write_breakups(ring(250), {str(folder)!r}, max_links=3)", trouble)
    kept = parts(folder)
    with pytest.raises(wl.InputError, match="not a finished listing"):
        wl.scan_breakups(folder)
    wl.write_breakups(ring(250), folder, max_links=3, threads=1)
    assert kept
    assert kept.items() < parts(folder).items()
    assert {path.name for path in folder.iterdir()} == {"_manifest.json", *parts(folder)}
    assert same_rows(wl.scan_breakups(folder).collect(), pl.concat(wl.iter_breakups(ring(250), max_links=3)))


@pytest.mark.parametrize("trouble", [KILL, FILL_DISK], ids=["kill", "full disk"])
@pytest.mark.slow
def test_the_study_resumes(tmp_path, trouble):
    folder = tmp_path / "study"
    interrupted(f"grerec_study(samples=6, runs=5, store={str(folder)!r})", trouble)
    kept = parts(folder)
    found = wl.grerec_study(samples=6, runs=5, store=folder)
    assert kept
    assert kept.items() < parts(folder).items()
    assert found.networks.equals(wl.grerec_study(samples=6, runs=5).networks)
    with pytest.raises(wl.OutputError, match="other inputs"):
        wl.grerec_study(samples=6, runs=5, seed=1, store=folder)


def square(ends=((1, 2), (2, 3), (3, 4), (4, 1)), people=(1, 20, 300, 4000), **columns):
    return network(ends, {"node_id": [1, 2, 3, 4], "population": people}, **{"link_id": list("abcd")} | columns)


@pytest.mark.parametrize(
    "other",
    [
        square(people=(1, 20, 300, 4001)),
        square(ends=((1, 3), (2, 3), (2, 4), (4, 1))),
        square(link_id=list("abce")),
        square(protected=[True, False, False, False]),
    ],
)
def test_other_inputs_are_refused(tmp_path, other):
    folder = wl.write_breakups(square(), tmp_path / "all")
    kept = parts(folder)
    with pytest.raises(wl.OutputError, match="other inputs"):
        wl.write_breakups(other, folder)
    assert parts(wl.write_breakups(square(), folder)) == kept


def test_a_rerun_repairs_a_damaged_part(tmp_path):
    folder = wl.write_breakups(square(), tmp_path / "all")
    next(folder.glob("part-*")).write_bytes(b"PAR1")
    assert len(wl.scan_breakups(wl.write_breakups(square(), folder)).collect()) == 11


def test_a_part_of_another_job_is_written_again(tmp_path):
    listing, other = (wl.write_breakups(square(), tmp_path / str(most), max_links=most) for most in (3, 2))
    study = tmp_path / "study"
    expected = wl.grerec_study(samples=4, runs=5, store=study).networks
    shutil.copy(other / "part-000000.parquet", listing)
    shutil.copy(study / "part-000001.json", study / "part-000003.json")
    for manifest in (listing / "_manifest.json", study / "_manifest.json"):
        manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"parts": None}))
    with pytest.warns(wl.InputWarning, match="belongs elsewhere"):
        assert len(wl.scan_breakups(wl.write_breakups(square(), listing, max_links=3)).collect()) == 10
    with pytest.warns(wl.InputWarning, match="belongs elsewhere"):
        assert wl.grerec_study(samples=4, runs=5, store=study).networks.equals(expected)


# The files in stored/ are made up, and must never be written again: they stand for what users have kept.


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_listing_opens(version):
    found = wl.scan_breakups(STORED / f"breakups-{version}").collect()
    assert sorted(found.rows()) == sorted(pl.concat(wl.iter_breakups(square(), max_links=3)).rows())


@pytest.mark.parametrize("version", [1, 2])
def test_an_unfinished_listing_resumes(tmp_path, version):
    folder = shutil.copytree(STORED / f"breakups-{version}", tmp_path / "all")
    manifest, kept = folder / "_manifest.json", parts(folder)
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"parts": None}))
    assert parts(wl.write_breakups(square(), folder, max_links=3)) == kept
    assert wl.scan_breakups(folder).collect().equals(pl.concat(wl.iter_breakups(square(), max_links=3)))


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_study_opens(tmp_path, version):
    folder = shutil.copytree(STORED / f"study-{version}", tmp_path / "study")
    kept = parts(folder)
    rows = [json.loads((folder / name).read_text()) for name in sorted(kept)]
    rows = rows if version == 1 else [row["value"] for row in rows]
    found = wl.grerec_study(samples=4, runs=5, store=folder)
    assert found.networks["robustness_3"].to_list() == [row["robustness_3"] for row in rows if row]
    assert parts(folder) == kept


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "geojson", "gpkg"])
def test_a_network_of_format_1_opens(suffix):
    net = wl.read_network(STORED / "network-1" / f"net.{suffix}")
    assert (net.directed, net.crs) == (True, "EPSG:4326")
    assert net.links.select("link_id", "source", "target", "cost").rows() == [("007", 1, 2, 1.5), ("NA", 2, 1, 2.0)]
    assert net.nodes.select("node_id", "population", "x").rows() == [(1, 10, 0.0), (2, 20, 0.5), (3, 0, 1.0)]
