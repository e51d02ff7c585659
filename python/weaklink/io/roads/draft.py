"""What a format's reader hands over, and the steps that every format shares after that."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.io.reading import Reading
from weaklink.io.roads.agreement import check_drawing
from weaklink.io.roads.selection import car_links
from weaklink.io.tables.headers import squashed
from weaklink.network import ids
from weaklink.network.arcs import as_arcs, with_arcs_recognised
from weaklink.network.checks import checked_view
from weaklink.network.model import Network, network_of
from weaklink.network.table import Table
from weaklink.option_names import option
from weaklink.wording import counted

_TIMES = ("freeflowtime", "fftt", "traveltime")


@dataclass(frozen=True)
class Draft:
    links: Table
    nodes: Table | None = None
    directed: bool = False
    crs: str | None = None
    #: False where we have made the nodes from the lines, or saved both.
    needs_checking: bool = True

    def with_user_nodes(self, nodes: Table, notes: Notes) -> "Draft":
        """The user's node table: all the nodes, or more columns for those that the format brought."""
        if self.nodes is None:
            return replace(self, nodes=nodes)
        own = self.nodes.ids("node_id")
        nodes.ids("node_id", unique=True)
        nodes.positions("node_id", own, self.links.name)
        if "population" in nodes:
            nodes = nodes.with_columns(nodes.numbers("population"))
        rows = pl.Series(ids.positions(nodes.ids("node_id"), own))
        added = nodes.frame.drop("node_id").select(pl.all().gather(rows.set(rows < 0, None)))
        if "population" in nodes and (absent := int((rows < 0).sum())):
            notes.warn(
                Caveat(
                    "nodes_without_people",
                    f"{nodes.label} does not list {counted(absent, 'node')}, whose population is taken as 0.",
                    count=absent,
                    share=absent / len(rows),
                    share_of="nodes",
                )
            )
            added = added.with_columns(pl.col("population").fill_null(0))
        return replace(self, nodes=replace(self.nodes.with_columns(*added), decimal=nodes.decimal))

    def for_cars(self, how: Reading) -> "Draft":
        """Without the links that are no roads, and the nodes that only those had."""
        links = car_links(self.links, how)
        if self.nodes is None or len(links.frame) == len(self.links.frame):
            return replace(self, links=links)
        had, has = (
            ids.positions(
                pl.concat(ids.alike(one.ids("source"), one.ids("target"))).unique(), self.nodes.ids("node_id")
            )
            >= 0
            for one in (self.links, links)
        )
        peopled = (
            (self.nodes.parsed("population") > 0).fill_null(False).to_numpy() if "population" in self.nodes else False
        )
        return replace(self, links=links, nodes=self.nodes.filter(has | ~had | peopled))

    def finished(self, how: Reading, *, fill_cost: bool = True) -> Network:
        links = with_cost(self.links, how.notes) if fill_cost else self.links
        directed = self.directed if how.directed is None else how.directed
        view = checked_view(links, self.nodes, directed, how.crs or self.crs)
        if directed and fill_cost:
            view = as_arcs(view)
        elif how.directed is None and fill_cost:
            remedy = (
                f"pass {option('directed', True, flag='--arcs')}. "
                f"{option('directed', False, flag='--undirected')} silences this."
            )
            view = with_arcs_recognised(view, how.notes, remedy)
        if self.needs_checking:
            check_drawing(view, how.notes)
        return network_of(view.with_notes(how.notes))


def with_cost(links: Table, notes: Notes) -> Table:
    """The file's own cost, else free-flow travel time, else length, else 1."""
    if "cost" in links:
        if not any(line.startswith("cost is") for line in notes.lines):
            notes.add("cost is the file's own column.")
        return links
    headers = {squashed(header): header for header in links.frame.columns}
    for column in [*(headers[name] for name in _TIMES if name in headers), "length"]:
        if column in links:
            notes.add(f'cost is the column "{column}".')
            if column == "travel_time" and "osmid" in links:
                notes.time_unit = "seconds"
            values = links.numbers(column)
            return links.with_columns(values, values.alias("cost"))
    notes.add("cost is 1 for every link, since there is no cost, travel time or length.")
    return links.with_columns(pl.Series("cost", np.ones(len(links.frame), np.int64)))
