"""Lists of closed links."""

import re
import shlex
from pathlib import Path

from weaklink.errors import InputError
from weaklink.io.files import extension
from weaklink.io.layouts import CLOSURES
from weaklink.io.table import PARQUET, SPREADSHEETS, Reading, read_table
from weaklink.io.text import read_utf8


def read_closures(path: Path, how: Reading) -> list[int | str]:
    """The ids in a table with a link_id column, or in a bare list. An empty file closes nothing."""
    if extension(path) not in PARQUET + SPREADSHEETS:
        lines = read_utf8(path, how.encoding, how.notes).decode().splitlines()
        if not any(CLOSURES.fits(re.split("[,;|\t]", line), how.columns) for line in lines[:60]):
            return [link for line in lines for link in split_ids(line)]
    return read_table(path, CLOSURES, how).ids("link_id").to_list()


def split_ids(line: str) -> list[int | str]:
    """Ids between spaces, commas or semicolons. Double quotes keep one whole; a line from # is a comment."""
    words = shlex.shlex("" if line.lstrip().startswith("#") else line, posix=True)
    words.whitespace, words.whitespace_split = " \t\r\n,;", True
    words.quotes, words.escape, words.commenters = '"', "", ""
    try:
        return [word for word in words if word]
    except ValueError as error:
        raise InputError(f"A quote opens and never closes in {line.strip()!r}. Close it, or remove it.") from error
