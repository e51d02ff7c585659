"""The links along the lines between two stops."""

from itertools import pairwise

import polars as pl

from weaklink.errors import InputError
from weaklink.network.timetable import Timetable, locate_stop, service_of

# A longer way back goes round a loop, and is another stretch.
_DETOUR = 1.5


def stretch_links(timetable: Timetable, ends: object) -> list[int]:
    """The fewest links by which a trip gets from one stop to the other, and back; and the expresses over those."""
    if isinstance(ends, str) or not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f'A stretch is a pair of stops, such as ("Mill", "Harbour"), not {ends!r}.')
    service, (one, other) = service_of(timetable), (locate_stop(timetable, end) for end in ends)
    calls = service.calls.with_row_index()
    visits = calls.filter(pl.col("stop").is_in([one, other])).select("index", "trip", "stop")
    rides = [
        (start[2], start[0], end[0])
        for start, end in pairwise(visits.rows())
        if start[1] == end[1] and start[2] != end[2]
    ]
    ways = []
    for origin in (one, other):
        own = [(first, last) for stop, first, last in rides if stop == origin]
        fewest = min((last - first for first, last in own), default=0)
        ways += [calls["link"][first + 1 : last + 1] for first, last in own if last - first == fewest]
    lengths = [float(service.links["length"].gather(way).sum()) for way in ways]
    longest = _DETOUR * min(lengths, default=0)
    links = {link for way, length in zip(ways, lengths, strict=True) if length <= longest for link in way}
    if not links:
        raise InputError(f"No trip runs between the stops {ends[0]!r} and {ends[1]!r}. Give two stops of one line.")
    links.update(service.parts.filter(pl.col("link").is_in(links))["part"])
    links.update(service.parts.filter(pl.col("part").is_in(links))["link"])
    return sorted(links)


def route_links(timetable: Timetable, routes: list[int]) -> list[int]:
    service = service_of(timetable)
    hops = service.calls.with_columns(route=service.trips["route"].gather(service.calls["trip"]))
    return (
        hops.filter(pl.col("trip") == pl.col("trip").shift(), pl.col("route").is_in(routes))["link"].unique().to_list()
    )
