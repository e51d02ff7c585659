"""Trips between a network's nodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink import _core
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network import ids
from weaklink.network.table import IntoTable, Table
from weaklink.network.view import NetworkView
from weaklink.runtime.jobs import Portable
from weaklink.wording import counted

#: A table of origin, destination and demand, or a square array in the order of the nodes.
IntoDemand: TypeAlias = IntoTable | NDArray[np.number]


class Pairs(NamedTuple):
    origins: NDArray[np.uint32]
    destinations: NDArray[np.uint32]
    weights: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Demand(Portable):
    nodes: int
    #: The nodes between all of which one trip runs; or the pairs.
    trips: NDArray[np.uint32] | Pairs
    total: float
    origins: int
    pairs: int
    #: The demand from a node to itself, which is left out of the total.
    intrazonal: float = 0.0

    @cached_property
    def core(self) -> _core.Demand:
        if isinstance(self.trips, Pairs):
            return _core.Demand.listed(self.nodes, *self.trips)
        return _core.Demand.uniform(self.nodes, self.trips)

    def by_origin(self) -> "Demand":
        """With its pairs in the order in which the core gives their results."""
        if not isinstance(self.trips, Pairs):
            return self
        order = np.argsort(self.trips.origins, kind="stable")
        origins, destinations, weights = self.trips
        return replace(self, trips=Pairs(origins[order], destinations[order], weights[order]))

    @classmethod
    def among(cls, view: NetworkView, points: NDArray[np.int64]) -> "Demand":
        """One trip for each ordered pair of these distinct nodes."""
        if len(points) < 2:
            raise InputError(
                f"Trips need at least two nodes to run between, but there is {counted(len(points), 'node')}. Add more."
            )
        count = len(points) * (len(points) - 1)
        return cls(view.node_count, points.astype(np.uint32), float(count), len(points), count)

    @classmethod
    def of(cls, view: NetworkView, demand: IntoDemand | None) -> "Demand":
        """From a table, or a square array in the order of the nodes. None is one trip for every ordered pair."""
        nodes = view.nodes.frame["node_id"]
        if demand is None:
            return cls.among(view, np.arange(len(nodes)))
        if not isinstance(demand, np.ndarray):
            demand = on_centroids(view, Table.of(demand, "demand"))
        origins, destinations, weights = pairs(demand, nodes, "the network's nodes")
        apart = origins != destinations
        total, intrazonal = float(weights[apart].sum()), float(weights[~apart].sum())
        if not 0 < total < np.inf:
            raise InputError(
                f"The demand between different nodes adds up to {total:g}. Give at least one pair a demand above 0."
            )
        if intrazonal:
            warn(
                Caveat(
                    "demand_left_out",
                    f"Left out {intrazonal / (total + intrazonal):.2%} of the demand, which goes from a node to "
                    "itself.",
                    share=intrazonal / (total + intrazonal),
                    share_of="demand",
                )
            )
        keep = apart & (weights > 0)
        trips = Pairs(origins[keep], destinations[keep], weights[keep])
        return cls(
            len(nodes), trips, total, int(np.count_nonzero(np.bincount(origins[keep]))), int(keep.sum()), intrazonal
        )


def on_centroids(view: NetworkView, trips: Table) -> Table:
    """Ends that all name a zone with one node, but are not all such nodes themselves, are taken for the zones."""
    zone = zone_labels(view.nodes)
    if zone is None or "origin" not in trips or "destination" not in trips or trips.frame.is_empty():
        return trips
    zones = pl.DataFrame([view.node_ids, zone.alias("zone")])
    zones = (zones if view.through.all() else zones.filter(~view.through)).drop_nulls("zone")
    ends = pl.concat(ids.alike(trips.ids("origin"), trips.ids("destination")))
    if not zones["zone"].is_unique().all() or (ids.positions(zones["node_id"], ends) >= 0).all():
        return trips
    if ((rows := ids.positions(zones["zone"], ends)) < 0).any():
        return trips
    if (ids.positions(view.node_ids, ends) >= 0).all():
        text = f"The ends of the trips could be nodes or zones. They are taken as the zones of {view.nodes.label}."
        warn(Caveat("ends_are_zones", text, f'If they are nodes, rename its column "{zone.name}".'))
    origins, destinations = (zones["node_id"].gather(half) for half in np.split(rows, 2))
    return trips.with_columns(origins.alias("origin"), destinations.alias("destination"))


def pairs(demand: IntoDemand, known: pl.Series, where: str) -> Pairs:
    """The positions of the origins and destinations among the known ids, and the weights."""
    if isinstance(demand, np.ndarray):
        if demand.shape != (len(known), len(known)) or demand.dtype.kind not in "biuf":
            raise InputError(
                f"A demand array needs a row and a column of numbers for each of {where} ({len(known):,}), in "
                f"order, but has the shape {demand.shape}. For zones alone, give a table of origin, destination and "
                "demand instead."
            )
        if len(wrong := np.argwhere(~np.isfinite(demand) | (demand < 0))):
            raise InputError(
                f"demand[{wrong[0, 0]}, {wrong[0, 1]}] is {demand[tuple(wrong[0])]}. Give a number of 0 or more."
            )
        rows, columns = np.nonzero(demand)
        return Pairs(rows.astype(np.uint32), columns.astype(np.uint32), demand[rows, columns].astype(float))
    table = Table.of(demand, "demand")
    origins, destinations = (table.positions(end, known, where) for end in ("origin", "destination"))
    if "demand" in table:
        return Pairs(origins, destinations, table.numbers("demand").cast(pl.Float64).to_numpy())
    if others := table.frame.drop("origin", "destination").select(pl.selectors.numeric()).columns:
        warn(
            Caveat(
                "no_demand",
                f'{table.label} has no column "demand", so each row counts as 1.',
                f"To use {others[0]!r}, rename it.",
            )
        )
    return Pairs(origins, destinations, np.ones(len(origins)))


def zone_labels(nodes: Table) -> pl.Series | None:
    """The zone that each node lies in or stands for. Models write 0 or -1 on the nodes that have none."""
    if (column := nodes.find("zone_id", "taz", "taz_id")) is None or nodes.frame[column].dtype.is_nested():
        return None
    zones = ids.from_text(nodes.frame[column].cast(pl.String).replace(["NaN", "nan"], None))
    is_none = zones.cast(pl.String).is_in(["0", "-1"]).fill_null(False) & zones.is_duplicated()
    return zones.set(is_none, None) if (zones.filter(~is_none).drop_nulls().is_unique()).all() else zones
