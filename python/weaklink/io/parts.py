"""A large table as a folder of Parquet parts under a versioned manifest."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from weaklink.errors import InputError, OutputError
from weaklink.io.files import PathLike, as_path, atomic, existing, reading

VERSION = 1
# The underscore makes pyarrow, Spark and Dask pass over it.
MANIFEST = "_manifest.json"
_PART_ROWS = 1 << 20


def write_parts(
    path: PathLike,
    frames: Iterable[pl.DataFrame],
    kind: str,
    settings: Mapping[str, object],
    *,
    overwrite: bool,
) -> Path:
    folder = as_path(path)
    _check_replaceable(folder, overwrite)
    with atomic(folder) as scratch:
        scratch.mkdir()
        parts = []
        for number, frame in enumerate(_gathered(frames)):
            part = scratch / f"part-{number:06}.parquet"
            frame.write_parquet(part, compression_level=1)
            parts.append({"file": part.name, "rows": len(frame), "bytes": part.stat().st_size})
        manifest = {"format": kind, "version": VERSION, "settings": settings, "parts": parts}
        (scratch / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    return folder


def scan_parts(path: PathLike, kind: str) -> pl.LazyFrame:
    folder = existing(path)
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a finished listing: it has no {MANIFEST}. Write it again.")
    with reading(folder / MANIFEST, "a manifest", ValueError, KeyError, TypeError):
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] != kind:
            raise InputError(f"{folder} holds {manifest['format']}, not {kind}.")
        if manifest["version"] > VERSION:
            raise InputError(f"{folder} has format version {manifest['version']}. Upgrade weaklink to read it.")
        sizes = {folder / Path(part["file"]).name: part["bytes"] for part in manifest["parts"]}
    for part, size in sizes.items():
        if not part.is_file() or part.stat().st_size != size:
            raise InputError(f"{part} is missing or damaged. Copy it again, or write the listing again.")
    return pl.scan_parquet(list(sizes), glob=False)


def _check_replaceable(folder: Path, overwrite: bool) -> None:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    ours = (folder / MANIFEST).is_file() and all(
        entry.name == MANIFEST or entry.match("part-*.parquet") for entry in folder.iterdir()
    )
    if not ours:
        raise OutputError(f"{folder} exists and holds something other than a listing. Choose a new folder.")
    if not overwrite:
        raise OutputError(f"{folder} holds a listing already. Choose a new folder, or pass overwrite=True.")


def _gathered(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    waiting: list[pl.DataFrame] = []
    for frame in frames:
        waiting.append(frame)
        if sum(map(len, waiting)) >= _PART_ROWS:
            yield pl.concat(waiting)
            waiting = []
    if waiting:
        yield pl.concat(waiting)
