"""OSM XML as JOSM, Overpass and history files write it, turned into the plain kind that osmium reads rightly."""

import bz2
import gzip
import os
import re
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import IO, cast
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Notes
from weaklink.runtime.memory import require_memory
from weaklink.wording import counted

_SIGNS = re.compile(rb"""action=["']delete|visible=["']false|<center\b|<remark\b|<nd [^>]*\blat=""")
_IDS = [re.compile(rb"<" + kind + rb"""\b[^>]*?\sid=["'](-?\d{1,18})["']""") for kind in (b"node", b"way", b"relation")]
# The ids of the nodes that stand for a centre or an outline count down from here, below those that editors give.
_MADE_UP_IDS = -(10**15)


def _opened(path: Path) -> IO[bytes]:
    if path.suffix.lower() == ".gz":
        return cast(IO[bytes], gzip.open(path))
    return bz2.open(path) if path.suffix.lower() == ".bz2" else path.open("rb")


def is_dialect(path: Path) -> bool:
    """So too if an id repeats, as where extracts of two dates were merged."""
    ids: dict[re.Pattern[bytes], list[NDArray[np.int64]]] = {pattern: [] for pattern in _IDS}
    with _opened(path) as file:
        rest = b""
        while chunk := file.read(1 << 22):
            text, _, rest = (rest + chunk).rpartition(b">")
            if _SIGNS.search(text):
                return True
            for pattern, found in ids.items():
                found.append(np.array(pattern.findall(text), "S19").astype(np.int64))
    return any(not np.diff(np.sort(np.concatenate(found))).all() for found in ids.values() if found)


def plain_xml(path: Path, notes: Notes) -> bytes:
    """The last version of each object that is not deleted, with every coordinate on a node."""
    with _opened(path) as file:
        require_memory(
            20 * file.seek(0, os.SEEK_END),
            f"Reading {path}",
            "Convert it to PBF, with osmium cat or osmium time-filter.",
        )
        file.seek(0)
        root = ElementTree.parse(file).getroot()
    for remark in root.findall("remark"):
        text = f"{path.name} may be incomplete: its server says {(remark.text or '').strip()[:150]!r}."
        notes.warn(
            Caveat("incomplete_download", text, "Fetch it again, or fetch a smaller area.", share=1.0, share_of="links")
        )
    latest: dict[tuple[str, int], ElementTree.Element] = {}
    objects = (element for element in root if element.tag in ("node", "way", "relation"))
    for element in sorted(objects, key=lambda element: int(element.get("version", 0))):
        latest[element.tag, int(element.attrib["id"])] = element
    kept = {
        key: element
        for key, element in latest.items()
        if element.get("action") != "delete" and element.get("visible") != "false"
    }
    if len(kept) < len(latest):
        notes.add(f"{path.name}: left out {counted(len(latest) - len(kept), 'deleted object')}.")
    for node in list(_inline_nodes(kept)):
        kept.setdefault(("node", int(node.attrib["id"])), node)
    plain = ElementTree.Element("osm", version="0.6")
    plain.extend(
        [
            *root.findall("bounds"),
            *(element for kind in ("node", "way", "relation") for element in kept.values() if element.tag == kind),
        ]
    )
    return bytes(ElementTree.tostring(plain))


def _inline_nodes(objects: Mapping[tuple[str, int], ElementTree.Element]) -> Iterator[ElementTree.Element]:
    """The nodes that Overpass writes inside ways and relations. An object with only those is pointed at them."""
    numbers = count(_MADE_UP_IDS, -1)
    for element in objects.values():
        for part in element.findall("nd[@lat]"):
            part.attrib.setdefault("ref", str(next(numbers)))
            yield ElementTree.Element(
                "node", id=part.attrib["ref"], lat=part.attrib.pop("lat"), lon=part.attrib.pop("lon")
            )
        has_nodes = any(("node", int(part.attrib["ref"])) in objects for part in element.findall("nd"))
        points = (
            []
            if has_nodes
            else element.findall("center") + element.findall("member/nd[@lat]") + element.findall("member[@lat]")
        )
        for part in [
            *element.findall("center"),
            *element.findall("bounds"),
            *(element.findall("member") + element.findall("nd") if points else ()),
        ]:
            element.remove(part)
        for at, point in enumerate(points):
            ref = str(next(numbers))
            if element.tag == "way":
                element.insert(at, ElementTree.Element("nd", ref=ref))
            else:
                element.insert(at, ElementTree.Element("member", type="node", ref=ref, role=""))
            yield ElementTree.Element("node", id=ref, lat=point.attrib["lat"], lon=point.attrib["lon"])
