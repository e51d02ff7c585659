"""Which roads to protect, so that the worst break-up that remains is as mild as can be."""

import math
import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import either, number, one_of
from weaklink.caveats import Caveat, warn
from weaklink.cuts.covering import Coverer, Links
from weaklink.cuts.interdiction import Planner
from weaklink.cuts.problem import CutProblem, check_one_ways
from weaklink.cuts.ranking import check_edge
from weaklink.cuts.search import worst_found
from weaklink.errors import InputError
from weaklink.network.model import Network
from weaklink.option_names import option
from weaklink.region.facilities import IntoFacilities
from weaklink.region.labels import labelled_for_regions
from weaklink.region.model import Region, system_of
from weaklink.region.system import RoadSystem
from weaklink.results import Result
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.wording import amount, counted, sample

TIME_LIMIT = 60.0
Counted: TypeAlias = Literal["isolated", "no_facility"]
_CURVE_STEPS = 10
_BREAKUPS_PER_ROUND = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProtectionPlan(Result):
    """What `plan_protection` found."""

    #: ``link_id`` and ``cost`` of the roads to protect. For a region, ``closure_id`` is shared by those that are one.
    links: pl.DataFrame
    #: For up to ten steps of the ``budget``: what its plan has ``spent``, the ``worst`` that it leaves, the ``bound``,
    #: whether it is ``optimal``, its ``links``, and the ``worst_links`` that would still do that harm. For a region,
    #: ``harm`` says who is counted.
    curve: pl.DataFrame
    #: The most people that a break-up isolates, without the plan and with it.
    worst_before: float
    worst_after: float
    #: No plan within the budget leaves less. It equals ``worst_after`` if the plan is ``optimal``.
    bound: float
    optimal: bool
    _noun: str
    _harm: str
    _closures: int

    def _sentence(self) -> str:
        before, after, bound = (
            amount(round(people) if people >= 10 else people, self._noun)
            for people in (self.worst_before, self.worst_after, self.bound)
        )
        sureness = "No plan within the budget does better." if self.optimal else f"No plan can get below {bound}."
        harm = f"leaves {before} with no facility" if self._harm == "no_facility" else f"cuts off {before}"
        if self.links.is_empty():
            return f"no plan was found that helps: the worst break-up {harm}. {sureness}"
        return (
            f"the worst break-up {harm}. Protecting {counted(self._closures, 'road')}, at a cost "
            f"of {round(self.links['cost'].sum(), 2):,.12g}, brings that to {after}. {sureness}"
        )


@fork_safe
@labelled_for_regions
def plan_protection(
    net: Network | Region,
    *,
    max_links: int = 3,
    budget: float = 10,
    price: str | None = None,
    harm: Counted | None = None,
    facilities: IntoFacilities | None = None,
    within: float | None = None,
    time_limit: float | None = TIME_LIMIT,
    weight: str | None = "population",
    threads: int | None = None,
    progress: Progress = False,
    cost: str | None = None,
) -> ProtectionPlan:
    """The roads to protect within a budget, so that the worst break-up in two isolates the fewest people.

    This is a network interdiction problem. Of equally good plans it gives the cheapest. A region's closure, such as
    both carriageways or a whole bridge, is protected whole. The other arguments are those of `worst_breakups`.

    Parameters
    ----------
    budget
        In the unit of ``price``, or a number of closures.
    price, cost
        The link column of what it costs to protect each. A road costs as much as its dearest arc. By default a closure
        costs 1. ``cost`` is the older name.
    harm
        Whom to count: the ``"isolated"``, or those with ``"no_facility"``, which is the default if facilities are given
        here. The search cannot respect one-ways; for a region, what it finds is scored with them.
    facilities
        Node ids, or a table with ``node_id`` or coordinates. By default the region's.
    time_limit
        After so many seconds, return the best plan so far and its bound, with a warning. None sets no limit.

    Examples
    --------
    >>> path = Network({"source": [1, 2, 3], "target": [2, 3, 4]})
    >>> plan = plan_protection(path, budget=2)
    >>> plan.links["link_id"].to_list(), plan.worst_before, plan.worst_after, plan.optimal
    ([1], 2, 1, True)
    """
    measure: Counted = harm or ("isolated" if facilities is None else "no_facility")
    one_of("harm", measure, get_args(Counted))
    problem = CutProblem.of(system_of(net, weight, facilities), measure).confined(within)
    prices = _road_prices(problem.system, either("price", price, "cost", cost))
    plan = _planned(problem, prices, max_links, budget, time_limit, threads, progress)
    if max_links > 1 or not problem.system.is_region:
        check_one_ways(problem)
    check_edge(problem, plan.curve.select(links="worst_links").unique(maintain_order=True))
    return plan


