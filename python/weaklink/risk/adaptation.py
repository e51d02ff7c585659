"""Which roads are worth protecting from floods."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import polars as pl

from weaklink.arguments import either, number, whole_number
from weaklink.errors import InputError
from weaklink.option_names import option
from weaklink.region.labels import labelled
from weaklink.region.model import Region
from weaklink.results import Result
from weaklink.risk.annual import expected_by_road
from weaklink.risk.curves import by_road
from weaklink.risk.flood_risk import FloodModel, HazardRisk, hazard_risk, model_of, with_currency
from weaklink.risk.impact import Closed, Floats, Harm
from weaklink.risk.knapsack import best_packing
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Job, Progress, running
from weaklink.wording import counted, money

# Up to so many roads whose closures cost money, every choice among them is weighed.
_MOST_EXACT = 8
_BUNDLES = 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptationPlan(Result):
    """Benefits and lifetime costs are discounted to year 0."""

    #: ``link_id``, its ``package`` and its ``cost`` to build.
    links: pl.DataFrame
    #: Roads that pay together, from the best ratio: ``links``, ``cost``, yearly ``saving``, ``benefit`` and ``ratio``.
    packages: pl.DataFrame
    cost: float
    benefit: float
    #: The benefit over the cost of building and upkeep. None for an empty plan.
    ratio: float | None
    #: The expected annual loss, direct and indirect.
    loss_before: float
    loss_after: float
    #: Whether no plan within the budget has a higher net benefit. If not, the plan is greedy.
    optimal: bool
    _currency: str | None = None

    @property
    def currency(self) -> str | None:
        """That of every sum, if one was given. Each table then has it as a column."""
        return self._currency

    def _sentence(self) -> str:
        how = "proven best" if self.optimal else "greedy, and may not be the best"
        if self.links.is_empty():
            return f"no road within the budget is worth protecting. That is {how}."
        ratio = "" if self.ratio is None else f", a benefit-cost ratio of {self.ratio:.2f}"
        cost, before, after = (money(value, self.currency) for value in (self.cost, self.loss_before, self.loss_after))
        return (
            f"protecting {counted(len(self.links), 'road')} at a cost of {cost} lowers the cost of floods in an "
            f"average year from {before} to {after}{ratio}. The plan is {how}."
        )


@fork_safe
def plan_adaptation(
    risk: HazardRisk | Region,
    *,
    price: float | str | None = None,
    budget: float = math.inf,
    per_km: bool = False,
    protect_to: float | None = None,
    raise_by: float | None = None,
    years: int = 30,
    discount_rate: float = 0.04,
    upkeep: float = 0,
    threads: int | None = None,
    progress: Progress = False,
    cost: float | str | None = None,
    standard: float | None = None,
) -> AdaptationPlan:
    """The roads to protect or raise for the highest net benefit within a budget. It may leave money unspent.

    Parameters
    ----------
    risk
        From `hazard_risk`, or a region with floods. Closures count only if it gave them a price.
    price, per_km
        That of the works on a road, as a number or a link column; with ``per_km``, for each km that any map wets. By
        default the ``protection_cost`` of the FloodSource, which is for a km.
    protect_to, raise_by
        The works protect a road up to this return period, or raise it by so many metres. By default they keep it dry.
    years, discount_rate, upkeep
        Savings and upkeep (a yearly share of the cost) run from year 0 for so many years.
    cost, standard
        The older names of ``price`` and ``protect_to``.
    """
    risk = hazard_risk(risk, threads=threads, progress=progress) if isinstance(risk, Region) else risk
    model, budget = model_of(risk), number("budget", budget)
    cost, standard = either("price", price, "cost", cost), either("protect_to", protect_to, "standard", standard)
    is_priced = cost is not None
    if cost is None and (cost := model.protection_cost) is None:
        raise InputError(f"A plan needs the cost of the works. Give {option('price', flag='--protection-cost')}.")
    if standard is not None and raise_by is not None:
        raise InputError(
            f"Works either protect a road or raise it. Give {option('protect_to')} or {option('raise_by')}."
        )
    view, floods = model.disruption.impact.view, model.disruption.floods
    prices = by_road(view, "price", cost, per_km=per_km)
    if per_km or not is_priced:
        prices = prices * np.max([np.bincount(flood.roads, flood.km, len(prices)) for flood in floods], axis=0)
    factor = math.fsum(
        (1 + number("discount_rate", discount_rate, 0, 1)) ** -year
        for year in range(whole_number("years", years, highest=1000))
    )
    level = (math.inf if standard is None else number("protect_to", standard, 1)) if raise_by is None else 0
    with running("Planning works", threads, progress) as job:
        works = _Works(
            model, level, number("raise_by", raise_by or 0), prices, 1 + number("upkeep", upkeep) * factor, factor, job
        )
        chosen, optimal = works.best(budget)
        packages = works.in_order(chosen)
        before = risk.expected_damage + works.indirect(frozenset())
        savings = np.diff(
            [works.saving(frozenset().union(*packages[:count])) for count in range(len(packages) + 1)]
        ).astype(float)
    roads, costs = [road for one in packages for road in sorted(one)], np.array([works.cost(one) for one in packages])
    numbers = np.arange(1, len(packages) + 1)
    links = pl.DataFrame(
        {
            "link_id": view.roads.ids.gather(roads),
            "package": np.repeat(numbers, list(map(len, packages))),
            "cost": prices[roads],
        }
    )
    table = (
        links.group_by("package", maintain_order=True)
        .agg(links="link_id")
        .with_columns(cost=pl.Series(costs, dtype=pl.Float64), saving=savings, benefit=savings * factor)
    )
    table = table.with_columns(ratio=pl.col("benefit") / (pl.col("cost") * works.lifetime))
    plan = AdaptationPlan(
        links=with_currency(links, model.currency),
        packages=with_currency(table, model.currency),
        cost=float(costs.sum()),
        benefit=float(savings.sum() * factor),
        ratio=float(savings.sum() * factor / (costs.sum() * works.lifetime)) if costs.any() else None,
        loss_before=before,
        loss_after=max(before - float(savings.sum()), 0),
        optimal=optimal,
        _currency=model.currency,
        _view=view,
    )
    system = model.disruption.impact.system
    return labelled(system, plan) if system.is_region else plan


@dataclass(frozen=True, eq=False)
class _Works:
    model: FloodModel
    standard: float
    raised_by: float
    price: Floats
    #: What a unit of building costs with its upkeep, and what a yearly unit is worth today.
    lifetime: float
    factor: float
    job: Job

    @cached_property
    def direct(self) -> Floats:
        """The yearly damage that the works save on each road."""
        model, floods = self.model, self.model.disruption.floods
        before, after = (
            expected_by_road(
                model.disruption.periods,
                [model.damages.under(flood, lift) for flood in floods],
                np.maximum(model.standards, level),
            )
            for lift, level in ((0.0, 0.0), (self.raised_by, self.standard))
        )
        return before - after

    @cached_property
    def _closures(self) -> list[tuple[Closed, Closed]]:
        """By event, without the works and with them."""
        disruption = self.model.disruption
        return [(disruption.closed(flood), disruption.closed(flood, self.raised_by)) for flood in disruption.floods]

    def _cases(self, roads: frozenset[int]) -> list[tuple[int, Closed, float]]:
        if not self.model.prices.any():
            return []
        built = self.model.disruption.impact.no_closures
        built[list(roads)] = True
        closures = [np.where(built, after, before) for before, after in self._closures]
        return list(
            self.model.disruption.cases(closures, np.maximum(self.model.standards, np.where(built, self.standard, 0)))
        )

    def indirect(self, roads: frozenset[int]) -> float:
        harm = self.model.disruption.harm
        return math.fsum(
            weight * self.model.prices[event] @ harm(closed, self.job) for event, closed, weight in self._cases(roads)
        )

    def cost(self, roads: frozenset[int]) -> float:
        return math.fsum(self.price[list(roads)])

    def saving(self, roads: frozenset[int]) -> float:
        return math.fsum(self.direct[list(roads)]) + self.indirect(frozenset()) - self.indirect(roads)

    def net(self, roads: frozenset[int]) -> float:
        return self.factor * self.saving(roads) - self.lifetime * self.cost(roads)

    def best(self, budget: float) -> tuple[frozenset[int], bool]:
        """Roads that never close add up, so for each choice among the others they are a knapsack."""
        allowed = (self.price <= budget) & ~self.model.disruption.impact.view.roads.protected
        closing = np.any([before for before, _ in self._closures], axis=0) & allowed & (self.indirect(frozenset()) > 0)
        gains = np.where(allowed, self.factor * self.direct - self.lifetime * self.price, 0)
        if closing.sum() > _MOST_EXACT:
            chosen = frozenset[int]().union(*self._greedy(allowed, budget, only_paying=True))
            gains[list(chosen)] = 0
            return chosen | best_packing(gains, self.price, budget - self.cost(chosen))[0], False
        roads, gains = np.flatnonzero(closing).tolist(), np.where(closing, 0, gains)
        choices = (frozenset(some) for size in range(len(roads) + 1) for some in combinations(roads, size))
        packed = [
            (some, *best_packing(gains, self.price, budget - self.cost(some)))
            for some in choices
            if self.cost(some) <= budget
        ]
        return max((some | rest for some, rest, _ in packed), key=self.net), all(is_proven for *_, is_proven in packed)

    def in_order(self, chosen: frozenset[int]) -> list[frozenset[int]]:
        allowed = self.model.disruption.impact.no_closures
        allowed[list(chosen)] = True
        packages = self._greedy(allowed, math.inf, only_paying=False) if self.model.prices.any() else []
        rest = sorted(
            chosen.difference(*packages), key=lambda road: (-self.direct[road] / (self.price[road] or 1e-300), road)
        )
        return packages + [frozenset([road]) for road in rest]

    def _greedy(self, allowed: Closed, budget: float, *, only_paying: bool) -> list[frozenset[int]]:
        """Takes the best ratio in turn, among single roads and the bundles that open a route together."""
        packages: list[frozenset[int]] = []
        chosen, price = frozenset[int](), np.where(allowed, self.price, np.inf)
        while True:
            left = budget - self.cost(chosen)
            price[list(chosen)] = np.inf
            price[price > left] = np.inf
            ratios = self.direct / np.maximum(price, 1e-300)
            options = {frozenset([int(ratios.argmax())])} if ratios.max() > 0 else set()
            for event, closed in {
                closed.tobytes(): (event, closed) for event, closed, _ in self._cases(chosen) if closed.any()
            }.values():
                options.update(
                    self.model.disruption.impact.bundles(
                        closed, price, Harm(*self.model.prices[event]), self.job, _BUNDLES
                    )
                )
            saved = self.saving(chosen)
            rated = [
                ((self.saving(chosen | more) - saved) / (self.cost(more) or 1e-300), sorted(more))
                for more in options
                if self.cost(more) <= left
            ]
            ratio, more = max(rated, default=(0, []))
            if ratio * self.factor <= (self.lifetime if only_paying else 0):
                return packages
            packages.append(frozenset(more))
            chosen |= packages[-1]
            self.job.tell(len(chosen), 0)
