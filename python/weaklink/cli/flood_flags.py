"""The flags that name flood maps and their prices."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from cyclopts import Parameter

from weaklink.cli.options import Repeated
from weaklink.errors import InputError
from weaklink.network.costs import TimeUnit
from weaklink.region.sources import FloodSource


@Parameter(name="*", group="Floods")
@dataclass(frozen=True, kw_only=True)
class FloodFlags:
    """Flood maps, and how to turn them into money.

    Parameters
    ----------
    flood
        A return period and its map, as in 100=depth.tif; repeat the flag for more. Or a file or pattern with the
        period in its name, as in "river_rp*.tif".
    flood_column
        The polygons' column with the depth.
    flood_layer
        The layer, if the files have several.
    flood_crs
        Their CRS, if the files state none.
    depth_unit
        That of the maps. By default metres.
    min_depth
        Shallower water, in metres, is ignored.
    closing_depth
        The metres of water that close a road.
    curve
        A table of depth and damage, jrc_europe, or C1 to C6. Or by class of road, as in motorway=C1,*=C5.
    rebuild_cost
        The cost of a km, as a number or a link column.
    cost_kind
        Which kind that is, to be checked against a built-in curve.
    standard
        The return period up to which roads take no harm today, as a number or a link column.
    days
        How long roads stay closed. Or by return period, as in 10=2,100=5.
    value_of_time
        The money for an hour of a trip. The demand is that of a day.
    time_unit
        Unit of the travel-time column. Detected for OSM.
    cut_off_cost
        The money for a day of one person cut off.
    protection_cost
        The cost of protecting a km that floods. It adds a plan of what is worth it.
    currency
        That of the prices, such as EUR, USD or a sign. It labels every sum, and converts nothing.
    """

    flood: Repeated = ()
    flood_column: str | None = None
    flood_layer: str | None = None
    flood_crs: str | None = None
    depth_unit: Literal["m", "cm", "ft"] | None = None
    min_depth: float = 0
    closing_depth: float = 0.3
    curve: str | None = None
    rebuild_cost: str | None = None
    cost_kind: Literal["construction", "maximum_damage"] | None = None
    standard: str | None = None
    days: str | None = None
    value_of_time: float | None = None
    time_unit: TimeUnit | None = None
    cut_off_cost: float | None = None
    protection_cost: float | None = None
    currency: str | None = None

    def source(self, bridges: Literal["clear", "exposed"] | None) -> FloodSource | None:
        if not self.flood:
            return None
        maps: dict[float, Path] = {}
        for period, path in (one for text in self.flood for one in _maps(text)):
            if maps.setdefault(period, path) != path:
                raise InputError(f"Both {maps[period]} and {path} are for {period:g} years. Give one map for each.")
        days: float | dict[float, float] | None = None
        if self.days is not None:
            days = (
                {_number(period): _number(value) for period, value in _pairs(self.days).items()}
                if "=" in self.days
                else _number(self.days)
            )
        same = ("depth_unit", "min_depth", "cost_kind", "value_of_time", "time_unit", "cut_off_cost", "protection_cost")
        return FloodSource(
            maps,
            column=self.flood_column,
            layer=self.flood_layer,
            crs=self.flood_crs,
            bridges=bridges,
            threshold=self.closing_depth,
            curve=_pairs(self.curve) if self.curve and "=" in self.curve else self.curve,
            rebuild_cost=_number_or_column(self.rebuild_cost),
            standard=_number_or_column(self.standard),
            days=days,
            currency=self.currency,
            **{name: asdict(self)[name] for name in same},
        )


FLOOD_DEFAULTS = FloodFlags()


def _maps(text: str) -> list[tuple[float, Path]]:
    if given := re.fullmatch(r"([\d.]+)=(.+)", text):
        return [(_number(given[1]), Path(given[2]))]
    pattern, found = Path(text), []
    for path in sorted(pattern.parent.glob(pattern.name)) or [pattern]:
        if not (period := re.search(r"(?i)rp_?(\d+)", path.name)):
            raise InputError(f"{path} has no return period in its name, such as rp100. Give it as 100={path}.")
        found.append((float(period[1]), path))
    return found


def _pairs(text: str) -> dict[str, str]:
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in text.split(","))}


def _number(text: str) -> float:
    if isinstance(value := _number_or_column(text), float):
        return value
    raise InputError(f"{text!r} is not a number of years or days. Write it as in 100 or 2.5.")


def _number_or_column(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
