"""Sums over pairs, from which the figures for each stop and for the network follow."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network.demand import IntoDemand, Pairs, pairs
from weaklink.network.table import Table
from weaklink.network.timetable import Timetable
from weaklink.option_names import option
from weaklink.transit.scores import SCORE, Batch, Floats, Measure

_SUMS = (*SCORE, "first_reliability", "weight")
_BY_STOP = ("reliability", "equivalent_elements", "first_reliability", "weight")


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight of each ordered pair of different stops: 1, or its demand."""

    stops: int
    listed: Pairs | None

    @classmethod
    def of(cls, timetable: Timetable, demand: IntoDemand | None) -> "Weights":
        stops = timetable.stops["stop_id"]
        if len(stops) < 2:
            raise InputError(
                "The timetable has a single stop, so there are no pairs. Read it with "
                f"{option('merge_stops', False, flag='--no-merge-stops')}."
            )
        if demand is None:
            return cls(len(stops), None)
        if not isinstance(demand, np.ndarray):
            table, platforms = (
                Table.of(demand, "demand"),
                timetable.stops.select("stop_id", "platforms").explode("platforms").drop_nulls(),
            )
            demand = table.with_columns(
                *(
                    table.ids(end).cast(pl.String).replace(platforms["platforms"], platforms["stop_id"])
                    for end in ("origin", "destination")
                )
            )
        origins, destinations, weights = pairs(demand, stops, "the timetable's stops")
        apart = origins != destinations
        if not weights[apart].sum():
            raise InputError(
                "The demand between different stops adds up to 0. Give at least one pair a demand above 0."
            )
        if weights[~apart].any():
            warn(
                Caveat(
                    "demand_left_out",
                    f"Left out {weights[~apart].sum() / weights.sum():.2%} of the demand, which goes from a stop to "
                    "itself.",
                    share=float(weights[~apart].sum() / weights.sum()),
                    share_of="demand",
                )
            )
        return cls(len(stops), Pairs(origins[apart], destinations[apart], weights[apart]))

    def rows(self, origins: range) -> Floats:
        if self.listed is None:
            return np.asarray(1 - np.eye(len(origins), self.stops, origins.start))
        start, end, weights = self.listed
        here, rows = (start >= origins.start) & (start < origins.stop), np.zeros((len(origins), self.stops))
        np.add.at(rows, (start[here] - origins.start, end[here]), weights[here])
        return rows


@dataclass(frozen=True, eq=False)
class Tally:
    """Weighted sums. Those of a measure are over the pairs for which it is defined."""

    measures: list[Measure]
    #: By measure and name in _SUMS; and by measure, name in _BY_STOP and stop.
    network: Floats
    by_stop: Floats
    #: For each stop, over the pairs that start or end there: the weight of all, of the connected, and their journeys.
    pairs: Floats

    @classmethod
    def of(cls, batch: Batch, measures: list[Measure], weights: Floats) -> "Tally":
        def at_both_ends(values: Floats) -> Floats:
            sums = values.sum(axis=0)
            sums[batch.origins.start : batch.origins.stop] += values.sum(axis=1)
            return np.asarray(sums)

        network, by_stop = [], []
        for at, (_, p) in enumerate(measures):
            scores = batch.scores(at)
            counts = ~np.isnan(scores[0]) & (weights > 0)
            values = dict(zip(_SUMS, [*scores, p ** scores[SCORE.index("elements")], 1], strict=True))
            weighted = {
                name: np.multiply(value, weights, out=np.zeros_like(weights), where=counts)
                for name, value in values.items()
            }
            network.append([value.sum() for value in weighted.values()])
            by_stop.append([at_both_ends(weighted[name]) for name in _BY_STOP])
        counted = [at_both_ends(weights * factor) for factor in (1, batch.connected, batch.pair("journeys"))]
        return cls(measures, np.array(network), np.array(by_stop), np.array(counted))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.measures, self.network + other.network, self.by_stop + other.by_stop, self.pairs + other.pairs
        )

    def summary(self) -> pl.DataFrame:
        everyone, connected, journeys = self.pairs.sum(axis=1)
        sums = pl.DataFrame(self.network, schema=list(_SUMS), orient="row")
        names, p = zip(*self.measures, strict=True)
        means = sums.select(pl.exclude("weight") / pl.col("weight")).with_columns(
            indicator=pl.Series(names), p=pl.Series(p)
        )
        return means.select(
            "indicator",
            "p",
            pl.lit(connected / everyone).alias("connected"),
            (pl.lit(journeys) / connected).alias("journeys"),
            *("first_reliability", "reliability", "elements", "mean_elements", "equivalent_elements", "beta", "gamma"),
            geometric_first_reliability=pl.col("p") ** pl.col("elements"),
            geometric_reliability=pl.col("p") ** pl.col("equivalent_elements"),
            equivalent_p=pl.col("p") ** (pl.col("equivalent_elements") / pl.col("elements")),
            geometric_unreliability=pl.col("ln_unreliability").exp(),
        ).fill_nan(None)

    def stops(self) -> pl.DataFrame:
        with np.errstate(invalid="ignore"):
            columns = {"connected": self.pairs[1] / self.pairs[0], "journeys": self.pairs[2] / self.pairs[1]}
            for (name, _), (reliability, equivalent, _, weight) in zip(self.measures, self.by_stop, strict=True):
                columns |= {
                    f"{name}_reliability": reliability / weight,
                    f"{name}_equivalent_elements": equivalent / weight,
                }
            for (name, _), (_, _, first, weight) in zip(self.measures, self.by_stop, strict=True):
                columns[f"{name}_first_reliability"] = first / weight
        return pl.DataFrame(columns).fill_nan(None)
