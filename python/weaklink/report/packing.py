"""Long arrays as short text, which the page's codec.js unpacks."""

import base64
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Json: TypeAlias = dict[str, object]

#: The script counts exactly up to this.
_LARGEST = 2**50


def whole(values: NDArray[np.integer] | NDArray[np.bool_]) -> str:
    """Seven bits to a byte, with the sign in the lowest.

    >>> base64.b64decode(whole(np.array([0, -1, 1, 64]))).hex(" ")
    '00 01 02 80 01'
    """
    signed = values.astype(np.int64).ravel()
    rest: NDArray[np.integer] = ((signed << 1) ^ (signed >> 63)).astype(np.uint64)
    sizes = np.ones(len(rest), np.int64)
    for bits in range(7, 64, 7):
        sizes += rest >> bits > 0
    packed, places = np.empty(sizes.sum(), np.uint8), np.cumsum(sizes) - sizes
    while len(rest):
        goes_on = rest > 127
        packed[places] = (rest & 127).astype(np.uint8) + 128 * goes_on
        rest, places = rest[goes_on] >> 7, places[goes_on] + 1
    return base64.b64encode(packed.tobytes()).decode()


def steps(values: NDArray[np.integer]) -> str:
    """For whole numbers that each lie near the one before."""
    return whole(np.diff(values.astype(np.int64), prepend=0).astype(np.int64))


def numbers(values: NDArray[np.integer] | NDArray[np.float64]) -> Json:
    """Exactly. Where values repeat, each stands once."""
    table, codes = np.unique(values, return_inverse=True)
    repeat = len(table) < len(values) / 2
    text = base64.b64encode((table if repeat else values).astype("<f8").tobytes()).decode()
    return {"table": text, "codes": whole(codes) if repeat else None}


def words(values: pl.Series) -> Json:
    """Code 0 is null."""
    table = values.drop_nulls().unique(maintain_order=True)
    codes = values.replace_strict(table, range(1, len(table) + 1), default=0, return_dtype=pl.Int64)
    return {"table": table.to_list(), "codes": steps(codes.to_numpy())}


def ids(values: pl.Series) -> Json:
    if values.dtype.is_integer() and values.is_between(-_LARGEST, _LARGEST).all():
        return {"numbers": steps(values.to_numpy()), "texts": None}
    return {"numbers": None, "texts": values.cast(pl.String).to_list()}
