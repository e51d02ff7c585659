"""The one table reader: CSV as people save it, spreadsheets and Parquet, to a Table with our column names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from weaklink.errors import InputError, counted, sample
from weaklink.io.delimited import Delimited, usual_width
from weaklink.io.files import extension, reading
from weaklink.io.layouts import Layout, squashed
from weaklink.io.notes import Notes
from weaklink.io.text import read_utf8
from weaklink.network import ids, numerals
from weaklink.network.table import Table

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
PARQUET = (".parquet", ".pq", ".geoparquet")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|totaal|sum|suma|summe|somme|gesamt|celkem)\s*:?")


@dataclass(frozen=True)
class Reading:
    """The user's settings for one call of a reader, and its notes."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')


def read_table(path: Path, layout: Layout, how: Reading) -> Table:
    """A table with the layout's names. Its ids are typed; its other known columns await their checks."""
    if extension(path) in PARQUET:
        return renamed(Table(read_parquet(path), str(path), rows=1), layout, how)
    cells = read_cells(path, how, lambda row: layout.fits(row, how.columns))
    return typed(renamed(cells, layout, how), layout)


def read_parquet(path: Path) -> pl.DataFrame:
    with reading(path, "Parquet", pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return pl.read_parquet(path, glob=False)


def read_cells(path: Path, how: Reading, is_header: Callable[[list[str]], bool]) -> Table:
    """The text of a table under its own headers, which are column_1 and so on if it has none."""
    if extension(path) in SPREADSHEETS:
        return _read_sheet(path, how, is_header)
    return parse_cells(read_utf8(path, how.encoding, how.notes), str(path), how, is_header)


def parse_cells(data: bytes, name: str, how: Reading, is_header: Callable[[list[str]], bool]) -> Table:
    text = Delimited.of(data, name, is_header)
    first, headers = _find_header(text.head, name, how.notes, is_header)
    frame, rows = text.body(first, len(headers))
    if text.separator != ",":
        how.notes.add(f"{name}: values are separated by {text.separator!r}.")
    table = _tidied(Table(frame, name, rows), headers, how.notes)
    return replace(table, decimal=how.decimal or _decimal_mark(table.frame, text.separator))


def _read_sheet(path: Path, how: Reading, is_header: Callable[[list[str]], bool]) -> Table:
    """The first sheet that has the headers, or else the first."""
    import fastexcel

    with reading(path, "a spreadsheet", fastexcel.FastExcelError):
        book = fastexcel.read_excel(path)
        heads = {sheet: _sheet_text(book, sheet, 60).fill_null("").rows() for sheet in book.sheet_names}
        rows = {sheet: [[cell.strip() for cell in row] for row in head] for sheet, head in heads.items()}
        sheet = next((sheet for sheet in rows if any(map(is_header, rows[sheet]))), book.sheet_names[0])
        frame = _sheet_text(book, sheet, None)
    name = f'{path} (sheet "{sheet}")' if len(rows) > 1 else str(path)
    how.notes.add(f'{path}: read the sheet "{sheet}".')
    first, headers = _find_header([_without_padding(row) for row in rows[sheet]], name, how.notes, is_header)
    headers += [""] * (frame.width - len(headers))
    return _tidied(Table(frame[first:], name, first + 1, decimal=how.decimal or "."), headers, how.notes)


def _sheet_text(book: object, sheet: str, rows: int | None) -> pl.DataFrame:
    """Cells as text. Numbers are read apart, since the library's own text for them drops digits."""
    load = book.load_sheet  # type: ignore[attr-defined]
    text, numbers = (
        load(sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=dtype).to_polars()
        for dtype in ("string", "float")
    )
    exact = (
        pl.when(
            text[name].str.contains(r"^-?\d+(\.\d+)?$") & (text[name].cast(pl.Float64, strict=False) != numbers[name])
        )
        .then(numbers[name].cast(pl.String))
        .otherwise(text[name])
        .alias(name)
        for name in text.columns
    )
    return pl.select(exact)


def _without_padding(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _find_header(
    head: list[list[str]], name: str, notes: Notes, is_header: Callable[[list[str]], bool]
) -> tuple[int, list[str]]:
    """The first row of values, and the headers."""
    filled = [at for at, row in enumerate(head) if any(row)]
    if not filled:
        raise InputError(f"{name} is empty. It needs a row of headers and a row for each item.")
    width = usual_width(head)
    named = [at for at in filled if is_header(head[at])]
    wide = [at for at in filled if len(head[at]) >= width and not head[at][0].startswith("#")]
    full = [at for at in wide if sum(map(bool, head[at])) >= min(width, 2)]
    # A title may be a word such as "Nodes", so a header as wide as the table wins.
    start = ([at for at in named if at in full] or named or full or filled)[0]
    if skipped := [at for at in filled if at < start]:
        message = (
            f"{name}: skipped {counted(len(skipped), 'row')} above the table, from {' '.join(head[skipped[0]])[:60]!r}."
        )
        (notes.warn if any(at in full for at in skipped) else notes.add)(message)
    if start in named or not any(re.search(r"\d$", cell) for cell in head[start]) or _heads_numbers(head[start:]):
        return start + 1, head[start] + [""] * (width - len(head[start]))
    return start, [""] * max(width, len(head[start]))


def _heads_numbers(rows: list[list[str]]) -> bool:
    """Whether the first row has words above a column of numbers."""
    number = re.compile(r"[-+]?[\d.,]+")
    columns = zip(*(row for row in rows if len(row) == len(rows[0])), strict=True)
    return any(
        top and below and not number.fullmatch(top) and all(map(number.fullmatch, below)) for top, *below in columns
    )


def _tidied(table: Table, headers: list[str], notes: Notes) -> Table:
    """Names the columns, and drops empty columns and rows, comments and repeats of the header."""
    names: list[str] = []
    for at, header in enumerate(headers):
        if header and header in names:
            raise InputError(f'{table.name}: two columns are called "{header}". Rename or remove one.')
        names.append(header or f"column_{at + 1}")
    frame = table.frame.rename(dict(zip(table.frame.columns, names, strict=True)))
    unused = [name for name, header in zip(names, headers, strict=True) if not header and _blank(frame[name]).all()]
    frame = frame.drop(unused)
    table = replace(table, frame=frame)
    if frame.is_empty():
        return table
    first = frame.to_series()
    last = first.drop_nulls().last()
    if isinstance(last, str) and _TOTAL.fullmatch(last.strip()) and (first == last).sum() == 1 and len(first) > 2:
        notes.warn(f"{table.name}: left out the last row, {last!r}, as a row of totals. If it is not, move it up.")
        table = table.filter(first.ne_missing(last))
        frame = table.frame
    # Rows that start with a digit are ordinary, which settles most files in one pass.
    first = frame.to_series()
    if not (suspects := ((first < "0") | (first >= ":")).fill_null(True)).any():
        return table
    rest = frame.filter(suspects)
    blanks = pl.DataFrame([_blank(column) for column in rest])
    junk = blanks.select(pl.all_horizontal(pl.all())).to_series()
    if frame.width > 1:
        alone = blanks[:, 1:].select(pl.all_horizontal(pl.all())).to_series()
        junk |= alone & rest.to_series().str.starts_with("#").fill_null(False)
        repeated = pl.DataFrame([column.str.strip_chars().eq_missing(column.name) for column in rest])
        junk |= repeated.select(pl.all_horizontal(pl.all())).to_series()
    if junk.any():
        notes.add(f"{table.name}: skipped {counted(int(junk.sum()), 'empty, comment or repeated header row')}.")
    return table.filter(~suspects.scatter(suspects.arg_true(), junk))


def _blank(text: pl.Series) -> pl.Series:
    return (text.str.strip_chars() == "").fill_null(True)


def _decimal_mark(frame: pl.DataFrame, separator: str) -> str | None:
    """The file's decimal mark. Semicolons come with either, so there it may stay open."""
    values = pl.concat([column.head(2000) for column in frame]) if frame.width else pl.Series(dtype=pl.String)
    marked = values.filter(values.str.contains(r"\d[.,]\d"))
    proven = numerals.decimal_mark(marked)
    if proven is None and separator != "," and (separator == ";" or marked.str.contains(",").any()):
        return None
    return proven or "."


def renamed(table: Table, layout: Layout, how: Reading) -> Table:
    """Gives the columns our names."""
    headers = table.frame.columns
    found = layout.match(headers, how.columns)
    if not set(layout.required) <= set(found) and all(re.fullmatch(r"column_\d+", header) for header in headers):
        found = _by_position(table, layout, how.notes) | found
    for column, wanted in how.columns.items():
        if wanted is not None and column in layout.names and column not in found and column != "name":
            raise InputError(f'{table.name} has no column "{wanted}" for {column}. It has {sample(headers, 20)}.')
    if missing := [column for column in layout.required if column not in found]:
        example = ", ".join(f'"{column}": "..."' for column in missing)
        raise InputError(
            f"{table.name} has no column for {' or '.join(missing)}. It has {sample(headers, 20)}. Add that header, "
            f"or name the column with columns={{{example}}} (--columns {missing[0]}=... in the command)."
        )
    for column, header in found.items():
        if squashed(column) != squashed(header):
            how.notes.add(f'{table.name}: the column "{header}" is {column}.')
    # A column with one of our names that is not to serve as it must make way.
    displaced = {
        header: f"{header}_original" for header in headers if header in layout.names and header not in found.values()
    }
    names = displaced | {header: column for column, header in found.items()}
    return replace(table, frame=table.frame.rename(names), headers=found)


def _by_position(table: Table, layout: Layout, notes: Notes) -> dict[str, str]:
    frame, order = table.frame, list(layout.required)
    if layout.kind == "links" and frame.width > 2:
        first, second, third = (frame.to_series(at).cast(pl.String).str.strip_chars() for at in range(3))
        if first.is_unique().all() and third.is_in(second.implode()).any():
            order.insert(0, "link_id")
    elif layout.kind == "nodes":
        order += {2: ["population"], 3: ["x", "y"]}.get(frame.width, [])
    elif layout.kind == "demand":
        order.append("demand")
    found = dict(zip(order, frame.columns, strict=False))
    if set(layout.required) <= set(found):
        notes.warn(
            f"{table.name} has no header. Its first columns were taken as {', '.join(found)}. If that is wrong, add "
            f'a header, or pass columns={{"{layout.required[0]}": "column_1", ...}}.'
        )
    return found


def typed(table: Table, layout: Layout) -> Table:
    """Types the ids of a table of text, and those columns outside the layout that hold plain numbers."""
    columns = []
    for text in table.frame.select(pl.selectors.string()):
        if text.name in layout.ids:
            columns.append(ids.from_text(_unescaped(text)))
        elif text.name == "name" or text.name not in layout.names:
            columns.append(_inferred(table, text))
    return table.with_columns(*columns)


def _inferred(table: Table, text: pl.Series) -> pl.Series:
    filled = text.drop_nulls().head(100)
    if text.name != "name" and len(filled) and filled.str.contains(r"^\s*(?:$|[-+\u2212]?[.,]?\d)").all():
        if (integers := ids.plain_integers(text)) is not None:
            return integers
        try:
            # Leading zeros and very long numbers are codes, which a number would spoil.
            if not text.str.contains(r"^\s*(?:0\d|\+|\d{19,}\s*$)").any():
                return table.parsed(text.name)
        except InputError:
            pass
    if (
        len(filled)
        and filled.str.contains("(?i)^(true|false)$").all()
        and text.str.contains("(?i)^(true|false)$").all()
    ):
        return text.str.to_lowercase() == "true"
    return _unescaped(text).str.strip_chars().replace("", None)


def _unescaped(text: pl.Series) -> pl.Series:
    """Removes what keeps a spreadsheet from evaluating text: ="007", and the apostrophe in '=1+1."""
    if not (text.str.starts_with("'") | text.str.starts_with("=")).any():
        return text
    return text.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'('*[=+\-@\t\r])", "$1")
