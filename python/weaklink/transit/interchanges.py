"""Interchanges: the stops that riders take for one station."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.geometry.crs import on_globe
from weaklink.network.timetable import NEARBY_METRES, SAME_NAME_METRES, Timetable, service_of, stop_names, walks_within

# Some feeds give a footpath to every stop nearby, and those would chain across a town.
_WIDEST_METRES = 400


def interchanges_of(timetable: Timetable) -> NDArray[np.int64]:
    """For each stop, the first of its interchange. The feed's own footpaths join stops, and so does one name nearby."""
    names, rules = stop_names(timetable).str.to_lowercase(), service_of(timetable).rules
    near = walks_within(timetable, SAME_NAME_METRES)
    one_name, other_name = (names.gather(near[end]) for end in ("source", "target"))
    # Such as "Market" and "Market North".
    extends = pl.lit(other_name).str.starts_with(pl.lit(one_name + " ")) & (pl.col("length") <= NEARBY_METRES)
    namesakes = near.filter(extends | (one_name == other_name))
    joined = rules.filter(~pl.col("assumed"), ~pl.col("forbidden"), pl.col("source") != pl.col("target"))
    ways = pl.concat(
        one.select("source", "target", "length").sort("length", "source", "target") for one in (namesakes, joined)
    )
    places, first = on_globe(timetable.stops["lon", "lat"].to_numpy()), np.arange(len(names))
    members = {stop: [stop] for stop in range(len(names))}
    for source, target in ways["source", "target"].unique(maintain_order=True).iter_rows():
        one, other = sorted((int(first[source]), int(first[target])))
        gaps = np.linalg.norm(places[members[one]][:, None] - places[members[other]], axis=2)
        if one != other and gaps.max() <= _WIDEST_METRES:
            first[members[other]] = one
            members[one] += members.pop(other)
    return first


def interchange_name(names: pl.Series) -> str:
    """From those of its stops, the commonest first. One that only adds to another is left out."""
    own = [name for name in dict.fromkeys(names) if not any(name.startswith(f"{other} ") for other in names)]
    return " / ".join(sorted(own, key=lambda name: -(names == name).sum())[:3])
