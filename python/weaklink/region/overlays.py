"""Polygons and points that are laid over a network."""

from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np

from weaklink.errors import InputError, require
from weaklink.geometry.crs import crs_name, transformed
from weaklink.geometry.wkb import Shapes
from weaklink.io.files import PathLike, existing, is_path
from weaklink.io.reading import Reading
from weaklink.io.tables.gis import Layer, read_layer
from weaklink.network.location import crs_to_match
from weaklink.network.table import IntoTable, Table
from weaklink.network.view import NetworkView


class Geometry(Protocol):
    """A shapely geometry."""

    @property
    def wkb(self) -> bytes: ...


#: A file, a GeoDataFrame, or one shapely geometry in the network's CRS.
IntoLayer: TypeAlias = PathLike | IntoTable | Geometry


def as_layer(source: IntoLayer, name: str, how: Reading, *kinds: str) -> Layer:
    if is_path(source):
        layer = read_layer(existing(source), how, *kinds)
        return replace(layer, crs=how.crs or layer.crs)
    return Layer(Table.of(as_table(source), name), how.crs or crs_name(getattr(source, "crs", None)))


def as_table(source: object) -> object:
    """A shapely geometry, a list of them or a GeoSeries as a table. Anything else stays as it is."""
    shapes = [source] if hasattr(source, "wkb") else source
    if isinstance(shapes, list | tuple) and shapes and all(hasattr(shape, "wkb") for shape in shapes):
        return {"geometry": [shape.wkb for shape in shapes]}
    return source.to_frame("geometry") if hasattr(source, "to_frame") and hasattr(source, "crs") else source


def shapes_on(view: NetworkView, layer: Layer) -> Shapes:
    """The layer's geometry in the network's CRS, repaired where it crosses itself."""
    shapely = require("shapely", "geo")
    shapes = shapely.from_wkb(layer.table.shapes("geometry").to_list(), on_invalid="ignore")
    layer.table.refuse(
        None, shapely.is_missing(shapes) | shapely.is_empty(shapes), "it has no geometry. Draw it, or remove it."
    )
    if (source := layer.crs) is not None:
        target = crs_to_match(view, layer.table.name)
        # A straight edge is curved in another projection.
        if source != target:
            shapes = shapely.segmentize(shapes, np.maximum(shapely.length(shapes) / 200, 1e-9))
        shapes = shapely.transform(shapes, lambda points: transformed(points, source, target))
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(f"{layer.table.name}: its coordinates are not possible in its CRS. Correct the CRS.")
    return np.asarray(shapely.make_valid(shapes))
