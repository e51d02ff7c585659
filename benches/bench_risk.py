"""Detours against a search for each closure, lifelines against reading, and flood maps against snail."""

import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
import rasterio
import weaklink as wl
from bench_cuts import czech
from bench_growth import spread
from harness import DATA, duration, heading, in_fresh_process, row, seconds

UTM = "EPSG:32631"
OPTIONS = {"curve": "jrc_europe", "rebuild_cost": 400_000}


def search_seconds(net, facilities, samples=40):
    """For one closure, from a node that stands for all facilities."""
    import igraph

    ends = [*net.to_rustworkx().edge_list(), *((len(net.nodes), node) for node in facilities)]
    graph = igraph.Graph(len(net.nodes) + 1, ends)
    weights = np.append(net.links["cost"], np.zeros(len(facilities))).tolist()

    def searches():
        for link in range(samples):
            own, weights[link] = weights[link], np.inf
            graph.distances(len(net.nodes), weights=weights)
            weights[link] = own

    return seconds(searches, 3) / samples


def made_up(side, folder, maps):
    """A street grid with blocks of about 100 m, and rivers on cells of 60 m."""
    node, draw = np.arange(side * side).reshape(side, side), np.random.default_rng(0)
    links = {"source": np.append(node[:, :-1], node[:-1]), "target": np.append(node[:, 1:], node[1:])}
    x, y = (100 * place + draw.uniform(10, 60, node.size) for place in np.divmod(node.ravel(), side))
    net = wl.Network(links, {"node_id": node.ravel(), "x": x + 500_000, "y": y}, crs=UTM)
    cells, events = side * 100 // 60 + 1, {}
    valley = np.sin(np.add.outer(np.arange(cells) / 150, np.arange(cells) / 60))
    for at in range(maps):
        events[2 ** (at + 1)] = Path(folder) / f"{side}-{at}.tif"
        place = rasterio.Affine(60, 0, 500_000, 0, -60, 60 * cells)
        with rasterio.open(events[2 ** (at + 1)], "w", "GTiff", cells, cells, 1, UTM, place, "float32") as file:
            file.write(np.maximum(10 * (valley - 0.97 + at / 100), 0), 1)
    return net, events


def flooded(side):
    with tempfile.TemporaryDirectory() as folder:
        net, events = made_up(side, folder, 9)
        return seconds(lambda: wl.hazard_risk(net, events, **OPTIONS), 1)


def peer_seconds(net, path):
    from snail import intersection, io

    lines, grid = net.to_geopandas()[0][["geometry"]], intersection.GridDefinition.from_raster(path)

    def cut_and_sample():
        pieces = intersection.apply_indices(intersection.split_linestrings(lines, grid), grid)
        intersection.get_raster_values_for_splits(pieces, io.read_raster_band_data(path))

    return seconds(cut_and_sample, 1)


def on_porto():
    """The seconds of CPU on one thread. Each call gets a new region, so that it also finds what closes together."""
    path, times = DATA / "osm/porto.osm.pbf", []
    for analysis in (wl.bypasses, wl.lifelines):
        started = time.process_time()
        region = wl.read_region(path, threads=1)
        read = time.process_time()
        analysis(region, threads=1)
        times += [read - started, time.process_time() - read]
    return times


def single_closures():
    first, bypasses, second, lifelines = np.median([in_fresh_process(on_porto)[0] for _ in range(5)], axis=0)
    unit = f"× `read_region` ({duration(reading := min(first, second))})"
    row("Porto, all 74,000 `bypasses`", bypasses, bypasses / reading, unit, at_most=1)
    row("Porto, `lifelines`", lifelines, lifelines / reading, unit, at_most=3)


def run():
    heading("Travel times and floods", "The travel times, the street grids and their floods are made up.")
    net = czech("czech_republic")
    net = wl.Network(
        net.links.with_columns(cost=pl.Series(np.random.default_rng(0).uniform(1, 10, len(net.links)))), net.nodes
    )
    rows = spread(net, 20)
    taken = seconds(lambda: wl.facility_detours(net, net.nodes["node_id"].gather(rows)))
    row(
        "Czech Republic, `facility_detours`, 20 facilities",
        taken,
        search_seconds(net, rows) * len(net.links) / taken,
        "× igraph",
        at_least=1000,
    )
    single_closures()
    with tempfile.TemporaryDirectory() as folder:
        net, events = made_up(50, folder, 1)
        taken, peer = (
            seconds(lambda: wl.hazard_risk(net, events, threshold=99, **OPTIONS)),
            peer_seconds(net, events[2]),
        )
    row(
        "4,900 links, one map, to damage",
        taken,
        peer / taken,
        f"× snail's cutting and sampling ({duration(peer)})",
        at_least=5,
    )
    (small, _), (large, megabytes) = (in_fresh_process(flooded, side) for side in (224, 708))
    row("A million links, nine maps", large, large / small, "× a tenth", at_most=12)
    row("… peak memory", None, megabytes, "MB", at_most=2000)
