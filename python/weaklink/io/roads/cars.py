"""What a car can use, and which way: one set of rules over OpenStreetMap's tags, whatever format they come in.

Each rule takes a frame with a text column for each of its keys.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.io.roads.streets import SPEEDS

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
WAY_KEYS = (*ACCESS_KEYS, "service", "impassable", "smoothness")
DIRECTION_KEYS = (
    *(f"oneway:{mode}" for mode in MODES),
    "oneway",
    *(f"{key}:{side}" for key in ACCESS_KEYS for side in ("forward", "backward")),
    "junction",
    "highway",
)
BARRIER_KEYS = (*ACCESS_KEYS, "barrier", "bollard", "locked")

_SHUT = ("no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military")
_NOT_STREETS = ("parking_aisle", "parking", "driveway", "drive-through", "emergency_access", "private")
# Gates, toll booths, cattle grids and the like let a car pass unless their tags say otherwise.
_BLOCKING = (
    "bollard", "block", "jersey_barrier", "chain", "rope", "log", "debris", "planter", "fence", "wall", "guard_rail",
    "bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier", "stile", "horse_stile", "kissing_gate",
    "turnstile", "full-height_turnstile", "wicket_gate",
)  # fmt: skip


def _shuts_out(values: pl.Expr) -> pl.Expr:
    """Null where nothing is said. Of several values, all must shut a car out."""
    return values.str.split(";").list.eval(pl.element().str.strip_chars().is_in(_SHUT)).list.all()


def _holds(tags: pl.DataFrame, rule: pl.Expr) -> NDArray[np.bool_]:
    return tags.select(rule.fill_null(False)).to_series().to_numpy()


def is_closed_to_cars(tags: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether the public may not, or cannot, drive along each way."""
    impassable = (pl.col("impassable") == "yes") | (pl.col("smoothness") == "impassable")
    return _holds(tags, _shuts_out(pl.coalesce(ACCESS_KEYS)) | pl.col("service").is_in(_NOT_STREETS) | impassable)


def carries_cars(tags: pl.DataFrame) -> pl.Series:
    """Whether each ferry says that it takes cars, or null if it does not say. ``ferry`` may give a class of road."""
    by_class = pl.col("ferry").is_in(list(SPEEDS))
    return tags.select(pl.coalesce(~_shuts_out(pl.coalesce(MODES)), by_class)).to_series()


def blocks_cars(tags: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether each barrier ends the road. Its own access tags override what its kind implies."""
    stated = _shuts_out(pl.coalesce(ACCESS_KEYS))
    return _holds(
        tags,
        (pl.col("locked") == "yes")
        | pl.coalesce(stated, pl.col("barrier").is_in(_BLOCKING) & pl.col("bollard").ne_missing("rising")),
    )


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
