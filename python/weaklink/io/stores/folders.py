"""A long job's output as a folder of parts under a versioned manifest, so that the job can resume.

The manifest is written first, with the settings and a fingerprint of the inputs. Each part appears whole or not at
all. Only once all are there does the manifest list them, which is what marks the store as finished.

Each part bears a stamp of its job and its number, so that one from elsewhere is worked out again. A folder of version 1
is finished in that version: there a part in JSON is the bare value, and a listing's files have one size.
"""

import hashlib
import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError, OutputError
from weaklink.io.files import PathLike, as_path, existing, is_clutter, reading
from weaklink.io.overwrite_guard import guarding_inputs, note_output
from weaklink.io.stores.atomic import SCRATCH_PREFIX, atomic
from weaklink.option_names import option
from weaklink.wording import sample

_VERSIONS = {"weaklink-breakups": 2, "weaklink-checkpoint": 2, "weaklink-study": 2}
# The underscore makes pyarrow, Spark and Dask pass over it.
MANIFEST = "_manifest.json"


@dataclass(frozen=True)
class Store:
    folder: Path
    identity: dict[str, Any]

    @classmethod
    @contextmanager
    def open(
        cls,
        path: PathLike,
        kind: str,
        settings: Mapping[str, object],
        fingerprint: str,
        *,
        overwrite: bool | None = None,
    ) -> Iterator["Store"]:
        """A new store, or the one that the same job left there, for this call alone.

        ``overwrite`` is None where it is not offered.
        """
        store = cls(
            as_path(path),
            {"format": kind, "version": _VERSIONS[kind], "settings": settings, "fingerprint": fingerprint},
        )
        with ExitStack() as held:
            try:
                store.folder.mkdir(exist_ok=True)
                held.enter_context(_locked(store.folder))
                store._tidy(overwrite)
            except OSError as error:
                raise OutputError(f"{store.folder} cannot be used: {error.strerror or error}") from error
            store._write_manifest(None)
            yield store

    def _tidy(self, overwrite: bool | None) -> None:
        scratch, parts = list(self.folder.glob(f"{SCRATCH_PREFIX}*")), list(self.folder.glob("part-*"))
        others = {entry for entry in self.folder.iterdir() if not is_clutter(entry)} - {*scratch, *parts}
        if (others or parts) and others != {self.folder / MANIFEST}:
            raise OutputError("it holds something other than a store of ours. Choose a new folder.")
        manifest = _manifest(self.folder, self.identity["format"]) if others else self.identity
        if any(manifest.get(key) != value for key, value in self.identity.items() if key != "version"):
            if not overwrite:
                raise OutputError(
                    "it was written for other inputs or settings. Choose a new folder, or "
                    + ("delete this one." if overwrite is None else f"pass {option('overwrite', True)}.")
                )
            stale = parts
        else:
            stale = _damaged(self.folder, manifest)
            self.identity["version"] = manifest["version"]
        for part in stale:
            note_output(part)
        for part in stale:
            part.unlink(missing_ok=True)
        self._sweep()

    def _sweep(self) -> None:
        """Removes what killed writers have left."""
        for folder in self.folder.glob(f"{SCRATCH_PREFIX}*"):
            shutil.rmtree(folder, ignore_errors=True)

    @property
    def version(self) -> int:
        return int(self.identity["version"])

    def part(self, number: int, suffix: str) -> Path:
        return self.folder / f"part-{number:06}{suffix}"

    def stamp(self, number: int, value: object = None) -> str:
        job = [self.identity[key] for key in ("format", "settings", "fingerprint")]
        return hashlib.sha256(json.dumps([job, number, value], sort_keys=True).encode()).hexdigest()

    def write(self, number: int, value: object) -> None:
        stamped = {"stamp": self.stamp(number, value), "value": value}
        with atomic(self.part(number, ".json")) as scratch:
            scratch.write_text(json.dumps(stamped if self.version > 1 else value), encoding="utf-8")

    def read(self, has_shape: Callable[[Any], bool]) -> dict[int, Any]:
        """The sound parts in JSON, by number. The others are removed."""
        values, unsound = {}, []
        for file in sorted(self.folder.glob(f"part-{'[0-9]' * 6}*.json")):
            number = int(re.split("[^0-9]", file.name[5:])[0])
            with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
                value, is_ours = json.loads(file.read_bytes()), True
                if self.identity["version"] > 1:
                    value, is_ours = value["value"], value["stamp"] == self.stamp(number, value["value"])
                if is_ours and file == self.part(number, ".json") and has_shape(value):
                    values[number] = value
                    continue
            unsound.append(file)
        self.discard(unsound)
        return values

    def discard(self, parts: Sequence[Path]) -> None:
        """Those that are damaged, or belong elsewhere."""
        if parts:
            text = f"{self.folder.name}: {sample([part.name for part in parts])} is damaged or belongs elsewhere."
            warn(Caveat("part_redone", text, "It is worked out again.", len(parts)))
        for part in parts:
            note_output(part)
            try:
                part.unlink()
            except OSError as error:
                raise OutputError(f"{part} cannot be removed: {error.strerror}. Delete it.") from error

    def finish(self, parts: Sequence[Path]) -> None:
        if missing := [part for part in parts if not part.is_file()]:
            raise OutputError(f"{missing[0]} was not written here. Every worker must see this same folder.")
        self._sweep()
        self._write_manifest({part.name: part.stat().st_size for part in parts})

    def _write_manifest(self, sizes: dict[str, int] | None) -> None:
        # Under a guard of its own, as a job that resumes has read this file.
        with guarding_inputs(), atomic(self.folder / MANIFEST) as scratch:
            scratch.write_text(json.dumps(self.identity | {"parts": sizes}, indent=1), encoding="utf-8")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock however the process ends. Windows and some network drives have none for a folder."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise OutputError("Another call is using this folder. Wait for it, or choose another.") from error
        except OSError:
            pass
        yield
    finally:
        # A worker that was forked meanwhile shares the lock, so closing alone would not free it.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def finished_parts(path: PathLike, kind: str) -> list[Path]:
    folder = existing(path)
    manifest = _manifest(folder, kind) if (folder / MANIFEST).is_file() else {}
    if not manifest.get("parts"):
        raise InputError(f"{folder} is not a finished listing. Run the call that writes it again; it will resume.")
    if damaged := _damaged(folder, manifest):
        raise InputError(f"{damaged[0]} is missing or damaged. Copy it again, or rerun the call that wrote it.")
    return [folder / Path(name).name for name in manifest["parts"]]


def _manifest(folder: Path, kind: str) -> dict[str, Any]:
    with reading(folder / MANIFEST, "a manifest", ValueError, KeyError, TypeError):
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] != kind:
            raise InputError(f"{folder} holds {manifest['format']}, not {kind}.")
        if manifest["version"] > _VERSIONS[kind]:
            raise InputError(f"{folder} has format version {manifest['version']}. Upgrade weaklink to read it.")
        return manifest | {"parts": dict(manifest["parts"] or {})}


def _damaged(folder: Path, manifest: Mapping[str, Any]) -> list[Path]:
    sizes = {folder / Path(name).name: size for name, size in manifest.get("parts", {}).items()}
    return [part for part, size in sizes.items() if not part.is_file() or part.stat().st_size != size]
