"""Flags that several verbs share."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

import polars as pl
from cyclopts import Parameter

from weaklink.errors import InputError
from weaklink.io import read_network
from weaklink.network import Network

NetworkPath: TypeAlias = Annotated[Path, Parameter(help="The network: a table of links.")]
Output: TypeAlias = Annotated[
    Path | None,
    Parameter(name=["--output", "-o"], help="Write the full result here; the extension picks the format."),
]
Json: TypeAlias = Annotated[bool, Parameter(name="--json", help="Print JSON for scripts instead of a table.")]
Threads: TypeAlias = Annotated[int | None, Parameter(help="How many threads to use. By default, all cores.")]
Weight: TypeAlias = Annotated[str, Parameter(help='The node column to count, or "none" to count nodes.')]


@Parameter(name="*", group="Reading the network")
@dataclass(frozen=True, kw_only=True)
class Source:
    """How to read the network.

    Parameters
    ----------
    nodes
        A table of nodes, with their population.
    columns
        Name a column that is not recognised, as in source=A. Repeat the flag for more.
    directed
        Take each row of a table as an arc, and pair opposite arcs into roads.
    encoding
        The encoding of text files, such as cp1250, if the guess is wrong.
    decimal
        The decimal mark, "." or ",", if the numbers leave it open.
    """

    nodes: Path | None = None
    columns: tuple[str, ...] = ()
    directed: bool = False
    encoding: str | None = None
    decimal: str | None = None

    def read(self, path: Path) -> Network:
        return read_network(
            path,
            nodes=self.nodes,
            columns=self._column_names(),
            directed=self.directed or None,
            encoding=self.encoding,
            decimal=self.decimal,
        )

    def _column_names(self) -> dict[str, str | None]:
        pairs = [pair for text in self.columns for pair in (text.split(",") if text.count("=") > 1 else [text])]
        if wrong := [pair for pair in pairs if "=" not in pair]:
            raise InputError(f"--columns takes pairs such as source=A, not {wrong[0]!r}.")
        return {ours.strip(): theirs.strip() or None for ours, _, theirs in (pair.partition("=") for pair in pairs)}


DEFAULT_SOURCE = Source()


def weight_column(weight: str) -> str | None:
    return None if weight.lower() == "none" else weight


def show_progress() -> bool:
    return sys.stderr.isatty()


def with_names(net: Network, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds the distinct road names beside a list of links, if the network has any."""
    if "name" not in net.links.columns or frame.is_empty():
        return frame
    names = net.links["name"].cast(pl.String).gather(net._roads.first_link)
    named = pl.element().replace_strict(net._roads.ids, names).drop_nulls().unique(maintain_order=True)
    return frame.with_columns(names=pl.col("links").list.eval(named))
