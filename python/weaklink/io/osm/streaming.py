"""Streams an OpenStreetMap file through osmium, into arrays."""

import re
import sys
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Notes, Origin
from weaklink.errors import InputError, require
from weaklink.geometry.lines import Lines
from weaklink.io.files import extension, reading
from weaklink.io.osm.dialects import is_dialect, plain_xml
from weaklink.io.osm.extract import Box, Extract, Objects, Wanted

# Osmium keeps coordinates as integers of 1e-7 degrees, and this where it has none.
_UNDEFINED = 2**31 - 1


def stream_extract(path: Path, notes: Notes, *, nodes: Wanted, ways: Wanted, relations: Wanted) -> Extract:
    """One pass reads the wanted objects. The members of relations, and nodes out of order, take one more each."""
    osmium = require("osmium", "geo")
    with reading(
        path,
        "OpenStreetMap data",
        RuntimeError,
        ValueError,
        KeyError,
        ElementTree.ParseError,
        osmium.InvalidLocationError,
    ):
        source = _Source.of(osmium, path, notes)
        found = {"n": _Collector(nodes), "w": _Collector(ways), "r": _Collector(relations)}
        stream = source.stream(osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION).with_locations()
        for kind, wanted in ((osmium.osm.NODE, nodes), (osmium.osm.WAY, ways), (osmium.osm.RELATION, relations)):
            stream.with_filter(osmium.filter.KeyFilter(*wanted or [""]).enable_for(kind))
        try:
            for item in stream:
                found[item.type_str()].consider(item)
        except RuntimeError as error:
            if not (packing := re.search(r"(\w+) blobs not (?:implemented|supported)", str(error))):
                raise
            raise InputError(
                f"{path} is compressed with {packing[1]}, which is not supported. Have the program that wrote it use "
                "zlib, the format's default."
            ) from error
        _add_members(source, found["r"])
        _find_late_nodes(source, [found["w"], found["r"]])
        return Extract(Origin.of(path), source.bounds(), *(one.objects() for one in found.values()))


@dataclass(frozen=True)
class _Source:
    osmium: ModuleType
    path: Path
    #: What to read in place of the file.
    plain: bytes | None = None

    @classmethod
    def of(cls, osmium: ModuleType, path: Path, notes: Notes) -> "_Source":
        source = cls(osmium, path)
        if source.form.startswith("osm") and (".osh" in path.name.lower() or is_dialect(path)):
            return replace(source, plain=plain_xml(path, notes))
        return source

    @property
    def is_pbf(self) -> bool:
        return self.path.suffix.lower() == ".pbf"

    @property
    def form(self) -> str:
        """As osmium names it."""
        kind, packing = extension(self.path)[1:], self.path.suffix.lower()
        return (kind if kind in ("pbf", "opl", "o5m") else "osm") + (packing if packing in (".gz", ".bz2") else "")

    def stream(self, kinds: object) -> Any:
        form = self.form
        if self.plain is not None:
            return self.osmium.FileProcessor(self.osmium.io.FileBuffer(self.plain, "osm"), kinds)
        if sys.platform == "win32" and not str(self.path.resolve()).isascii():
            # There osmium may open a path in the system's code page.
            return self.osmium.FileProcessor(self.osmium.io.FileBuffer(self.path.read_bytes(), form), kinds)
        # Osmium would take a relative path such as "http:..." or "-" for something else.
        return self.osmium.FileProcessor(self.osmium.io.File(str(self.path.resolve()), form), kinds)

    def bounds(self) -> Box | None:
        box = self.stream(self.osmium.osm.NOTHING).header.box()
        if not box.valid() or not box.size():
            return None
        return Box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)


class _Member(NamedTuple):
    is_way: bool
    ref: int


