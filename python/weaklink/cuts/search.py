"""The worst break-ups of a problem, with those that one search of a region's folded network would miss."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from weaklink import _core
from weaklink.cuts.problem import CutProblem, MakeCore
from weaklink.cuts.sharding import Found
from weaklink.region.cut_off import CutOff, no_facility_by_each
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
    in_two: Found = [([link], [total - singles[link], singles[link]]) for link in heaviest]
    worst = _worst_of([found, *more, in_two], top, by_isolated)
    if problem.measure != "isolated":
        return worst
    # A single closure may leave more than two pieces. That can move it up by spread, or if they hold most people.
    if by_isolated:
        doubtful = [link for link in heaviest if 2 * singles[link] > total]
    else:
        to_beat = sum(units**2 for units in worst[-1][1]) if len(worst) == top else total**2
        doubtful = [link for link, lost in singles.items() if (total - lost) ** 2 <= to_beat]
    return _worst_of([worst, [([link], _pieces_left(problem, link)) for link in doubtful]], top, by_isolated)


def _worst_of(lists: list[Found], top: int, by_isolated: bool) -> Found:
    """Each set of links once, at its worst."""
    packed = [_core.pack_breakups(one) for one in lists]
    worst = _core.unpack_breakups(_core.worst_of(packed, max(sum(map(len, lists)), 1), by_isolated))
    once: dict[tuple[int, ...], tuple[list[int], list[int]]] = {}
    for links, populations in worst:
        once.setdefault(tuple(links), (links, populations))
    return list(once.values())[:top]


def _pieces_left(problem: CutProblem, link: int) -> list[int]:
    """The units in each piece of the real network, once this link's whole closure is shut."""
    if (key := ("pieces", link)) not in problem.known:
        closed = problem.closed | problem.system.units.whole(problem.roads[[link]])
        problem.known[key] = problem.real_populations(CutOff(problem.system, closed)).tolist()
    return list(problem.known[key])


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
    """On every island at once."""
    system, lost = problem.system, np.zeros(len(problem.closed), np.int64)
    if "stranded" not in system.own:
        weights, together = system.weights.values.astype(float), np.zeros(system.view.node_count, np.uint32)
        rows = no_facility_by_each(system, system.units.of_road, job, weights, together)
        lost[rows["road"]] = np.rint(rows["no_facility"].to_numpy() * (system.graph.people.scale or 1))
        system.own["stranded"] = lost
    return np.asarray(system.own["stranded"])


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
