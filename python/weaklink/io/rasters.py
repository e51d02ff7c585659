"""Rasters, read a window at a time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import require
from weaklink.geometry.crs import crs_name
from weaklink.geometry.wkb import Points
from weaklink.io.files import PathLike, existing, extension, is_path, reading

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".bil")


def is_raster(source: object) -> TypeGuard[PathLike]:
    return is_path(source) and extension(existing(source)) in _RASTERS


@dataclass(frozen=True)
class Raster:
    """The first band of an open raster."""

    dataset: Any
    origin: Origin
    crs: str | None

    def to_cells(self, points: Points) -> Points:
        """Column and row, as fractions."""
        return _applied(~self.dataset.transform, points)

    def from_cells(self, cells: Points) -> Points:
        return _applied(self.dataset.transform, cells)

    def read(self, rows: tuple[int, int], columns: tuple[int, int]) -> NDArray[np.float64]:
        """The values of a window, with NaN for no data."""
        values = self.dataset.read(1, window=(rows, columns), masked=True).astype(float).filled(np.nan)
        return np.asarray(values * self.dataset.scales[0] + self.dataset.offsets[0])

    def strips(self) -> Iterator[tuple[int, int]]:
        """Ranges of rows that are small enough to hold."""
        step = max(1, (1 << 22) // self.dataset.width)
        return ((top, min(top + step, self.dataset.height)) for top in range(0, self.dataset.height, step))


def _applied(affine: Any, points: Points) -> Points:
    return np.asarray(points @ np.array([[affine.a, affine.d], [affine.b, affine.e]]) + (affine.c, affine.f))


@contextmanager
def open_raster(source: PathLike) -> Iterator[Raster]:
    rasterio, path = require("rasterio", "geo"), existing(source)
    with reading(path, "a raster", rasterio.errors.RasterioError):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            dataset = rasterio.open(path.resolve())
        with dataset:
            if dataset.count != 1:
                warn(
                    Caveat(
                        "several_bands",
                        f"{path.name} has {dataset.count} bands, of which the first is used.",
                        count=dataset.count,
                    )
                )
            if not dataset.crs:
                warn(Caveat("no_crs", f"{path.name} has no CRS, so it is taken to be in the network's."))
            yield Raster(dataset, Origin.of(path), crs_name(dataset.crs) if dataset.crs else None)
