"""Writes a result in the format that its extension names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl

from weaklink.errors import OutputError
from weaklink.io.files import PathLike, as_path, atomic
from weaklink.network.table import as_frame


def write_table(table: Any, path: PathLike) -> Path:
    """Write a result, whole or not at all, and return the path.

    The extension picks the format: .csv, .parquet or .json. In CSV a list becomes its items with spaces
    between, and text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    target = check_output(path)
    with atomic(target) as scratch:
        _WRITERS[target.suffix.lower()](as_frame(table, "table"), scratch)
    return target


def check_output(path: PathLike) -> Path:
    """Refuses a path that cannot work, so that a command can do so before its analysis."""
    target = as_path(path)
    if target.suffix.lower() not in _WRITERS:
        raise OutputError(f"{target}: cannot tell the format. End the name with one of {', '.join(_WRITERS)}.")
    if not target.parent.is_dir():
        raise OutputError(f"{target} cannot be written: there is no folder {target.parent}. Create it first.")
    return target


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists as text. An item with a space or a quote in it is quoted."""
    item = pl.element().cast(pl.String)
    quoted = '"' + item.str.replace_all('"', '""', literal=True) + '"'
    items = pl.when(item.str.contains(r'[\s"]')).then(quoted).otherwise(item)
    return frame.with_columns(pl.selectors.list().list.eval(items).list.join(" "))


def _write_csv(frame: pl.DataFrame, path: Path) -> None:
    text = pl.selectors.string()
    formula = text.str.contains(r"^'*[=+\-@\t\r]") & ~text.str.contains(r"^-[\d.]+( -?[\d.]+)*$")
    flattened(frame).with_columns(pl.when(formula).then("'" + text).otherwise(text).name.keep()).write_csv(path)


_WRITERS: dict[str, Callable[[pl.DataFrame, Path], object]] = {
    ".csv": _write_csv,
    ".parquet": pl.DataFrame.write_parquet,
    ".json": pl.DataFrame.write_json,
}
