"""Drivable roads from OpenStreetMap, streamed with osmium."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Origin
from weaklink.errors import InputError, require
from weaklink.geometry.crs import LON_LAT, lengths
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points
from weaklink.io.files import reading
from weaklink.io.reading import Reading
from weaklink.io.roads.draft import Draft
from weaklink.io.roads.streets import SPEEDS, with_street_attributes
from weaklink.network.table import Table
from weaklink.wording import counted

_KEPT_TAGS = ("name", "ref", "highway", "maxspeed", "bridge", "tunnel")
_CLOSED = ("no", "private", "agricultural", "forestry")
#: Service roads are left out, as by OSMnx and pyrosm: most are car parks and drives.
ROADS = tuple(name for name in SPEEDS if name != "service")
_NOT_STREETS = ("parking_aisle", "parking", "driveway", "drive-through", "emergency_access", "private")
# Osmium keeps coordinates as integers of 1e-7 degrees, and this where it has none.
_UNDEFINED = 2**31 - 1


def is_osm(path: Path) -> bool:
    return path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml"))


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, Any]]:
    """The osmium module, and the file in the form that it takes."""
    osmium = require("osmium", "geo")
    with reading(path, "OpenStreetMap data", RuntimeError, ValueError, osmium.InvalidLocationError):
        suffix = path.suffix.lower()
        # Osmium would take a relative path such as "http:..." or "-" for something else.
        yield (
            osmium,
            osmium.io.File(str(path.resolve()), {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}.get(suffix, "osm")),
        )


class WayNodes:
    """The nodes of many ways, end to end."""

    def __init__(self) -> None:
        self._values = array("q")
        self._sizes: list[int] = []

    def add(self, way: Any) -> None:
        for node in way.nodes:
            self._values.extend((node.ref, node.x, node.y))
        self._sizes.append(len(way.nodes))

    def resolved(self, path: Path) -> tuple[NDArray[np.int64], NDArray[np.int64], Points]:
        """Each node's way, id and position, which is NaN if the file lacks the node."""
        values = np.array(self._values, np.int64).reshape(-1, 3)
        refs, missing = values[:, 0], values[:, 1] == _UNDEFINED
        # One pass finds only positive ids that come before their ways, as they do in a sorted PBF.
        if missing.any() and (path.suffix.lower() != ".pbf" or missing.mean() > 0.5 or refs.min() < 0):
            wanted = set(refs[missing].tolist())
            with opened(path) as (osmium, file):
                nodes = osmium.FileProcessor(file, osmium.osm.NODE)
                found = {node.id: (node.location.x, node.location.y) for node in nodes if node.id in wanted}
            values[missing, 1:] = [found.get(ref, (_UNDEFINED, _UNDEFINED)) for ref in refs[missing].tolist()]
        points = np.where(values[:, 1:] == _UNDEFINED, np.nan, values[:, 1:] / 1e7)
        return np.repeat(np.arange(len(self._sizes)), self._sizes), refs, points


