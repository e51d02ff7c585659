"""What improving links would buy."""

from typing import Any

import numpy as np
import polars as pl

from weaklink.arguments import number, whole_number
from weaklink.network import Network
from weaklink.network.demand import Demand
from weaklink.network.model import as_network
from weaklink.percolation.reliability import Floats, Service, link_quality
from weaklink.running import Job, Progress, running

# How many plateaus a plan tries before it picks one to cross.
_PLATEAUS_TRIED = 5


def improvement_gain(
    net: Network,
    *,
    demand: Any = None,
    quality: str = "quality",
    to: float = 1.0,
    threads: int | None = None,
    progress: Progress = False,
) -> pl.DataFrame:
    """The exact rise of alpha if each link alone is raised to the quality ``to``.

    ``demand`` and ``quality`` are as for `demand_reliability`.

    Returns
    -------
    polars.DataFrame
        ``link_id``, ``gain`` and ``headroom``: the highest quality, up to ``to``, as far as which the rise equals
        the link's criticality times its increase. Where there is no such range, it is the link's own quality.

    Examples
    --------
    >>> net = Network({"source": [1, 2], "target": [2, 3], "quality": [0.5, 0.25]})
    >>> improvement_gain(net, demand={"origin": [1], "destination": [3]}).rows()
    [(0, 0.0, 1.0), (1, 0.25, 0.5)]
    """
    values, target = link_quality(as_network(net)._links, quality), number("to", to, 0, 1)
    service = Service(net, Demand.of(net, demand))
    with running("Finding gains", threads, progress) as job:
        criticality = service.reliability(values, job).links["criticality"].to_numpy()
        gain, slope, straight_until = service.core(values).gains(service.demand.core, target, job).reshape(-1, 3).T
    # In a tie, the demand credited to a link is not the demand that raising it alone helps.
    linear = (values < target) & (np.abs(criticality - slope) <= 1e-11 * criticality)
    return net.links.select("link_id").with_columns(gain=gain, headroom=np.where(linear, straight_until, values))


def plan_improvements(
    net: Network,
    *,
    demand: Any = None,
    quality: str = "quality",
    budget: int = 10,
    to: float = 1.0,
    threads: int | None = None,
    progress: Progress = False,
) -> pl.DataFrame:
    """Up to ``budget`` links to raise to ``to``, each the one that gains most after those before it.

    Where no link gains alone, as with tied links in series, it takes a few that gain together. The plan is
    shorter than the budget if nothing more can be gained within it. It is greedy, and so not always the best.

    Returns
    -------
    polars.DataFrame
        ``step`` (from 1), ``link_id``, ``source``, ``target``, the link's present ``quality``, the step's ``gain``,
        and ``alpha`` after it.

    Examples
    --------
    >>> net = Network({"source": [1, 2], "target": [2, 3], "quality": [0.5, 0.5]})
    >>> plan_improvements(net, demand={"origin": [1], "destination": [3]})["alpha"].to_list()
    [0.5, 1.0]
    """
    before, target = link_quality(as_network(net)._links, quality), number("to", to, 0, 1)
    budget, service, values = whole_number("budget", budget, 0), Service(net, Demand.of(net, demand)), before.copy()
    chosen: list[int] = []
    with running("Planning improvements", threads, progress) as job:
        alphas = [service.alpha(values, job)]
        while len(chosen) < budget:
            gain = service.core(values).gains(service.demand.core, target, job)[::3]
            picks = (
                [int(gain.argmax())]
                if gain.any()
                else _across_plateau(service, values, target, budget - len(chosen), job)
            )
            if not picks:
                break
            for link in picks:
                values[link] = target
                alphas.append(service.alpha(values, job) if link == picks[-1] else alphas[-1])
            chosen += picks
    rows = np.array(chosen, np.int64)
    plan = net.links.select("link_id", "source", "target")[rows]
    plan = plan.with_columns(quality=before[rows], gain=np.diff(alphas), alpha=np.array(alphas[1:], float))
    return plan.insert_column(0, pl.int_range(1, len(plan) + 1, eager=True).alias("step"))


def _across_plateau(service: Service, values: Floats, target: float, room: int, job: Job) -> list[int]:
    """The tied links that gain most for their number. Each set grows by criticality until one link completes it."""

    def criticality(trial: Floats) -> Floats:
        return np.asarray(
            service.reliability(trial, job).links["criticality"].to_numpy() * np.maximum(target - trial, 0)
        )

    promise, start = criticality(values), service.alpha(values, job)
    best: tuple[float, list[int]] = (0.0, [])
    for first in np.argsort(-promise, kind="stable")[:_PLATEAUS_TRIED].tolist():
        trial, link = values.copy(), first
        picks: list[int] = []
        while promise[first] > 0 and len(picks) < room - 1:
            trial[link] = target
            picks.append(link)
            gain = service.core(trial).gains(service.demand.core, target, job)[::3]
            if gain.any():
                trial[gain.argmax()] = target
                rate = (service.alpha(trial, job) - start) / (len(picks) + 1)
                best = max(best, (rate, [*picks, int(gain.argmax())]), key=lambda option: option[0])
                break
            link = int((criticality(trial) * (trial == values[first])).argmax())
    return best[1]
