"""Rows that are added to a network's tables after it is read."""

from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.network.checks import checked_view
from weaklink.network.view import NetworkView


def new_ids(known: pl.Series, count: int, prefix: str) -> pl.Series:
    """The next numbers; or among text ids, the prefix with numbers from 1."""
    if known.dtype == pl.Int64:
        return pl.Series(known.to_numpy().max(initial=-1) + 1 + np.arange(count))
    prefix += ":"
    while known.str.starts_with(prefix).any():
        prefix += ":"
    return pl.Series([f"{prefix}{number}" for number in range(1, count + 1)], dtype=pl.String)


def names_something(column: str) -> bool:
    """Whether a column of links holds ids. OSMnx's go by the last three names."""
    return column.endswith("id") or column in ("source", "target", "u", "v", "key")


def is_amount(column: pl.Series) -> bool:
    return column.dtype.is_numeric() and column.name not in ("x", "y", "lon", "lat") and not column.name.endswith("id")


def as_rows_of(frame: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows get 0 in the frame's other columns of amounts, false in those of flags, and nothing elsewhere."""
    columns = []
    for column in frame:
        blank = pl.lit(0 if is_amount(column) or column.dtype == pl.Boolean else None)
        own = pl.col(column.name) if column.name in rows.columns else blank
        columns.append(own.cast(column.dtype, strict=False).alias(column.name))
    return rows.select(columns)


def with_tables(view: NetworkView, links: pl.DataFrame, nodes: pl.DataFrame) -> NetworkView:
    tables = replace(view.links, frame=links, rows=None), replace(view.nodes, frame=nodes, rows=None)
    checked = checked_view(*tables, view.directed, view.crs)
    return replace(checked, notes=view.notes, caveats=view.caveats, cost_unit=view.cost_unit)
