"""The files of a feed, as tables of text."""

import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import polars as pl

from weaklink.caveats import Caveat, Origin
from weaklink.errors import InputError, TooLargeError
from weaklink.io.files import MAX_UNPACKED_BYTES, TABLE_GROWTH, read_bytes, reading
from weaklink.io.reading import Reading
from weaklink.io.tables.cells import parse_cells
from weaklink.io.tables.text import to_utf8
from weaklink.network.table import Table
from weaklink.runtime.memory import require_memory
from weaklink.wording import counted

DAY = 86_400
_ZIP_ERRORS = (zipfile.BadZipFile, RuntimeError, NotImplementedError)


def _members(path: Path) -> dict[str, str]:
    """The files beside the feed's stop_times.txt, by their names."""
    with reading(path, "a zip file", *_ZIP_ERRORS):
        if path.is_dir():
            names = [entry.relative_to(path).as_posix() for pattern in ("*", "*/*") for entry in path.glob(pattern)]
        else:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
    files = [PurePosixPath(name) for name in names if "__MACOSX" not in name]
    folders = {file.parent for file in files if file.name.lower() in ("stop_times.txt", "stops.txt", "trips.txt")}
    if len(folders) > 1 and PurePosixPath() not in folders:
        raise InputError(f"{path} holds several feeds. Give one of them.")
    return {file.name.lower(): str(file) for file in files if folders and file.parent == min(folders)}


def is_gtfs(path: Path) -> bool:
    return (path.is_dir() or path.suffix.lower() == ".zip") and bool(_members(path))


@dataclass(frozen=True)
class Feed:
    path: Path
    how: Reading
    members: dict[str, str]

    @classmethod
    def open(cls, path: Path, how: Reading) -> "Feed":
        return cls(path, how, _members(path))

    def table(
        self, file: str, required: tuple[str, ...], optional: tuple[str, ...] = (), *, needed: bool = True
    ) -> Table:
        """Just those columns, trimmed, with null for blank. A file that is not needed may be absent or empty."""
        origin, data = Origin.of(self.path, f"/{file}"), self._bytes(file)
        if not data or data.isspace():
            if needed:
                raise InputError(
                    f"{self.path} has no {file}, or it is empty, so it is not a whole GTFS feed. Get the feed again."
                )
            return Table(pl.DataFrame(schema=dict.fromkeys(required + optional, pl.String)), origin, rows=2)
        text = to_utf8(data, origin, self.how.encoding, self.how.notes)
        how = replace(self.how, decimal=".")
        table = parse_cells(text, origin, how, lambda row: required[0] in map(str.lower, row), has_remarks=False)
        if len({column.lower() for column in table.frame.columns}) < table.frame.width:
            raise InputError(f"{origin} has two columns whose names differ only in case. Remove one of them.")
        table = replace(table, frame=table.frame.rename(str.lower))
        # A column at a time, since stop_times.txt can take a gigabyte.
        present = (*required, *(column for column in optional if column in table or table.find(column)))
        cells = {column: table.column(column) for column in present}
        table = replace(table, frame=pl.DataFrame())
        del data, text
        for column, values in cells.items():
            if values.str.contains(r"^\s|\s$|^$").any():
                cells[column] = values.str.strip_chars().replace("", None)
        absent = (pl.lit(None, pl.String).alias(column) for column in optional if column not in cells)
        return replace(table, frame=pl.DataFrame(cells).with_columns(absent).select(required + optional))

    def warn(self, kind: str, text: str, count: int | None = None, remedy: str = "") -> None:
        self.how.notes.warn(Caveat(kind, text, remedy, count))

    def distinct(self, table: Table, *key: str, refuses: bool = True) -> Table:
        """Collapses repeated rows. Different rows with one key are an error, or else are kept."""
        hashes = table.frame.select(key).hash_rows().sort()
        if not (hashes == hashes.shift()).any():
            return table
        kept = table.filter(table.frame.select(pl.struct(pl.all()).is_first_distinct()).to_series())
        again = ~kept.frame.select(pl.struct(key).is_first_distinct()).to_series()
        kept.refuse(
            key[-1],
            again & refuses,
            f"an earlier row has the same {' and '.join(key)} ({{value}}), but differs. Remove one of them.",
        )
        if repeats := len(table.frame) - len(kept.frame):
            self.warn("repeated_rows", f"{table.label}: collapsed {counted(repeats, 'repeated row')}.", repeats)
        return kept

    def _bytes(self, file: str) -> bytes:
        if file not in self.members:
            return b""
        if self.path.is_dir():
            return read_bytes(self.path / self.members[file])
        with reading(self.path, "a zip file", *_ZIP_ERRORS), zipfile.ZipFile(self.path) as archive:
            size = archive.getinfo(self.members[file]).file_size
            require_memory(TABLE_GROWTH * size, f"Reading {self.path}/{file}", "Use a feed for a smaller region.")
            if size > MAX_UNPACKED_BYTES:
                raise TooLargeError(f"{self.path}/{file} unpacks to over 4 GiB. Use a feed for a smaller region.")
            return archive.read(self.members[file])


def seconds(table: Table, column: str) -> pl.Series:
    values = as_seconds(table.frame[column])
    table.refuse(
        column, values.is_null() & table.frame[column].is_not_null(), "{value} is not a time. Write it as HH:MM:SS."
    )
    return values


def as_seconds(text: pl.Series) -> pl.Series:
    """Times such as 8:05:00 and 25:10:00, and null for others. A feed has few distinct ones, so each is parsed once."""
    distinct = text.unique().drop_nulls()
    parts = (
        distinct.str.extract_groups(r"^([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]))?$").struct.unnest().cast(pl.Int64)
    )
    values = text.replace_strict(
        distinct, parts[:, 0] * 3600 + parts[:, 1] * 60 + parts[:, 2].fill_null(0), default=None, return_dtype=pl.Int64
    )
    return values.cast(pl.Int64)
