"""An OpenStreetMap file to arrays: a PBF by the core, and anything else by osmium."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.caveats import Origin
from weaklink.errors import InputError
from weaklink.geometry.lines import Lines
from weaklink.io.files import reading
from weaklink.io.osm.extract import Box, Extract, Objects, Wanted
from weaklink.io.osm.streaming import stream_extract
from weaklink.io.reading import Reading
from weaklink.runtime.jobs import running


def is_osm(path: Path) -> bool:
    return path.name.lower().endswith(
        (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml", ".osh", ".osh.gz", ".osh.bz2", ".opl", ".opl.gz", ".o5m")
    )


def read_extract(path: Path, how: Reading, *, nodes: Wanted, ways: Wanted, relations: Wanted) -> Extract:
    if path.suffix.lower() == ".pbf":
        # The core knows only zlib, which is the format's default.
        with suppress(NotImplementedError):
            return _read_pbf(path, how, nodes, ways, relations)
    return stream_extract(path, how.notes, nodes=nodes, ways=ways, relations=relations)


def _read_pbf(path: Path, how: Reading, nodes: Wanted, ways: Wanted, relations: Wanted) -> Extract:
    with (
        reading(path, "OpenStreetMap data", ValueError),
        running(f"Reading {path.name}", how.threads, how.progress) as job,
    ):
        file = _core.Pbf(path)
        if ".osh." in path.name.lower() or file.is_history():
            raise InputError(f"{path} is a history file. Take one moment out of it with osmium time-filter.")
        found = file.read(_listed(nodes), _listed(ways), _listed(relations), job)
    return Extract(Origin.of(path), _box(file.bounds()), *(_objects(*arrays) for arrays in found))


def _listed(wanted: Wanted) -> dict[str, list[str] | None]:
    return {key: None if values is None else list(values) for key, values in wanted.items()}


def _box(edges: list[float] | None) -> Box | None:
    """To the precision of the nodes, so that one on the edge lies within."""
    if edges is None:
        return None
    box = Box(*(int(round(edge * 1e9) / 100) / 1e7 for edge in edges))
    return box if -180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90 else None


def _objects(
    ids: NDArray[np.int64],
    node_ends: NDArray[np.int64],
    tag_ends: NDArray[np.int64],
    member_ends: NDArray[np.int64],
    refs: NDArray[np.int64],
    coordinates: NDArray[np.float64],
    text: str,
) -> Objects:
    words = pl.Series([text]).str.split("\0")[0][:-1]
    owners = np.repeat(np.arange(len(ids), dtype=np.int64), np.diff(tag_ends, prepend=0))
    tags = pl.DataFrame({"object": owners, "key": words.gather_every(2), "value": words.gather_every(2, 1)})
    return Objects(ids, tags, Lines(coordinates.reshape(-1, 2), np.append(0, node_ends)), refs, member_ends)
