"""The ferries that join a road network."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat
from weaklink.geometry.crs import on_globe
from weaklink.geometry.nearest import nearest_points
from weaklink.io.osm.extract import Extract
from weaklink.io.osm.paths import Paths
from weaklink.io.reading import Reading
from weaklink.io.roads.cars import ACCESS_KEYS, SEASON_KEYS, carries_cars, ferries_caveat, is_seasonal
from weaklink.io.roads.streets import mapped
from weaklink.wording import counted

#: A train that carries cars is a ferry on land.
ROUTES = ("ferry", "shuttle_train")
# A crossing outside these km/h has its duration in another unit, or for a longer route.
_SLOWEST, _FASTEST = 0.3, 150
# A ferry is drawn to its berth, from which a quay or a service road leads on.
_BERTH_METRES = 500


def ferry_paths(extract: Extract, roads: Paths, how: Reading) -> Paths:
    """Each ferry, drawn on from both its berths to the nearest road."""
    tags, ferries, notes = extract.ways.table("route", "highway", "ferry", *ACCESS_KEYS), how.ferries, how.notes
    is_ferry = (tags["route"].is_in(ROUTES) & tags["highway"].is_null()).fill_null(False).to_numpy() & (
        ferries != "none"
    )
    takes_cars = carries_cars(tags)
    if ferries == "cars" and (silent := int((is_ferry & takes_cars.is_null().to_numpy()).sum())):
        notes.warn(ferries_caveat(extract.origin.label, silent))
    is_ferry &= takes_cars.fill_null(False).to_numpy() | (ferries == "all")
    if not how.seasonal and (count := int(is_seasonal(extract.ways.table(*SEASON_KEYS).filter(is_ferry)).sum())):
        text = (
            f"{extract.origin.label}: kept {counted(count, 'ferry', 'ferries')} with no service for part of the year."
        )
        notes.warn(Caveat("seasonal_ferries", text, "For the other part, close them in a scenario.", count))
    paths = Paths.of(extract.ways, is_ferry)
    ashore = roads.gather(np.flatnonzero(~roads.missing))
    if not len(paths.way) or not len(ashore.way):
        return paths
    firsts = np.flatnonzero(np.diff(paths.way, prepend=-1))
    ends = np.concatenate([firsts, np.append(firsts[1:], len(paths.way)) - 1])
    _, node, uses = np.unique(paths.refs, return_inverse=True, return_counts=True)
    loose = ~np.isin(paths.refs[ends], roads.refs) & ~paths.missing[ends]
    landing = nearest_points(on_globe(ashore.points), on_globe(paths.points[ends[loose]]))
    # Two ways that meet may be one crossing that passes a shore.
    near = landing.distance <= np.where(uses[node[ends[loose]]] > 1, _BERTH_METRES / 2, _BERTH_METRES)
    berths, quays = ends[loose][near], ashore.gather(landing.which[near])
    places = np.append(np.arange(len(paths.way)), berths + np.where(np.isin(berths, firsts), -0.25, 0.25))
    return (paths + replace(quays, way=paths.way[berths])).gather(np.argsort(places))


def minutes(duration: str) -> float | None:
    """
    >>> [minutes(text) for text in ("00:15", "1:30:30", "20", "20 min", "PT1H5M", "soon")]
    [15.0, 90.5, 20.0, 20.0, 65.0, None]
    """
    forms = (
        r"(\d{1,3}):(\d\d?)(?::(\d\d))?",
        r"()(\d{1,4}) ?(?:min\w*)?()",
        r"(\d{1,3}) ?h\w* ?(?:(\d\d?) ?(?:min\w*)?)?()",
        r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?",
    )
    if found := next(filter(None, (re.fullmatch(form, duration.strip()) for form in forms)), None):
        return sum(float(part or 0) * size for part, size in zip(found.groups(), (60, 1, 1 / 60), strict=True)) or None
    return None


def timetabled_speeds(extract: Extract, way: NDArray[np.int64], metres: NDArray[np.float64]) -> pl.Series:
    """For some links of ferries, the km/h at which the whole crossing takes its ``duration``."""
    lines = extract.ways.lines.gather(way)
    is_whole = np.bincount(lines.owners, np.isnan(lines.points[:, 0]), len(way)) == 0
    duration = mapped(extract.ways.table("duration")["duration"].gather(way), minutes, pl.Float64).to_numpy()
    kph = np.bincount(way, metres)[way] / 1000 / (duration / 60)
    return pl.Series(np.where(is_whole & (kph > _SLOWEST) & (kph < _FASTEST), kph, np.nan), nan_to_null=True)


def with_landings(
    paths: Paths, links: NDArray[np.int64], spans: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The spans of a network with ferries, in an order in which the links of the one without keep their rows.

    A link on which a ferry lands keeps one of its pieces. The other pieces follow the last link, and then the ferries.
    Also gives, for each of those other pieces, the row of its link; and else -1.
    """
    if not len(links):
        return spans, np.full(len(spans), -1)
    ends = paths.refs[links]
    nodes, arms = np.unique(ends, return_counts=True)
    # On a dead end, the piece at the junction cuts off as much as the whole link does.
    starts_at_dead_end = np.isin(ends[:, 0], nodes[arms == 1])
    kept = np.where(
        starts_at_dead_end, np.searchsorted(spans[:, 1], links[:, 1]), np.searchsorted(spans[:, 0], links[:, 0])
    )
    added = np.delete(spans, kept, axis=0)
    link = np.searchsorted(links[:, 0], added[:, 0], side="right") - 1
    split_from = np.where(added[:, 1] <= links[-1, 1], link, -1)
    return np.vstack([spans[kept], added]), np.append(np.full(len(links), -1), split_from)
