"""The worst break-ups of a problem, with those that one search of a region's folded network would miss."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.cuts.problem import CutProblem, MakeCore
from weaklink.cuts.sharding import Found
from weaklink.region.cut_off import no_facility_by_each
from weaklink.runtime.jobs import Job

# Anchors are looked for on one machine, so not among all the cuts of a deep search.
_MOST_ANCHORED = 6


def worst_found(
    problem: CutProblem, core: MakeCore, search: Callable[[MakeCore], Found], top: int, by_isolated: bool, job: Job
) -> Found:
    """Areas on the only way to the outside take a further search, with an anchor."""
    found = search(core)
    if not problem.system.is_region:
        return found
    most = min(core.keywords["max_links"], _MOST_ANCHORED)
    # Anchors still serve when more roads are spared, but not when fewer are.
    if most not in problem.known or (problem.known[most][0] & ~problem.fixed).any():
        problem.known[most] = problem.fixed, core().anchors(most, job.silent())
    total, singles = int(core.keywords["population"].sum()), single_closures(problem, job)
    more = [search(partial(core, anchor=anchor)) for anchor in problem.known[most][1]]
    heaviest = sorted(sorted(singles), key=singles.__getitem__, reverse=True)[:top]
    more.append([([link], [total - singles[link], singles[link]]) for link in heaviest])
    worst = _core.unpack_breakups(
        _core.worst_of([_core.pack_breakups(one) for one in (found, *more)], 2 * top, by_isolated)
    )
    once = {tuple(links): (links, populations) for links, populations in reversed(worst)}
    return [one for one in worst if once[tuple(one[0])] == one][:top]


def single_closures(problem: CutProblem, job: Job) -> dict[int, int]:
    """By the core's link, the units that a closure alone cuts off on the real network, where a search may fall short.

    That is where a bridge forks or has people on it, and where one-ways keep people from a facility.
    """
    if "singles" not in problem.known:
        problem.known["singles"] = (_stranded if problem.measure == "no_facility" else _isolated)(problem, job.silent())
    links = np.flatnonzero(~problem.fixed[problem.roads])
    closures, first = np.unique(problem.system.units.of_road[problem.roads[links]], return_index=True)
    lost = problem.known["singles"][closures]
    counts = (lost > 0) & (lost <= (problem.max_isolated or np.inf))
    return dict(zip(links[first][counts].tolist(), lost[counts].tolist(), strict=True))


def _stranded(problem: CutProblem, job: Job) -> NDArray[np.int64]:
    system, lost = problem.system, np.zeros(len(problem.closed), np.int64)
    weights, together = system.weights.values.astype(float), np.zeros(system.view.node_count, np.uint32)
    rows = no_facility_by_each(system, system.units.of_road, job, weights, together)
    lost[rows["road"]] = np.rint(rows["no_facility"].to_numpy() * (system.graph.people.scale or 1))
    return lost


def _isolated(problem: CutProblem, job: Job) -> NDArray[np.int64]:
    graph, closure_of, nodes = problem.system.graph, problem.system.units.of_road, problem.nodes
    kept = nodes[graph.sources] & nodes[graph.targets] & ~problem.closed[graph.roads]
    closures, lost = closure_of[graph.roads[kept]], np.zeros(len(closure_of), np.int64)
    several = np.flatnonzero(np.bincount(closure_of)[closures] > 1)
    sets: dict[int, list[int]] = {}
    for link, closure in zip(several.tolist(), closures[several].tolist(), strict=True):
        sets.setdefault(closure, []).append(link)
    if sets:
        outside = next(iter(np.flatnonzero(problem.view.outside & nodes).tolist()), len(nodes))
        people = np.append(graph.people.units * nodes, np.uint64(0))
        each = _core.isolated_by_each(
            graph.sources[kept], graph.targets[kept], people, outside, [[], *sets.values()], job
        )
        lost[list(sets)] = [isolated * (isolated > each[0]) for isolated in each[1:]]
    return lost