class _Collector:
    def __init__(self, wanted: Wanted) -> None:
        self.wanted = wanted
        self.positions: dict[int, int] = {}
        self.tags: list[tuple[int, str, str]] = []
        #: The id, x and y of each node, and where those of each object end.
        self.values = array("q")
        self.ends = [0]
        self.members: list[list[_Member]] = []
        self.member_ends: list[int] = []

    def consider(self, item: Any) -> None:
        if item.deleted or item.id in self.positions or not self._wants(item.tags.get):
            return
        position = self.positions[item.id] = len(self.positions)
        self.tags += [(position, key, value) for key, value in item.tags]
        if item.is_way():
            self.add_nodes(_way_nodes(item))
        elif item.is_node():
            self.add_nodes([item.id, item.location.x, item.location.y])
        else:
            self.members.append([_Member(part.type == "w", part.ref) for part in item.members if part.type != "r"])

    def _wants(self, tag: Callable[[str], str | None]) -> bool:
        for key, values in self.wanted.items():
            value = tag(key)
            if value is not None and (values is None or any(part.strip() in values for part in value.split(";"))):
                return True
        return False

    def add_nodes(self, values: list[int]) -> None:
        self.values.extend(values)
        self.ends.append(len(self.values) // 3)

    def nodes(self) -> NDArray[np.int64]:
        """The values themselves, to be read or written."""
        return np.frombuffer(self.values, np.int64).reshape(-1, 3)

    def objects(self) -> Objects:
        nodes = self.nodes()
        points = np.where(nodes[:, 1:] == _UNDEFINED, np.nan, nodes[:, 1:] / 1e7)
        tags = pl.DataFrame(self.tags, schema={"object": pl.Int64, "key": pl.String, "value": pl.String}, orient="row")
        ids, lines = np.array(list(self.positions), np.int64), Lines(points, np.array(self.ends))
        return Objects(ids, tags, lines, nodes[:, 0].copy(), np.array(self.member_ends, np.int64))


def _way_nodes(way: Any) -> list[int]:
    values: list[int] = []
    for node in way.nodes:
        location = node.location
        values += (node.ref, location.x, location.y)
    return values


def _add_members(source: _Source, relations: _Collector) -> None:
    """A relation's nodes are those of its ways, or else its own node members."""
    osmium, outlines = source.osmium, {}
    if wanted := {part.ref for members in relations.members for part in members if part.is_way}:
        stream = source.stream(osmium.osm.NODE | osmium.osm.WAY).with_locations()
        stream.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        # Osmium's own filter is a bit set over the whole range of ids, in blocks of 4 MB.
        if min(wanted) > 0:
            stream.with_filter(osmium.filter.IdFilter(wanted))
        outlines = {way.id: _way_nodes(way) for way in stream if way.id in wanted}
    for members in relations.members:
        values: list[int] = []
        for part in (part for part in members if part.is_way and part.ref in outlines):
            values += outlines[part.ref]
            relations.member_ends.append(relations.ends[-1] + len(values) // 3)
        own = [value for part in members if not part.is_way for value in (part.ref, _UNDEFINED, _UNDEFINED)]
        relations.add_nodes(values if any(part.is_way for part in members) else own)


def _find_late_nodes(source: _Source, collectors: list[_Collector]) -> None:
    """One pass finds only positive ids that come before their ways, as they do in a sorted PBF."""
    osmium, tables = source.osmium, [one.nodes() for one in collectors]
    wanted = {ref for nodes in tables for ref in nodes[nodes[:, 1] == _UNDEFINED, 0].tolist()}
    if not wanted:
        return
    stream = source.stream(osmium.osm.NODE)
    if source.is_pbf and min(wanted) > 0:
        stream.with_filter(osmium.filter.IdFilter(wanted))
    found = {node.id: (node.location.x, node.location.y) for node in stream if node.id in wanted}
    for nodes in tables:
        for row in np.flatnonzero((nodes[:, 1] == _UNDEFINED) & np.isin(nodes[:, 0], list(found))):
            nodes[row, 1:] = found[nodes[row, 0]]
