"""The report as one HTML file. Users' text is escaped here, and the script sets it only as text."""

import base64
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template

import polars as pl

from weaklink.caveats import Caveat
from weaklink.plots import new_axes, plot, save_axes
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Curve, Weakness
from weaklink.report.map_data import map_data
from weaklink.report.names import Names
from weaklink.results import Result
from weaklink.wording import counted

_MARKS = {"•": " • is the worst with fewer closures.", "+": " + is the worst for reaching a facility."}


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
    size = f"{counted(len(view.roads), 'link')} and {counted(view.node_count, 'node')}."
    if page.names.drawing.computed:
        size += " The network has no coordinates, so the map is a computed layout."
    warnings = [str(caveat) for caveat in page.caveats]
    marks = {one.mark for one in content.weaknesses}
    with_access = any(one.stranded is not None for one in content.weaknesses)
    data = json.dumps(map_data(page.region, page.names, content), separators=(",", ":"), allow_nan=False)
    return Template(assets.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(page.title),
        size=size,
        findings=_items(content.findings),
        access_heading="<th>With no facility</th>" if with_access else "",
        rows="".join(map(_row, content.weaknesses)),
        marks="".join(words for mark, words in _MARKS.items() if mark in marks),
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


def _row(one: Weakness) -> str:
    cells = [one.mark, escape(one.roads), f"<b>{escape(one.amount)}</b><br>{escape(one.where)}"]
    if one.stranded is not None:
        cells.append(escape(one.stranded))
    return '<tr tabindex="0">' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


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
