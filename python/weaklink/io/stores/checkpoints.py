"""The finished parts of a long job, kept in a folder so that it can resume."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from weaklink.io.files import PathLike
from weaklink.io.stores.folders import Store


@dataclass
class Checkpoint:
    store: Store
    #: What is stored so far, in order.
    parts: list[Any]

    @classmethod
    @contextmanager
    def open(
        cls, path: PathLike, settings: Mapping[str, object], fingerprint: str, row: tuple[type, ...]
    ) -> Iterator["Checkpoint"]:
        """A part is a list of rows, whose items have the types of ``row``."""

        def has_shape(part: Any) -> bool:
            return isinstance(part, list) and all(tuple(map(type, one)) == row for one in part)

        with Store.open(path, "weaklink-checkpoint", settings, fingerprint) as store:
            kept, stored = cls(store, []), store.read(has_shape)
            # A part may lean on earlier ones, so none after a gap counts.
            while len(kept.parts) in stored:
                kept.parts.append(stored.pop(len(kept.parts)))
            for number in stored:
                store.part(number, ".json").unlink()
            yield kept
            store.finish([store.part(number, ".json") for number in range(len(kept.parts))])

    def add(self, part: object) -> None:
        self.store.write(len(self.parts), part)
        self.parts.append(part)
