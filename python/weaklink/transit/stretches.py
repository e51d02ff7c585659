"""The links along the lines between two stops."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import polars as pl

from weaklink.arguments import one_of
from weaklink.errors import InputError
from weaklink.network.timetable import MODES, Timetable, locate_stop, modes_of, service_of, stop_names, stops_called

#: A link, and a route that runs over it.
Hop: TypeAlias = tuple[int, int]

# A longer way goes round a loop or by other streets, and is another stretch.
_DETOUR = 1.5


class _Course(NamedTuple):
    """What some trips have in common."""

    route: int
    stops: list[int]
    #: Into each stop. The first means nothing.
    links: list[int]


class Stretches:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, service = timetable, service_of(timetable)
        trips = service.calls.group_by("trip", maintain_order=True).agg("stop", "link")
        courses = trips.with_columns(route=service.trips["route"].gather(trips["trip"]))["route", "stop", "link"]
        self._courses = [_Course(*row) for row in courses.unique(maintain_order=True).iter_rows()]
        #: By stop and course, its places on that.
        self._calls = defaultdict[int, dict[int, list[int]]](dict)
        for at, course in enumerate(self._courses):
            for place, stop in enumerate(course.stops):
                self._calls[stop].setdefault(at, []).append(place)
        self._modes, self._links = modes_of(timetable.routes).to_list(), service.links["source", "target"].rows()
        self._names: list[str] = stop_names(timetable).to_list()
        self._lengths: list[float] = service.links["length"].to_list()
        self._routes = _lists(service.hops, "link", "route")
        self._parts, self._expresses = _lists(service.parts, "link", "part"), _lists(service.parts, "part", "link")

    def named(self, stretch: object) -> tuple[str, list[Hop]]:
        """The name and hops of two stops and perhaps a mode, as a user gives them."""
        if not isinstance(stretch, tuple | list) or len(stretch) not in (2, 3):
            raise InputError(f'A stretch is a pair of stops, such as ("Mill", "Harbour"), not {stretch!r}.')
        mode = one_of("the mode of a stretch", stretch[2], [*MODES, "other"]) if stretch[2:] else None
        namesakes = product(*(stops_called(self._timetable, str(end)) for end in stretch[:2]))
        # Of several stops of one name, mostly only one shares a line with the other end.
        joined = [ends for ends in namesakes if self.between(ends[0], ends[1], mode)]
        one, other = joined[0] if len(joined) == 1 else (locate_stop(self._timetable, end) for end in stretch[:2])
        if not (hops := self.between(one, other, mode)):
            trip, ends = f"{mode} trip" if mode else "trip", f"{stretch[0]!r} and {stretch[1]!r}"
            raise InputError(f"No {trip} runs between the stops {ends}. Give two stops of one line.")
        return self.name(one, other), hops

    def links(self, stretch: object) -> list[int]:
        return sorted({link for link, _ in self.named(stretch)[1]})

    def between(self, one: int, other: int, mode: str | None) -> list[Hop]:
        """The ways by which trips get from one stop to the other and back, with the expresses over those."""
        ways = []
        for at in self._calls[one].keys() & self._calls[other].keys():
            route, stops, links = self._courses[at]
            if mode in (None, self._modes[route]):
                visits = pairwise(sorted(self._calls[one][at] + self._calls[other][at]))
                ways += [links[first + 1 : last + 1] for first, last in visits if stops[first] != stops[last]]
        longest = _DETOUR * min(map(self._length, ways), default=0)
        closed = {link for way in ways if self._length(way) <= longest for link in way}
        closed.update([part for link in closed for part in self._parts.get(link, ())])
        closed.update([express for link in closed for express in self._expresses.get(link, ())])
        hops = ((link, route) for link in sorted(closed) for route in self._routes[link])
        return [(link, route) for link, route in hops if mode in (None, self._modes[route])]

    def stops_on(self, hops: Collection[Hop]) -> set[int]:
        """Those that some hops call at, less the ends of the expresses that only run over them."""
        return {stop for link, _ in hops if link not in self._parts for stop in self._links[link]}

    def name(self, one: int, other: int) -> str:
        """Where stops are named after their street, their ids tell them apart."""
        ends = [self._names[one], self._names[other]]
        if ends[0] == ends[1]:
            ends = [f"{ends[0]} (stop {self._timetable.stops['stop_id'][stop]})" for stop in (one, other)]
        return " to ".join(ends)

    def passing(self, closed: Collection[Hop]) -> tuple[int, int] | None:
        """The stops of an open hop that may run over these: a trip of its mode goes between them by way of one."""
        closed, link_of = set(closed), {ends: link for link, ends in enumerate(self._links)}
        for route, stops, links in self._courses:
            for at in (at for at, link in enumerate(links) if at and (link, route) in closed):
                for first, last in product(range(at), range(at, len(stops))):
                    link = link_of.get((stops[first], stops[last]))
                    if link is None or link in self._parts or last == first + 1:
                        continue
                    modes = {self._modes[other] for other in self._routes[link] if (link, other) not in closed}
                    is_near = self._length(links[first + 1 : last + 1]) <= _DETOUR * self._lengths[link]
                    if is_near and self._modes[route] in modes:
                        return stops[first], stops[last]
        return None

    def _length(self, links: list[int]) -> float:
        return sum(self._lengths[link] for link in links)


def _lists(frame: pl.DataFrame, key: str, values: str) -> dict[int, list[int]]:
    return dict(frame.group_by(key).agg(values).iter_rows())


def route_links(timetable: Timetable, routes: list[int]) -> list[int]:
    return service_of(timetable).hops.filter(pl.col("route").is_in(routes))["link"].unique().to_list()
