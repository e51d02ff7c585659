"""Readers against pyrosm and a bare polars.read_csv, and their growth."""

import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
import weaklink as wl
from harness import DATA, heading, in_fresh_process, peak_megabytes, row, side_by_side

MONACO = DATA / "osm" / "monaco.osm.pbf"


def read_osm():
    return side_by_side(lambda: wl.read_network(MONACO), rounds=5)[0]


def read_with_pyrosm():
    import pyrosm

    return side_by_side(lambda: pyrosm.OSM(str(MONACO)).get_network("driving", nodes=True), rounds=5)[0]


def growth(small, path):
    """The time and the added memory of one read, after a small one has loaded the libraries."""
    wl.read_network(small)
    before, started = peak_megabytes(), time.perf_counter()
    wl.read_network(path)
    return time.perf_counter() - started, peak_megabytes() - before


def write_table(path, links):
    random = np.random.default_rng(0)
    source, target = random.integers(0, links * 3 // 4, (2, links))
    length = random.uniform(10, 900, links).round(1)
    pl.DataFrame({"link_id": np.arange(links), "source": source, "target": target, "length": length}).write_csv(path)


def write_grid(path, links):
    """A made-up grid of streets as OpenStreetMap data."""
    import osmium

    side = round((links / 2) ** 0.5)
    ids = np.arange(1, side * side + 1).reshape(side, side)
    with osmium.SimpleWriter(str(path)) as writer:
        for (north, east), node in np.ndenumerate(ids):
            writer.add_node(osmium.osm.mutable.Node(id=int(node), location=(east / 1000, north / 1000)))
        streets = (line[start : start + 6] for line in [*ids, *ids.T] for start in range(0, side - 1, 5))
        for way, nodes in enumerate(streets, start=1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes.tolist(), tags={"highway": "residential"}))


def run():
    heading("Readers", "pyrosm reads its driving network with nodes. The tables and the street grid are made up.")
    (ours, our_memory), (theirs, their_memory) = in_fresh_process(read_osm), in_fresh_process(read_with_pyrosm)
    row("Monaco, OSM to `Network`", ours, theirs / ours, "× pyrosm's speed", at_least=1)
    row(f"… peak memory, against {their_memory:.0f} MB", None, our_memory / their_memory, "× pyrosm's", at_most=1)
    with tempfile.TemporaryDirectory() as folder:
        for kind, suffix, write, links in (
            ("table", "csv", write_table, 10**6),
            ("street grid", "osm.pbf", write_grid, 10**5),
        ):
            tiny, small, large = paths = [Path(folder) / f"{size}.{suffix}" for size in (100, links, 10 * links)]
            for path in paths:
                write(path, int(path.name.split(".")[0]))
            if kind == "table":
                ours, bare = side_by_side(lambda p=small: wl.read_network(p), lambda p=small: pl.read_csv(p), rounds=9)
                row("A table of a million links", ours, ours / bare, "× `polars.read_csv`", at_most=5)
            one, ten = (
                np.min([in_fresh_process(growth, tiny, path)[0] for _ in range(2)], axis=0) for path in (small, large)
            )
            row(f"A {kind} of {10 * links:,} links", ten[0], ten[0] / one[0], "× a tenth of it", at_most=12)
            row(f"… added memory, {ten[1]:,.0f} MB", None, ten[1] / one[1], "× a tenth of it", at_most=12)
