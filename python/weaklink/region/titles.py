"""What to call a region."""

import re
from collections.abc import Sequence

import polars as pl

from weaklink.errors import require
from weaklink.geometry.wkb import Points

# Words of file names that say what a file is, and not where.
_GENERIC = re.compile(
    r"(?i)latest|main|roads?|streets?|links?|edges?|nodes?|lines?|net|network|graph|map|osm|extract|export|data|region"
    r"|area|input|test|sample|gtfs|feed|google|transit|drive|final|new|my|gis|free|planet|v"
)


def holding_most(districts: pl.DataFrame, points: Points) -> list[str]:
    """The names of those that hold nearly all the points, from the smallest."""
    shapely, sample = require("shapely", "geo"), points[:: len(points) // 500 + 1]
    shares = shapely.intersects_xy(shapely.from_wkb(districts["geometry"])[:, None], *sample.T).mean(axis=1)
    return districts["name"].filter(shares >= 0.8).reverse().to_list()


def title_of(file_name: str, countries: Sequence[str], settlements: Sequence[str]) -> str:
    """The place that the file is named after; or else the country, or the first of the settlements.

    >>> title_of("sao-tome-latest.osm.pbf", [], ["Trindade"]), title_of("SiouxFalls_net.tntp", [], [])
    ('Sao Tome', 'Sioux Falls')
    >>> title_of("krems.osm", [], ["Krems an der Donau"]), title_of("map.osm", [], ["Krems an der Donau"])
    ('Krems an der Donau', 'Around Krems an der Donau')
    """
    stem = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", file_name.partition(".")[0])
    words = [word for word in re.findall(r"[^\W\d_]+", stem) if not _GENERIC.fullmatch(word)]
    own = " ".join(word[0].upper() + word[1:] for word in words)
    if len(own) >= 3:
        fuller = (name for name in [*countries, *settlements] if f"{name} ".casefold().startswith(f"{own} ".casefold()))
        return next(fuller, own)
    if len(countries) == 1:
        return countries[0]
    return f"Around {settlements[0]}" if settlements else "The network"
