"""Writes GeoJSON."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import polars as pl

from weaklink.errors import require
from weaklink.geometry.crs import LON_LAT
from weaklink.geometry.wkb import is_multi_line, is_multi_polygon, split_wkb, wkb_to_points


def write_geojson(frames: Sequence[pl.DataFrame], path: Path, crs: str | None, about: object = None) -> None:
    """Each frame has a geometry column of points, lines, multi-lines or multi-polygons.

    A saved network, which has an ``about``, is written as it is. Results are for other programs, and follow RFC 7946.
    """
    if not about:
        frames = [frame.with_columns(*map(_safe_in_json, frame)) for frame in frames]
    is_cut = crs == LON_LAT and not about
    members: dict[str, object] = {"type": "FeatureCollection"} | ({"weaklink": about} if about else {})
    if crs not in (None, LON_LAT):
        members["crs"] = {"type": "name", "properties": {"name": crs}}
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(members)[:-1] + ', "features": [')
        separator = "\n"
        for row in (row for frame in frames for row in frame.iter_rows(named=True)):
            shape = row.pop("geometry")
            properties = {
                key: None if isinstance(value, float) and not math.isfinite(value) else value
                for key, value in row.items()
            }
            feature = {"type": "Feature", "properties": properties, "geometry": shape and _from_wkb(shape, is_cut)}
            file.write(separator + json.dumps(feature, ensure_ascii=False, default=str))
            separator = ",\n"
        file.write("\n]}\n")


def _safe_in_json(column: pl.Series) -> pl.Series:
    """Most readers round a whole number beyond 2^53, and so would change an id."""
    is_list = isinstance(column.dtype, pl.List)
    values = column.filter(column.list.len() > 0).explode() if is_list else column
    if values.dtype.is_integer() and (values.cast(pl.Float64).abs() >= 2**53).any():
        return column.cast(pl.List(pl.String) if is_list else pl.String)
    return column


def _from_wkb(shape: bytes, is_cut: bool) -> dict[str, object]:
    if is_multi_polygon(shape):
        shapely = require("shapely", "geo")
        # An outer ring runs anticlockwise.
        return dict(json.loads(shapely.to_geojson(shapely.reverse(shapely.normalize(shapely.from_wkb(shape))))))
    is_multi = is_multi_line(shape)
    lines = [wkb_to_points(part).tolist() for part in (split_wkb(shape) if is_multi else [shape])]
    if not is_multi and len(lines[0]) == 1:
        return {"type": "Point", "coordinates": lines[0][0]}
    lines = [part for line in lines for part in _cut_at_180(line)] if is_cut else lines
    if is_multi or len(lines) != 1:
        return {"type": "MultiLineString", "coordinates": lines}
    return {"type": "LineString", "coordinates": lines[0]}


def _cut_at_180(line: list[list[float]]) -> list[list[list[float]]]:
    """Or it would be drawn the long way round the earth."""
    parts = [line[:1]]
    for (x, y), (next_x, next_y) in pairwise(line):
        if abs(next_x - x) > 180 and max(abs(x), abs(next_x)) <= 180:
            edge = math.copysign(180, x)
            across = next_x + 2 * edge - x
            latitude = y + (next_y - y) * ((edge - x) / across if across else 0)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([next_x, next_y])
    return parts
