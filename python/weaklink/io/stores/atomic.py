"""Writes an output whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import polars as pl

from weaklink.errors import OutputError, WeaklinkError
from weaklink.io.overwrite_guard import note_output, note_written

SCRATCH_PREFIX = ".weaklink-"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path beside ``path``, for a file that takes its place once the block succeeds."""
    with atomic_set([path]) as (scratch,):
        yield scratch


@contextmanager
def atomic_set(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Scratch paths for files that belong together. All take their places, or else all stay as they were."""
    for path in paths:
        note_output(path, is_named=path is paths[0])
    targets = [path.resolve() for path in paths]
    with ExitStack() as folders:
        scratches = []
        for target in targets:
            with _writing(target):
                folder = tempfile.TemporaryDirectory(
                    prefix=SCRATCH_PREFIX, dir=target.parent, ignore_cleanup_errors=True
                )
                scratches.append(Path(folders.enter_context(folder)) / target.name)
        with _writing(targets[0]):
            yield scratches
        for scratch, target in zip(scratches, targets, strict=True):
            with _writing(target):
                _make_ready(scratch, target, keep_old=len(targets) > 1)
        _put_in_place(scratches, targets)
    for target in targets:
        note_written(target)


def _old(scratch: Path) -> Path:
    return scratch.with_name(f"old-{scratch.name}")


def _make_ready(scratch: Path, target: Path, *, keep_old: bool) -> None:
    # Without this, a power cut could leave the new name on an empty file.
    with scratch.open("r+b") as written:
        os.fsync(written.fileno())
    if target.is_file():
        shutil.copymode(target, scratch)
        if keep_old:
            try:
                _old(scratch).hardlink_to(target)
            except OSError:
                shutil.copy2(target, _old(scratch))


def _put_in_place(scratches: list[Path], targets: list[Path]) -> None:
    """If one cannot be replaced, or Ctrl-C comes between, those before it are put back."""
    with ExitStack() as undo:
        for scratch, target in zip(scratches, targets, strict=True):
            with _writing(target):
                scratch.replace(target)
            undo.callback(_put_back, scratch, target)
        undo.pop_all()


def _put_back(scratch: Path, target: Path) -> None:
    with _writing(target):
        if _old(scratch).exists():
            _old(scratch).replace(target)
        else:
            target.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except WeaklinkError:
        raise
    except (OSError, pl.exceptions.ComputeError) as error:
        cause = getattr(error, "strerror", None) or error
        if isinstance(error, PermissionError):
            remedy = "Close it in any program that has it open, and check that you may write there."
        else:
            remedy = "Check that its folder exists and has room."
        raise OutputError(f"{path} cannot be written: {cause}. {remedy}") from error
