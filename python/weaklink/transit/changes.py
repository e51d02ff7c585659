"""What closing a stop, or a new timetable, does to reliability."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import polars as pl

from weaklink.arguments import number, one_of
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network import ids
from weaklink.network.demand import IntoDemand
from weaklink.network.model import view_of
from weaklink.network.timetable import Timetable, locate_stop
from weaklink.results import Result
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Progress, running
from weaklink.transit.options import Departure, Rules, SearchOptions, as_timetable
from weaklink.transit.reliability import scored, transit_reliability
from weaklink.transit.scores import DEFAULT_P, Scoring, measures
from weaklink.transit.tally import Weights
from weaklink.wording import counted


@fork_safe
def stop_closures(
    timetable: Timetable,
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
    """Close each stop alone, which cuts every line there in two (Appendix C), and score all pairs again.

    Each stop costs about one run of `transit_reliability`, whose arguments it takes. By default all are closed in turn.

    Returns
    -------
    polars.DataFrame
        ``stop_id``, ``name``, the share of pairs still ``connected``, its ``normalised_decrease`` (the relative
        fall over 2 / stops, so about 1 if only the stop's own pairs go), the mean ``reliability`` of those
        pairs, and ``loss``: the fall in the mean over all pairs, in which one that is not connected counts as 0.
    """
    chosen = [(one_of("indicator", indicator, DEFAULT_P), dict(measures(p))[indicator])]
    scoring, weights = (
        Scoring(as_timetable(timetable), Rules.of(departure, options), chosen),
        Weights.of(timetable, demand),
    )
    closed = (
        list(range(weights.stops)) if stops is None else [locate_stop(timetable, stop) for stop in ids.as_ids(stops)]
    )
    rows = []
    with running("Closing stops", threads, progress) as job:
        for stop in [None, *closed]:
            rows.append(
                scored(scoring, weights, False, job.silent(), stop)[0].summary().select("connected", "reliability")
            )
            job.tell(len(rows), len(closed) + 1)
    after, connected, reliability = pl.concat(rows), pl.col("connected"), pl.col("reliability")
    decrease = (1 - connected / connected.first()) * weights.stops / 2
    overall = connected * reliability.fill_null(0)
    changes = after.select(
        connected,
        decrease.fill_nan(None).alias("normalised_decrease"),
        reliability,
        loss=overall.first() - overall,
    )
    return timetable.stops.select("stop_id", "name")[closed].hstack(changes[1:])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimetableComparison(Result):
    """Each figure has the columns ``_before``, ``_after`` and ``_change``."""

    #: The pairs, or with demand the riders, whose OD sinuosity (the standard N′) is at most the threshold.
    threshold: float
    under_threshold_before: float
    under_threshold_after: float
    stops: pl.DataFrame
    summary: pl.DataFrame
    pairs: pl.DataFrame

    def _sentence(self) -> str:
        row = self.summary.filter(indicator="length").fill_null(0).row(0, named=True)
        return (
            f"connected pairs go from {row['connected_before']:.1%} to {row['connected_after']:.1%}, and "
            "their length reliability from "
            f"{row['reliability_before']:.3f} to {row['reliability_after']:.3f}. Those with an OD sinuosity "
            f"up to {self.threshold:g} go "
            f"from {self.under_threshold_before:,.0f} to {self.under_threshold_after:,.0f}."
        )


@fork_safe
def compare_timetables(
    before: Timetable,
    after: Timetable,
    *,
    threshold: float = 1.5,
    p: float | Mapping[str, float] | None = None,
    demand: IntoDemand | None = None,
    departure: Departure | Sequence[Departure] = "08:00",
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[SearchOptions],
) -> TimetableComparison:
    """The change in reliability by pair, stop and network (section 8). Stops are matched by id.

    The arguments are those of `transit_reliability`. A pair that is not connected has reliability 0 here, but the
    means for stops and the network are over connected pairs, so read them beside ``connected``.
    """
    limit, known = number("threshold", threshold), [set(as_timetable(one).stops["stop_id"]) for one in (before, after)]
    if not known[0] & known[1]:
        raise InputError(
            "The two timetables have no stop id in common, so no pair can be compared. Give the stops the same ids."
        )
    if unmatched := known[0] ^ known[1]:
        warn(
            Caveat(
                "stops_unmatched",
                f"{counted(len(unmatched), 'stop')} occur in only one of the timetables, and are not connected in the "
                "other.",
                count=len(unmatched),
            )
        )
    # Only options of the search may pass on, and not such as pairs=.
    Rules.of(0, options)
    before, after = _with_stops_of(before, after), _with_stops_of(after, before)
    old, new = (
        transit_reliability(
            one, p=p, demand=demand, departure=departure, pairs=True, threads=threads, progress=progress, **options
        )
        for one in (before, after)
    )
    figures = pl.selectors.by_name("connected", "journeys") | pl.selectors.ends_with("reliability")
    ends = ["origin", "destination", "departure"]
    pairs = [one.pairs.select(*ends, figures.cast(pl.Float64).fill_null(0)) for one in (old, new)]
    under = (one.pairs.filter(pl.col("standard_equivalent_elements") <= limit) for one in (old, new))
    counts = [float(len(rows) if demand is None else rows["demand"].sum()) for rows in under]
    return TimetableComparison(
        threshold=limit,
        under_threshold_before=counts[0],
        under_threshold_after=counts[1],
        stops=_changes(old.stops.select("stop_id", figures), new.stops.select("stop_id", figures), ["stop_id"]),
        summary=_changes(old.summary.drop("p"), new.summary.drop("p"), ["indicator"]),
        pairs=_changes(pairs[0], pairs[1], ends),
        _view=view_of(after.to_network()),
    )


def _with_stops_of(timetable: Timetable, other: Timetable) -> Timetable:
    """The other's further stops are added, with no service, so that both are judged on the same pairs."""
    further = other.stops.join(timetable.stops, on="stop_id", how="anti", maintain_order="left")
    unclaimed = pl.col("platforms").list.set_difference(timetable.stops["platforms"].explode().to_list())
    return replace(timetable, stops=pl.concat([timetable.stops, further.with_columns(unclaimed)]))


def _changes(old: pl.DataFrame, new: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    both = old.join(new, on=keys, how="full", coalesce=True, suffix="_after", maintain_order="left_right")
    columns = (
        column
        for name in old.columns[len(keys) :]
        for column in (
            pl.col(name).alias(f"{name}_before"),
            pl.col(f"{name}_after"),
            (pl.col(f"{name}_after") - pl.col(name)).alias(f"{name}_change"),
        )
    )
    return both.select(*keys, *columns)
