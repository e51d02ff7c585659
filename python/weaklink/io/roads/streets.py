"""Street attributes as OpenStreetMap, OSMnx and GIS layers write them: lists, speeds, one-ways and flags."""

import ast
import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from weaklink.caveats import Notes
from weaklink.geometry.wkb import reversed_wkb
from weaklink.network import ids
from weaklink.network.classes import NOT_FLAGGED
from weaklink.network.table import Table
from weaklink.wording import counted

#: The drivable classes, with the km/h assumed where a way has no speed limit.
SPEEDS = {
    "motorway": 110, "motorway_link": 60, "trunk": 90, "trunk_link": 50, "primary": 70, "primary_link": 45,
    "secondary": 60, "secondary_link": 40, "tertiary": 50, "tertiary_link": 35, "unclassified": 40, "road": 40,
    "residential": 30, "living_street": 10, "service": 15,
}  # fmt: skip
OTHER_SPEED = 15

_SPEED = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?)\s*(mph|knots|km/?h|kph)?")
_UNITS = {"mph": 1.609344, "knots": 1.852}
# Limits that are given as a country and a kind of road, in km/h, with the countries in which they differ.
_USUAL_LIMITS = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 130,
    "living_street": 10,
    "nsl_single": 96,
    "nsl_dual": 112,
}
_OWN_LIMITS = {
    "urban": {"ru": 60, "by": 60},
    "rural": {"at": 100, "de": 100} | dict.fromkeys(("ch", "dk", "fr", "nl", "no"), 80),
    "motorway": {"be": 120, "ch": 120, "bg": 140, "pl": 140, "gb": 112} | dict.fromkeys(("by", "no", "ru"), 110),
}


def list_value(text: str) -> list[str]:
    """The items of a list as OSMnx saves it. Any other text is one item.

    >>> list_value("['A', 7]"), list_value("[unnamed road]")
    (['A', '7'], ['[unnamed road]'])
    """
    if text.startswith("[") and text.endswith("]"):
        try:
            items = ast.literal_eval(text)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return [text]
        if isinstance(items, list):
            return [str(item) for item in items]
    return [text]


def speed(text: str) -> float | None:
    """A speed limit in km/h: the mean if there are several, and None for words such as "signals".

    >>> speed("50"), speed("['25 mph', '35 mph']"), speed("RO:rural"), speed("DE:zone30"), speed("none")
    (50.0, 48.28032, 90.0, 30.0, None)
    """
    parts = (part.strip().lower() for item in list_value(text) for part in re.split("[;|]", item))
    found = (_SPEED.fullmatch(_as_figure(part)) for part in parts)
    speeds = [float(match[1].replace(",", ".")) * _UNITS.get(match[2], 1) for match in found if match]
    speeds = [value for value in speeds if value >= 1]
    return round(sum(speeds) / len(speeds), 6) if speeds else None


def _as_figure(limit: str) -> str:
    country, _, kind = limit.partition(":")
    if zone := re.fullmatch(r"zone:?([0-9]{1,3})", kind):
        return f"{zone[1]} mph" if country in ("gb", "uk") else zone[1]
    if kind in _USUAL_LIMITS:
        return str(_OWN_LIMITS.get(kind, {}).get(country, _USUAL_LIMITS[kind]))
    return "6" if limit == "walk" else limit


def as_text(links: Table, column: str) -> pl.Series:
    """Null throughout if there is no such column. Lists are written as OSMnx writes them."""
    if column not in links:
        return pl.Series(column, dtype=pl.String).clear(len(links.frame))
    values = links.frame[column]
    if values.dtype.is_nested():
        return pl.Series(column, [None if value is None else str(value) for value in values.to_list()], pl.String)
    return values.cast(pl.String)


def mapped(text: pl.Series, convert: Callable[[str], object], dtype: type[pl.DataType]) -> pl.Series:
    """Applies a function once for each distinct value."""
    distinct = text.drop_nulls().unique()
    converted = pl.Series([convert(value) for value in distinct], dtype=dtype)
    return (
        text.replace_strict(distinct, converted, default=None, return_dtype=dtype)
        if len(distinct)
        else text.cast(dtype)
    )


def with_street_attributes(links: Table, notes: Notes) -> Table:
    """Plain names, boolean flags and, where there are OSM road classes, travel times."""
    for column in links.frame.columns:
        if column.lower() in ("bridge", "tunnel") and column.lower() not in set(links.frame.columns) - {column}:
            flags = mapped(
                as_text(links, column),
                lambda text: any(item.strip().lower() not in NOT_FLAGGED for item in list_value(text)),
                pl.Boolean,
            )
            partly = flags & mapped(
                as_text(links, column),
                lambda text: any(item.strip().lower() in NOT_FLAGGED for item in list_value(text)),
                pl.Boolean,
            )
            if column.lower() == "bridge" and partly.any():
                links = links.with_columns(partly.fill_null(False).alias("partly_bridge"))
            frame = links.frame.with_columns(flags.fill_null(False)).rename({column: column.lower()})
            links = replace(links, frame=frame)
    if "highway" not in links:
        return links
    if "name" in links:
        links = links.with_columns(mapped(as_text(links, "name"), lambda text: "; ".join(list_value(text)), pl.String))
    classes = mapped(
        as_text(links, "highway"),
        lambda text: min((SPEEDS[item] for item in list_value(text) if item in SPEEDS), default=None),
        pl.Float64,
    )
    if "cost" in links or "travel_time" in links or "length" not in links or classes.null_count() == len(classes):
        return links
    limits = mapped(as_text(links, "speed_kph" if "speed_kph" in links else "maxspeed"), speed, pl.Float64)
    speeds = limits.fill_null(classes).fill_null(OTHER_SPEED).alias("speed_kph")
    notes.add(
        "cost is free-flow travel time in seconds, at the speed limit or, on "
        f"{counted(limits.null_count(), 'link')} with none, at a speed for the class of road."
    )
    notes.time_unit = "seconds"
    return links.with_columns(speeds, (links.numbers("length") / speeds * 3.6).alias("cost"))


def reversed_where(links: Table, turned: pl.Series) -> Table:
    columns = []
    if "source" in links and "target" in links:
        source, target = ids.alike(links.ids("source"), links.ids("target"))
        columns += [target.zip_with(turned, source).alias("source"), source.zip_with(turned, target).alias("target")]
    if "geometry" in links:
        shapes = [
            reversed_wkb(shape) if turn and shape else shape
            for shape, turn in zip(links.shapes("geometry"), turned, strict=True)
        ]
        columns.append(pl.Series("geometry", shapes, dtype=pl.Binary))
    return links.with_columns(*columns)
