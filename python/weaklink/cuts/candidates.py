"""The links that a plan of connections may choose from, and their prices."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Origin, warn
from weaklink.errors import InputError
from weaklink.geometry.lines import Lines
from weaklink.io.roads.streets import OTHER_SPEED
from weaklink.network.appending import new_ids
from weaklink.network.table import Table
from weaklink.option_names import about, option
from weaklink.region.new_links import IntoLinks, NewLinks
from weaklink.region.system import RoadSystem
from weaklink.wording import sample


class Candidates(NamedTuple):
    #: Its table has a ``link_id`` and a ``length``, and no price that could be taken for a time.
    links: NewLinks
    prices: NDArray[np.float64]


def candidates_of(system: RoadSystem, given: IntoLinks | None, cost: str) -> Candidates:
    if given is None:
        links = system.once("minor roads as links", lambda: _minor_roads(system))
    else:
        with about("candidates"):
            links = NewLinks.read(system.view, given, "candidates")
    table = links.table
    if "protected" in table and table.flags("protected", blank=False).any():
        text = f'{table.label}: the column "protected" is not used, since a plan takes it that any new link may close.'
        warn(Caveat("column_not_read", text))
    lengths = pl.Series("length", links.values("length"), nan_to_null=True).fill_null(pl.Series(links.metres))
    link_ids = table.ids("link_id", unique=True) if "link_id" in table else pl.int_range(len(links), eager=True)
    table = table.with_columns(link_ids.alias("link_id"), lengths.fill_nan(None))
    column = next((ours for ours, theirs in table.headers.items() if theirs == cost and cost not in table), cost)
    if column not in table and not table.find(column):
        raise InputError(
            f'{table.name} has no column "{cost}" for the prices. Name one of {sample(table.frame.columns, 12)} with '
            f"{option('cost', flag='--price')}."
        )
    if column == "length":
        remedy = f"Give it one, or name a column of prices with {option('cost', flag='--price')}."
        table.refuse(None, table.frame["length"].is_null(), f"the link has no length, and no line to measure. {remedy}")
    prices = table.numbers(column, highest=1e100).cast(pl.Float64).to_numpy()
    frame = table.frame.drop("protected", *(["cost"] if column == "cost" else []), strict=False)
    return Candidates(replace(links, table=replace(table, frame=frame)), prices)


def _minor_roads(system: RoadSystem) -> NewLinks:
    view, stretches = system.view, system.minor_road_table
    if stretches is None:
        raise InputError(
            f"There are no tracks to open, since only a region from OpenStreetMap has them. Give "
            f"{option('candidates')}: lines, or a table of source and target."
        )
    frame = stretches.drop("source_link", "target_link").with_columns(
        link_id=new_ids(view.link_ids, len(stretches), "new"), speed_kph=OTHER_SPEED
    )
    if view.added_links.any():
        frame = frame.filter(~pl.col("geometry").is_in(view.links.frame["geometry"].filter(view.added_links).implode()))
    return NewLinks.of(view, Table(frame, Origin("the minor roads")), Lines.from_wkb(frame["geometry"]), None)
