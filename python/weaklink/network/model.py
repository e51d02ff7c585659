"""The Network: checked tables of links and nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from weaklink import forking
from weaklink.errors import InputError, counted
from weaklink.network import exchange, ids
from weaklink.network.crs import crs_name
from weaklink.network.lines import Lines, Points, points_to_wkb
from weaklink.network.noding import noded
from weaklink.network.notes import Notes
from weaklink.network.roads import Roads, with_street_ids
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
    crs
        The coordinate reference system of ``x``, ``y`` and ``geometry``, such as ``"EPSG:4326"``.

    Examples
    --------
    >>> Network({"source": ["a", "b"], "target": ["b", "c"]})
    Network(2 links, 3 nodes, undirected)
    """

    def __init__(self, links: Any, nodes: Any = None, *, directed: bool = False, crs: Any = None) -> None:
        if forking.is_stranded():
            vars(self).update(vars(forking.call(Network, links, nodes, directed=directed, crs=crs)))
            return
        if not isinstance(directed, bool | np.bool_):
            raise InputError(f"directed must be True or False, not {directed!r}.")
        self._directed = bool(directed)
        self._crs = crs_name(crs or getattr(links, "crs", None))
        self._notes: tuple[str, ...] = ()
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
        if "geometry" in self._links and not ("x" in self._nodes and "y" in self._nodes):
            self._nodes = self._nodes.with_columns(*self._ends_of_geometry())

    def _ends_of_geometry(self) -> list[pl.Series]:
        """x and y for the nodes. A line may be drawn either way round, so each node's lines vote."""
        lines = Lines.from_wkb(self._links.frame["geometry"])
        drawn = np.flatnonzero(lines.drawn)
        first, last = lines.points[lines.starts[drawn]], lines.points[lines.starts[drawn + 1] - 1]
        sources, targets = self._sources[drawn], self._targets[drawn]
        x, y = np.concatenate([first, last, last, first]).T
        # The drawn direction settles a tie.
        votes = pl.DataFrame({"node": np.concatenate([sources, targets] * 2), "x": x, "y": y})
        votes = votes.with_columns(vote=np.repeat([3, 2], 2 * len(drawn))).group_by("node", "x", "y").sum()
        best = votes.sort("vote", "x", "y").unique("node", keep="last")
        points = np.full((len(self._nodes.frame), 2), np.nan)
        points[best["node"].to_numpy()] = best.select("x", "y").to_numpy()
        return [pl.Series(axis, points[:, at], nan_to_null=True) for at, axis in enumerate("xy")]

    def _with(self, note: str, *, links: Sequence[pl.Series] = (), nodes: Sequence[pl.Series] = ()) -> Network:
        """A copy with more columns, and a note on where they came from."""
        tables = self._links.with_columns(*links), self._nodes.with_columns(*nodes)
        net = Network(*tables, directed=self._directed, crs=self._crs)
        net._notes = (*self._notes, note)
        return net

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

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, if it is known."""
        return self._crs

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader found, guessed, repaired or left out."""
        return self._notes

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
        return (self.directed, self.crs) == (other.directed, other.crs) and all(
            a.schema == b.schema and a.equals(b) for a, b in tables
        )

    def to_rustworkx(self) -> rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]:
        """A multigraph whose payloads are the rows as dicts, and whose indices are the row numbers."""
        return exchange.to_rustworkx(self.links, self.nodes, self._sources, self._targets, self.directed, self.crs)

    @classmethod
    def from_rustworkx(cls, graph: rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]) -> Network:
        """A network from a rustworkx graph.

        Dict payloads become columns. A number on an edge becomes its ``cost``, and distinct integers or
        strings on the nodes become their ids. Otherwise ids are the graph's indices.
        """
        links, nodes, directed = exchange.from_rustworkx(graph)
        return cls(
            links, nodes, directed=directed, crs=graph.attrs.get("crs") if isinstance(graph.attrs, dict) else None
        )

    def to_networkx(self) -> Any:
        """A NetworkX multigraph whose edge keys are the link ids, and whose attributes are the columns."""
        return exchange.to_networkx(self.links, self.nodes, self.directed, self.crs)

    @classmethod
    def from_networkx(cls, graph: Any) -> Network:
        """A network from a NetworkX graph, such as OSMnx gives. Attributes become columns."""
        return cls(*exchange.from_networkx(graph), directed=graph.is_directed(), crs=graph.graph.get("crs"))

    def to_geopandas(self) -> tuple[Any, Any]:
        """The links and the nodes as GeoDataFrames."""
        links = exchange.to_geopandas(self.links, self._link_lines().to_wkb(), self.crs)
        return links, exchange.to_geopandas(self.nodes, points_to_wkb(self._node_points()), self.crs)

    @classmethod
    def from_geopandas(
        cls,
        links: Any,
        nodes: Any = None,
        *,
        directed: bool = False,
        tolerance: float | None = None,
        split_crossings: bool = False,
    ) -> Network:
        """A network from GeoDataFrames of lines and, optionally, points.

        The ends are ``source`` and ``target``, or ``u`` and ``v`` as in OSMnx. Lines with neither are joined as
        `read_network` joins them.
        """
        table, crs = exchange.from_geopandas(links, "links", {"u": "source", "v": "target"}), crs_name(links.crs)
        if "source" not in table or "target" not in table:
            return cls(*noded(table, crs, tolerance, split_crossings, Notes()), directed=directed, crs=crs)
        if directed:
            table = replace(table, frame=with_street_ids(table.frame))
        if nodes is not None:
            nodes = with_point_axes(
                exchange.from_geopandas(nodes.to_crs(crs) if crs else nodes, "nodes", {"osmid": "node_id"})
            )
        return cls(table, nodes, directed=directed, crs=crs)

    def _node_points(self) -> Points:
        """NaN where a node has no coordinates."""
        if "x" in self._nodes and "y" in self._nodes:
            return np.array(self._nodes.frame.select("x", "y").to_numpy(), order="C")
        return np.full((len(self._nodes.frame), 2), np.nan)

    def _link_lines(self) -> Lines:
        """Each link's own geometry, else a straight line between its ends, else no points."""
        points = self._node_points()
        straight = np.stack([points[self._sources], points[self._targets]], axis=1)
        known = np.isfinite(straight).all(axis=(1, 2))
        if "geometry" not in self._links:
            return Lines(straight[known].reshape(-1, 2), np.concatenate([[0], np.cumsum(2 * known)]))
        own = Lines.from_wkb(self._links.frame["geometry"])
        fallback = known & ~own.drawn
        return Lines.of(straight[at] if fallback[at] else own[at] for at in range(len(own))) if fallback.any() else own


def with_point_axes(nodes: Table) -> Table:
    """x and y in place of a geometry column of points."""
    shapes = Lines.from_wkb(nodes.shapes("geometry"))
    points = np.full((len(shapes), 2), np.nan)
    points[shapes.drawn] = shapes.points[shapes.starts[:-1][shapes.drawn]]
    return replace(nodes, frame=nodes.frame.drop("geometry").with_columns(x=points[:, 0], y=points[:, 1]))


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
    if "geometry" in table:
        columns.append(table.shapes("geometry"))
    return _leading(table.with_columns(*columns), "link_id", "source", "target")


def _checked_nodes(table: Table) -> Table:
    if "geometry" in table:
        table = replace(table, frame=table.frame.drop("geometry")) if "x" in table else with_point_axes(table)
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