def read_osm(path: Path, how: Reading) -> Draft:
    classes = ROADS if how.highways is None else how.highways
    ways, nodes, seen, barred = [], WayNodes(), set(), 0
    with opened(path) as (osmium, file):
        stream = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        stream.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in stream.with_filter(osmium.filter.TagFilter(*(("highway", name) for name in classes))):
            tag = way.tags.get
            if way.deleted or way.id in seen or tag("area") == "yes":
                continue
            if how.highways is None and not _is_open_to_cars(tag):
                barred += 1
                continue
            seen.add(way.id)
            ways.append((way.id, _direction(tag), *map(tag, _KEPT_TAGS)))
            nodes.add(way)
    schema = {"way_id": pl.Int64, "direction": pl.Int64} | dict.fromkeys(_KEPT_TAGS, pl.String)
    tags = pl.DataFrame(ways, schema=pl.Schema(schema), orient="row")
    how.notes.add(
        f"{path.name}: read {counted(len(tags), 'way')}, and left out {barred:,} that are private or parking."
    )
    way, refs, points = nodes.resolved(path)
    if (missing := np.isnan(points[:, 0])).any():
        how.notes.warn(
            Caveat(
                "clipped",
                f"{path.name} lacks nodes of {counted(len(np.unique(way[missing])), 'way')}, as a clipped extract "
                "does. The parts that it has were kept, so roads end at its edge.",
                count=len(np.unique(way[missing])),
            )
        )
    order = _rings_from_junctions(way, refs)
    refs, points, missing = refs[order], points[order], missing[order]
    spans = _spans(way, refs, missing)
    if not len(spans):
        raise InputError(f"{path} has no drivable roads. Check the extract, or choose classes of way with highways=.")
    tags = tags[way[spans[:, 0]]]
    backward = tags["direction"].to_numpy() < 0
    lines = Lines.of(
        points[a : b + 1][:: -1 if back else 1] for (a, b), back in zip(spans.tolist(), backward, strict=True)
    )
    spans[backward] = spans[backward, ::-1]
    frame = pl.DataFrame({"source": refs[spans[:, 0]], "target": refs[spans[:, 1]]}).with_columns(
        pl.Series("length", lengths(lines, LON_LAT, str(path))),
        (tags["direction"] != 0).alias("oneway"),
        *tags.drop("direction"),
        lines.to_wkb(),
    )
    node_ids, first = np.unique(refs[spans.ravel()], return_index=True)
    x, y = points[spans.ravel()[first]].T
    junctions = Table(pl.DataFrame({"node_id": node_ids, "x": x, "y": y}), Origin.of(path))
    return Draft(with_street_attributes(Table(frame, Origin.of(path)), how.notes), junctions, crs=LON_LAT)


def _is_open_to_cars(tag: Any) -> bool:
    access = tag("motorcar") or tag("motor_vehicle") or tag("vehicle") or tag("access") or ""
    return not set(access.split(";")) <= set(_CLOSED) and tag("service") not in _NOT_STREETS


def _direction(tag: Any) -> int:
    """1 along the way, -1 against it, 0 for both."""
    oneway = tag("oneway")
    if oneway in ("-1", "reverse"):
        return -1
    if oneway is None:
        return int(tag("junction") in ("roundabout", "circular") or tag("highway") == "motorway")
    return int(oneway in ("yes", "true", "1"))


def _rings_from_junctions(way: NDArray[np.int64], refs: NDArray[np.int64]) -> NDArray[np.int64]:
    """An order of the positions in which each closed way starts at a junction, and not at some shape node."""
    _, node, uses = np.unique(refs, return_inverse=True, return_counts=True)
    order, starts = np.arange(len(way)), np.flatnonzero(np.diff(way, prepend=-1))
    ends = np.append(starts, len(way))[1:] - 1
    rings = (refs[starts] == refs[ends]) & (uses[node[starts]] == 2)
    for start, end in zip(starts[rings], ends[rings], strict=True):
        if len(junctions := np.flatnonzero(uses[node[start + 1 : end]] > 1)):
            order[start : end + 1] = start + (junctions[0] + 1 + np.arange(end - start + 1)) % (end - start)
    return order


def _spans(way: NDArray[np.int64], refs: NDArray[np.int64], missing: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The first and last position of each link: a run of one way's nodes from junction to junction."""
    joined = (way[:-1] == way[1:]) & ~missing[:-1] & ~missing[1:]
    before, after = np.append(False, joined)[: len(way)], np.append(joined, False)[: len(way)]
    stutter = before & (refs == np.roll(refs, 1))
    _, node = np.unique(refs, return_inverse=True)
    uses = np.bincount(node, (before | after) & ~stutter)
    cuts = np.flatnonzero((before != after) | (before & after & ~stutter & (uses[node] > 1)))
    spans = np.column_stack([cuts[:-1], cuts[1:]])[after[cuts[:-1]]]
    moves = np.cumsum(~stutter)
    return np.asarray(spans[moves[spans[:, 1]] > moves[spans[:, 0]]])
