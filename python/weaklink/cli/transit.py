"""weaklink transit"""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import polars as pl
from cyclopts import Parameter

import weaklink as wl
from weaklink.cli import options
from weaklink.cli.cluster import cluster
from weaklink.cli.display import deliver, print_table
from weaklink.cli.inputs import NetworkFlags, comma_list
from weaklink.cli.messages import say
from weaklink.cli.options import Repeated
from weaklink.cli.transit_display import print_closures, print_journeys, print_reliability
from weaklink.errors import InputError
from weaklink.network.model import view_of
from weaklink.network.timetable import kind_of_day
from weaklink.plots import save_figure
from weaklink.region.reader import read_region
from weaklink.region.sources import FeedSource
from weaklink.results import Bundle, sentence_of
from weaklink.wording import capitalised


@Parameter(name="*", group="Journeys")
@dataclass(frozen=True, kw_only=True)
class _Search:
    """The options of a search.

    Parameters
    ----------
    k
        How many journeys for each pair.
    max_wait
        The most seconds for each wait, or "none".
    max_total_wait
        The most seconds for all waits together.
    min_transfer
        The least seconds for a change.
    max_boardings
        The most rides.
    max_duration
        The most seconds from the departure to the arrival.
    max_walk
        The most metres on foot at the start, and at the end.
    max_detour
        The longest journey, as a multiple of the shortest way along the lines.
    criterion
        What ranks journeys first.
    distinct
        Whether journeys over the same stops count once, or once for each sequence of lines.
    exact
        Enumerate every journey. It suits up to about three boardings.
    transfer_walk
        The most metres on foot between two rides. 200 suits a town.
    window
        Count every vehicle that leaves within so many seconds, so that more frequent service scores higher.
    bus_elements
        What fails in the bus indicator: a vehicle's trip, or a whole line.
    """

    k: options.Whole = 5
    max_wait: options.WholeOrNone = 3600
    max_total_wait: options.WholeOrNone = None
    min_transfer: options.Whole = 60
    max_boardings: options.Whole = 8
    max_duration: options.Whole = 14400
    max_walk: float = 0
    max_detour: float | None = None
    criterion: Literal["boardings", "arrival"] = "boardings"
    distinct: Literal["stops", "lines"] = "stops"
    exact: bool = False
    transfer_walk: float = 0
    window: options.Whole = 0
    bus_elements: Literal["trips", "lines"] = "trips"


_DEFAULT_SEARCH = _Search()


