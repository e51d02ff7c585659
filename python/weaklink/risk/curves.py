"""Depth-damage curves, and the cost that each multiplies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.arguments import number, one_of
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.io.files import existing, is_path
from weaklink.io.reading import Reading
from weaklink.io.tables.cells import read_cells
from weaklink.network.classes import CLASS_COLUMNS
from weaklink.network.table import Table
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.region.floods import Flood
from weaklink.region.sources import FloodSource
from weaklink.wording import sample


class Curve(NamedTuple):
    depths: tuple[float, ...]
    shares: tuple[float, ...]
    source: str
    #: The kind of cost that it is a share of, if that is known.
    kind: str | None = None


_SECOND_HAND = "checked only second-hand"
_VAN_GINKEL = {
    "C1": (0.01, 0.03, 0.075, 0.1, 0.2),
    "C2": (0.02, 0.06, 0.1, 0.12, 0.22),
    "C3": (0.002, 0.004, 0.025, 0.03, 0.04),
    "C4": (0.015, 0.04, 0.2, 0.25, 0.35),
    "C5": (0.015, 0.025, 0.03, 0.035, 0.05),
    "C6": (0.12, 0.2, 0.24, 0.28, 0.35),
}
BUILT_IN = {
    "jrc_europe": Curve(
        (0, 0.5, 1, 1.5, 2, 3, 4, 5),
        (0, 0.25, 0.42, 0.55, 0.65, 0.8, 0.9, 1),
        f"JRC Europe (Huizinga et al. 2017; {_SECOND_HAND})",
        "maximum_damage",
    )
} | {
    name.lower(): Curve(
        (0, 0.5, 1, 1.5, 2, 6), (0, *shares), f"{name} (van Ginkel et al. 2021; {_SECOND_HAND})", "construction"
    )
    for name, shares in _VAN_GINKEL.items()
}
_KINDS = {"construction": "the cost of construction", "maximum_damage": "a maximum damage"}
# Euros for a km of road: the JRC's maximum damage stays below the first, and construction above the second.
_MOST_DAMAGE, _LEAST_CONSTRUCTION = 1e6, 1e5


@dataclass(frozen=True, eq=False)
class Damages:
    curves: list[Curve]
    #: For each road, the place of its curve, and its cost for a km.
    curve_of: NDArray[np.int64]
    rebuild_cost: NDArray[np.float64]

    @classmethod
    def of(cls, view: NetworkView, given: FloodSource) -> "Damages":
        if given.curve is None or given.rebuild_cost is None:
            raise InputError(
                f"Damage needs a curve and the cost of a km of road. Give {option('curve')} and "
                f"{option('rebuild_cost')}."
            )
        cost = by_road(view, "rebuild_cost", given.rebuild_cost)
        if isinstance(given.curve, Mapping) and "depth" not in given.curve:
            curves, curve_of = [_curve(one) for one in given.curve.values()], _classes(view, list(given.curve))
        else:
            curves, curve_of = [_curve(given.curve)], np.zeros(len(cost), np.int64)
        damages = cls(curves, curve_of, cost)
        damages._check_kind(given.cost_kind)
        return damages

    @property
    def source(self) -> str:
        return ", ".join(dict.fromkeys(curve.source for curve in self.curves))

    def under(self, flood: Flood, raised_by: float = 0) -> NDArray[np.float64]:
        """The direct damage to each road in this flood, in money."""
        depth, shares = flood.depth - raised_by, np.zeros(len(flood.depth))
        for at, curve in enumerate(self.curves):
            own = (self.curve_of[flood.roads] == at) & (depth > 0)
            shares[own] = np.interp(depth[own], curve.depths, curve.shares)
        return np.asarray(np.bincount(flood.roads, shares * flood.km, len(self.curve_of)) * self.rebuild_cost)

    def _check_kind(self, stated: str | None) -> None:
        for at, curve in enumerate(self.curves):
            costs = self.rebuild_cost[self.curve_of == at]
            if curve.kind is None or not len(costs):
                continue
            text, usual = f"The curve {curve.source} is a share of {_KINDS[curve.kind]}", np.median(costs)
            if stated is not None and one_of("cost_kind", stated, _KINDS) != curve.kind:
                raise InputError(
                    f"{text}, but the cost is {_KINDS[stated]}. Choose a curve of that family, or the other cost."
                )
            if stated is None and (
                usual > _MOST_DAMAGE if curve.kind == "maximum_damage" else usual < _LEAST_CONSTRUCTION
            ):
                remedy = f"If it is one, in another currency or unit, say so with {option('cost_kind', curve.kind)}."
                warn(Caveat("cost_kind", f"{text}, and {usual:,.0f} a km does not look like one in euros.", remedy))


def by_road(view: NetworkView, name: str, given: float | str) -> NDArray[np.float64]:
    """From a number or a link column, which the links to the outside need not fill."""
    if not isinstance(given, str):
        return np.full(len(view.roads), number(name, given, 0, 1e100))
    values = view.links.with_columns(view.links.parsed(given).set(pl.Series(view.outside_links), 0)).numbers(given)
    return values.cast(pl.Float64).to_numpy()[view.roads.first_link]


def _curve(given: object) -> Curve:
    if isinstance(given, str) and (name := given.lower().replace(" ", "_").replace("-", "_")) in BUILT_IN:
        return BUILT_IN[name]
    if isinstance(given, str) and "." not in given:
        raise InputError(f"There is no built-in curve {given!r}. Choose from {sample(BUILT_IN, 9)}, or give a table.")
    table = (
        read_cells(existing(given), Reading(), lambda row: "depth" in map(str.lower, row))
        if is_path(given)
        else Table.of(given, "curve")
    )
    table = replace(
        table,
        frame=table.frame.rename({name: name.lower() for name in table.frame.columns if name.lower() not in table}),
    )
    depths = table.numbers("depth").to_numpy()
    shares = table.numbers("damage", highest=1, remedy="Give a share, and not a percentage.").to_numpy()
    if not len(depths):
        raise InputError(f"{table.name} has no rows. Give each depth in metres its share of damage.")
    table.refuse("depth", np.diff(depths, prepend=-1) <= 0, "{value} is not above the depth before it. Sort the rows.")
    table.refuse("damage", np.diff(shares, prepend=0) < 0, "{value} is below the damage of a lesser depth. Correct it.")
    return Curve(tuple(depths.tolist()), tuple(shares.tolist()), table.label)


def _classes(view: NetworkView, names: list[str]) -> NDArray[np.int64]:
    """For each road, the place of its class among the names, or else that of "*"."""
    column = next((name for name in CLASS_COLUMNS if name in view.links), CLASS_COLUMNS[0])
    rest = names.index("*") if "*" in names else -1
    places = (
        view.links.column(column)
        .cast(pl.String)
        .replace_strict(names, range(len(names)), default=rest)
        .fill_null(rest)
        .to_numpy()
    )
    view.links.refuse(
        column, (places < 0) & ~view.outside_links, 'there is no curve for the class {value}. Add one, or one for "*".'
    )
    return np.asarray(places[view.roads.first_link], np.int64)
