"""The map's plane: whole numbers, so that the page stays small, on Web Mercator where the network has a CRS."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.geometry.crs import in_degrees
from weaklink.geometry.lines import Lines, are_known
from weaklink.geometry.wkb import Points

_RADIUS = 6_378_137
# So many units span the part that matters, but none is shorter than a quarter of a metre.
_UNITS, _FINEST_METRES = 1_000_000, 0.25
# No point is more units away than this, which the script still holds exactly.
_MOST_UNITS = 2**40


@dataclass(frozen=True, eq=False)
class Plane:
    """Its y runs down."""

    left: float
    top: float
    unit: float
    #: None if it has no place on the earth.
    longitude: float | None

    @classmethod
    def over(cls, points: Points, crs: str | None, chosen: NDArray[np.bool_] | None = None) -> "Plane":
        """As fine as the chosen points need, by default all. The others may lie far beyond its edge."""
        points, longitude = flattened(points, crs)
        near = points if chosen is None else points[chosen]
        low, high = np.nanmin(near, axis=0), np.nanmax(near, axis=0)
        unit = max(float((high - low).max() or 1) / _UNITS, float(np.nanmax(np.abs(points - low))) / _MOST_UNITS)
        return cls(float(low[0]), float(high[1]), unit if crs is None else max(unit, _FINEST_METRES), longitude)

    def points(self, points: Points, crs: str | None) -> Points:
        """NaN stays."""
        if self.longitude is not None and crs is not None and len(points):
            points = _mercator(in_degrees(points, crs, "The map"), self.longitude)
        return np.asarray(np.rint((points - (self.left, self.top)) / (self.unit, -self.unit)))

    def lines(self, lines: Lines, crs: str | None) -> Lines:
        placed = Lines(self.points(lines.points, crs), lines.starts)
        return placed.keeping(are_known(placed.points))


def flattened(points: Points, crs: str | None) -> tuple[Points, float | None]:
    """In Web Mercator, with the longitude that they run on from. Without a CRS, as they are."""
    if crs is None:
        return points, None
    degrees = in_degrees(points, crs, "The network")
    longitude = _central_longitude(degrees[np.isfinite(degrees[:, 0]), 0])
    return _mercator(degrees, longitude), longitude


def _central_longitude(longitudes: NDArray[np.float64]) -> float:
    """A map of over half the earth is cut open where it has no nodes for longest. Else any of them will do."""
    if np.ptp((longitudes - longitudes[0] + 180) % 360) < 180:
        return float(longitudes[0])
    ordered = np.sort(longitudes % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    return float((ordered + gaps / 2)[gaps.argmax()] % 360 - 180)


def _mercator(degrees: Points, near: float) -> Points:
    """Longitudes run on past the antimeridian."""
    lon = (degrees[:, 0] - near + 180) % 360 - 180 + near
    lat = np.radians(np.clip(degrees[:, 1], -89.9, 89.9))
    return np.asarray(_RADIUS * np.column_stack([np.radians(lon), np.arcsinh(np.tan(lat))]))


class Thinned(NamedTuple):
    lines: Lines
    #: Whether more went than an eye could miss.
    is_rough: bool


def thinned(lines: Lines, most_bends: int) -> Thinned:
    """Drops the bends that matter least. Every line keeps its ends."""
    tolerance = 1.0
    lines = _without_slight_bends(lines, tolerance)
    while _bends(lines).sum() > most_bends:
        tolerance *= 1.5
        lines = _without_slight_bends(lines, tolerance)
    return Thinned(lines, tolerance > 1)


def _bends(lines: Lines) -> NDArray[np.bool_]:
    inner = np.ones(len(lines.points), bool)
    inner[lines.starts[:-1][lines.drawn]] = inner[lines.starts[1:][lines.drawn] - 1] = False
    return inner


def _without_slight_bends(lines: Lines, tolerance: float) -> Lines:
    """Every second one at a time, so that each is judged between neighbours that stay."""
    for parity in (0, 1):
        at = np.flatnonzero(_bends(lines))[parity::2]
        before, here, after = (lines.points[at + shift] for shift in (-1, 0, 1))
        chord, offset = after - before, here - before
        along = np.clip((offset * chord).sum(axis=1) / np.maximum((chord**2).sum(axis=1), 1e-9), 0, 1)
        keep = np.ones(len(lines.points), bool)
        keep[at] = np.linalg.norm(offset - along[:, None] * chord, axis=1) > tolerance
        lines = lines.keeping(keep)
    return lines
