"""Which roads to protect, so that the worst break-up that remains is as mild as can be."""

import math
import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import number
from weaklink.caveats import Caveat, warn
from weaklink.cuts.covering import Coverer, Links
from weaklink.cuts.interdiction import Planner
from weaklink.cuts.problem import CutProblem
from weaklink.cuts.ranking import check_edge
from weaklink.errors import InputError
from weaklink.network.model import Network, view_of
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.facilities import IntoFacilities, doors_of, placed_facilities
from weaklink.results import Result
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.wording import amount, counted, sample

TIME_LIMIT = 60.0
CUTS_OFF = "cuts off {}"
_CURVE_STEPS = 10
_BREAKUPS_PER_ROUND = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProtectionPlan(Result):
    """What `plan_protection` found."""

    #: ``link_id`` and ``cost`` of the roads to protect.
    links: pl.DataFrame
    #: For up to ten steps of the ``budget``: what its plan has ``spent``, the ``worst`` that it leaves, the ``bound``,
    #: whether it is ``optimal``, its ``links``, and the ``worst_links`` that would still do that harm.
    curve: pl.DataFrame
    #: The most people that a break-up isolates, without the plan and with it.
    worst_before: float
    worst_after: float
    #: No plan within the budget leaves less. It equals ``worst_after`` if the plan is ``optimal``.
    bound: float
    optimal: bool
    _noun: str
    _harm: str

    def _sentence(self) -> str:
        before, after, bound = (
            amount(round(people) if people >= 10 else people, self._noun)
            for people in (self.worst_before, self.worst_after, self.bound)
        )
        sureness = "No plan within the budget does better." if self.optimal else f"No plan can get below {bound}."
        if self.links.is_empty():
            return f"no plan was found that helps: the worst break-up {self._harm.format(before)}. {sureness}"
        return (
            f"the worst break-up {self._harm.format(before)}. Protecting {counted(len(self.links), 'road')}, at a cost "
            f"of {round(self.links['cost'].sum(), 2):,.12g}, brings that to {after}. {sureness}"
        )


@fork_safe
def plan_protection(
    net: Network,
    *,
    max_links: int = 3,
    budget: float = 10,
    cost: str | None = None,
    facilities: IntoFacilities | None = None,
    within: float | None = None,
    time_limit: float | None = TIME_LIMIT,
    weight: str | None = "population",
    threads: int | None = None,
    progress: Progress = False,
) -> ProtectionPlan:
    """The roads to protect within a budget, so that the worst break-up in two isolates the fewest people.

    Of equally good plans it gives the cheapest. The other arguments are those of `worst_breakups`.

    Parameters
    ----------
    budget
        In the unit of ``cost``, or a number of roads.
    cost
        The link column of what it costs to protect each. By default 1. A road costs as much as its dearest arc.
    facilities
        As for `facility_access`. The harm is then the people whom a break-up leaves with no facility.
    time_limit
        After so many seconds, return the best plan so far and its bound, with a warning. None sets no limit.

    Examples
    --------
    >>> path = Network({"source": [1, 2, 3], "target": [2, 3, 4]})
    >>> plan = plan_protection(path, budget=2)
    >>> plan.links["link_id"].to_list(), plan.worst_before, plan.worst_after, plan.optimal
    ([1], 2, 1, True)
    """
    view = view_of(net)
    problem = CutProblem.of(view, weight).confined(within)
    if facilities is not None:
        doors = [door for own in doors_of(view, placed_facilities(view, facilities)) for door in own]
        problem = problem.serving(doors)
    plan = protection_of(problem, _road_costs(view, cost), max_links, budget, time_limit, threads, progress)
    if not plan.optimal:
        text = (
            f"The time ran out before the plan was proven the best. It is at most "
            f"{amount(round(plan.worst_after - plan.bound), problem.graph.people.noun)} short of that."
        )
        warn(Caveat("plan_not_proven", text, f"Raise {option('time_limit')}."))
    check_edge(problem, plan.curve.select(links="worst_links").unique(maintain_order=True))
    return plan


def _road_costs(view: NetworkView, cost: str | None) -> NDArray[np.float64]:
    if cost is None:
        return np.ones(len(view.roads))
    if cost not in view.links:
        raise InputError(
            f'{view.links.name} has no column "{cost}". Name the one that holds the cost of protecting a link, '
            f"of {sample(view.links.frame.columns, 12)}."
        )
    # A road that is safe already needs no price.
    is_safe = pl.Series(view.roads.protected[view.roads.of_link])
    values = view.links.with_columns(view.links.parsed(cost).set(is_safe, 0)).numbers(cost)
    costs = np.zeros(len(view.roads))
    np.maximum.at(costs, view.roads.of_link, values.to_numpy())
    return costs


def protection_of(
    problem: CutProblem,
    costs: NDArray[np.float64],
    max_links: int,
    budget: float,
    time_limit: float | None,
    threads: int | None,
    progress: Progress,
) -> ProtectionPlan:
    """``costs`` has one for each road."""
    costs = costs[problem.roads]
    budgets = _steps(number("budget", budget), costs)
    deadline = time.monotonic() + (math.inf if time_limit is None else number("time_limit", time_limit))
    with running("Planning protection", threads, progress) as job:
        planner = Planner(partial(_attack, problem, max_links, job.silent()), Coverer(costs, deadline))
        # The whole budget has the first claim on the time.
        for done, step in enumerate(reversed(budgets), start=1):
            planner.search(step)
            if done == 1:
                planner.economise(step)
            job.tell(done, len(budgets))
    plans, people = [planner.best(step) for step in budgets], problem.graph.people
    harms, bounds = np.array([plan.harm for plan in plans]), np.array([planner.bound(step) for step in budgets])
    curve = pl.DataFrame(
        {
            "budget": budgets,
            "spent": [float(plan.cost) for plan in plans],
            "worst": people.from_units(harms),
            "bound": people.from_units(bounds),
            "optimal": harms == bounds,
            "links": problem.named([plan.links for plan in plans]),
            "worst_links": problem.named([plan.worst for plan in plans]),
        }
    )
    return ProtectionPlan(
        links=pl.DataFrame({"link_id": curve["links"][-1], "cost": costs[list(plans[-1].links)]}),
        curve=curve,
        worst_before=people.from_units(np.array([planner.unprotected.harm]))[0].item(),
        worst_after=curve["worst"][-1],
        bound=curve["bound"][-1],
        optimal=curve["optimal"][-1],
        _view=problem.view,
        _noun=people.noun,
        _harm="leaves {} with no facility" if problem.doors else CUTS_OFF,
    )


def _steps(budget: float, costs: NDArray[np.float64]) -> list[float]:
    last = math.fsum(costs) if math.isinf(budget) else budget
    steps = np.linspace(0, last, _CURVE_STEPS + 1)[:-1]
    return sorted({*(np.floor(steps) if (costs % 1 == 0).all() else steps).tolist(), last})


def _attack(problem: CutProblem, max_links: int, job: Job, protected: Collection[int]) -> dict[Links, int]:
    spared = np.zeros(len(problem.view.roads), bool)
    spared[problem.roads[list(protected)]] = True
    found = replace(problem, spared=spared).core(max_links, 2)().worst(_BREAKUPS_PER_ROUND, True, False, job)
    return {tuple(links): populations[-1] for links, populations in found if populations[-1]}
