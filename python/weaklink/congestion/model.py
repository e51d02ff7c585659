"""A network with its delay functions and its demand, as the core takes them."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.arguments import number, whole_number
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network.costs import link_costs
from weaklink.network.demand import Demand, IntoDemand
from weaklink.network.traffic import Arcs
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.runtime.jobs import Job, Portable
from weaklink.runtime.memory import require_memory
from weaklink.wording import counted, sample

# The Bureau of Public Roads' own, and what AequilibraE and GMNS tools call them.
_USUAL = {"b": 0.15, "power": 4.0}
_OTHER_NAMES = {"b": ("alpha", "vdf_alpha"), "power": ("beta", "vdf_beta")}
# What a bush takes for each node.
_BUSH_BYTES = 40


class ModelOptions(TypedDict, total=False):
    """The arguments of `assign` that describe the model."""

    capacity: str
    b: float | str | None
    power: float | str | None
    toll_weight: float
    length_weight: float
    max_iterations: int


class State(NamedTuple):
    flow: NDArray[np.float64]
    time: NDArray[np.float64]
    total_time: float
    objective: float
    gap: float
    unserved: float
    iterations: int


@dataclass(eq=False)
class Model(Portable):
    view: NetworkView
    arcs: Arcs
    #: For each arc: free time, b, capacity, power and fixed cost.
    functions: NDArray[np.float64]
    demand: Demand
    gap: float
    max_iterations: int
    _base: _core.Equilibrium | None = None

    @classmethod
    def of(cls, view: NetworkView, demand: IntoDemand, gap: float, options: ModelOptions) -> "Model":
        if unknown := set(options) - set(ModelOptions.__annotations__):
            raise InputError(
                f"{min(unknown)} is not an option. The model takes {sample(ModelOptions.__annotations__, 9)}."
            )
        if demand is None:
            raise InputError(f"Traffic needs trips. Give {option('demand')}.")
        view = view.inland
        free = link_costs(
            view, "free_flow_time" if "free_flow_time" in view.links and "cost" not in view.links else "cost"
        )
        b, power = (
            _parameter(view, name, given) for name, given in (("b", options.get("b")), ("power", options.get("power")))
        )
        capacity = _capacities(view, options.get("capacity", "capacity"), (free > 0) & (b > 0) & (power > 0))
        fixed = np.zeros(view.link_count)
        for column, weight in (("toll", options.get("toll_weight", 0)), ("length", options.get("length_weight", 0))):
            if number(f"{column}_weight", weight, 0, 1e100):
                fixed += (
                    weight * view.links.with_columns(view.links.parsed(column).fill_null(0)).numbers(column).to_numpy()
                )
        arcs, trips = Arcs.of(view), Demand.of(view, demand)
        require_memory(
            _BUSH_BYTES * trips.origins * view.node_count,
            f"Assigning the trips of {trips.origins:,} origins",
            "Merge zones.",
        )
        iterations = whole_number("max_iterations", options.get("max_iterations", 1000))
        return cls(view, arcs, np.column_stack([free, b, capacity, power, fixed])[arcs.links], trips, gap, iterations)

    def base(self, job: Job) -> _core.Equilibrium:
        if self._base is None:
            through, functions = self.view.through.tolist(), self.functions.ravel()
            self._base = _core.Equilibrium(
                self.arcs.sources,
                self.arcs.targets,
                functions,
                through,
                self.demand.core,
                self.gap,
                self.max_iterations,
                job.silent(),
            )
        return self._base

    def state(self, job: Job, closed: list[int], share: float = 1) -> State:
        """With these arcs closed."""
        arcs, total_time, objective, gap, unserved, iterations = self.base(job).state(closed, share, job.silent())
        if not np.isfinite(objective):
            raise InputError(
                "The travel times overflow. Check that the capacities and the demand are in the same unit."
            )
        return State(arcs[::2], arcs[1::2], total_time, objective, gap, unserved, iterations)

    def checked_base(self, job: Job) -> State:
        state = self.state(job, [])
        if state.unserved >= self.demand.total * (1 - 1e-12):
            raise InputError("No trip has a path. Check the one-ways, and that the demand names the network's nodes.")
        if state.unserved:
            share = state.unserved / self.demand.total
            text = f"Of the demand, {share:.3%} has no path with every road open, and is left out."
            warn(Caveat("demand_left_out", text, share=share, share_of="demand"))
        return state

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.gap, self.max_iterations)).encode())
        for values in (self.arcs.sources, self.arcs.targets, self.functions, self.view.through, *self.demand.trips):
            digest.update(np.asarray(values, "<f8").tobytes())
        return digest.hexdigest()


def check_gaps(gaps: list[float], asked: float) -> None:
    if short := [gap for gap in gaps if not gap <= asked]:
        which = "The run" if len(gaps) == 1 else f"Of {len(gaps):,} runs, {len(short):,}"
        text = f"{which} did not converge: the relative gap reached {max(short):.2g}, and not {asked:g}."
        warn(Caveat("not_converged", text, f"Raise {option('max_iterations')} or {option('gap')}.", len(short)))


def _parameter(view: NetworkView, name: str, given: float | str | None) -> NDArray[np.float64]:
    if given is None:
        columns = {column.lower(): column for column in view.links.frame.columns}
        given = next((columns[one] for one in (name, *_OTHER_NAMES[name]) if one in columns), _USUAL[name])
    if isinstance(given, str):
        return view.links.numbers(given).cast(pl.Float64).to_numpy()
    return np.full(view.link_count, number(name, given, 0, 1e100))


def _capacities(view: NetworkView, column: str, matters: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each direction. A link whose time is constant needs none."""
    if column not in view.links and column == "capacity":
        raise InputError(
            f'{view.links.name} has no column "capacity". Add the trips that each direction carries, or name it with '
            f"{option('capacity')}."
        )
    capacity = view.links.parsed(column).cast(pl.Float64).to_numpy()
    view.links.refuse(
        column,
        matters & ~(capacity > 0),
        "the capacity is {value}, so the delay is undefined. Give one above 0, or set b to 0.",
    )
    if column == "capacity" and {"lanes", "free_speed"} <= set(view.links.frame.columns):
        lanes = view.links.parsed("lanes").cast(pl.Float64).fill_null(1).clip(1).to_numpy()
        if wide := int((lanes > 1).sum()):
            text = f"As in GMNS, the capacity is taken to be that of a lane, and multiplied on {counted(wide, 'link')}."
            warn(
                Caveat(
                    "capacity_per_lane",
                    text,
                    f"If it is that of the link, rename it and pass {option('capacity')}.",
                    wide,
                )
            )
        capacity = capacity * lanes
    return np.where(matters, capacity, 1)


def by_link(model: Model, state: State) -> pl.DataFrame:
    """``flow`` in both directions, its mean ``time``, and the ``load`` of the fuller direction."""
    links, free, capacity = model.arcs.links, model.functions[:, 0], model.functions[:, 2]
    flow, load = np.bincount(links, state.flow), np.zeros(model.view.link_count)
    weights = np.where(flow[links] > 0, state.flow, 1)
    time = np.bincount(links, weights * state.time) / np.bincount(links, weights)
    np.maximum.at(load, links, np.where(model.functions[:, [0, 1, 3]].all(axis=1), state.flow / capacity, 0))
    quality = np.divide(free[: len(time)], time, out=np.ones(len(time)), where=time > 0).clip(max=1)
    return model.view.links.frame.select("link_id", "source", "target").with_columns(
        flow=flow, time=time, load=load, quality=quality
    )
