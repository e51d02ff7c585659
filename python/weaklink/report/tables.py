"""The page's tables, each with a plain frame to download."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import polars as pl

from weaklink.region.cut_off import MEASURES, Measure
from weaklink.region.labels import labelled
from weaklink.report.chapter import Cell, MapSelection, Row, Table, Weakness, WeaknessTable
from weaklink.report.names import Labeller
from weaklink.wording import capitalised

TOP_ROWS = 10
_MEASURES: dict[str, Measure] = {"with_no_facility": "no_facility", **{measure: measure for measure in MEASURES}}


class _Heading(NamedTuple):
    title: str
    advice: str
    column: str = "Cut off"


_HEADINGS: dict[WeaknessTable, _Heading] = {
    "breakups": _Heading("The worst weaknesses", "Choose one to close it on the map."),
    "events": _Heading("Other kinds of event", "A large one, a local one, or a likely one."),
    "outside": _Heading(
        "Only by way of the outside",
        "These keep a road that leaves the map. Whether it leads round to the rest, the map does not show.",
        "Must leave the map",
    ),
    "approaches": _Heading("The facilities' own approaches", "These cut off a facility, and few others."),
}


class Column(NamedTuple):
    title: str
    wording: Callable[[float], str]


def weakness_frame(names: Labeller, weaknesses: Sequence[Weakness]) -> pl.DataFrame:
    ids = names.view.roads.ids
    figures = {"cut_off": [one.totals[one.measure] for one in weaknesses]}
    figures |= {name: [one.totals[measure] for one in weaknesses] for name, measure in _MEASURES.items()}
    columns = [
        pl.Series("rank", [one.mark for one in weaknesses], pl.String),
        pl.Series("roads", [one.roads for one in weaknesses], pl.String),
        pl.Series("links", [ids.gather(one.closed) for one in weaknesses], pl.List(ids.dtype)),
        *(pl.Series(name, values, pl.Float64, strict=False) for name, values in figures.items()),
        pl.Series("around", [one.where for one in weaknesses], pl.String),
        pl.Series("doubts", [" ".join(one.qualifications) for one in weaknesses], pl.String),
        pl.Series("measure", [one.measure for one in weaknesses], pl.String),
    ]
    return labelled(names.system, pl.DataFrame(columns))


def weakness_tables(names: Labeller, weaknesses: Sequence[Weakness]) -> list[Table]:
    tables = []
    for name in get_args(WeaknessTable):
        heading, own = _HEADINGS[name], [one for one in weaknesses if one.table == name]
        columns = ["#", "If these close", heading.column]
        if names.system.facilities is not None:
            columns.append(f"With no {names.facility_noun}")
        rows = [_weakness_row(names, one) for one in own]
        tables.append(Table(name, heading.title, heading.advice, columns, rows, weakness_frame(names, own)))
    return tables


def _weakness_row(names: Labeller, one: Weakness) -> Row:
    doubts = " ".join([*one.qualifications, one.basis]).strip()
    where = f"from every {names.facility_noun}; {one.where}".strip("; ") if one.mark == "Access" else one.where
    cells = [Cell(one.mark), Cell(capitalised(one.roads), doubts), Cell(capitalised(one.amount), where)]
    if one.totals["no_facility"] is not None:
        cells.append(Cell(names.amount(one.totals["no_facility"])))
    return Row(cells, one.show)


def road_table(
    names: Labeller,
    name: str,
    title: str,
    frame: pl.DataFrame,
    columns: Mapping[str, Column],
    show: Callable[[list[int], Mapping[str, Any]], MapSelection],
    *,
    by_road: bool = False,
) -> Table:
    """The links of a frame that are highest in the first of these columns, each with its ``name`` and ``place``.

    With ``by_road``, the links of one name are summed. Without, of those with equal figures only the first shows.
    """
    first = next(iter(columns))
    top = frame.filter(pl.col(first) > 0).sort(first, descending=True, maintain_order=True)
    if by_road:
        road = pl.coalesce("name", pl.format("link {}", "link_id")).alias("key")
        places = pl.col("place").drop_nulls().unique(maintain_order=True).str.join("; ")
        top = top.group_by(road, maintain_order=True).agg(
            pl.first("link_id", "name"), places, pl.sum(*columns), links="link_id"
        )
        top = top.sort(first, descending=True, maintain_order=True).head(TOP_ROWS).drop("key")
    else:
        top = top.unique(["name", *columns], keep="first", maintain_order=True).head(TOP_ROWS)
    rows, called = [], []
    for row in top.iter_rows(named=True):
        roads = names.roads_of(row.get("links", [row["link_id"]]))
        called.append(names.road(roads[0]) if len(roads) == 1 else row["name"])
        note = f"{len(roads):,} stretches; {row['place'][:80]}".strip("; ") if len(roads) > 1 else ""
        cells = [Cell(capitalised(called[-1]), note), *(Cell(columns[key].wording(row[key] or 0)) for key in columns)]
        rows.append(Row(cells, show(roads, row)))
    headers = [capitalised(names.road_noun), *(column.title for column in columns.values())]
    top = top.insert_column(1, pl.Series("road", called, pl.String))
    return Table(name, title, "Choose one to see it on the map.", headers, rows, top)


def percent(share: float) -> str:
    """
    >>> percent(0.0314), percent(0.5), percent(0.00004)
    ('3.1%', '50%', '0.004%')
    """
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 1 else f"{share:.0%}"
