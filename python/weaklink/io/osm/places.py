"""Facilities and places, by tag."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.errors import InputError, require
from weaklink.geometry.crs import LON_LAT, in_metres
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points, Shapes
from weaklink.io.osm.decoder import read_extract
from weaklink.io.osm.extract import Extract, Wanted, wanting
from weaklink.io.reading import Reading
from weaklink.wording import counted, sample

_SAME_NAME_METRES = 300
_TAG = re.compile(r"([\w:]+)=([^=/\\]+)")
# The other way in which the same thing is tagged.
_ALSO = {f"amenity={name}": "healthcare" for name in ("hospital", "clinic", "pharmacy", "dentist")}
_FIGURE = re.compile(r"\D{0,12}?([0-9]{1,3}(?:[\s,.'][0-9]{2,3})*[\s,.'][0-9]{3}|[0-9]{1,10})(?:\s*\(.*\)|\s+\D*)?")


def is_tag(text: object) -> bool:
    return isinstance(text, str) and _TAG.fullmatch(text) is not None


def wanted_places(tag: str) -> Wanted:
    """The tag's own key comes first."""
    if (found := _TAG.fullmatch(tag)) is None:
        raise InputError(f'tag must look like "amenity=hospital", "place=town,village" or "place=*", not {tag!r}.')
    key, values = found[1], found[2].split(",")
    if values == ["*"]:
        return {key: None}
    return wanting(
        {key: values}, *({_ALSO[f"{key}={value}"]: [value]} for value in values if f"{key}={value}" in _ALSO)
    )


def figure(text: str | None) -> int | None:
    """A population as mappers write it.

    >>> [figure(text) for text in ("1,23,456", "ca. 500", "500 (2011)", "300-400", "1.5")]
    [123456, 500, 500, None, None]
    """
    found = _FIGURE.fullmatch((text or "").strip())
    return int(re.sub(r"\D", "", found[1])) if found and not re.search(r"(?i)mil|thous|\bk\b|mio", text or "") else None


@dataclass
class _Place:
    osm_id: str
    name: str | None
    value: str
    population: int | None
    points: Points


def tagged_places(extract: Extract, tag: str, notes: Notes) -> pl.DataFrame:
    """The objects with a tag, each once, with its centre and its ``outline``. There may be none."""
    wanted, label = wanted_places(tag), extract.origin.label
    key, places = next(iter(wanted)), list(_tagged(extract, wanted, notes))
    located = [place for place in places if len(place.points)]
    if lost := len(places) - len(located):
        text = f"{label}: left out {counted(lost, 'object')} tagged {tag} whose nodes it lacks."
        notes.warn(Caveat("objects_left_out", text, count=lost))
    distinct, hulls = _distinct(located, are_settlements=key == "place")
    if merged := len(located) - len(distinct):
        text = (
            f"{label}: merged {counted(merged, 'object')} tagged {tag} into another that holds it, or has the "
            f"same name nearby."
        )
        notes.warn(Caveat("objects_merged", text, count=merged))
    shapely = require("shapely", "geo")
    centres = shapely.get_coordinates(shapely.centroid(hulls))
    columns = {
        "id": pl.Series([place.osm_id for place in distinct], dtype=pl.String),
        "name": pl.Series([place.name for place in distinct], dtype=pl.String),
        key: pl.Series([place.value for place in distinct], dtype=pl.String),
        "population": pl.Series([place.population for place in distinct], dtype=pl.Int64),
        "lon": centres[:, 0],
        "lat": centres[:, 1],
        "outline": pl.Series(shapely.to_wkb(hulls).tolist(), dtype=pl.Binary),
    }
    return pl.DataFrame(columns)


def read_places(path: Path, tag: str, notes: Notes) -> pl.DataFrame:
    wanted = wanted_places(tag)
    return required_places(
        read_extract(path, Reading(notes=notes), nodes=wanted, ways=wanted, relations=wanted), tag, notes
    )


