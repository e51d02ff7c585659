"""The break-ups that really happened, from a dated record of closures."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, warn
from weaklink.cuts.islands import unsearched
from weaklink.cuts.problem import CutProblem
from weaklink.errors import InputError
from weaklink.io.closure_records import Spells, read_spells
from weaklink.io.files import PathLike
from weaklink.network.model import Network, view_of
from weaklink.network.table import IntoTable
from weaklink.network.view import NetworkView
from weaklink.region.labels import labelled_for_regions
from weaklink.region.model import Region, system_of
from weaklink.results import Result
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Progress, running
from weaklink.wording import amount, counted

_DAY_SECONDS = 86_400


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PastBreakups(Result):
    """The record runs from the first closure to the last reopening. An ``end`` is the first moment after."""

    #: Each time that the network was split: ``start``, ``end``, ``days``, the closed ``links`` that lay between its
    #: pieces, the number of ``components``, and those ``isolated``. Of a region's islands, all that is not isolated
    #: is one component.
    breakups: pl.DataFrame
    #: For each number of roads closed at once (Fig. 6): ``n_links``, ``days``, their ``share``, the share with
    #: ``at_least`` so many, and the ``split_days`` among them.
    concurrency: pl.DataFrame
    days: float
    _noun: str

    def _sentence(self) -> str:
        if self.breakups.is_empty():
            return f"in {counted(self.days, 'day')}, the closures never split the network."
        worst = self.breakups.top_k(1, by="isolated").row(0, named=True)
        return (
            f"the network was split on {self.breakups['days'].sum():,.1f} of {counted(self.days, 'day')}. The worst "
            f"time began on {worst['start']:%Y-%m-%d}, and cut off {amount(worst['isolated'], self._noun)}."
        )


class _Period(NamedTuple):
    """A stretch of time in which no road closed or reopened."""

    start: datetime
    end: datetime
    n_links: int
    links: list[int]
    components: int
    isolated: float


@fork_safe
@labelled_for_regions
def past_breakups(
    net: Network | Region,
    closures: PathLike | IntoTable,
    *,
    weight: str | None = "population",
    progress: Progress = False,
) -> PastBreakups:
    """When past closures split the network, and how many roads were closed at once (Fig. 6 of the paper).

    Parameters
    ----------
    closures
        A file or table of ``link_id``, ``start`` and ``end``, as ISO dates or times. A date as the end counts whole,
        and an empty end means still closed. With no such column, each row is one day.

    Examples
    --------
    >>> ring = Network({"source": [1, 2, 3], "target": [2, 3, 1]})
    >>> record = {"link_id": [0, 1], "start": ["2020-01-01", "2020-01-09"], "end": ["2020-01-10", "2020-01-20"]}
    >>> past_breakups(ring, record).breakups.select("days", "links", "isolated").rows()
    [(2.0, [0, 1], 1)]
    """
    view, spells = view_of(net), read_spells(closures)
    problem, roads = unsearched(system_of(net, weight)).whole, _roads_of(view, spells)
    moments = pl.concat([spells.starts, spells.ends]).drop_nulls().unique().sort()
    if len(moments) < 2:
        raise InputError(f"{spells.table.name} covers no stretch of time. Give at least one closure an end.")
    if still_closed := spells.ends.null_count():
        text = f"{spells.table.label}: {counted(still_closed, 'closure')} with no end, taken to last to {moments[-1]}."
        warn(Caveat("closures_open", text, "Give each an end.", still_closed))
    starts, ends = spells.starts.to_numpy(), spells.ends.fill_null(moments[-1]).to_numpy()
    periods = []
    with running("Replaying closures", None, progress) as job:
        for start, end in pairwise(moments):
            now = np.datetime64(start)
            periods.append(_period(problem, start, end, np.unique(roads[(starts <= now) & (now < ends)])))
            job.tell(len(periods), len(moments) - 1)
    days = (pl.col("end") - pl.col("start")).dt.total_microseconds() / 1e6 / _DAY_SECONDS
    types = pl.Schema({"links": pl.List(pl.Int64), "isolated": pl.Float64 if problem.graph.people.scale else pl.Int64})
    frame = pl.DataFrame(periods, schema_overrides=types, orient="row").with_columns(days=days)
    return PastBreakups(
        breakups=_breakups(view, frame),
        concurrency=_concurrency(frame),
        days=float(frame["days"].sum()),
        _noun=problem.graph.people.noun,
        _view=view,
    )


def _roads_of(view: NetworkView, spells: Spells) -> NDArray[np.int64]:
    if view.roads.aliases is None:
        return spells.table.positions("link_id", view.roads.ids, "the network's roads").astype(np.int64)
    return view.roads.of_link[spells.table.positions("link_id", view.roads.aliases, "the network's links")]


def _period(problem: CutProblem, start: datetime, end: datetime, closed: NDArray[np.int64]) -> _Period:
    graph, piece = problem.system.graph, problem.pieces(problem.cut_off(problem.view.roads.ids.gather(closed)))
    between = graph.roads[piece[graph.sources] != piece[graph.targets]]
    return _Period(start, end, len(closed), between.tolist(), int(piece.max()) + 1, graph.people.total(piece > 0))


def _breakups(view: NetworkView, periods: pl.DataFrame) -> pl.DataFrame:
    """One goes on while closures elsewhere come and go."""
    spell = pl.col("links").rle_id().alias("spell")
    found = periods.group_by(spell, maintain_order=True).agg(
        pl.first("start"), pl.last("end"), pl.sum("days"), pl.first("links", "components", "isolated")
    )
    found = found.filter(pl.col("components") > 1).drop("spell")
    ids = view.roads.ids
    return found.with_columns(pl.Series("links", [ids.gather(roads) for roads in found["links"]], pl.List(ids.dtype)))


def _concurrency(periods: pl.DataFrame) -> pl.DataFrame:
    split_days = pl.col("days").filter(pl.col("components") > 1).sum()
    counts = periods.group_by("n_links").agg(pl.sum("days"), split_days=split_days).sort("n_links")
    share = pl.col("days") / pl.sum("days")
    return counts.select(
        "n_links", "days", share.alias("share"), share.cum_sum(reverse=True).alias("at_least"), "split_days"
    )
