"""The finished parts of a long job, kept in a folder so that it can resume."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weaklink.io.files import PathLike, reading
from weaklink.io.stores.atomic import atomic
from weaklink.io.stores.folders import Store


@dataclass
class Checkpoint:
    store: Store
    #: What is stored so far, in order.
    parts: list[Any]

    @classmethod
    @contextmanager
    def open(cls, path: PathLike, settings: Mapping[str, object], fingerprint: str) -> Iterator["Checkpoint"]:
        with Store.open(path, "weaklink-checkpoint", settings, fingerprint) as store:
            kept = cls(store, [])
            # A part may lean on earlier ones, so none after a gap counts.
            while (file := kept._next_file()).exists():
                with reading(file, "a part of a checkpoint", ValueError):
                    kept.parts.append(json.loads(file.read_bytes()))
            for stale in sorted(store.folder.glob("part-*"))[len(kept.parts) :]:
                stale.unlink()
            yield kept
            store.finish([store.part(number, ".json") for number in range(len(kept.parts))])

    def add(self, part: object) -> None:
        with atomic(self._next_file()) as scratch:
            scratch.write_text(json.dumps(part), encoding="utf-8")
        self.parts.append(part)

    def _next_file(self) -> Path:
        return self.store.part(len(self.parts), ".json")
