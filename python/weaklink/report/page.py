"""The report as one HTML file. Users' text is escaped here, and the script sets it only as text."""

import base64
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template
from typing import NamedTuple

import polars as pl

from weaklink.caveats import Caveat
from weaklink.plots import new_axes, plot, save_axes
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, Weakness, WeaknessTable
from weaklink.report.map_data import map_data
from weaklink.report.names import Names
from weaklink.results import Result
from weaklink.wording import capitalised, counted

#: Starts a finding that is a caveat.
CAVEAT = "Caveat: "
_MARKS = {"•": " • is the worst with fewer closures.", "+": " + is the worst for reaching a facility."}


class _Heading(NamedTuple):
    element: str
    title: str
    advice: str
    column: str


_TABLES: dict[WeaknessTable, _Heading] = {
    "ranking": _Heading("breakups", "The worst weaknesses", "Choose one to see it on the map.", "Cut off"),
    "events": _Heading("events", "Other kinds of event", "A large one, a local one, or a likely one.", "Cut off"),
    "outside": _Heading(
        "outside",
        "Only by way of the outside",
        "These keep a road that leaves the map. Whether it leads round to the rest, the map does not show.",
        "Parted from the rest",
    ),
    "approaches": _Heading(
        "approaches", "The facilities' own approaches", "These cut off a facility, and few others.", "Cut off"
    ),
}


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    region: Region
    names: Names
    #: All the chapters as one.
    content: Chapter
    caveats: tuple[Caveat, ...]


def render(page: Page) -> str:
    view, content, assets = page.names.view, page.content, files(__package__)
    size = f"{counted(len(view.inland.roads), 'link')} and {counted(view.inland.node_count, 'node')}."
    if page.names.drawing.computed:
        size += " The network has no coordinates, so the map is a computed layout."
    warnings = [str(caveat) for caveat in page.caveats]
    data = json.dumps(map_data(page.region, page.names, content), separators=(",", ":"), allow_nan=False)
    return Template(assets.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(page.title),
        size=size,
        findings="".join(map(_finding, content.findings)),
        tables="".join(_table(name, content.weaknesses) for name in _TABLES),
        curves=_curves(content.curves),
        left_out=_items([f"{name}. {needs}" for name, needs in content.left_out.items()]) or "<li>Nothing.</li>",
        settings="".join(
            f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in content.settings.items()
        ),
        warnings=_items(warnings) or "<li>None.</li>",
        notes=_items([note for note in view.notes if note not in warnings]) or "<li>Nothing of note.</li>",
        data=data.replace("<", "\\u003c"),
        style=assets.joinpath("page.css").read_text(encoding="utf-8"),
        script=assets.joinpath("page.js").read_text(encoding="utf-8"),
    )


def _finding(sentence: str) -> str:
    kind = ' class="caveat"' if sentence.startswith(CAVEAT) else ""
    return f"<li{kind}>{escape(sentence)}</li>"


def _table(name: WeaknessTable, weaknesses: Sequence[Weakness]) -> str:
    heading, rows = _TABLES[name], [(at, one) for at, one in enumerate(weaknesses) if one.table == name]
    if not rows and name != "ranking":
        return ""
    marks = "".join(words for mark, words in _MARKS.items() if any(one.mark == mark for _, one in rows))
    columns = ["#", "If these close", heading.column]
    if any(one.stranded is not None for _, one in rows):
        columns.append("With no facility")
    head = "".join(f"<th>{column}</th>" for column in columns)
    return (
        f'<h2>{heading.title}</h2><p class="muted">{heading.advice}{marks}</p><table id="{heading.element}">'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(_row(*row) for row in rows)}</tbody></table>"
    )


def _row(number: int, one: Weakness) -> str:
    sureness = escape(" ".join([*one.doubts, one.basis]).strip())
    cells = [
        one.mark,
        f"{escape(capitalised(one.roads))}<small>{sureness}</small>",
        f"<b>{escape(capitalised(one.amount))}</b><br>{escape(one.where)}",
    ]
    if one.stranded is not None:
        cells.append(escape(one.stranded))
    return f'<tr tabindex="0" data-weakness="{number}">' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _curves(curves: Sequence[Curve]) -> str:
    if not curves:
        return ""
    return f'<h2>Curves</h2><div class="curves">{"".join(_figure(*curve) for curve in curves)}</div>'


def _items(sentences: Sequence[str]) -> str:
    return "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)


def _figure(caption: str, result: Result | pl.DataFrame) -> str:
    picture = io.BytesIO()
    save_axes(plot(result, ax=new_axes(4.8, 3.3), kind="curve"), picture, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'
