"""From what a user names to what the core closes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from weaklink.caveats import Caveat, advisory, warn
from weaklink.network import ids
from weaklink.network.timetable import Timetable, locate_route, locate_stop, route_names, stop_names, stops_called
from weaklink.option_names import option
from weaklink.transit.interchanges import interchange_name, interchanges_of
from weaklink.transit.stretches import Hop, Stretches

#: Two stops, and perhaps the one mode for which it closes.
Stretch: TypeAlias = tuple[str, str] | tuple[str, str, str]


class Closure(NamedTuple):
    stops: Sequence[int] = ()
    #: Stops that vehicles pass without stopping.
    skipped: Sequence[int] = ()
    hops: Sequence[Hop] = ()
    routes: Sequence[int] = ()


class Named(NamedTuple):
    kind: str
    name: str
    closure: Closure


def closed_stops(
    timetable: Timetable, stops: Iterable[str], skipped: Iterable[str], interchanges: Iterable[str]
) -> list[Named]:
    given = {"stop": ids.as_ids(stops), "skipped": ids.as_ids(skipped), "interchange": ids.as_ids(interchanges)}
    if not any(map(len, given.values())):
        return []
    first, names, named = interchanges_of(timetable), stop_names(timetable), []
    for kind, stop in ((kind, stop) for kind, own in given.items() for stop in own):
        rows = stops_called(timetable, str(stop))
        # A name stands for all its stops where they are one interchange. Otherwise it is an error.
        rows = rows if len(set(first[rows])) == 1 else [locate_stop(timetable, stop)]
        rows = np.flatnonzero(first == first[rows[0]]).tolist() if kind == "interchange" else rows
        closure = Closure(skipped=rows) if kind == "skipped" else Closure(stops=rows)
        named.append(Named(kind, interchange_name(names.gather(rows)), closure))
    return named


def closed_stretches(timetable: Timetable, stretches: Sequence[Stretch]) -> Iterator[Named]:
    if not stretches:
        return
    known, names = Stretches(timetable), stop_names(timetable)
    for stretch in stretches:
        name, hops = known.named(stretch)
        with advisory("whether an express runs over the stretch"):
            if passing := known.passing(hops):
                text = (
                    f"With {name} closed, trips that run non-stop from {names[passing[0]]} to {names[passing[1]]} go "
                    "on: no shape of the feed shows that they use the stretch."
                )
                remedy = f"If they do, name their two stops in {option('stretches', flag='--stretch')}."
                warn(Caveat("express_left_open", text, remedy))
        yield Named("stretch", name, Closure(hops=hops))


def closed_route(timetable: Timetable, route: object) -> Named:
    rows = locate_route(timetable, route)
    return Named("route", route_names(timetable)[rows[0]], Closure(routes=rows))


def all_at_once(named: Sequence[Named]) -> Named:
    whole = Closure(
        stops=[stop for one in named for stop in one.closure.stops],
        skipped=[stop for one in named for stop in one.closure.skipped],
        hops=[hop for one in named for hop in one.closure.hops],
        routes=[route for one in named for route in one.closure.routes],
    )
    return Named("scenario", ", ".join(one.name for one in named), whole)
