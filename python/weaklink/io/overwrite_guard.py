"""Knows every file that a command reads and every one that it is to write, so that no result replaces an input."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from weaklink.errors import OutputError


@dataclass
class _Files:
    read: set[Path] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)


_files = ContextVar[_Files | None]("files", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    token = _files.set(_Files())
    try:
        yield
    finally:
        _files.reset(token)


def note_input(path: Path) -> None:
    if (files := _files.get()) is not None and path not in files.read:
        files.read.add(path)
        for output in files.written:
            _refuse_if_same(output, path)


def note_output(path: Path) -> None:
    """As early as it is known, so that a clash stops the command before its work."""
    if (files := _files.get()) is not None:
        files.written.add(path)
        for given in files.read:
            _refuse_if_same(path, given)


def _refuse_if_same(output: Path, given: Path) -> None:
    """By the file itself, which links and the case of a name do not hide."""
    if output.is_file() and given.exists() and output.samefile(given):
        raise OutputError(f"{output} is also an input, which would be lost. Choose another name.")
