"""The user's ids. They are integers or text, and 12, 12.0 and "12" name the same thing."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import InputError, sample

_WHOLE_DECIMAL = r"^(-?(?:0|[1-9]\d*))[.,]0+$"


def normalised(ids: pl.Series) -> pl.Series:
    """Whole numbers as Int64, and anything else as text."""
    if ids.dtype.is_float():
        ids = ids.fill_nan(None)
        if not ((ids == ids.floor()) & (ids.abs() <= 2**53)).all():
            return ids.cast(pl.String).str.replace(_WHOLE_DECIMAL, "$1")
    if ids.dtype.is_numeric() or ids.dtype == pl.Null:
        integers = ids.cast(pl.Int64, strict=False)
        if integers.null_count() == ids.null_count() and (integers == ids).all():
            return integers
    return ids.cast(pl.String)


def plain_integers(text: pl.Series) -> pl.Series | None:
    """The text as integers, if writing those back would give the same text."""
    value = pl.first()
    odd = (value.str.starts_with("0") & (value != "0")) | value.str.starts_with("+") | value.str.starts_with("-0")
    found = text.to_frame().select(value.cast(pl.Int64, strict=False).alias("integers"), odd.any().alias("odd"))
    integers = found["integers"].alias(text.name)
    return None if integers.null_count() > text.null_count() or found["odd"].first() else integers


def from_text(text: pl.Series) -> pl.Series:
    """Ids from a file: integers if all are written as such, or as 12.0. 007 and NA stay text."""
    if (integers := plain_integers(text)) is not None:
        return integers
    text = text.str.strip_chars().replace("", None)
    trimmed = text.str.replace(_WHOLE_DECIMAL, "$1")
    if (integers := plain_integers(trimmed)) is not None:
        return integers
    # Beside 1.1 or 1.10, the id 1.0 is a code and not the number 1.
    return text if trimmed.str.contains(r"^-?\d+[.,]\d+$").any() else trimmed


def alike(*columns: pl.Series) -> list[pl.Series]:
    """The id columns in one type: text if any of them is."""
    mixed = len({column.dtype for column in columns}) > 1
    return [column.cast(pl.String) if mixed else column for column in columns]


def positions(known: pl.Series, wanted: pl.Series) -> NDArray[np.int64]:
    """Where each wanted id stands among the distinct known ones, or -1."""
    if known.dtype == pl.Int64 and wanted.dtype == pl.String:
        wanted = wanted.str.strip_chars().str.replace(_WHOLE_DECIMAL, "$1")
    known, wanted = alike(known, wanted)
    if known.dtype == pl.Int64 and len(known) and not wanted.has_nulls():
        have, want = known.to_numpy(), wanted.to_numpy()
        lowest, highest = int(have.min()), int(have.max())
        if (
            highest - lowest < 8 * len(have)
            and lowest <= want.min(initial=lowest) <= want.max(initial=lowest) <= highest
        ):
            slots = np.full(highest - lowest + 1, -1)
            slots[have - lowest] = np.arange(len(have))
            return np.asarray(slots[want - lowest])
    table = known.alias("id").to_frame().with_row_index("position")
    found = wanted.alias("id").to_frame().join(table, on="id", how="left", maintain_order="left")
    return found["position"].cast(pl.Int64).fill_null(-1).to_numpy()


def as_ids(values: Any) -> pl.Series:
    """One id or a collection of them, from an argument."""
    if isinstance(values, pl.Series) and not values.dtype.is_nested():
        return normalised(values)
    single = isinstance(values, str | bytes) or not isinstance(values, Iterable)
    items = [item.item() if isinstance(item, np.generic) else item for item in ([values] if single else values)]
    items = [int(item) if isinstance(item, float) and item.is_integer() else item for item in items]
    if all(type(item) is int and abs(item) < 2**63 for item in items):
        return pl.Series(items, dtype=pl.Int64)
    return pl.Series([str(item) for item in items], dtype=pl.String)


def locate(known: pl.Series, values: Any, argument: str, kind: str) -> NDArray[np.int64]:
    """The positions of the ids in an argument, all of which must be known."""
    wanted = as_ids(values)
    found = positions(known, wanted)
    if (found < 0).any():
        raise InputError(
            f"{argument}: the network has no {kind} {sample(wanted.filter(found < 0))}. "
            f"Use its own ids, such as {sample(known, 3)}."
        )
    return found
