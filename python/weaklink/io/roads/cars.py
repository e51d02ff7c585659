"""What a car can use, and which way: one set of rules over OpenStreetMap's tags, whatever format they come in.

Each rule takes a frame with a text column for each of its keys.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat
from weaklink.io.roads.streets import SPEEDS
from weaklink.option_names import option
from weaklink.wording import counted

#: Service roads are left out, as by OSMnx and pyrosm: most are car parks and drives.
ROADS = tuple(name for name in SPEEDS if name != "service")
#: Classes that are known to be none, with Geofabrik's names for them too.
NOT_ROADS = (
    "service", "track", "footway", "path", "pedestrian", "steps", "cycleway", "bridleway", "corridor", "elevator",
    "platform", "busway", "bus_guideway", "raceway", "via_ferrata", "escape", "construction", "proposed", "planned",
    "abandoned", "disused", "razed", "rest_area", "services", "crossing",
    *(f"track_grade{grade}" for grade in range(1, 6)),
)  # fmt: skip
ALL_CLASSES = ("all",)
#: From the most specific, which overrides the rest.
MODES = ("motorcar", "motor_vehicle", "vehicle")
ACCESS_KEYS = (*MODES, "access")
WAY_KEYS = (*ACCESS_KEYS, "service", "impassable", "smoothness", "status", "maxwidth", "maxwidth:physical")
SEASON_KEYS = ("ice_road", "winter_road", "seasonal", *(f"{key}:conditional" for key in ACCESS_KEYS))
DIRECTION_KEYS = (
    *(f"oneway:{mode}" for mode in MODES),
    "oneway",
    *(f"{key}:{side}" for key in ACCESS_KEYS for side in ("forward", "backward")),
    "junction",
    "highway",
)
BARRIER_KEYS = (*ACCESS_KEYS, "barrier", "bollard", "locked", "kerb", "maxwidth", "maxwidth:physical")

_SHUT = (
    "no",
    "private",
    "agricultural",
    "forestry",
    "emergency",
    "psv",
    "bus",
    "taxi",
    "military",
    "official",
    "restricted",
)
# In metres. Few cars are narrower.
_CAR_WIDTH = 1.7
_SEASONS = ("spring", "summer", "autumn", "winter")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# A season, a run of weeks or months, or a whole month.
_PART_OF_A_YEAR = (
    rf"(?i)\b(?:spring|summer|autumn|winter|snow|\w*season|week \d+ ?- ?\d+)\b|\b{_MONTH}[ \d]*-[ \d]*{_MONTH}\b"
    rf"|(?:^|[(,]) *{_MONTH} *(?:$|[),])"
)
# A year, some hours or days of the week, or some vehicles.
_NARROWER = r"\b(?:19|20)\d\d\b|\d:\d\d|\b(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)\b|[<>]"
_NOT_STREETS = ("parking_aisle", "parking", "driveway", "drive-through", "emergency_access", "private")
# Gates, toll booths, cattle grids and the like let a car pass unless their tags say otherwise.
_BLOCKING = (
    "bollard", "block", "jersey_barrier", "chain", "rope", "log", "debris", "planter", "fence", "wall", "guard_rail",
    "bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier", "stile", "horse_stile", "kissing_gate",
    "turnstile", "full-height_turnstile", "wicket_gate", "ditch", "tank_trap", "hedge", "retaining_wall",
    "city_wall", "cable_barrier", "barrier_board", "handrail", "rock", "boulder", "earth_bank",
)  # fmt: skip


def _shuts_out(values: pl.Expr) -> pl.Expr:
    """Null where nothing is said. Of several values, all must shut a car out."""
    return values.str.split(";").list.eval(pl.element().str.strip_chars().is_in(_SHUT)).list.all()


def _holds(tags: pl.DataFrame, rule: pl.Expr) -> NDArray[np.bool_]:
    return tags.select(rule.fill_null(False)).to_series().to_numpy()


def _too_narrow() -> pl.Expr:
    metres = pl.col("maxwidth", "maxwidth:physical").str.extract(r"^(\d[.,]?\d*) ?m?$").str.replace(",", ".")
    return pl.any_horizontal(metres.cast(pl.Float64).is_between(0, _CAR_WIDTH, closed="none")).fill_null(False)


def is_part_of_a_year(times: pl.Expr) -> pl.Expr:
    """For opening hours. Dates with a year are road works, and long past in most files."""
    return times.str.contains(_PART_OF_A_YEAR) & ~times.str.replace("00:00-24:00", "").str.contains(_NARROWER)


def is_seasonal(tags: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether each way is shut for part of every year, as an ice road or a high pass is."""
    every_season = pl.all_horizontal(pl.col("seasonal").str.contains(season) for season in _SEASONS)
    shut = (
        pl.col(f"{key}:conditional").str.extract(r"(?:^|;)\s*(?:no|private)\s*@\s*(\([^)]*\)|[^;]*)")
        for key in ACCESS_KEYS
    )
    return _holds(
        tags,
        pl.any_horizontal(
            pl.col("ice_road", "winter_road") != "no",
            ~pl.col("seasonal").str.contains(r"(?i)^(?:no?|false|0|\d*[.,]\d+)$") & ~every_season,
            *map(is_part_of_a_year, shut),
        ),
    )


