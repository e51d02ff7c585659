"""What closing stops, stretches or routes does to riders."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from weaklink.errors import InputError
from weaklink.network import ids
from weaklink.network.demand import IntoDemand
from weaklink.network.timetable import Timetable, locate_route, locate_stop
from weaklink.region.model import Region, timetable_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.transit.options import Departure, SearchOptions, as_timetable
from weaklink.transit.scores import Scoring, measure
from weaklink.transit.stretches import stretch_links
from weaklink.transit.tally import Weights
from weaklink.transit.warnings import checked_rules

# What the core sums over pairs.
_SUMS = ("connected", "scored", "reliability", "pairs_cut", "pairs_delayed", "seconds_lost", "boardings_added")
_BATCH_ORIGINS = 256


class Closure(NamedTuple):
    stops: Sequence[int] = ()
    links: Sequence[int] = ()
    routes: Sequence[int] = ()


class _Named(NamedTuple):
    kind: str
    name: str
    closure: Closure


@fork_safe
def stop_closures(
    timetable: Timetable | Region,
    *,
    stops: Iterable[str] | None = None,
    indicator: str = "length",
    p: float | Mapping[str, float] | None = None,
    demand: IntoDemand | None = None,
    departure: Departure = "08:00",
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[SearchOptions],
) -> pl.DataFrame:
    """Close each stop alone, which cuts every line there in two (Appendix C). By default all are closed in turn.

    Returns
    -------
    polars.DataFrame
        ``stop_id``, ``name``, the figures of `transit_closures`, and the ``normalised_decrease`` of the connected
        pairs: their relative fall over 2 / stops, so about 1 if only the stop's own pairs go.
    """
    timetable = timetable_of(timetable)
    scoring = Scoring(timetable, checked_rules(timetable, departure, options), [measure(indicator, p)])
    count = len(timetable.stops)
    closed = list(range(count)) if stops is None else [locate_stop(timetable, stop) for stop in ids.as_ids(stops)]
    with running("Closing stops", threads, progress) as job:
        effects = _effects(scoring, Weights.of(timetable, demand), [Closure([stop]) for stop in closed], job)
    decrease = (1 - pl.col("connected") / pl.col("connected").first()) * count / 2
    effects = effects.insert_column(1, decrease.fill_nan(None).alias("normalised_decrease"))
    return timetable.stops.select("stop_id", "name")[closed].hstack(effects[1:])


@fork_safe
def transit_closures(
    timetable: Timetable | Region,
    *,
    stops: Iterable[str] = (),
    stretches: Iterable[tuple[str, str]] = (),
    routes: Iterable[str] | None = None,
    together: bool = False,
    indicator: str = "length",
    p: float | Mapping[str, float] | None = None,
    demand: IntoDemand | None = None,
    departure: Departure = "08:00",
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[SearchOptions],
) -> pl.DataFrame:
    """Close stops, stretches and routes, each alone or all together. With none named, each route is closed in turn.

    Lines are cut in two at a closed stop or stretch, and keep their times on both sides. The other arguments are
    those of `transit_reliability`. With ``demand``, a pair counts as its riders.

    Parameters
    ----------
    stretches
        Pairs of stops of one line. All between them closes both ways, for every line that runs there.
    routes
        Ids or names.
    together
        Close all at once, as one scenario.

    Returns
    -------
    polars.DataFrame
        ``kind`` and ``name``; the share of pairs still ``connected``, their mean ``reliability``, and ``loss``,
        the fall in the mean over all pairs, in which one that is not connected counts as 0; ``pairs_cut``; and
        for the best journey of the others, ``pairs_delayed``, ``minutes_lost`` and ``boardings_added``, summed
        over the pairs for which it is later or has more.
    """
    timetable = timetable_of(timetable)
    named = _named(as_timetable(timetable), ids.as_ids(stops), list(stretches), routes)
    if together:
        parts = ([item for one in named for item in one.closure[part]] for part in range(len(Closure._fields)))
        named = [_Named("scenario", ", ".join(one.name for one in named), Closure(*parts))]
    scoring = Scoring(timetable, checked_rules(timetable, departure, options), [measure(indicator, p)])
    with running("Trying closures", threads, progress) as job:
        effects = _effects(scoring, Weights.of(timetable, demand), [one.closure for one in named], job)
    return pl.DataFrame({"kind": [one.kind for one in named], "name": [one.name for one in named]}).hstack(effects[1:])


def _named(
    timetable: Timetable, stops: Iterable[object], stretches: list[tuple[str, str]], routes: Iterable[str] | None
) -> list[_Named]:
    stop_names = timetable.stops["name"].fill_null(timetable.stops["stop_id"])
    route_names = timetable.routes["name"].fill_null(timetable.routes["route_id"])
    rows = [locate_stop(timetable, stop) for stop in stops]
    named = [_Named("stop", stop_names[row], Closure(stops=[row])) for row in rows]
    for ends in stretches:
        closure = Closure(links=stretch_links(timetable, ends))
        named.append(_Named("stretch", " to ".join(stop_names[locate_stop(timetable, end)] for end in ends), closure))
    if routes is None:
        routes = [] if named else timetable.routes["route_id"].to_list()
    for rows in (locate_route(timetable, route) for route in ids.as_ids(routes)):
        named.append(_Named("route", route_names[rows[0]], Closure(routes=rows)))
    if not named:
        raise InputError("Nothing is closed. Name a stop, a stretch or a route.")
    return named


def _effects(scoring: Scoring, weights: Weights, closures: list[Closure], job: Job) -> pl.DataFrame:
    """A row for the timetable as it is, then one for each closure."""
    sums, everyone = np.zeros((len(closures) + 1, len(_SUMS))), 0.0
    for first in range(0, weights.stops, _BATCH_ORIGINS):
        origins = range(first, min(first + _BATCH_ORIGINS, weights.stops))
        demand = weights.rows(origins)
        found = scoring.prepared(job).closures(
            list(origins), demand.ravel(), closures, scoring.numbered[0], scoring.weights, job.silent()
        )
        sums, everyone = sums + found.reshape(len(origins), *sums.shape).sum(axis=0), everyone + demand.sum()
        job.tell(origins.stop, weights.stops)
    sums[1:] += sums[0]
    # What rounding leaves of a sum that is taken away again is nothing.
    sums[np.abs(sums) < 1e-12 * everyone] = 0
    connected, reliability = pl.col("connected") / everyone, (pl.col("reliability") / pl.col("scored")).fill_nan(None)
    overall = connected * reliability.fill_null(0)
    counts = pl.col("pairs_cut", "pairs_delayed", "boardings_added").cast(
        pl.Int64 if weights.listed is None else pl.Float64
    )
    return (
        pl.DataFrame(sums, schema=_SUMS, orient="row")
        .with_columns(counts)
        .select(
            connected,
            reliability,
            (overall.first() - overall).alias("loss"),
            "pairs_cut",
            "pairs_delayed",
            (pl.col("seconds_lost") / 60).alias("minutes_lost"),
            "boardings_added",
        )
    )
