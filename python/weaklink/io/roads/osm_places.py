"""Facilities and places from OpenStreetMap, by tag."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.errors import InputError, require
from weaklink.geometry.crs import LON_LAT, in_metres
from weaklink.geometry.lines import Lines
from weaklink.io.roads.osm import WayNodes, opened
from weaklink.wording import counted

_SAME_NAME_METRES = 300
_TAG = re.compile(r"([\w:]+)=([^=/\\]+)")


def is_tag(text: object) -> bool:
    return isinstance(text, str) and _TAG.fullmatch(text) is not None


@dataclass
class _Place:
    osm_id: str
    name: str | None
    value: str
    population: int | None
    points: list[Any] = field(default_factory=list)
    ways: list[int] = field(default_factory=list)


def read_places(path: Path, tag: str, notes: Notes) -> pl.DataFrame:
    """The nodes, ways and relations with a tag, each once, at its centre."""
    if (found := _TAG.fullmatch(tag)) is None:
        raise InputError(f'tag must look like "amenity=hospital", "place=town,village" or "place=*", not {tag!r}.')
    key, values = found[1], found[2].split(",")
    places = _tagged(path, key, values)
    _locate_areas(path, places)
    located = [place for place in places if place.points]
    if not located:
        raise InputError(f"{path} has nothing tagged {tag}. Check the tag, or give a file of points.")
    if len(located) < len(places):
        notes.warn(
            Caveat(
                "objects_left_out",
                f"{path.name}: left out {counted(len(places) - len(located), 'object')} tagged {tag} whose nodes it "
                "lacks.",
                count=len(places) - len(located),
            )
        )
    distinct, centres = _distinct(located)
    if len(distinct) < len(located):
        notes.warn(
            Caveat(
                "objects_merged",
                f"{path.name}: merged {counted(len(located) - len(distinct), 'object')} tagged {tag} into another that "
                "holds it, or has the same name nearby.",
                count=len(located) - len(distinct),
            )
        )
    columns = {
        "id": [place.osm_id for place in distinct],
        "name": pl.Series([place.name for place in distinct], dtype=pl.String),
        key: [place.value for place in distinct],
        "population": pl.Series([place.population for place in distinct], dtype=pl.Int64),
    }
    frame = pl.DataFrame({**columns, "lon": centres[:, 0], "lat": centres[:, 1]})
    return frame.drop("population") if frame["population"].is_null().all() else frame


def _tagged(path: Path, key: str, values: list[str]) -> list[_Place]:
    places = []
    with opened(path) as (osmium, file):
        for item in osmium.FileProcessor(file).with_filter(osmium.filter.KeyFilter(key)):
            value = item.tags[key]
            if item.deleted or (values != ["*"] and not {part.strip() for part in value.split(";")} & set(values)):
                continue
            people = re.fullmatch(r"[0-9]{1,10}", re.sub(r"[\s,.'](?=\d{3}\b)", "", item.tags.get("population", "")))
            kind = "node" if item.is_node() else "way" if item.is_way() else "relation"
            place = _Place(f"{kind}/{item.id}", item.tags.get("name"), value, int(people[0]) if people else None)
            if kind == "node":
                place.points = [np.array([[item.lon, item.lat]])] if item.location.valid() else []
            else:
                place.ways = [item.id] if kind == "way" else [part.ref for part in item.members if part.type == "w"]
            places.append(place)
    return places


def _locate_areas(path: Path, places: list[_Place]) -> None:
    wanted = {way for place in places for way in place.ways}
    if not wanted:
        return
    nodes = WayNodes()
    order: dict[int, int] = {}
    with opened(path) as (osmium, file):
        stream = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        stream.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        # Osmium's own filter is a bit set over the whole range of ids, in blocks of 4 MB.
        if min(wanted) > 0:
            stream.with_filter(osmium.filter.IdFilter(wanted))
        for way in stream:
            if way.id in wanted and way.id not in order:
                order[way.id] = len(order)
                nodes.add(way)
    way, _, points = nodes.resolved(path)
    known = ~np.isnan(points[:, 0])
    lines = Lines(points[known], np.searchsorted(way[known], np.arange(len(order) + 1)))
    for place in places:
        place.points += [lines[order[way]] for way in place.ways if way in order and len(lines[order[way]])]


def _distinct(places: list[_Place]) -> tuple[list[_Place], Any]:
    """Drops what is mapped twice, keeping the larger. Two things with unrelated names are never one."""
    shapely = require("shapely", "geo")
    outlines = Lines.of(np.concatenate(place.points) for place in places)
    owner = np.repeat(np.arange(len(places)), np.diff(outlines.starts))
    centres = shapely.get_coordinates(
        shapely.centroid(shapely.convex_hull(shapely.multipoints(outlines.points, indices=owner)))
    )
    hulls = shapely.convex_hull(shapely.multipoints(in_metres(outlines.points, LON_LAT, "OSM"), indices=owner))
    tree, kept = shapely.STRtree(hulls), np.zeros(len(places), bool)
    for at in np.argsort(-shapely.area(hulls), kind="stable"):
        place, centre = places[at], shapely.centroid(hulls[at])
        for other in sorted(tree.query(centre, "dwithin", _SAME_NAME_METRES)):
            twin = places[other]
            names = {name.casefold() for name in (place.name, twin.name) if name}
            related = len(names) < 2 or min(names, key=len) in max(names, key=len)
            same_name = place.name and twin.name and len(names) == 1
            if (
                kept[other]
                and place.value == twin.value
                and (same_name or (related and hulls[other].intersects(centre)))
            ):
                twin.name, twin.population = twin.name or place.name, twin.population or place.population
                break
        else:
            kept[at] = True
    return [place for place, keep in zip(places, kept, strict=True) if keep], centres[kept]
