"""Stored listings, and outputs that are whole or absent."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
import weaklink as wl
from oracles import network, ring, same_rows


@pytest.mark.parametrize("net", [ring(200), network([(1, 2)], link_id=["007"]), network([(1, 1)])])
def test_a_listing_reads_back_equal(tmp_path, net):
    folder = wl.write_breakups(net, tmp_path / "all [v1]", max_links=3)
    assert same_rows(wl.scan_breakups(folder).collect(), pl.concat(wl.iter_breakups(net, max_links=3)))


def test_nothing_is_overwritten_unasked(tmp_path):
    folder = wl.write_breakups(ring(5), tmp_path / "all", max_links=2)
    with pytest.raises(wl.OutputError, match="overwrite=True"):
        wl.write_breakups(ring(4), folder)
    wl.write_breakups(ring(4), folder, max_links=2, overwrite=True)
    assert len(wl.scan_breakups(folder).collect()) == 6
    (folder / "thesis.txt").write_text("mine")
    with pytest.raises(wl.OutputError, match="something other"):
        wl.write_breakups(ring(4), folder, overwrite=True)


def test_an_interrupted_write_is_never_read_as_whole(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wl.write_breakups(ring(250), tmp_path / "all", max_links=3, progress=interrupt)
    with pytest.raises(wl.InputError, match="not a finished listing"):
        wl.scan_breakups(tmp_path / "all")


def as_version_1(folder, net):
    """An unfinished listing as the first releases left it: a million rows in a file, and no stamp."""
    manifest = wl.write_breakups(net, folder, max_links=3) / "_manifest.json"
    rows = wl.scan_breakups(folder).collect()
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 1, "parts": None}))
    for part in folder.glob("part-*"):
        part.unlink()
    rows.head(1 << 20).write_parquet(folder / "part-000000.parquet")
    return rows


def test_a_listing_of_version_1_resumes_with_its_own_files(tmp_path):
    rows, first = as_version_1(tmp_path, ring(190)), tmp_path / "part-000000.parquet"
    kept = first.read_bytes()
    assert same_rows(wl.scan_breakups(wl.write_breakups(ring(190), tmp_path, max_links=3)).collect(), rows)
    assert first.read_bytes() == kept
    assert len(list(tmp_path.glob("part-*"))) == 2
    assert json.loads((tmp_path / "_manifest.json").read_text())["version"] == 1


@pytest.mark.parametrize("name", ["part-000000.parquet", "part-000001.parquet"])
def test_a_file_of_version_1_is_not_taken_for_its_namesake(tmp_path, name):
    old, new = tmp_path / "old", wl.write_breakups(ring(190), tmp_path / "new", max_links=3)
    rows = as_version_1(old, ring(190))
    shutil.copy(wl.write_breakups(ring(190), old, max_links=3) / name, new)
    manifest = new / "_manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"parts": None}))
    with pytest.warns(wl.WeaklinkWarning, match=name):
        wl.write_breakups(ring(190), new, max_links=3)
    assert same_rows(wl.scan_breakups(new).collect(), rows)


def test_damage_and_later_versions_are_refused(tmp_path):
    folder = wl.write_breakups(ring(5), tmp_path / "all")
    part, manifest = next(folder.glob("*.parquet")), folder / "_manifest.json"
    part.write_bytes(part.read_bytes()[:-9])
    with pytest.raises(wl.InputError, match="missing or damaged"):
        wl.scan_breakups(folder)
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 99}))
    with pytest.raises(wl.InputError, match="Upgrade"):
        wl.scan_breakups(folder)
    with pytest.raises(wl.InputError, match="not a finished listing"):
        wl.scan_breakups(tmp_path)


def test_csv_keeps_text_from_running_as_a_formula(tmp_path):
    table = pl.DataFrame({"name": ["=1+1", "-5", "High St"], "links": [["a", "b c"], ["@x"], []]})
    lines = wl.write_table(table, tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["name,links", '\'=1+1,"a ""b c"""', "-5,'@x", 'High St,""']


def test_a_failed_write_keeps_the_old_file(file):
    path = file("old", "out.xlsx")
    with pytest.raises(wl.OutputError):
        wl.write_table(pl.DataFrame({"long": ["x" * 40_000]}), path)
    assert [entry.read_text() for entry in path.parent.iterdir()] == ["old"]


def test_a_call_replaces_no_input(file, tmp_path):
    links, sites = file("u,v\n1,2\n2,3\n"), file("node_id\n1\n", "town.facilities.csv")
    region = wl.read_region(links, facilities=sites)
    found, before = wl.scenario(region, [1]), {path: path.read_bytes() for path in tmp_path.iterdir()}
    for write in (
        lambda: found.write(tmp_path / "town.csv"),
        lambda: wl.write_table(found.nodes, links),
        lambda: wl.write_network(region.net, links),
    ):
        with pytest.raises(wl.OutputError, match="also an input"):
            write()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_program_may_replace_its_own_output_and_a_saved_network(tmp_path):
    saved = shutil.copytree(Path(__file__).parents[1] / "stored/network-1", tmp_path / "saved") / "net.csv"
    net = wl.read_network(saved)
    assert wl.read_network(wl.write_network(net, saved)) == net
    with pytest.raises(wl.OutputError, match="also an input"):
        wl.write_table(net.links, saved)
    for size in (3, 4):
        assert len(wl.read_network(wl.write_table(ring(size).links, tmp_path / "own.csv")).links) == size


def test_geojson_is_cut_at_180_degrees_and_keeps_long_ids(tmp_path):
    nodes = {"node_id": [1, 2], "x": [179, -177], "y": [10, 14]}
    net = wl.Network({"link_id": [2**53 + 1], "source": [1], "target": [2]}, nodes, crs=4326)
    for table, key in ((net.links, "link_id"), (wl.worst_breakups(net), "links")):
        (feature,) = json.loads(wl.write_table(table, tmp_path / "out.geojson", net=net).read_text())["features"]
        assert feature["geometry"]["coordinates"] == [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]
        assert feature["properties"][key] in ("9007199254740993", ["9007199254740993"])
    assert wl.read_network(wl.write_network(net, tmp_path / "net.geojson")) == net
