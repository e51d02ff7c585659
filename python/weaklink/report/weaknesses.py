"""A row of break-ups in words: what closes, who is cut off, and how sure that is."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.cuts import breakup_components, worst_breakups
from weaklink.network.exits import at_edge, road_ends
from weaklink.network.minor_roads import MINOR_ROADS
from weaklink.region.allocation import PLACED_BY
from weaklink.region.cut_off import MEASURES, Measure
from weaklink.region.place_names import places_in
from weaklink.report.chapter import Headline, ReportContext, Weakness, WeaknessTable
from weaklink.wording import capitalised, listed

_BASES = {
    "buildings": "People are spread over buildings.",
    "streets": "People are spread along streets.",
    "nodes": "People are spread evenly over junctions.",
    "points": "People stand at the points given.",
}
_MOST_DEAD_ENDS = 50


def worst_area(context: ReportContext, most: int, rank_by: str = "isolated", **options: Any) -> dict[str, Any] | None:
    """The row of the worst break-up in two, if any cuts someone off."""
    found = context.ask(worst_breakups, max_links=most, top=1, rank_by=rank_by, max_components=2, **options)
    return next(found.filter(pl.col(rank_by) > 0).iter_rows(named=True), None)


def weakness(
    context: ReportContext,
    row: Mapping[str, Any],
    mark: str,
    table: WeaknessTable = "breakups",
    measure: Measure = "isolated",
) -> Weakness:
    names = context.names
    area = names.on_nodes(breakup_components(context.region, row["links"])[measure])
    return Weakness(
        table=table,
        mark=mark,
        roads=names.closures(names.roads_of(row["links"])),
        amount=names.with_share(row[measure]),
        where=listed(places_in(names.places, names.weights.values, area)),
        measure=measure,
        totals={one: row[one] for one in MEASURES},
        basis=_basis(context, area),
        qualifications=tuple(_qualifications(context, row, area, (table, measure) == ("breakups", "isolated"))),
        closed=names.roads_of(row["links"]),
        area=area,
    )


def headline(context: ReportContext, one: Weakness, fate: str = "be cut off", roads: str | None = None) -> Headline:
    names = context.names
    where = names.whereabouts(one.area)
    roads = roads or names.plain_roads(one.closed, with_places=not one.where)
    if where and roads.endswith(where):
        roads = f"{roads.removesuffix(where)} there"
    rest = f"{where} would {fate} if {roads} closed.".strip()
    return Headline(names.plain_amount(one.totals[one.measure]), rest, one.show, one.qualifications, one.area)


def cuts_off(one: Weakness, cause: str | None = None) -> str:
    where = f", around {one.where}" if one.where else ""
    cause = cause or f"{one.roads} would"
    return qualified(f"{cause} cut off {one.amount}{where}.", one)


def qualified(sentence: str, one: Weakness) -> str:
    return " ".join([sentence, *one.qualifications])


def _basis(context: ReportContext, area: NDArray[np.bool_]) -> str:
    nodes = context.names.view.nodes
    if PLACED_BY not in nodes or context.region.weight != "population":
        return ""
    bases = nodes.frame.filter(area).group_by(PLACED_BY).agg(pl.sum("population")).sort("population", PLACED_BY)
    return _BASES.get(bases[PLACED_BY][-1], "") if len(bases) else ""


def _qualifications(
    context: ReportContext, row: Mapping[str, Any], area: NDArray[np.bool_], has_no_exit: bool
) -> Iterator[str]:
    view, region = context.names.view, context.region
    if row["minor_road"]:
        yield f"{capitalised(MINOR_ROADS[row['minor_road']])} remains."
    is_edge_known = view.outside.any() and all(caveat.kind != "exits_guessed" for caveat in region.caveats)
    if has_no_exit and not is_edge_known and not region.is_transit:
        dead_ends = np.flatnonzero(area & (road_ends(view) == 1))
        if at_edge(view, dead_ends[:: len(dead_ends) // _MOST_DEAD_ENDS + 1]).any():
            yield "It lies at the edge of the mapped roads."
