"""Opens the layers and rasters that are laid over a network."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from weaklink.errors import InputError, require, warn
from weaklink.io.cells import Reading
from weaklink.io.files import existing, extension, reading
from weaklink.io.layers import Layer, read_layer
from weaklink.network import Network
from weaklink.network.crs import crs_name, transformed
from weaklink.network.lines import Points
from weaklink.network.places import crs_to_match
from weaklink.network.table import Table

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".bil")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_raster(source: Any) -> bool:
    return is_path(source) and extension(existing(source)) in _RASTERS


def as_layer(source: Any, name: str, layer: str | None, *kinds: str) -> Layer:
    """From a GIS file, a GeoDataFrame, or one shapely geometry in the network's CRS."""
    if is_path(source):
        return read_layer(existing(source), Reading(layer=layer), *kinds)
    data = {"geometry": [source.wkb]} if hasattr(source, "wkb") else source
    return Layer(Table.of(data, name), crs_name(getattr(source, "crs", None)))


def shapes_on(net: Network, layer: Layer) -> Any:
    """The layer's geometry in the network's CRS, repaired where it crosses itself."""
    shapely = require("shapely", "geo")
    shapes = shapely.from_wkb(layer.table.shapes("geometry").to_list(), on_invalid="ignore")
    layer.table.refuse(
        None, shapely.is_missing(shapes) | shapely.is_empty(shapes), "it has no geometry. Draw it, or remove it."
    )
    if (source := layer.crs) is not None:
        target = crs_to_match(net, layer.table.name)
        # A straight edge is curved in another projection.
        if source != target:
            shapes = shapely.segmentize(shapes, np.maximum(shapely.length(shapes) / 200, 1e-9))
        shapes = shapely.transform(shapes, lambda points: transformed(points, source, target))
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(f"{layer.table.name}: its coordinates are not possible in its CRS. Correct the CRS.")
    return shapely.make_valid(shapes)


@dataclass(frozen=True)
class Raster:
    """The first band of an open raster."""

    dataset: Any
    name: str
    crs: str | None

    def to_cells(self, points: Points) -> Points:
        """Column and row, as fractions."""
        return _applied(~self.dataset.transform, points)

    def from_cells(self, cells: Points) -> Points:
        return _applied(self.dataset.transform, cells)

    def read(self, rows: tuple[int, int], columns: tuple[int, int]) -> Any:
        """The values of a window, with NaN for no data."""
        values = self.dataset.read(1, window=(rows, columns), masked=True).astype(float).filled(np.nan)
        return values * self.dataset.scales[0] + self.dataset.offsets[0]

    def strips(self) -> Iterator[tuple[int, int]]:
        """Ranges of rows that are small enough to hold."""
        step = max(1, (1 << 22) // self.dataset.width)
        return ((top, min(top + step, self.dataset.height)) for top in range(0, self.dataset.height, step))


def _applied(affine: Any, points: Points) -> Points:
    return np.asarray(points @ np.array([[affine.a, affine.d], [affine.b, affine.e]]) + (affine.c, affine.f))


@contextmanager
def open_raster(source: Any) -> Iterator[Raster]:
    rasterio, path = require("rasterio", "geo"), existing(source)
    with reading(path, "a raster", rasterio.errors.RasterioError):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            dataset = rasterio.open(path.resolve())
        with dataset:
            if dataset.count != 1:
                warn(f"{path} has {dataset.count} bands, of which the first is used.")
            if not dataset.crs:
                warn(f"{path} has no CRS, so it is taken to be in the network's.")
            yield Raster(dataset, str(path), crs_name(dataset.crs) if dataset.crs else None)
