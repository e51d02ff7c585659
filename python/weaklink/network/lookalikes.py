"""Columns that look like something that an analysis uses, but were not read. A caveat names each."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import polars as pl

from weaklink.caveats import Caveat, warn
from weaklink.network.header_names import words_of
from weaklink.network.table import Table
from weaklink.wording import listed


def has_figures(values: pl.Series) -> bool:
    return bool(values.str.contains(r"^\D{0,3}[0.,]*[1-9]").any())


class Lookalike(NamedTuple):
    #: For the words of the header, in lower case with spaces between.
    pattern: str
    #: What it looks like, and what is done without it.
    what: str
    remedy: str
    #: Whether its filled cells, as text in lower case, could change a result.
    matters: Callable[[pl.Series], bool] = has_figures


def check_lookalikes(
    table: Table,
    lookalikes: Iterable[Lookalike],
    used: Collection[str | None] = (),
    tell: Callable[[Caveat], None] = warn,
) -> None:
    unread = [
        column
        for column in table.frame
        if column.name not in (*used, *table.headers, *table.headers.values())
        and not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object))
    ]
    for one in lookalikes:
        alike = (column for column in unread if re.search(one.pattern, " ".join(words_of(column.name))))
        if found := [f'"{column.name}"' for column in alike if one.matters(_filled(column))]:
            which = f"column {found[0]} is" if len(found) == 1 else f"columns {listed(found[:8])} are"
            text = f"{table.label}: the {which} not read, but may hold {one.what}."
            tell(Caveat("column_not_read", text, one.remedy, len(found)))


def _filled(column: pl.Series) -> pl.Series:
    column = column.to_physical() if column.dtype == pl.Duration else column
    return column.unique().cast(pl.String).str.strip_chars().str.to_lowercase().replace("", None).drop_nulls()
