"""Polars frames from the tables that users have in memory."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import polars as pl

from weaklink.errors import InputError

_READERS = {
    "links": "read_network",
    "nodes": "read_network",
    "demand": "read_demand",
    "qualities": "polars.read_csv",
    "table": "polars",
}


class PandasFrame(Protocol):
    """A DataFrame or GeoDataFrame, since pandas need not be installed."""

    def __getattr__(self, name: str) -> Any: ...

    @property
    def iloc(self) -> Any: ...


#: A polars or pandas frame, a dict of columns, or a list of rows.
IntoFrame: TypeAlias = pl.DataFrame | pl.LazyFrame | PandasFrame | Mapping[str, object] | Sequence[Mapping[str, object]]


def as_frame(data: object, name: str) -> pl.DataFrame:
    """A polars frame from a polars or pandas one, a dict of columns, or a list of dicts."""
    if isinstance(data, pl.DataFrame):
        return plain_types(data)
    if isinstance(data, pl.LazyFrame):
        return plain_types(data.collect())
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _from_pandas(data, name)
    try:
        if isinstance(data, Mapping):
            return pl.DataFrame(dict(data), strict=False)
        if isinstance(data, list) and all(isinstance(row, Mapping) for row in data):
            return from_records(data)
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise InputError(f"{name} is not a table of equal columns: {error}") from error
    hint = ""
    if isinstance(data, str | os.PathLike):
        hint = f" To read a file, use {_READERS.get(name, 'read_points')}."
    elif hasattr(data, "write"):
        hint = " To write a result, call its .write(path)."
    raise InputError(f"{name} must be a polars or pandas frame or a dict of columns, not {type(data).__name__}.{hint}")


def plain_types(frame: pl.DataFrame) -> pl.DataFrame:
    """Without Arrow's extension types, such as the mark that geopandas puts on its geometry."""
    return frame.with_columns(column.ext.storage() for column in frame if isinstance(column.dtype, pl.BaseExtension))


def from_records(records: Sequence[Mapping[Any, Any]]) -> pl.DataFrame:
    keys = dict.fromkeys(key for record in records for key in record)
    return pl.DataFrame([from_values(str(key), [record.get(key) for record in records]) for key in keys])


def from_values(name: str, values: list[Any]) -> pl.Series:
    """A column from Python objects. Mixed kinds become text, so that none is lost."""
    values = [value.item() if isinstance(value, np.generic) else getattr(value, "wkb", value) for value in values]
    kinds = {type(value) for value in values if value is not None}
    if kinds == {int, float}:
        return pl.Series(name, values, dtype=pl.Float64)
    if len(kinds) <= 1 and kinds <= {bool, int, float, str, bytes}:
        return pl.Series(name, values)
    return pl.Series(name, [None if value is None else str(value) for value in values], dtype=pl.String)


def _pandas_column(name: str, column: Any) -> pl.Series:
    """Goes through numpy or Python objects, because polars' own conversion needs pyarrow."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        values = column.to_numpy("datetime64[us]" if column.dtype.kind == "M" else None, copy=True)
        return pl.Series(name, values, nan_to_null=True)
    return from_values(name, [None if gone else value for value, gone in zip(column, column.isna(), strict=True)])


def _from_pandas(data: Any, name: str) -> pl.DataFrame:
    if data.columns.has_duplicates:
        raise InputError(f"{name} has two columns called {data.columns[data.columns.duplicated()][0]!r}. Rename one.")
    if named := [level for level in data.index.names if level and level not in data.columns]:
        data = data.reset_index(named)
    return pl.DataFrame([_pandas_column(str(column), data.iloc[:, at]) for at, column in enumerate(data.columns)])
