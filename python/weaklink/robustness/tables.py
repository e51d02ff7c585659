"""The paper's tables, from a frame with a row for each network."""

from itertools import combinations, product

import numpy as np
import polars as pl

from weaklink.robustness.statistics import fit, significance, spearman

CHARACTERISTICS = (
    "nodes",
    "alpha",
    "beta",
    "gamma",
    "degree_heterogeneity",
    "cost_heterogeneity",
    "cost_variation",
    "od_share",
)
METRICS = (
    *(f"{name}_{size}" for name in ("robustness", "agreement") for size in (1, 2, 3)),
    "targeted_attack",
    "random_attack",
    "extended_impact",
)
#: The paper leaves networks of up to so many nodes out of one fit.
SMALL_NODES = 10
_FITS = (
    *((f"robustness_{size}", by, True) for by in ("beta", "nodes") for size in (1, 2, 3)),
    ("agreement_1", "od_share", False),
    ("random_attack", "gamma", False),
    ("extended_impact", "beta", False),
    ("extended_impact", "nodes", False),
)


def group_of(p: float, q: float) -> str:
    """A letter for the third that p lies in, and a digit for that of q."""
    return "ABC"[min(int(3 * p), 2)] + "123"[min(int(3 * q), 2)]


def groups(networks: pl.DataFrame) -> pl.DataFrame:
    """Table 1."""
    indices = ("alpha", "beta", "gamma", "mean_degree", "degree_heterogeneity")
    moments = (moment for name in indices for moment in (pl.mean(name), pl.std(name).name.suffix("_sd")))
    return networks.group_by("group").agg(pl.len().cast(pl.Int64).alias("networks"), *moments).sort("group")


def _correlations(networks: pl.DataFrame, pairs: list[tuple[str, str]], names: list[str]) -> pl.DataFrame:
    rows = []
    for pair in pairs:
        x, y = networks.select(pair).drop_nulls().to_numpy().astype(float).T
        rho = spearman(x, y)
        rows.append((*pair, rho, *significance(rho, len(x))))
    types = [pl.String, pl.String, pl.Float64, pl.Float64, pl.String]
    return pl.DataFrame(
        rows, schema=list(zip([*names, "rho", "p_value", "significance"], types, strict=True)), orient="row"
    )


def correlations(networks: pl.DataFrame) -> pl.DataFrame:
    """Tables 2 and 4."""
    return _correlations(networks, list(product(METRICS, CHARACTERISTICS)), ["metric", "characteristic"])


def attribute_correlations(networks: pl.DataFrame) -> pl.DataFrame:
    """Fig. A.3."""
    return _correlations(networks, list(combinations(CHARACTERISTICS, 2)), ["first", "second"])


def rankings(networks: pl.DataFrame) -> pl.DataFrame:
    """Tables 3 and 5."""
    statistics = {name: getattr(pl.all(), name)() for name in ("min", "median", "mean", "max")}
    return pl.concat(
        networks.select(f"agreement_{size}").select(**statistics).insert_column(0, pl.Series("n_links", [size]))
        for size in (1, 2, 3)
    )


def fits(networks: pl.DataFrame) -> pl.DataFrame:
    """Section 4.2."""
    rows = []
    for metric, characteristic, piecewise in _FITS:
        x, y = networks.select(characteristic, metric).drop_nulls().to_numpy().astype(float).T
        if len(np.unique(x)) > 1:
            rows.append({"metric": metric, "characteristic": characteristic, **fit(x, y, piecewise=piecewise)})
    columns = ["metric", "characteristic", "intercept", "slope", "breakpoint", "slope_after", "r_squared"]
    return pl.DataFrame(rows, schema=columns, infer_schema_length=None)


def degree_frequencies(networks: pl.DataFrame) -> pl.DataFrame:
    """Fig. 5: the quartiles, over a group's networks, of the share of nodes with each degree."""
    highest = int(networks["degrees"].list.len().to_numpy().max())
    shares = pl.concat(
        networks.select(
            "group",
            degree=pl.lit(degree, pl.Int64),
            share=pl.col("degrees").list.get(degree, null_on_oob=True).fill_null(0),
        )
        for degree in range(1, highest)
    )
    quartiles = {
        name: pl.col("share").quantile(at, "linear") for name, at in (("q25", 0.25), ("median", 0.5), ("q75", 0.75))
    }
    return shares.group_by("group", "degree").agg(**quartiles).sort("group", "degree")


def histograms(networks: pl.DataFrame) -> pl.DataFrame:
    """Fig. A.2."""
    parts = []
    for name in CHARACTERISTICS:
        counts, edges = np.histogram(networks[name].drop_nulls().cast(pl.Float64).to_numpy(), 10)
        parts.append(pl.DataFrame({"characteristic": name, "low": edges[:-1], "high": edges[1:], "networks": counts}))
    return pl.concat(parts)
