"""Writes an output whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from weaklink.errors import OutputError, WeaklinkError

SCRATCH_PREFIX = ".weaklink-"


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
