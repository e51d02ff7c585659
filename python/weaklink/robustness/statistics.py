"""Rank correlation and line fits."""

from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import require

Floats: TypeAlias = NDArray[np.float64]


def ranks(values: Floats) -> Floats:
    """Mean ranks, in which values that differ only by rounding tie."""
    order = np.argsort(values)
    steps = np.diff(values[order], prepend=values[order[:1]]) > 1e-12 * np.abs(values).max(initial=0)
    groups = np.empty(len(values), np.int64)
    groups[order] = np.cumsum(steps)
    return pl.Series(groups).rank("average").to_numpy()


def spearman(x: Floats, y: Floats) -> float | None:
    """None if either is constant."""
    x, y = ranks(x), ranks(y)
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 1 and np.ptp(x) and np.ptp(y) else None


def significance(rho: float | None, count: int) -> tuple[float | None, str | None]:
    """The two-sided p-value by Student's t, and the paper's mark for it."""
    if rho is None or count < 3:
        return None, None
    t = abs(rho) * np.sqrt((count - 2) / max(1 - rho**2, 1e-300))
    p = float(2 * require("scipy.special", "study").stdtr(count - 2, -t))
    return p, "***" if p < 0.001 else "**" if p < 0.005 else "*" if p < 0.05 else "ns"


def fit(x: Floats, y: Floats, *, piecewise: bool) -> dict[str, float | None]:
    """The least-squares line, or the best two lines that meet at a breakpoint."""

    def solve(knee: float | None) -> tuple[float, float | None, Floats]:
        terms = np.column_stack([np.ones(len(x)), x, *([] if knee is None else [np.maximum(x - knee, 0)])])
        coefficients = np.linalg.lstsq(terms, y)[0]
        return float(((terms @ coefficients - y) ** 2).sum()), knee, coefficients

    distinct = np.unique(x)
    knees = np.linspace(distinct[1], distinct[-2], 400).tolist() if piecewise and len(distinct) > 3 else [None]
    residual, knee, (intercept, slope, *bend) = min(map(solve, knees), key=lambda option: option[0])
    return {
        "intercept": intercept,
        "slope": slope,
        "breakpoint": knee,
        "slope_after": slope + bend[0] if bend else None,
        "r_squared": 1 - residual / float(((y - y.mean()) ** 2).sum()) if np.ptp(y) else None,
    }
