"""Lists of closed links."""

import re
import shlex
from pathlib import Path

from weaklink.caveats import Origin
from weaklink.errors import InputError
from weaklink.io.files import extension
from weaklink.io.reading import Reading
from weaklink.io.tables.cells import SPREADSHEETS, is_parquet, parse_cells
from weaklink.io.tables.headers import CLOSURES
from weaklink.io.tables.reader import read_table, renamed, typed
from weaklink.io.tables.text import read_utf8
from weaklink.network.header_names import squashed
from weaklink.network.ids import Id


def read_closures(path: Path, how: Reading) -> list[Id]:
    """The ids in a table with a link_id column, or in a bare list. A column called closed picks the rows."""
    if not is_parquet(path) and extension(path) not in SPREADSHEETS:
        text = read_utf8(path, how.encoding, how.notes).decode()
        lines = ["" if is_comment(line) else line for line in text.splitlines()]
        if not any(CLOSURES.fits(re.split("[,;|\t]", line), how.columns) for line in lines[:60]):
            return [link for line in lines for link in split_ids(line)]
        _check_last_row(path, text)
        cells = parse_cells("\n".join(lines).encode(), Origin.of(path), how, lambda row: CLOSURES.fits(row, {}))
        table = typed(renamed(cells, CLOSURES, how), CLOSURES)
    else:
        table = read_table(path, CLOSURES, how)
    for flag in (column for column in table.frame.columns if squashed(column) == "closed"):
        table = table.filter(table.flags(flag, blank=False))
    return table.ids("link_id").to_list()


def _check_last_row(path: Path, text: str) -> None:
    """A last row that lacks both its line end and its last value was cut off."""
    rows = [line for line in text.splitlines() if line.strip() and not is_comment(line)]
    if len(rows) > 1 and not text.endswith(("\n", "\r")):
        header, last = (re.split("[,;|\t]", row) for row in (rows[0], rows[-1]))
        if len(last) < len(header) or not last[-1].strip():
            raise InputError(
                f"{path}, row {len(text.splitlines())}: it seems cut short, at {rows[-1][:60]!r}. Write the row whole, "
                "and end its line."
            )


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def split_ids(line: str) -> list[Id]:
    """Ids between spaces, commas or semicolons. Double quotes keep one whole."""
    words = shlex.shlex(line, posix=True)
    words.whitespace, words.whitespace_split = " \t\r\n,;", True
    words.quotes, words.escape, words.commenters = '"', "", ""
    try:
        return [word for word in words if word]
    except ValueError as error:
        raise InputError(f"A quote opens and never closes in {line.strip()!r}. Close it, or remove it.") from error
