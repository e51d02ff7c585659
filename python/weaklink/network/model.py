"""The Network: checked tables of links and nodes."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from weaklink.errors import InputError, counted
from weaklink.network import exchange, ids
from weaklink.network.roads import Roads
from weaklink.network.table import Table

if TYPE_CHECKING:
    import rustworkx


class Network:
    """A transport network. It never changes; to edit one, build another from its tables.

    Parameters
    ----------
    links
        A polars or pandas frame with ``source`` and ``target``. Optional: ``link_id`` (else the row number
        from 0), ``cost``, ``length``, ``quality``, ``failure_probability``, ``protected``, ``oneway``,
        ``road_id``, ``name`` and ``geometry``. Other columns are kept.
    nodes
        A frame with ``node_id``. Optional: ``population``, ``x``, ``y``, ``through`` and ``name``. Without
        it, the nodes are the ends of the links, in order of their ids.
    directed
        If false, a row is a road, two-way unless ``oneway``. If true, a row is an arc. Arcs with one
        ``road_id`` fail together; without that column, opposite arcs are paired one to one.

    Examples
    --------
    >>> Network({"source": ["a", "b"], "target": ["b", "c"]})
    Network(2 links, 3 nodes, undirected)
    """

    def __init__(self, links: Any, nodes: Any = None, *, directed: bool = False) -> None:
        if not isinstance(directed, bool | np.bool_):
            raise InputError(f"directed must be True or False, not {directed!r}.")
        self._directed = bool(directed)
        link_table = _checked_links(Table.of(links, "links"), self._directed)
        if nodes is None:
            self._nodes = Table(_distinct_ends(link_table).to_frame("node_id"), "the nodes table")
        else:
            self._nodes = _checked_nodes(Table.of(nodes, "nodes"))
        if self._nodes.frame.is_empty():
            raise InputError(f"{link_table.name} has no rows, so there is no network. Add at least one link.")
        # Nodes are numbered by their rows; analyses work on these numbers.
        known = self._nodes.frame["node_id"]
        self._sources = link_table.positions("source", known, self._nodes.name)
        self._targets = link_table.positions("target", known, self._nodes.name)
        ends = (("source", self._sources), ("target", self._targets))
        retyped = (known.gather(at).alias(end) for end, at in ends if link_table.frame[end].dtype != known.dtype)
        self._links = link_table.with_columns(*retyped)

    @property
    def links(self) -> pl.DataFrame:
        """The links, starting with ``link_id``, ``source`` and ``target``."""
        return self._links.frame.clone()

    @property
    def nodes(self) -> pl.DataFrame:
        """The nodes, starting with ``node_id``."""
        return self._nodes.frame.clone()

    @property
    def directed(self) -> bool:
        """Whether a row of ``links`` is an arc rather than a road."""
        return self._directed

    @cached_property
    def _roads(self) -> Roads:
        return Roads.of(self._links.frame, self._sources, self._targets, self._directed)

    def __repr__(self) -> str:
        sizes = f"{counted(len(self._links.frame), 'link')}, {counted(len(self._nodes.frame), 'node')}"
        return f"Network({sizes}, {'directed' if self._directed else 'undirected'})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        tables = ((self.links, other.links), (self.nodes, other.nodes))
        return self.directed == other.directed and all(a.schema == b.schema and a.equals(b) for a, b in tables)

    def to_rustworkx(self) -> rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]:
        """A multigraph whose payloads are the rows as dicts, and whose indices are the row numbers."""
        return exchange.to_rustworkx(self.links, self.nodes, self._sources, self._targets, self.directed)

    @classmethod
    def from_rustworkx(cls, graph: rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]) -> Network:
        """A network from a rustworkx graph.

        Dict payloads become columns. A number on an edge becomes its ``cost``, and distinct integers or
        strings on the nodes become their ids. Otherwise ids are the graph's indices.
        """
        links, nodes, directed = exchange.from_rustworkx(graph)
        return cls(links, nodes, directed=directed)


def as_network(net: object) -> Network:
    if not isinstance(net, Network):
        raise InputError(f"Expected a Network, not {type(net).__name__}. Make one with read_network or Network.")
    return net


def _checked_links(table: Table, directed: bool) -> Table:
    columns = [table.ids("source"), table.ids("target")]
    numbered = pl.int_range(len(table.frame), eager=True).alias("link_id")
    columns.append(table.ids("link_id", unique=True) if "link_id" in table else numbered)
    if directed and "road_id" in table:
        columns.append(table.ids("road_id"))
    columns += [table.numbers(name) for name in ("cost", "length", "quality") if name in table]
    if "failure_probability" in table:
        columns.append(table.numbers("failure_probability", highest=1, remedy="Divide percentages by 100."))
    columns += [table.flags(name, blank=False) for name in ("protected", "oneway") if name in table]
    return _leading(table.with_columns(*columns), "link_id", "source", "target")


def _checked_nodes(table: Table) -> Table:
    columns = [table.ids("node_id", unique=True)]
    if "population" in table:
        columns.append(table.numbers("population"))
    if "through" in table:
        columns.append(table.flags("through", blank=True))
    for axis in (axis for axis in "xy" if axis in table):
        values = table.parsed(axis).cast(pl.Float64).fill_nan(None)
        table.refuse(axis, values.is_infinite(), "{value} is not finite. Correct it, or leave it blank.")
        columns.append(values)
    return _leading(table.with_columns(*columns), "node_id")


def _leading(table: Table, *names: str) -> Table:
    return replace(table, frame=table.frame.select(*names, pl.exclude(names)))


def _distinct_ends(links: Table) -> pl.Series:
    ends = pl.concat(ids.alike(links.frame["source"], links.frame["target"]))
    if ends.dtype == pl.Int64 and len(ends):
        values = ends.to_numpy()
        lowest, highest = int(values.min()), int(values.max())
        if highest - lowest < 8 * len(values):
            present = np.zeros(highest - lowest + 1, bool)
            present[values - lowest] = True
            return pl.Series(np.flatnonzero(present) + lowest)
    return ends.unique().sort()
