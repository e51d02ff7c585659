"""Reads a network from a file of any supported format."""

import os
from collections.abc import Mapping
from typing import Any

from weaklink.io.files import PathLike, existing
from weaklink.io.layouts import LINKS, NODES, chosen_columns
from weaklink.io.table import Reading, read_table
from weaklink.network import Network


def read_network(
    path: PathLike,
    *,
    nodes: PathLike | Any | None = None,
    columns: Mapping[str, str | None] | None = None,
    directed: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network from a table of links in CSV, a spreadsheet or Parquet.

    Parameters
    ----------
    nodes
        A table of nodes, as a file or a frame.
    columns
        Our name for a column to the file's, such as ``{"source": "A", "population": "POP2021"}``, where the
        common names do not find it. None sets a column aside: ``{"quality": None}``.
    directed
        Whether a row is an arc. By default it is a road.
    encoding
        The encoding of text files that are neither UTF-8 nor marked. By default it is guessed, with a warning.
    decimal
        ``"."`` or ``","``, for a file in which a number such as 1.234 could be read either way.
    """
    how = Reading(chosen_columns(columns, LINKS, NODES), encoding, decimal)
    links = read_table(existing(path), LINKS, how)
    if isinstance(nodes, str | os.PathLike):
        nodes = read_table(existing(nodes), NODES, how)
    return Network(links, nodes, directed=bool(directed))