def transit(
    feed: Path,
    /,
    *more_feeds: Path,
    date: str | None = None,
    departure: str = "08:00",
    merge_stops: options.MergeStops = True,
    modes: str | None = None,
    routes: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Repeated = (),
    matrix: str | None = None,
    lookup: str | None = None,
    search: _Search = _DEFAULT_SEARCH,
    p: float | None = None,
    demand: Path | None = None,
    pairs: bool = False,
    line: str | None = None,
    origin: str | None = None,
    stops: str | None = None,
    stretch: Repeated = (),
    close_routes: str | None = None,
    together: bool = False,
    after: Path | None = None,
    after_date: str | None = None,
    top: options.Top = 10,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Measure how reliably a timetable connects every pair of stops.

    Parameters
    ----------
    feed
        A GTFS zip or folder.
    more_feeds
        The feeds of other operators, to be read as one timetable.
    date
        The day, such as 2012-05-22. Or weekday (the default), saturday or sunday, for an ordinary one.
    departure
        The time to set off, or several with commas between.
    merge_stops
        Join the platforms of a station, and stops of one name within 300 m.
    modes
        Keep only these, with commas between: bus, tram, metro, rail, ferry, cable.
    routes
        Keep only these route ids or short names.
    encoding
        The encoding of the feed, if the guess is wrong.
    decimal
        The decimal mark of the demand, if its numbers leave it open.
    columns
        Name a column of the demand, as in origin=A.
    matrix
        The matrix of an OMX demand file that has several.
    lookup
        Its lookup with the stop ids.
    p
        One probability for all five indicators, in place of the paper's.
    demand
        A table of origin, destination and demand, to weight the means.
    pairs
        Also give the table of every pair.
    line
        With --plot, draw the profile along this route, and not the map.
    origin
        List the journeys from this stop instead.
    stops
        Close each of these stops in turn instead, with commas between; or "all".
    stretch
        Close the line between two stops instead, as in Mill,Harbour. It can be given several times.
    close_routes
        Close each of these routes in turn instead, with commas between; or "all".
    together
        Close the stops, stretches and routes all at once.
    after
        Compare with this feed instead.
    after_date
        The day to compare with, in that feed or the same one. By default an ordinary day of the same kind.
    """
    times = departure.split(",")
    closes = stops or stretch or close_routes
    if together and not closes:
        raise InputError("--together needs something to close. Give --stops, --stretch or --close-routes.")
    if sum(map(bool, (origin, closes, after or after_date, times[1:]))) > 1:
        raise InputError("Give at most one of --origin, closures such as --stops, --after and several departures.")
    if (scheduler or plot or line) and (origin or closes or after or after_date):
        raise InputError("--scheduler, --plot and --line apply only to the reliability of all pairs. Leave them out.")
    if origin and (demand or p is not None):
        raise InputError("--p and --demand do not apply to a list of journeys. Leave them out.")

    def read(
        path: Path | list[Path], day: str | None, trips: Path | None = None
    ) -> tuple[wl.Timetable, pl.DataFrame | None]:
        source = FeedSource(
            path,
            date=day,
            merge_stops=merge_stops,
            modes=comma_list(modes),
            routes=comma_list(routes),
            encoding=encoding,
        )
        flags = NetworkFlags(encoding=encoding, decimal=decimal, columns=columns, matrix=matrix, lookup=lookup)
        region = read_region(source, demand=False if trips is None else flags.demand(trips), outside=None, infer=False)
        assert region.timetable is not None
        return region.timetable, region.demand

    feeds = [feed, *more_feeds] if more_feeds else feed
    timetable, trips = read(feeds, date, demand)
    common: dict[str, Any] = {**asdict(search), "departure": times[0], **options.run_options(threads)}
    weighted: dict[str, Any] = common | {"p": p, "demand": trips}
    if origin:
        table = wl.journeys(timetable, origin, **common)
        if deliver(Bundle.of_table("result", table, view_of(timetable.to_network())), output, as_json):
            print_journeys(timetable, table, top)
    elif closes:
        if stretch or close_routes or together:
            lines = timetable.routes["route_id"].to_list() if close_routes == "all" else comma_list(close_routes)
            stretches: list[Any] = [tuple(comma_list(ends) or ()) for ends in stretch]
            table = wl.transit_closures(
                timetable,
                stops=comma_list(stops) or (),
                stretches=stretches,
                routes=lines or (),
                together=together,
                **weighted,
            )
        else:
            table = wl.stop_closures(timetable, stops=None if stops == "all" else comma_list(stops), **weighted)
        if deliver(Bundle.of_table("result", table, view_of(timetable.to_network())), output, as_json):
            print_closures(table, top)
    elif after or after_date:
        later, _ = read(after or feeds, after_date or kind_of_day(timetable))
        change = wl.compare_timetables(timetable, later, **weighted)
        if deliver(change if pairs else Bundle.without(change, "pairs"), output, as_json):
            print_table(change.summary.select("indicator", pl.selectors.starts_with("reliability")))
            say(f"\n{capitalised(sentence_of(change))}")
    else:
        weighted["departure"] = times
        found = wl.transit_reliability(timetable, pairs=pairs, executor=cluster(scheduler), **weighted)
        draw = partial(save_figure, plot, found.line_profile(line) if line else found)
        if deliver(found if pairs else Bundle.without(found, "pairs"), output, as_json, draw):
            print_reliability(found, top)
            say(f"\nOn {timetable.date} at {departure}, {sentence_of(found)}")
