"""CSV and xlsx, in which users' text stays text."""

import math
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from weaklink.errors import OutputError
from weaklink.geometry.wkb import wkb_to_wkt

_MAX_ROWS, _MAX_TEXT = 1_048_575, 32_767


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists as their items with spaces between. An item with a space or a quote in it is quoted."""
    for column in frame.select(pl.selectors.list()):
        item = pl.element().struct.json_encode() if column.dtype == pl.List(pl.Struct) else pl.element().cast(pl.String)
        quoted = '"' + item.str.replace_all('"', '""', literal=True) + '"'
        items = pl.when(item.str.contains(r'[\s"]')).then(quoted).otherwise(item)
        frame = frame.with_columns(column.list.eval(items).list.join(" "))
    return frame.with_columns(pl.selectors.struct().struct.json_encode())


def as_text_cells(frame: pl.DataFrame) -> pl.DataFrame:
    shapes = frame.select(pl.selectors.binary())
    drawn = (pl.Series(column.name, [shape and wkb_to_wkt(shape) for shape in column], pl.String) for column in shapes)
    return flattened(frame).with_columns(*drawn, pl.selectors.by_dtype(pl.Categorical, pl.Enum).cast(pl.String))


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    _guarded(frame).write_csv(path)


def csv_text(frame: pl.DataFrame) -> str:
    return _guarded(frame).write_csv()


def _guarded(frame: pl.DataFrame) -> pl.DataFrame:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which our reader removes."""
    text = pl.selectors.string()
    formula = text.str.contains(r"^'*[=+\-@\t\r]") & ~text.str.contains(r"^-[\d.]+( -?[\d.]+)*$")
    safe = as_text_cells(frame).with_columns(pl.when(formula).then("'" + text).otherwise(text).name.keep())
    return safe.rename(lambda header: "'" + header if header.startswith(tuple("=+-@")) else header)


class _Exact(float):
    """xlsxwriter formats numbers to 16 digits, one short of what a float needs."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_xlsx(frames: Mapping[str, pl.DataFrame], path: Path) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            for name, frame in frames.items():
                cells = as_text_cells(frame)
                longest = cells.select(pl.selectors.string().str.len_chars().max())
                if len(cells) > _MAX_ROWS or any(
                    length and length > _MAX_TEXT for row in longest.rows() for length in row
                ):
                    raise OutputError(
                        f"{path.name}: {name} has more rows or longer cells than a sheet holds. Use .csv or .gpkg."
                    )
                sheet = book.add_worksheet(name)
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, max(cells.width - 1, 0), 16)
                for row, values in enumerate([cells.columns, *cells.iter_rows()]):
                    for column, value in enumerate(values):
                        if isinstance(value, bool):
                            sheet.write_boolean(row, column, value)
                        elif isinstance(value, int) and abs(value) < 10**15:
                            sheet.write_number(row, column, value)
                        elif isinstance(value, float) and math.isfinite(value):
                            sheet.write_number(row, column, _Exact(value))
                        elif value is not None:
                            sheet.write_string(row, column, str(value))
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from error
