"""What the examples share: their arguments, and a folder for their figures and tables."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import weaklink as wl
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=description)
    flags.add_argument("--output", "-o", type=Path, default=Path(f"{name}-figures"), help="the folder to fill")
    return flags


@dataclass(frozen=True)
class Folder:
    path: Path

    def __post_init__(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def figure(self, name: str, title: str) -> Iterator[Axes]:
        figure = Figure((6.8, 4.8), layout="constrained")
        figure.suptitle(title, fontsize="medium")
        yield figure.subplots()
        figure.savefig(self.path / f"{name}.png", dpi=130)
        print(self.path / f"{name}.png")

    def table(self, name: str, rows: pl.DataFrame) -> None:
        print(wl.write_table(rows, self.path / f"{name}.csv"))
