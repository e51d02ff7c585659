"""Delimited text: finds the separator, and splits the rows into cells of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from weaklink.errors import InputError

# The comma comes late because it may be a decimal mark in the others.
_SEPARATORS = "\t;|,"
_HEAD_ROWS = 60


@dataclass(frozen=True)
class Delimited:
    data: bytes
    name: str
    separator: str
    #: The first rows as cells, and the line that each starts on, from 0.
    head: list[list[str]]
    lines: list[int]

    @classmethod
    def of(cls, data: bytes, name: str, is_header: Callable[[list[str]], bool]) -> "Delimited":
        text = data[: 1 << 18].decode(errors="ignore")
        if declared := re.match(r'"?sep=(.)"?\r?\n', text):
            return cls._split(data, text, name, declared[1])
        options = [cls._split(data, text, name, separator) for separator in _SEPARATORS]
        best = max(options, key=lambda option: option._fit(is_header))
        if usual_width(best.head) < 2 and not any(map(is_header, best.head)):
            spaced = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]+", b" ", data))
            return cls._split(spaced, spaced[: 1 << 18].decode(errors="ignore"), name, " ")
        return best

    @classmethod
    def _split(cls, data: bytes, text: str, name: str, separator: str) -> "Delimited":
        rows = [row for row, _ in zip(_rows(text, separator), range(_HEAD_ROWS), strict=False)]
        return cls(
            data,
            name,
            separator,
            [[cell.strip() for cell in cells] for _, cells in rows],
            [line for line, _ in rows],
        )

    def _fit(self, is_header: Callable[[list[str]], bool]) -> tuple[bool, int]:
        width = usual_width(self.head)
        even_rows = sum(len(row) == width for row in self.head) if width > 1 else 0
        return any(map(is_header, self.head)), even_rows

    def body(self, first: int, width: int) -> tuple[pl.DataFrame, pl.Series | int]:
        """The rows from this one of the head on, as text, with the number of each or of the first."""
        schema = {str(column): pl.String for column in range(width)}
        # Polars is quick, but only the csv module copes with stray quotes and can name a bad row.
        if first < len(self.head) and len(self.head[first]) == width and not self._has_odd_quotes():
            try:
                frame = pl.read_csv(
                    self.data,
                    has_header=False,
                    separator=self.separator,
                    schema=schema,
                    skip_lines=self.lines[first],
                )
                return frame, first + 1
            except pl.exceptions.PolarsError:
                pass
        rows = []
        for number, (_, cells) in enumerate(_rows(self.data.decode(), self.separator, self.name), start=1):
            if number > first:
                if any(cell.strip() for cell in cells[width:]):
                    raise InputError(
                        f"{self.name}, row {number}: it has {len(cells)} values, but the table has {width} columns. "
                        f"Put quotes round text that holds {self.separator!r}, or add the missing header."
                    )
                rows.append([cell or None for cell in cells[:width]] + [None] * (width - len(cells)))
        return pl.DataFrame(rows, schema=schema, orient="row"), first + 1

    def _has_odd_quotes(self) -> bool:
        """Whether any quote is not part of a properly quoted cell."""
        if b'"' not in self.data:
            return False
        separator = re.escape(self.separator) if self.separator == "|" else self.separator
        cell = rf'(?:"(?:[^"]|"")*"|[^"\n{separator}]*)'
        return not pl.Series([self.data.decode()]).str.contains(rf"\A{cell}(?:(?:{separator}|\r?\n){cell})*\z")[0]


def usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(row) for row in rows if any(row))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _rows(text: str, separator: str, name: str | None = None) -> Iterator[tuple[int, list[str]]]:
    """Each row with its first line. With a name, a quote that is never closed is an error."""
    # An open quote swallows this closing line, which shows that it was open.
    reader = csv.reader(
        io.StringIO(text.rstrip("\r\n") + "\n\0", newline=""), delimiter=separator, skipinitialspace=True
    )
    line = 0
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if not (cells and cells[-1].endswith("\0")):
                yield line, cells
                line = reader.line_num
    except csv.Error:
        pass
    if name is not None:
        raise InputError(f"{name}, row {line + 1}: a quote opens and never closes. Close it, or remove it.")
