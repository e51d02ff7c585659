"""Sums over pairs, from which the figures for each stop and for the network follow."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from weaklink.transit.scores import SCORE, Batch, Floats, Measure
from weaklink.transit.weights import Weights

_SUMS = (*SCORE, "first_reliability", "weight")
_BY_STOP = ("reliability", "equivalent_elements", "first_reliability", "weight")


@dataclass(frozen=True, eq=False)
class Tally:
    """Weighted sums. Those of a measure are over the pairs for which it is defined."""

    measures: list[Measure]
    weights: Weights
    #: By origin: by measure and name in _SUMS; and the weight of all its pairs, of the connected, and their journeys.
    network: Floats
    totals: Floats
    #: The same for each stop, but with the names in _BY_STOP. They are over the pairs that start or end there; with
    #: a sample, over those that end there.
    by_stop: Floats
    pairs: Floats

    @classmethod
    def of(cls, batch: Batch, measures: list[Measure], weights: Weights) -> "Tally":
        rows, places = weights.rows(batch.origins), weights.places_of(batch.origins)
        network, totals = (
            np.zeros((len(weights.origins), len(measures), len(_SUMS))),
            np.zeros((len(weights.origins), 3)),
        )

        def sums(values: Floats, own: Floats, by_stop: list[int]) -> tuple[Floats, Floats]:
            """Of some quantities with these weights: all by origin, and a few by stop."""
            leaving = np.einsum("qod,od->oq", values, own)
            at_stops = np.array([np.einsum("od,od->d", values[quantity], own) for quantity in by_stop])
            at_stops[:, batch.origins] += leaving.T[by_stop] if weights.sample is None else 0
            return leaving, at_stops

        by_stop, values = [], np.ones((len(_SUMS), *rows.shape))
        for at, (_, p) in enumerate(measures):
            scores = batch.scores(at)
            is_left_out = np.isnan(scores[0]) | (rows == 0)
            values[: len(SCORE)] = scores
            np.copyto(values[: len(SCORE)], 0, where=is_left_out)
            np.exp(values[SCORE.index("elements")] * np.log(p), out=values[_SUMS.index("first_reliability")])
            network[places, at], own = sums(values, np.where(is_left_out, 0, rows), list(map(_SUMS.index, _BY_STOP)))
            by_stop.append(own)
        values[0], values[1], values[2] = 1, batch.connected, batch.pair("journeys")
        totals[places], pairs = sums(values[:3], rows, [0, 1, 2])
        return cls(measures, weights, network, totals, np.array(by_stop), pairs)

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: getattr(self, name) + getattr(other, name) for name in ("network", "totals", "by_stop", "pairs")}
        return replace(self, **sums)

    def _errors(self) -> dict[str, Floats]:
        if (sample := self.weights.sample) is None:
            return {}
        shares = sample.error_of_ratio(self.totals[:, 1:], self.totals[:, :-1])
        errors = {
            name: np.full(len(self.measures), error)
            for name, error in zip(("connected", "journeys"), shares, strict=True)
        }
        for name in (
            "first_reliability",
            "reliability",
            "elements",
            "mean_elements",
            "equivalent_elements",
            "beta",
            "gamma",
        ):
            errors[name] = sample.error_of_ratio(self.network[..., _SUMS.index(name)], self.network[..., -1])
        return {f"{name}_error": error for name, error in errors.items()}

    def summary(self) -> pl.DataFrame:
        everyone, connected, journeys = self.totals.sum(axis=0)
        sums = pl.DataFrame(self.network.sum(axis=0), schema=list(_SUMS), orient="row")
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
            **self._errors(),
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
