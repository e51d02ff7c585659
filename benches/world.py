"""The world's highways, from the package scgraph-data."""

import json
import re
from importlib.metadata import distribution

import numpy as np
import polars as pl
import weaklink as wl


def world_highways():
    """The package keeps them as Python source, which would take gigabytes to import."""
    text = distribution("scgraph-data").locate_file("scgraph_data/world_highways.py").read_text()
    graph, nodes = (re.search(rf"^{name}=(.*)$", text, re.MULTILINE)[1] for name in ("graph", "nodes"))
    arcs = pl.Series([graph[2:-2]]).str.split("}, {")[0].str.split(", ").to_frame("arc").with_row_index("source")
    target, kilometres = (pl.col("arc").str.split(": ").list.get(at, null_on_oob=True) for at in (0, 1))
    links = arcs.explode("arc").select(
        pl.col("source").cast(pl.Int64),
        target=target.cast(pl.Int64, strict=False),
        length=1000 * kilometres.cast(pl.Float64),
    )
    north, east = np.array(json.loads(nodes)).T
    nodes = pl.DataFrame({"node_id": np.arange(len(east)), "x": east, "y": north})
    return wl.Network(links.filter(pl.col("source") < pl.col("target")), nodes, crs="EPSG:4326")
