"""Rasters, read a window at a time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError, require
from weaklink.geometry.crs import LON_LAT, crs_name, in_degrees, is_geographic, transformed
from weaklink.geometry.lines import are_known
from weaklink.geometry.wkb import Points
from weaklink.io.files import PathLike, existing, extension, head, is_path, reading
from weaklink.io.reading import Reading
from weaklink.io.tables.cells import is_own_table
from weaklink.option_names import option

#: So many cells are held at once.
STRIP_CELLS = 1 << 22
_DEGREE_METRES = 111_000


class Window(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int

    def strips(self) -> Iterator["Window"]:
        step = max(1, STRIP_CELLS // (self.right - self.left))
        return (
            self._replace(top=top, bottom=min(top + step, self.bottom)) for top in range(self.top, self.bottom, step)
        )


@dataclass(frozen=True)
class Raster:
    """The first band of an open raster."""

    dataset: Any
    origin: Origin
    crs: str | None

    @property
    def width(self) -> int:
        return int(self.dataset.width)

    @property
    def height(self) -> int:
        return int(self.dataset.height)

    @property
    def x_range(self) -> list[float]:
        corners = np.array([[0, 0], [self.width, 0], [0, self.height], [self.width, self.height]], float)
        return sorted(self.from_cells(corners)[:, 0])

    def to_cells(self, points: Points) -> Points:
        """Column and row, as fractions."""
        return _applied(~self.dataset.transform, points)

    def from_cells(self, cells: Points) -> Points:
        return _applied(self.dataset.transform, cells)

    def read(self, window: Window) -> NDArray[np.float64]:
        """With NaN for no data."""
        values = self.dataset.read(1, window=(window[:2], window[2:]), masked=True).astype(float).filled(np.nan)
        return np.asarray(values * self.dataset.scales[0] + self.dataset.offsets[0])

    def values_at(self, cells: NDArray[np.int64]) -> NDArray[np.float64]:
        """The cells are rows of a column and a row."""
        values = np.full(len(cells), np.nan)
        if len(cells):
            (left, top), (right, bottom) = cells.min(axis=0).tolist(), (cells.max(axis=0) + 1).tolist()
            for strip in Window(top, bottom, left, right).strips():
                if (here := (cells[:, 1] >= strip.top) & (cells[:, 1] < strip.bottom)).any():
                    values[here] = self.read(strip)[cells[here, 1] - strip.top, cells[here, 0] - left]
        return values

    def windows_near(self, points: Points, crs: str | None, metres: float) -> list[Window]:
        """Those that hold every cell so near any of the points. There are two if they lie across the raster's seam."""
        offsets = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * min(metres, 2e7)
        if crs is None:
            around = (points[:, None] + offsets).reshape(-1, 2)
        else:
            degrees = np.unique(in_degrees(points, crs, "The network").round(2), axis=0)
            scale = _DEGREE_METRES * np.column_stack(
                [np.maximum(np.cos(np.radians(degrees[:, 1])), 0.01), np.ones(len(degrees))]
            )
            around = (degrees[:, None] + offsets / scale[:, None] + np.sign(offsets) * 0.01).reshape(-1, 2)
            around = transformed(np.clip(around, (-540, -90), (540, 90)), LON_LAT, self.crs or crs)
        around = around[are_known(around)]
        shifts = (0, -360, 360) if is_geographic(self.crs or crs) else (0,)
        # Where the points lie on both sides of the antimeridian, one side is moved over to the other.
        if len(shifts) > 1 and len(around) and np.ptp(around[:, 0]) > 180 > np.ptp(around[:, 0] % 360):
            around[:, 0] %= 360
        windows = [self._window_over(around + np.array([shift, 0])) for shift in shifts if len(around)]
        windows = [window for window in windows if window.top < window.bottom and window.left < window.right]
        if sum(window.right - window.left for window in windows) >= self.width and len(windows) > 1:
            return [windows[0]._replace(left=0, right=self.width)]
        return windows

    def _window_over(self, points: Points) -> Window:
        cells, size = self.to_cells(points), (self.width, self.height)
        left, top = np.clip(np.floor(cells.min(axis=0)), 0, size).astype(int).tolist()
        right, bottom = np.clip(np.ceil(cells.max(axis=0)), 0, size).astype(int).tolist()
        return Window(top, bottom, left, right)


def _applied(affine: Any, points: Points) -> Points:
    return np.asarray(points @ np.array([[affine.a, affine.d], [affine.b, affine.e]]) + (affine.c, affine.f))


def _open(path: Path) -> Any:
    rasterio = require("rasterio", "geo")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(f"/vsigzip/{path.resolve()}" if path.suffix.lower() == ".gz" else path.resolve())


def is_raster(source: object) -> TypeGuard[PathLike]:
    """GDAL says. A TIFF is one even if it is damaged, so that the error is about that."""
    if (
        not is_path(source)
        or is_own_table(path := existing(source))
        or extension(path) in (".geojson", ".json", ".shp")
    ):
        return False
    if head(path, 4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+") or extension(path) in (".tif", ".tiff"):
        return True
    try:
        with _open(path) as dataset:
            return bool(dataset.count or dataset.subdatasets)
    except (OSError, ValueError):
        return False


@contextmanager
def open_raster(source: PathLike, how: Reading) -> Iterator[Raster]:
    rasterio, path = require("rasterio", "geo"), existing(source)
    with reading(path, "a raster", rasterio.errors.RasterioError), _open(path) as dataset:
        if not dataset.count:
            raise InputError(f"{path} holds several rasters. Save the one to use as a GeoTIFF.")
        if dataset.count != 1:
            warn(
                Caveat(
                    "several_bands",
                    f"{path.name} has {dataset.count} bands, of which the first is used.",
                    count=dataset.count,
                )
            )
        crs = how.crs or (crs_name(dataset.crs) if dataset.crs else None)
        if crs is None:
            text = f"{path.name} has no CRS, so it is taken to be in the network's."
            warn(Caveat("no_crs", text, f"If it is not, pass {option('crs')}."))
        yield Raster(dataset, Origin.of(path), crs)
