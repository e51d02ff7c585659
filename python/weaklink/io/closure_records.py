"""Dated closures."""

from datetime import datetime, time, timedelta
from typing import NamedTuple

import polars as pl

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.io.files import PathLike, existing, is_path
from weaklink.io.reading import Reading
from weaklink.io.tables.headers import HISTORY
from weaklink.io.tables.reader import read_table
from weaklink.network.table import IntoTable, Table

_DAY = timedelta(days=1)
_CLOCKS = ("%H:%M:%S%.f", "%H:%M")


class Spells(NamedTuple):
    """The rows, and when each road closed and reopened. A road that is still closed has a null end."""

    table: Table
    starts: pl.Series
    ends: pl.Series


def read_spells(closures: PathLike | IntoTable) -> Spells:
    table = read_table(existing(closures), HISTORY, Reading()) if is_path(closures) else Table.of(closures, "closures")
    if table.frame.is_empty():
        raise InputError(f"{table.name} has no closures. Give a row for each, with link_id, start and end.")
    last = "end" if "end" in table else "start"
    starts, ends = _moments(table, "start"), _moments(table, last)
    table.refuse("start", starts.is_null(), "it is empty. Give the day or time at which the road closed.")
    zoned = pl.concat([_text(table, name).drop_nulls().str.contains(r"\d:\d.*[Z+-]") for name in ("start", last)])
    if zoned.any() and not zoned.all():
        raise InputError(f"{table.name}: only some of its times have a time zone. Give one to all, or to none.")
    # A spreadsheet keeps a day as its midnight.
    are_days = (pl.concat([starts, ends]).drop_nulls().dt.time() == time()).all()
    if last == "start" and not are_days:
        raise InputError(f"{table.name} has times but no column end. Add one, or give a row for each day closed.")
    if last == "start":
        text = f"{table.label} has no column end, so each row is taken as one day."
        warn(Caveat("closures_daily", text, "If closures last longer, give their last day in a column end."))
    is_day = (_text(table, last).str.len_chars() == len("2020-01-31")) | are_days
    ends = (ends + _DAY).zip_with(is_day.fill_null(False), ends)
    wrong = ((ends < starts) | (is_day & (ends == starts))).fill_null(False)
    table.refuse(last, wrong, "{value} is before the start. Correct it.")
    return Spells(table, starts, ends)


def _text(table: Table, column: str) -> pl.Series:
    text = table.column(column).cast(pl.String).str.strip_chars().str.replace("T", " ")
    return text.set((text == "").fill_null(False), None)


def _moments(table: Table, column: str) -> pl.Series:
    """Only ISO 8601, since 03/04 may be March or April. Times with a zone become UTC."""
    text = _text(table, column)
    moments = text.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
    for form in (f"%Y-%m-%d {clock}{zone}" for clock in _CLOCKS for zone in ("", "%#z")):
        moments = moments.fill_null(text.str.to_datetime(form, time_unit="us", strict=False).dt.replace_time_zone(None))
    # A year of two digits would be read as one of the first century.
    unread = text.is_not_null() & (moments < datetime(1000, 1, 1)).fill_null(True)
    table.refuse(
        column, unread, "{value} is no date that can be read for sure. Write it as 2020-01-31 or 2020-01-31 18:30."
    )
    return moments
