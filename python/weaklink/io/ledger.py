"""Knows every file that a command reads and every one that it is to write, so that no result replaces an input."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from weaklink.errors import OutputError


@dataclass
class _Ledger:
    read: set[Path] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)


_ledger = ContextVar[_Ledger | None]("ledger", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    token = _ledger.set(_Ledger())
    try:
        yield
    finally:
        _ledger.reset(token)


def note_input(path: Path) -> None:
    if (ledger := _ledger.get()) is not None and path not in ledger.read:
        ledger.read.add(path)
        for output in ledger.written:
            _refuse_if_same(output, path)


def note_output(path: Path) -> None:
    """As early as it is known, so that a clash stops the command before its work."""
    if (ledger := _ledger.get()) is not None:
        ledger.written.add(path)
        for given in ledger.read:
            _refuse_if_same(path, given)


def _refuse_if_same(output: Path, given: Path) -> None:
    """By the file itself, which links and the case of a name do not hide."""
    if output.is_file() and given.exists() and output.samefile(given):
        raise OutputError(f"{output} is also an input, which would be lost. Choose another name.")