def is_closed_to_cars(tags: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether the public may not, or cannot, drive along each way."""
    impassable = (pl.col("impassable") == "yes") | pl.any_horizontal(pl.col("smoothness", "status") == "impassable")
    impassable |= _too_narrow()
    return _holds(tags, _shuts_out(pl.coalesce(ACCESS_KEYS)) | pl.col("service").is_in(_NOT_STREETS) | impassable)


def carries_cars(tags: pl.DataFrame) -> pl.Series:
    """Whether each ferry says that it takes cars, or null if it does not say. ``ferry`` may give a class of road."""
    private = pl.when(_shuts_out(pl.col("access"))).then(False)
    implied = pl.when(pl.col("route") == "shuttle_train").then(True).otherwise(pl.col("ferry").is_in(list(SPEEDS)))
    return tags.select(pl.coalesce(~_shuts_out(pl.coalesce(MODES)), private, implied)).to_series()


def blocks_cars(tags: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether each barrier ends the road. Its own access tags override what its kind implies."""
    stated = _shuts_out(pl.coalesce(ACCESS_KEYS))
    kinds = pl.col("barrier").str.split(";").list.eval(pl.element().str.strip_chars().is_in(_BLOCKING)).list.any()
    kerb = (pl.col("barrier") == "kerb") & pl.col("kerb").eq_missing("raised")
    implied = (kinds & pl.col("bollard").ne_missing("rising")) | kerb
    narrow = _too_narrow() & pl.col("barrier").is_not_null()
    return _holds(tags, (pl.col("locked") == "yes") | narrow | pl.coalesce(stated, implied))


def ferries_caveat(label: str, count: int) -> Caveat:
    text = f"{label}: left out {counted(count, 'ferry', 'ferries')} not tagged as taking cars."
    return Caveat("ferries_left_out", text, f"To count every ferry, pass {option('ferries', 'all')}.", count)


def seasonal_caveat(label: str, count: int) -> Caveat:
    text = f"{label}: left out {counted(count, 'way')} shut for part of the year, such as ice roads and high passes."
    return Caveat("seasonal_roads", text, f"To count them as open, pass {option('seasonal', True)}.", count)


def directions(tags: pl.DataFrame) -> NDArray[np.int64]:
    """1 along each way, -1 against it, and 0 for both. A reversible road counts as both."""
    oneway = pl.coalesce(*(f"oneway:{mode}" for mode in MODES), "oneway")
    forward, backward = (
        _shuts_out(pl.coalesce(f"{key}:{side}" for key in ACCESS_KEYS)) for side in ("forward", "backward")
    )
    implied = pl.col("junction").is_in(["roundabout", "circular"]) | (pl.col("highway") == "motorway")
    direction = (
        pl.when(oneway.is_in(["-1", "reverse"]) | forward)
        .then(-1)
        .when(oneway.is_in(["yes", "true", "1"]) | backward | (oneway.is_null() & implied))
        .then(1)
        .otherwise(0)
    )
    return tags.select(direction.cast(pl.Int64)).to_series().to_numpy()
