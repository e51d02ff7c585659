"""Every station, stretch and line of a timetable, as something that could close."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from weaklink.network.timetable import Timetable, hops_today, modes_of, route_names, stop_names, tracks_of
from weaklink.transit.closed import Closure
from weaklink.transit.interchanges import interchange_name, interchanges_of
from weaklink.transit.stretches import Stretches


class Candidate(NamedTuple):
    name: str
    closure: Closure
    #: Those of a station, or the two ends of a stretch.
    stops: tuple[int, ...]
    #: Those that run there on the day.
    routes: frozenset[int]
    mode: str | None = None


def of_every_kind(timetable: Timetable) -> dict[str, list[Candidate]]:
    closed = list(_stations(timetable))
    skipped = [one._replace(closure=Closure(skipped=one.stops)) for one in closed]
    return {
        "station": closed,
        "stretch": list(_stretches(timetable)),
        "line": list(_lines(timetable)),
        "skipped": skipped,
    }


def _stations(timetable: Timetable) -> Iterator[Candidate]:
    """An interchange is one."""
    first, names, routes = interchanges_of(timetable), stop_names(timetable), defaultdict[int, set[int]](set)
    for route, *ends in hops_today(timetable)["route", "source", "target"].iter_rows():
        for end in ends:
            routes[first[end]].add(route)
    members = pl.DataFrame({"first": first}).with_row_index().group_by("first").agg("index").sort("first")
    for station, stops in members.iter_rows():
        if station in routes:
            name = interchange_name(names.gather(stops)) if stops[1:] else names[station]
            yield Candidate(name, Closure(stops=stops), tuple(stops), frozenset(routes[station]))


def _stretches(timetable: Timetable) -> Iterator[Candidate]:
    """From one stop to the next and back, for one mode."""
    known = Stretches(timetable)
    running = set(hops_today(timetable)["link", "route"].iter_rows())
    for one, other, mode in tracks_of(timetable)["one", "other", "mode"].unique().sort(pl.all()).iter_rows():
        hops = known.between(one, other, mode)
        # A non-stop hop beside a stopping service would close all of that, and is no match for single hops.
        if len(known.stops_on(hops)) > 3:
            continue
        routes = frozenset(route for _, route in running.intersection(hops))
        yield Candidate(known.name(one, other), Closure(hops=hops), (one, other), routes, mode)


def _lines(timetable: Timetable) -> Iterator[Candidate]:
    """Routes of one name and mode are one line if they share a stop."""
    names, modes, found = (
        route_names(timetable),
        modes_of(timetable.routes),
        defaultdict[tuple[str, str], list[tuple[set[int], set[int]]]](list),
    )
    served = hops_today(timetable).group_by("route").agg("source", "target").sort("route")
    for route, sources, targets in served.iter_rows():
        namesakes, routes, stops = found[names[route], modes[route]], {route}, {*sources, *targets}
        for line in [line for line in namesakes if line[1] & stops]:
            namesakes.remove(line)
            routes, stops = routes | line[0], stops | line[1]
        namesakes.append((routes, stops))
    for (name, mode), namesakes in found.items():
        for routes, _ in namesakes:
            yield Candidate(name, Closure(routes=sorted(routes)), (), frozenset(routes), mode)