def required_places(extract: Extract, tag: str, notes: Notes) -> pl.DataFrame:
    places = tagged_places(extract, tag, notes)
    if places.is_empty():
        raise InputError(f"{extract.origin} has nothing tagged {tag}. Check the tag, or give a file of points.")
    return places


def tags_of(extract: Extract, ids: pl.Series, *keys: str) -> pl.DataFrame:
    """A row for each of the ids that `tagged_places` gave, with a column for each key."""
    wanted = ids.str.extract(r"/(-?\d+)").cast(pl.Int64).to_numpy()
    found = []
    for kind, objects in (("node", extract.nodes), ("way", extract.ways), ("relation", extract.relations)):
        rows = np.flatnonzero(np.isin(objects.ids, wanted))
        own = pl.Series([f"{kind}/{number}" for number in objects.ids[rows]], dtype=pl.String)
        found.append(objects.table(*keys)[rows].with_columns(id=own))
    return ids.to_frame("id").join(pl.concat(found).unique("id"), on="id", how="left", maintain_order="left")


def _tagged(extract: Extract, wanted: Wanted, notes: Notes) -> Iterator[_Place]:
    unread = []
    for kind, objects in (("node", extract.nodes), ("way", extract.ways), ("relation", extract.relations)):
        tags = objects.table("name", "population", *wanted)
        matches = (
            pl.when(
                True
                if values is None
                else pl.col(key).str.extract_all(r"[^;\s][^;]*").list.eval(pl.element().is_in(list(values))).list.any()
            ).then(key)
            for key, values in wanted.items()
        )
        rows = tags.with_row_index().select("index", "name", "population", value=pl.coalesce(matches))
        for at, name, population, value in rows.drop_nulls("value").rows():
            if population is not None and figure(population) is None:
                unread.append(population)
            points = objects.lines[at]
            yield _Place(f"{kind}/{objects.ids[at]}", name, value, figure(population), points[~np.isnan(points[:, 0])])
    if unread:
        text = (
            f"{extract.origin.label}: could not read the population of {counted(len(unread), 'place')}: "
            f"{sample(unread)}."
        )
        notes.warn(Caveat("population_unread", text, "Correct the tags, or give a table of places.", len(unread)))


def _distinct(places: list[_Place], *, are_settlements: bool) -> tuple[list[_Place], Shapes]:
    """Drops what is mapped twice. Two things with unrelated names are never one.

    Of a facility, the larger outline is kept. Of a settlement the node is, since its boundary takes in fields and
    forest.
    """
    shapely = require("shapely", "geo")
    if not places:
        return [], np.empty(0, object)
    outlines = Lines.of(place.points for place in places)
    drawn = shapely.convex_hull(shapely.multipoints(outlines.points, indices=outlines.owners))
    hulls = shapely.convex_hull(
        shapely.multipoints(in_metres(outlines.points, LON_LAT, "OSM"), indices=outlines.owners)
    )
    tree, kept, sizes = shapely.STRtree(hulls), np.zeros(len(places), bool), shapely.area(hulls)
    for at in np.argsort(sizes if are_settlements else -sizes, kind="stable"):
        place = places[at]
        probe = hulls[at] if are_settlements else shapely.centroid(hulls[at])
        near = (other for other in sorted(tree.query(probe, "dwithin", _SAME_NAME_METRES)) if kept[other])
        twins = (
            other for other in near if _are_one(place, places[other], hulls[other].intersects(probe), are_settlements)
        )
        if (other := next(twins, None)) is None:
            kept[at] = True
        else:
            twin = places[other]
            twin.name, twin.population = twin.name or place.name, twin.population or place.population
    return [place for place, keep in zip(places, kept, strict=True) if keep], drawn[kept]


def _are_one(place: _Place, other: _Place, overlap: bool, are_settlements: bool) -> bool:
    names = [name.casefold() for name in (place.name, other.name) if name]
    if len(names) == 2 and names[0] == names[1]:
        return place.value == other.value or (are_settlements and overlap)
    if are_settlements and len(names) == 2:
        return False
    return overlap and place.value == other.value and (len(names) < 2 or min(names, key=len) in max(names, key=len))
