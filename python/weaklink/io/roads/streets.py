"""Street attributes as OpenStreetMap, OSMnx and GIS layers write them: lists, speeds, one-ways and flags."""

import ast
import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from weaklink.caveats import Notes
from weaklink.geometry.wkb import reversed_wkb
from weaklink.network import ids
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
_NO = ("no", "false", "f", "n", "0", "0.0", "none", "nan", "")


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

    >>> speed("50"), speed("['25 mph', '35 mph']"), speed("none")
    (50.0, 48.28032, None)
    """
    parts = (part.strip().lower() for item in list_value(text) for part in re.split("[;|]", item))
    found = (_SPEED.fullmatch("6" if part == "walk" else part) for part in parts)
    speeds = [float(match[1].replace(",", ".")) * _UNITS.get(match[2], 1) for match in found if match]
    speeds = [value for value in speeds if value >= 1]
    return round(sum(speeds) / len(speeds), 6) if speeds else None


def _text(links: Table, column: str) -> pl.Series:
    return (
        links.frame[column].cast(pl.String)
        if column in links
        else pl.Series([None] * len(links.frame), dtype=pl.String)
    )


def _mapped(text: pl.Series, convert: Callable[[str], object], dtype: type[pl.DataType]) -> pl.Series:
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
            flags = _mapped(
                _text(links, column),
                lambda text: any(item.strip().lower() not in _NO for item in list_value(text)),
                pl.Boolean,
            )
            frame = links.frame.with_columns(flags.fill_null(False)).rename({column: column.lower()})
            links = replace(links, frame=frame)
    if "highway" not in links:
        return links
    if "name" in links:
        links = links.with_columns(_mapped(_text(links, "name"), lambda text: "; ".join(list_value(text)), pl.String))
    classes = _mapped(
        _text(links, "highway"),
        lambda text: min((SPEEDS[item] for item in list_value(text) if item in SPEEDS), default=None),
        pl.Float64,
    )
    if "cost" in links or "travel_time" in links or "length" not in links or classes.null_count() == len(classes):
        return links
    limits = _mapped(_text(links, "speed_kph" if "speed_kph" in links else "maxspeed"), speed, pl.Float64)
    speeds = limits.fill_null(classes).fill_null(OTHER_SPEED).alias("speed_kph")
    notes.add(
        f"cost is free-flow travel time in seconds, at the speed limit or, on {counted(limits.null_count(), 'link')} "
        "with none, at a speed for the class of road."
    )
    return links.with_columns(speeds, (links.numbers("length") / speeds * 3.6).alias("cost"))


def with_plain_oneways(links: Table, notes: Notes) -> Table:
    """Turns round the links whose one-way runs against them: -1, or T among B, F and T, or TF."""
    if "oneway" not in links or links.frame["oneway"].dtype == pl.Boolean:
        return links
    codes = _text(links, "oneway").str.strip_chars().str.to_uppercase()
    backward, forward, both = ["-1", "-1.0", "TF", "REVERSE"], ["FT"], ["B", "BOTH", "REVERSIBLE", "ALTERNATING"]
    if (codes == "B").any():
        backward, forward = [*backward, "T"], [*forward, "F"]
    plain = dict.fromkeys(backward + forward, "yes") | dict.fromkeys(both, "no")
    links = links.with_columns(codes.replace_strict(plain, default=_text(links, "oneway")))
    turned = codes.is_in(backward).fill_null(False)
    if not turned.any():
        return links
    notes.add(f"{links.label}: turned {counted(int(turned.sum()), 'link')} round to follow the one-way direction.")
    return reversed_where(links, turned)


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
