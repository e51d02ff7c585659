"""From a user's tables to a network that holds together."""

from dataclasses import replace

import numpy as np
import polars as pl

from weaklink.errors import InputError
from weaklink.geometry.crs import IntoCrs, crs_name
from weaklink.geometry.lines import Lines
from weaklink.geometry.tips import nodes_at_tips
from weaklink.network import ids
from weaklink.network.table import IntoTable, Table
from weaklink.network.view import NetworkView
from weaklink.runtime.forking import fork_safe


@fork_safe
def checked_view(links: IntoTable, nodes: IntoTable | None, directed: bool, crs: IntoCrs | None) -> NetworkView:
    if not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True or False, not {directed!r}.")
    link_table = _checked_links(Table.of(links, "links"), bool(directed))
    if nodes is None:
        node_table = Table.of(_distinct_ends(link_table).to_frame("node_id"), "nodes")
    else:
        node_table = _checked_nodes(Table.of(nodes, "nodes"))
    if nodes is not None and node_table.frame.is_empty() and len(link_table.frame):
        raise InputError(f"{node_table.name} has no rows. List the nodes in it, or leave it out.")
    if node_table.frame.is_empty():
        raise InputError(f"{link_table.name} has no rows, so there is no network. Add at least one link.")
    known = node_table.frame["node_id"]
    sources = link_table.positions("source", known, node_table.name)
    targets = link_table.positions("target", known, node_table.name)
    for end, positions in (("source", sources), ("target", targets)):
        if link_table.frame[end].dtype != known.dtype:
            link_table = link_table.with_columns(known.gather(positions).alias(end))
    view = NetworkView(
        link_table, node_table, sources, targets, bool(directed), crs_name(crs or getattr(links, "crs", None))
    )
    if "geometry" in link_table and not ("x" in node_table and "y" in node_table):
        points = nodes_at_tips(Lines.from_wkb(link_table.frame["geometry"]), sources, targets, view.node_count)
        axes = (pl.Series(axis, points[:, at], nan_to_null=True) for at, axis in enumerate("xy"))
        return replace(view, nodes=node_table.with_columns(*axes))
    return view


def with_point_axes(nodes: Table) -> Table:
    """x and y in place of a geometry column of points."""
    shapes = Lines.from_wkb(nodes.shapes("geometry"))
    points = np.full((len(shapes), 2), np.nan)
    points[shapes.drawn] = shapes.points[shapes.starts[:-1][shapes.drawn]]
    return replace(nodes, frame=nodes.frame.drop("geometry").with_columns(x=points[:, 0], y=points[:, 1]))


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