def _road_prices(system: RoadSystem, cost: str | None) -> NDArray[np.float64]:
    view, closure_of = system.view, system.units.of_road
    if cost is None:
        return 1 / np.bincount(closure_of)[closure_of]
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


def _planned(
    problem: CutProblem,
    prices: NDArray[np.float64],
    max_links: int,
    budget: float,
    time_limit: float | None,
    threads: int | None,
    progress: Progress,
) -> ProtectionPlan:
    """``prices`` has one for each road. The planner knows each closure by its place among those searched."""
    closure_of, people = problem.system.units.of_road, problem.graph.people
    closures, first, place = np.unique(closure_of[problem.roads], return_index=True, return_inverse=True)
    costs = np.bincount(closure_of, prices).astype(float)[closures]
    # Thirds of a closure must add up to 1.
    costs = np.where(np.isclose(costs, 1, 0, 1e-12), 1.0, costs)
    budgets = _steps(number("budget", budget), costs)
    deadline = time.monotonic() + (math.inf if time_limit is None else number("time_limit", time_limit))
    with running("Planning protection", threads, progress) as job:
        planner = Planner(partial(_attack, problem, place, max_links, job.silent()), Coverer(costs, deadline))
        # The whole budget has the first claim on the time.
        for done, step in enumerate(reversed(budgets), start=1):
            planner.search(step)
            if done == 1:
                planner.economise(step)
            job.tell(done, len(budgets))
    plans = [planner.best(step) for step in budgets]
    harms, bounds = np.array([plan.harm for plan in plans]), np.array([planner.bound(step) for step in budgets])
    if short := people.from_units(harms - bounds)[-1]:
        gap = amount(round(short), people.noun)
        text = f"The time ran out before the plan was proven the best. It is at most {gap} short of that."
        warn(Caveat("plan_not_proven", text, f"Raise {option('time_limit')}."))
    curve = pl.DataFrame(
        {
            "budget": budgets,
            "spent": [float(plan.cost) for plan in plans],
            "worst": people.from_units(harms),
            "bound": people.from_units(bounds),
            "optimal": harms == bounds,
            "links": problem.named([first[list(plan.links)].tolist() for plan in plans]),
            "worst_links": problem.named([first[list(plan.worst)].tolist() for plan in plans]),
        }
    )
    before = people.from_units(np.array([planner.unprotected.harm]))[0].item()
    curve = problem.unfolded(problem.unfolded(curve), "worst_links")
    roads = problem.view.roads.locate(curve["links"][-1], "links")
    links = pl.DataFrame({"link_id": curve["links"][-1], "cost": prices[roads]})
    if problem.system.is_region:
        # The real network may break further than the folded one, and one-ways may strand more.
        unprotected = problem.unfolded(problem.named([first[list(planner.unprotected.worst)].tolist()]).to_frame())
        *real, before = (
            problem.cut_off(one).total(problem.measure) for one in (*curve["worst_links"], *unprotected["links"])
        )
        worst = pl.Series("worst", real).cast(curve.schema["worst"])
        is_optimal = pl.col("optimal") & (worst <= pl.col("bound") * (1 + 1e-9))
        bound = pl.when(is_optimal).then(worst).otherwise("bound")
        curve = curve.with_columns(worst, bound=bound, optimal=is_optimal, harm=pl.lit(problem.measure))
        links = links.with_columns(closure_id=problem.view.roads.ids.gather(closure_of[roads]))
    return ProtectionPlan(
        links=links,
        curve=curve,
        worst_before=before,
        worst_after=curve["worst"][-1],
        bound=curve["bound"][-1],
        optimal=curve["optimal"][-1],
        _view=problem.view,
        _noun=people.noun,
        _harm=problem.measure,
        _closures=len(plans[-1].links),
    )


def _steps(budget: float, costs: NDArray[np.float64]) -> list[float]:
    last = math.fsum(costs) if math.isinf(budget) else budget
    steps = np.linspace(0, last, _CURVE_STEPS + 1)[:-1]
    return sorted({*(np.floor(steps) if (costs % 1 == 0).all() else steps).tolist(), last})


def _attack(
    problem: CutProblem, place: NDArray[np.int64], max_links: int, job: Job, protected: Collection[int]
) -> dict[Links, int]:
    spared = np.zeros(len(problem.view.roads), bool)
    spared[problem.roads[np.isin(place, list(protected))]] = True
    rest, top = problem.sparing(spared), _BREAKUPS_PER_ROUND
    found = worst_found(rest, rest.core(max_links, 2), lambda core: core().worst(top, True, False, job), top, True, job)
    harms: dict[Links, int] = {}
    for links, populations in found:
        if populations[-1]:
            harms.setdefault(tuple(dict.fromkeys(place[links].tolist())), populations[-1])
    return harms
