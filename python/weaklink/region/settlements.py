"""Named places with populations: which of them count, and which homes belong to each."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.wkb import Points

#: With the people assumed of one that has no figure, which only says how far it reaches.
_SETTLEMENTS = {"city": 100_000, "town": 5000, "village": 500, "hamlet": 50}
_PARTS = ("borough", "suburb", "quarter", "neighbourhood", "city_block")
_DISTRICTS = ("municipality", "district", "county", "province", "state", "region", "country", "continent")
SETTLEMENTS_TAG = f"place={','.join(_SETTLEMENTS)},suburb"
# People to a square kilometre: few enough to take in a place's outskirts, and enough to fill its core.
_SPARSE, _DENSE = 250, 8000
_LEAST_REACH_METRES = 1500


def _radius(people: NDArray[np.float64], density: float) -> NDArray[np.float64]:
    return np.asarray(1000 * np.sqrt(people / density / np.pi))


@dataclass(frozen=True, eq=False)
class Settlements:
    #: ``name``, ``place`` and ``population``, which is null where there is no figure; and their points on the plane.
    table: pl.DataFrame
    points: Points
    #: The landmass of each, where that is known.
    masses: NDArray[np.int64] | None = None

    def __getitem__(self, chosen: NDArray[np.bool_]) -> "Settlements":
        return Settlements(
            self.table.filter(chosen), self.points[chosen], None if self.masses is None else self.masses[chosen]
        )

    @property
    def known(self) -> NDArray[np.bool_]:
        return self.table["population"].is_not_null().to_numpy()

    @property
    def sizes(self) -> NDArray[np.float64]:
        usual = self.table["place"].replace_strict(_SETTLEMENTS, default=50, return_dtype=pl.Float64)
        return self.table["population"].cast(pl.Float64).fill_null(usual).clip(1).to_numpy()

    @property
    def core_radius(self) -> NDArray[np.float64]:
        return _radius(self.sizes, _DENSE)

    def of_kind(self, kinds: Collection[str]) -> NDArray[np.bool_]:
        return self.table["place"].is_in(list(kinds)).fill_null(False).to_numpy()

    @property
    def are_settlements(self) -> NDArray[np.bool_]:
        """Those that are neither a district nor a part of a town."""
        return self.of_kind(_SETTLEMENTS)

    @property
    def are_parts(self) -> NDArray[np.bool_]:
        return self.of_kind(_PARTS)

    def nested(self) -> NDArray[np.bool_]:
        """The figures that would count people again: of districts that hold places, and of parts of a town."""
        district, part = self.of_kind(_DISTRICTS), self.are_parts
        if not (self.known & ~district).any():
            lowest = next((kind for kind in _DISTRICTS if (self.known & self.of_kind([kind])).any()), "")
            return self.known & ~self.of_kind([lowest])
        again = district.copy()
        larger = ~district & ~part
        for kind in _PARTS:
            own = self.of_kind([kind])
            again[own] = self[larger & self.known & ~again].owners(self.points[own]) >= 0
            larger |= own
        return again & self.known

    def rivals_for_homes(self) -> NDArray[np.bool_]:
        """Those with a figure, and the settlements without. A suburb with none shares in its town's."""
        return np.asarray(self.known | self.are_settlements | self.table["place"].is_null().to_numpy())

    def owners(self, points: Points, masses: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
        """The place that each point belongs to, or -1.

        A larger place reaches further, by the fourth root of its people. Given the points' landmasses, none reaches
        across the sea.
        """
        owner = np.full(len(points), -1)
        best, order = np.full(len(points), np.inf), np.argsort(points[:, 0])
        east, north = points[order, 0], points[order, 1]
        reaches = np.maximum(_radius(self.sizes, _SPARSE), _LEAST_REACH_METRES)
        for place, (centre, size, reach) in enumerate(zip(self.points, self.sizes, reaches, strict=True)):
            across = slice(*np.searchsorted(east, [centre[0] - reach, centre[0] + reach]))
            square = order[across][np.abs(north[across] - centre[1]) <= reach]
            if masses is not None and self.masses is not None:
                square = square[masses[square] == self.masses[place]]
            gaps = np.hypot(*(points[square] - centre).T)
            won = (gaps <= reach) & (gaps / size**0.25 < best[square])
            owner[square[won]], best[square[won]] = place, gaps[won] / size**0.25
        return owner
