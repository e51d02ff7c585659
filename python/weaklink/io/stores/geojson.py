"""Writes GeoJSON."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from weaklink.geometry.crs import LON_LAT
from weaklink.geometry.wkb import is_multi_line, split_wkb, wkb_to_points


def write_geojson(frames: Sequence[pl.DataFrame], path: Path, crs: str | None, about: object = None) -> None:
    """Each frame has a geometry column of points, lines or multi-lines."""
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
            feature = {"type": "Feature", "properties": properties, "geometry": shape and _from_wkb(shape)}
            file.write(separator + json.dumps(feature, ensure_ascii=False, default=str))
            separator = ",\n"
        file.write("\n]}\n")


def _from_wkb(shape: bytes) -> dict[str, object]:
    if is_multi_line(shape):
        return {"type": "MultiLineString", "coordinates": [wkb_to_points(part).tolist() for part in split_wkb(shape)]}
    points = wkb_to_points(shape).tolist()
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    return {"type": "LineString", "coordinates": points}
