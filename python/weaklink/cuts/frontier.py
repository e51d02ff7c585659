"""The worst two-way break-up for every number of links."""

from typing import NamedTuple

import numpy as np
import polars as pl

from weaklink.arguments import random_seed, whole_number
from weaklink.cuts.islands import Islands
from weaklink.cuts.problem import CutProblem, links_column
from weaklink.cuts.ranking import check_edge
from weaklink.cuts.rows import with_figures
from weaklink.cuts.search import single_closures
from weaklink.network.model import Network
from weaklink.region.labels import labelled_for_regions
from weaklink.region.model import Region, system_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running

PAIRS = 48
# Unasked, the core proves at least so many links, whatever that takes.
_ALWAYS_PROVEN = 3


class _Row(NamedTuple):
    roads: list[int]
    units: int
    proven: bool


class _Frontier(NamedTuple):
    """That of one island."""

    rows: list[_Row]
    #: It is known to be exact up to so many links, and no break-up in two cuts off more than the ceiling.
    depth: int
    ceiling: int

    def has_none_worse(self, row: _Row) -> bool:
        proofs = (own for own in self.rows if own.proven and len(own.roads) >= len(row.roads))
        is_settled = len(row.roads) <= self.depth or self.ceiling <= row.units
        return is_settled or any(own.units <= row.units for own in proofs)


@fork_safe
@labelled_for_regions
def breakup_frontier(
    net: Network | Region,
    *,
    max_links: int = 40,
    prove: int | None = None,
    pairs: int = PAIRS,
    seed: int = 0,
    weight: str | None = "population",
    threads: int | None = None,
    progress: Progress = False,
) -> pl.DataFrame:
    """For each number of closures, the break-up in two that isolates the most people.

    Small sizes are searched exactly. Larger ones come from flows between pairs of nodes (Hamann and Strasser 2018):
    those are real break-ups, but may not be the worst. The other arguments are those of `worst_breakups`.

    Parameters
    ----------
    prove
        Search exactly up to so many links, at most 32. Each further one takes several times as long. By default
        it goes as deep as about a second of work allows, which is the same depth on every machine.
    pairs
        How many pairs of nodes to cut between. More may find worse break-ups.

    Returns
    -------
    polars.DataFrame
        ``n_links``, ``links``, ``isolated``, and ``proven``: whether no break-up of as many links or fewer isolates
        more. There is a row only where ``isolated`` rises. For a region ``n_links`` counts closures, ``proven`` holds
        over all islands, and the further columns are those of `worst_breakups`.

    Examples
    --------
    >>> kite = Network({"source": [1, 2, 3, 4, 4], "target": [2, 3, 4, 1, 5]})
    >>> breakup_frontier(kite).select("n_links", "isolated", "proven").rows()
    [(1, 1, True), (2, 2, True)]
    """
    islands = Islands.of(system_of(net, weight))
    max_links, pairs = whole_number("max_links", max_links), whole_number("pairs", pairs, highest=10**5)
    depth = None if prove is None else whole_number("prove", prove, 0)
    frontiers: list[_Frontier] = []
    with running("Tracing the frontier", threads, progress) as job:
        for number in islands.numbers:
            # An island matters only with fewer links than cut off as many as it holds.
            enough = [len(row.roads) for one in frontiers for row in one.rows if row.units >= islands.units(number)]
            if most := min(enough, default=max_links + 1) - 1:
                frontiers.append(_traced(islands.problem(number), most, depth, pairs, random_seed(seed), job))
    rows = [
        row._replace(proven=row.proven and all(other is own or other.has_none_worse(row) for other in frontiers))
        for own in frontiers
        for row in own.rows
    ]
    rows.sort(key=lambda row: (len(row.roads), -row.units))
    whole = islands.whole
    found = pl.DataFrame(
        [
            pl.Series("n_links", [len(row.roads) for row in rows], pl.Int64),
            links_column(whole.view, [row.roads for row in rows]),
            pl.Series("isolated", whole.graph.people.from_units(np.array([row.units for row in rows], np.int64))),
            pl.Series("proven", [row.proven for row in rows], pl.Boolean),
        ]
    )
    found = with_figures(islands, found).filter(pl.col("isolated") > pl.col("isolated").cum_max().shift(fill_value=-1))
    check_edge(whole, found.reverse())
    return found


def _traced(problem: CutProblem, max_links: int, prove: int | None, pairs: int, seed: int, job: Job) -> _Frontier:
    rows = problem.core(1, 2)().frontier(max_links, prove, pairs, seed, job)
    # The last row may be proven only because nothing could cut off more.
    proven = [len(links) for links, _, is_proven in rows[:-1] if is_proven]
    depth = max([_ALWAYS_PROVEN if prove is None else prove, *proven])
    singles = single_closures(problem, job) if problem.system.is_region else {}
    for link in sorted(singles, key=singles.__getitem__)[-1:]:
        rows = [([link], singles[link], prove != 0), *rows]
    total = int(problem.units.sum())
    ceiling = min(total // 2, total - int(problem.units.max(initial=0)))
    return _Frontier([_Row(problem.roads[links].tolist(), units, sure) for links, units, sure in rows], depth, ceiling)
