"""The page's tables, each with a plain frame to download."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, get_args

import polars as pl

from weaklink.report.chapter import Cell, MapSelection, Row, Table, Weakness, WeaknessTable
from weaklink.report.names import Labeller
from weaklink.wording import capitalised

TOP_ROWS = 10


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
        "Parted from the rest",
    ),
    "approaches": _Heading("The facilities' own approaches", "These cut off a facility, and few others."),
}


class Column(NamedTuple):
    title: str
    wording: Callable[[float], str]


def weakness_frame(names: Labeller, weaknesses: Sequence[Weakness]) -> pl.DataFrame:
    ids = names.view.roads.ids
    return pl.DataFrame(
        [
            pl.Series("rank", [one.mark for one in weaknesses], pl.String),
            pl.Series("roads", [one.roads for one in weaknesses], pl.String),
            pl.Series("links", [ids.gather(one.closed) for one in weaknesses], pl.List(ids.dtype)),
            pl.Series("cut_off", [float(one.cut_off) for one in weaknesses], pl.Float64),
            pl.Series("with_no_facility", [one.stranded for one in weaknesses], pl.Float64),
            pl.Series("around", [one.where for one in weaknesses], pl.String),
            pl.Series("doubts", [" ".join(one.qualifications) for one in weaknesses], pl.String),
        ]
    )


def weakness_tables(names: Labeller, weaknesses: Sequence[Weakness]) -> list[Table]:
    tables = []
    for name in get_args(WeaknessTable):
        heading, own = _HEADINGS[name], [one for one in weaknesses if one.table == name]
        columns = ["#", "If these close", heading.column]
        if any(one.stranded is not None for one in own):
            columns.append(f"With no {names.facility_noun}")
        rows = [_weakness_row(names, one) for one in own]
        tables.append(Table(name, heading.title, heading.advice, columns, rows, weakness_frame(names, own)))
    return tables


def _weakness_row(names: Labeller, one: Weakness) -> Row:
    cells = [
        Cell(one.mark),
        Cell(capitalised(one.roads), " ".join([*one.qualifications, one.basis]).strip()),
        Cell(capitalised(one.amount), one.where),
    ]
    if one.stranded is not None:
        cells.append(Cell(names.amount(one.stranded)))
    return Row(cells, MapSelection(closed=one.closed))


def road_table(
    names: Labeller,
    name: str,
    title: str,
    frame: pl.DataFrame,
    columns: Mapping[str, Column],
    show: Callable[[int], MapSelection] = lambda road: MapSelection(closed=[road]),
) -> Table:
    """The roads of a frame that are highest in the first of these columns. Of those with one name, only the first."""
    first = next(iter(columns))
    top = frame.filter(pl.col(first) > 0).sort(first, descending=True, maintain_order=True).head(10 * TOP_ROWS)
    top = top.with_columns(
        road=pl.Series([names.road(road) for road in names.roads_of(top["link_id"])], dtype=pl.String)
    )
    top = top.unique("road", keep="first", maintain_order=True).head(TOP_ROWS).select("link_id", "road", *columns)
    roads, called = names.roads_of(top["link_id"]), top["road"]
    rows = [
        Row([Cell(capitalised(words)), *(Cell(columns[key].wording(row[key] or 0)) for key in columns)], show(road))
        for road, words, row in zip(roads, called, top.iter_rows(named=True), strict=True)
    ]
    headers = [capitalised(names.road_noun), *(column.title for column in columns.values())]
    return Table(name, title, "Choose one to see it on the map.", headers, rows, top)


def percent(share: float) -> str:
    """
    >>> percent(0.0314), percent(0.5), percent(0.00004)
    ('3.1%', '50%', '0.004%')
    """
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 1 else f"{share:.0%}"
