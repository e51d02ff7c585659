"""Paths: finding an input, and writing an output whole or not at all."""

import difflib
import gzip
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import polars as pl

from weaklink.errors import InputError, OutputError, TooLargeError, WeaklinkError

PathLike: TypeAlias = str | os.PathLike[str]

SCRATCH_PREFIX = ".weaklink-"
MAX_UNPACKED_BYTES = 4 << 30


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    return Path(path).expanduser()


def existing(path: PathLike) -> Path:
    found = as_path(path)
    with reading(found):
        if not found.exists():
            names = [entry.name for entry in found.parent.iterdir()] if found.parent.is_dir() else []
            close = difflib.get_close_matches(found.name, names, n=1)
            raise InputError(
                f"{found} does not exist. " + (f"Did you mean {close[0]}?" if close else "Check the path.")
            )
    return found


def extension(path: Path) -> str:
    """The extension in lower case, looking through .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def companion(path: Path, name: str) -> Path:
    """The file that goes with another: roads.nodes.csv with roads.csv."""
    return path.with_name(f"{path.stem}.{name}{path.suffix}")


@contextmanager
def reading(path: Path, kind: str = "", *errors: type[BaseException]) -> Iterator[None]:
    """Turns a failure to open a file, and the given errors of a parser, into an InputError."""
    unreadable: tuple[type[BaseException], ...] = (*errors, EOFError, zlib.error, gzip.BadGzipFile)
    try:
        yield
    except WeaklinkError:
        raise
    except unreadable as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(
            f"{path} cannot be read as {kind or 'gzip'} ({cause}). It may be cut short or of another format: "
            "get or save it again."
        ) from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error


def read_bytes(path: Path) -> bytes:
    with reading(path):
        data = path.read_bytes()
        if data[:2] == b"\x1f\x8b":
            with gzip.open(path) as packed:
                unpacked = bytearray()
                while chunk := packed.read(1 << 24):
                    unpacked += chunk
                    if len(unpacked) > MAX_UNPACKED_BYTES:
                        raise TooLargeError(f"{path} unpacks to over 4 GiB. Unpack it first, or use Parquet.")
            return bytes(unpacked)
    return data


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path beside ``path``, for a file that takes its place once the block succeeds."""
    try:
        path = path.resolve()
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as folder:
            scratch = Path(folder) / path.name
            yield scratch
            # Without this, a power cut could leave the new name on an empty file.
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            if path.is_file():
                shutil.copymode(path, scratch)
            scratch.replace(path)
    except WeaklinkError:
        raise
    except (OSError, pl.exceptions.ComputeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"{path} cannot be written: {cause}. Check that its folder exists and has room.") from error
