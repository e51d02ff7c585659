"""The worst two-way break-up for every number of links."""

import numpy as np
import polars as pl

from weaklink.arguments import random_seed, whole_number
from weaklink.cuts.problem import CutProblem
from weaklink.cuts.ranking import check_edge
from weaklink.cuts.rows import with_figures
from weaklink.cuts.search import single_closures
from weaklink.network.model import Network
from weaklink.region.labels import labelled_for_regions
from weaklink.region.model import Region, system_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Progress, running

PAIRS = 48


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
        more. There is a row only where ``isolated`` rises. For a region ``n_links`` counts closures, and the further
        columns are those of `worst_breakups`.

    Examples
    --------
    >>> kite = Network({"source": [1, 2, 3, 4, 4], "target": [2, 3, 4, 1, 5]})
    >>> breakup_frontier(kite).select("n_links", "isolated", "proven").rows()
    [(1, 1, True), (2, 2, True)]
    """
    problem = CutProblem.of(system_of(net, weight))
    max_links, pairs = whole_number("max_links", max_links), whole_number("pairs", pairs, highest=10**5)
    depth = None if prove is None else whole_number("prove", prove, 0)
    with running("Tracing the frontier", threads, progress) as job:
        rows = problem.core(1, 2)().frontier(max_links, depth, pairs, random_seed(seed), job)
        singles = single_closures(problem, job) if problem.system.is_region else {}
    for link in sorted(singles, key=singles.__getitem__)[-1:]:
        rows = sorted([([link], singles[link], prove != 0), *rows], key=lambda row: (len(row[0]), -row[1]))
    units = np.array([isolated for _, isolated, _ in rows], np.int64)
    found = pl.DataFrame(
        [
            pl.Series("n_links", [len(links) for links, _, _ in rows], pl.Int64),
            problem.named([links for links, _, _ in rows]),
            pl.Series("isolated", problem.graph.people.from_units(units)),
            pl.Series("proven", [proven for _, _, proven in rows], pl.Boolean),
        ]
    )
    found = with_figures(problem, found).filter(pl.col("isolated") > pl.col("isolated").cum_max().shift(fill_value=-1))
    check_edge(problem, found.reverse())
    return found
