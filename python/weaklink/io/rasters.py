"""Rasters, read a window at a time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError
from weaklink.geometry.crs import LON_LAT, crs_name, in_degrees, is_geographic, transformed
from weaklink.geometry.lines import are_known
from weaklink.geometry.wkb import Points
from weaklink.io.bands import Band, open_band, open_dataset
from weaklink.io.files import PathLike, existing, extension, head, is_path, is_pattern, matching
from weaklink.io.reading import Reading
from weaklink.io.tables.cells import is_own_table
from weaklink.network.units import metres_in
from weaklink.option_names import option
from weaklink.wording import counted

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


class Tile(NamedTuple):
    band: Band
    #: Its place in the whole.
    window: Window


@dataclass(frozen=True)
class Raster:
    """One band of an open raster, which may be in tiles."""

    tiles: Sequence[Tile]
    transform: Any
    origin: Origin
    crs: str | None

    @property
    def width(self) -> int:
        return max(tile.window.right for tile in self.tiles)

    @property
    def height(self) -> int:
        return max(tile.window.bottom for tile in self.tiles)

    @property
    def unit(self) -> str:
        return self.tiles[0].band.unit

    @property
    def x_range(self) -> list[float]:
        corners = np.array([[0, 0], [self.width, 0], [0, self.height], [self.width, self.height]], float)
        return sorted(self.from_cells(corners)[:, 0])

    def to_cells(self, points: Points) -> Points:
        """Column and row, as fractions."""
        return _applied(~self.transform, points)

    def from_cells(self, cells: Points) -> Points:
        return _applied(self.transform, cells)

    def read(self, window: Window) -> NDArray[np.float64]:
        """With NaN for no data. Where tiles overlap, the highest value counts."""
        if len(self.tiles) == 1:
            return self.tiles[0].band.read(window[:2], window[2:])
        values = np.full((window.bottom - window.top, window.right - window.left), np.nan)
        for band, own in self.tiles:
            top, bottom = max(window.top, own.top), min(window.bottom, own.bottom)
            left, right = max(window.left, own.left), min(window.right, own.right)
            if top < bottom and left < right:
                part = values[top - window.top : bottom - window.top, left - window.left : right - window.left]
                np.fmax(
                    part, band.read((top - own.top, bottom - own.top), (left - own.left, right - own.left)), out=part
                )
        return values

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
        with open_dataset(path) as dataset:
            return bool(dataset.count or dataset.subdatasets)
    except (OSError, ValueError):
        return False


def files_of(source: object) -> list[Path] | None:
    """Those of a list or a pattern. None for anything else."""
    if isinstance(source, list | tuple) and source and all(map(is_path, source)):
        return [path for one in source for path in matching(one)]
    return matching(source) if is_path(source) and is_pattern(source) else None


@contextmanager
def open_raster(source: PathLike | list[Path], how: Reading, period: float | None = None) -> Iterator[Raster]:
    """A list is the tiles of one map. ``period`` picks among bands that are named for return periods."""
    paths = source if isinstance(source, list) else [existing(source)]
    name = paths[0].name + (f" and {counted(len(paths) - 1, 'more tile')}" if len(paths) > 1 else "")
    with ExitStack() as stack:
        bands = [stack.enter_context(open_band(path, how.layer, period)) for path in paths]
        first = bands[0].dataset
        crs = how.crs or (crs_name(first.crs) if first.crs else None)
        if crs is None:
            text = f"{name} has no CRS, so it is taken to be in the network's."
            warn(Caveat("no_crs", text, f"If it is not, pass {option('crs')}."))
        corners = np.array([_corner(band, bands[0]) for band in bands])
        left, top = corners.min(axis=0).tolist()
        tiles = [
            Tile(band, Window(y, y + band.dataset.height, x, x + band.dataset.width))
            for band, (x, y) in zip(bands, (corners - (left, top)).tolist(), strict=True)
        ]
        _check_apart(tiles)
        yield Raster(tiles, _moved(first.transform, left, top), Origin(name, paths[0].parent), crs)


def _corner(band: Band, first: Band) -> NDArray[np.int64]:
    """The column and row at which a tile starts on the grid of the first."""
    if band is first:
        return np.zeros(2, np.int64)
    size = np.array([[0, 0], [band.dataset.width, 0], [0, band.dataset.height]], float)
    offsets = _applied(~first.dataset.transform, _applied(band.dataset.transform, size)) - size
    corner, units = offsets[0].round(), [metres_in(one.unit) or one.unit for one in (band, first)]
    if band.dataset.crs != first.dataset.crs or units[0] != units[1] or not abs(offsets - corner).max() < 0.05:
        raise InputError(
            f"{first.path} and {band.path} differ in their CRS, cells or unit, and so are no tiles of one map. If they "
            "are, join them with gdalbuildvrt or gdalwarp, and give that file."
        )
    return np.asarray(corner, np.int64)


def _check_apart(tiles: Sequence[Tile]) -> None:
    """Tiles may share a margin. Two maps of one area are two models or climates, which must not be mixed."""
    top, bottom, left, right = np.array([tile.window for tile in tiles]).T
    high = np.minimum.outer(bottom, bottom) - np.maximum.outer(top, top)
    wide = np.minimum.outer(right, right) - np.maximum.outer(left, left)
    cells = (bottom - top) * (right - left)
    if len(same := np.argwhere(np.triu(high.clip(0) * wide.clip(0) > 0.8 * np.minimum.outer(cells, cells), 1))):
        one, other = (tiles[at].band.path for at in same[0])
        raise InputError(
            f"Both {one} and {other} cover the same area, so they are no tiles. Give one map for each event."
        )


def _moved(transform: Any, columns: int, rows: int) -> Any:
    """Versions of affine differ in their sign for a product."""
    a, b, c, d, e, f = transform[:6]
    return type(transform)(a, b, c + a * columns + b * rows, d, e, f + d * columns + e * rows)
