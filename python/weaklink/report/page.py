"""The report as one HTML file. Users' text is escaped here, and the script sets it only as text."""

import base64
import io
import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from weaklink.errors import counted
from weaklink.network import Network
from weaklink.network.crs import LON_LAT, transformed
from weaklink.network.layout import Drawing
from weaklink.network.lines import Lines, Points
from weaklink.plots import new_axes, plot
from weaklink.report.content import Content

# The map's coordinates are whole numbers up to this, which keeps the page small.
_GRID = 500_000
_MAX_VERTICES = 1_000_000


def render(content: Content) -> str:
    net, assets = content.net, files(__package__)
    with_access = any("stranded" in weakness for weakness in content.weaknesses)
    rows = (
        f'<tr tabindex="0"><td>{one["mark"]}</td><td>{escape(one["roads"])}</td>'
        f"<td><b>{escape(one['amount'])}</b><br>{escape(one['where'])}</td>"
        + (f"<td>{escape(one['stranded'])}</td>" if with_access else "")
        + "</tr>"
        for one in content.weaknesses
    )
    marks = {"•": " • is the worst with fewer closures.", "+": " + is the worst for reaching a facility."}
    size = f"{counted(len(net._roads), 'link')} and {counted(len(net.nodes), 'node')}."
    warnings = _items(content.warnings) or "<li>None.</li>"
    return Template(assets.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(content.title),
        size=size + " The network has no coordinates, so the map is a computed layout." * content.drawing.computed,
        findings=_items(content.findings),
        access_heading="<th>With no facility</th>" * with_access,
        rows="".join(rows),
        marks="".join(words for mark, words in marks.items() if any(one["mark"] == mark for one in content.weaknesses)),
        curves="<h2>Curves</h2>" * bool(content.curves)
        + f'<div class="curves">{"".join(_figure(*curve) for curve in content.curves)}</div>',
        left_out=_items([f"{name}. {needs}" for name, needs in content.left_out.items()]) or "<li>Nothing.</li>",
        settings="".join(
            f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in content.settings.items()
        ),
        warnings=warnings,
        notes=_items([note for note in net.notes if note not in content.warnings]) or "<li>Nothing of note.</li>",
        data=json.dumps(_map_data(content), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=assets.joinpath("page.css").read_text(encoding="utf-8"),
        script=assets.joinpath("page.js").read_text(encoding="utf-8"),
    )


def _items(sentences: list[str]) -> str:
    return "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)


def _figure(caption: str, result: Any) -> str:
    picture = io.BytesIO()
    plot(result, ax=new_axes(4.8, 3.3), kind="curve").figure.savefig(picture, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'


def _map_data(content: Content) -> dict[str, Any]:
    net, drawing = content.net, content.drawing
    low, unit = (
        np.nanmin(drawing.points, axis=0),
        float(np.nanmax(np.nanmax(drawing.points, axis=0) - np.nanmin(drawing.points, axis=0)) or 1) / _GRID,
    )

    def gridded(points: Points) -> list[int | None]:
        values = np.rint((points - low) / unit * (1, -1)).ravel()
        return [None if np.isnan(value) else int(value) for value in values.tolist()]

    def shapes(drawn: Drawing) -> dict[str, Any]:
        lines = _thinned(drawn.lines)
        return {"nodes": gridded(drawn.points), "vertices": gridded(lines.points), "starts": lines.starts.tolist()}

    layers = [
        {
            "title": layer.title,
            "caption": layer.caption,
            "onLinks": layer.on_links,
            "lowIsBad": layer.low_is_bad,
            "marked": layer.marked,
            "mark": layer.mark,
            "values": [None if np.isnan(value) else float(f"{value:.3g}") for value in layer.values.tolist()],
            "shapes": layer.net and shapes(_beside(layer.net, content)),
        }
        for layer in content.layers
    ]
    labels = gridded(content.label_points)
    return {
        "shapes": shapes(drawing),
        "ends": np.column_stack([net._sources, net._targets]).ravel().tolist(),
        "metres": unit if drawing.crs else None,
        "labels": [(label[0], x, y) for label, x, y in zip(content.labels, labels[::2], labels[1::2], strict=True)],
        "facilities": content.facilities,
        "weaknesses": [{key: one[key] for key in ("closed", "area", "roads", "amount")} for one in content.weaknesses],
        "layers": layers,
    }


def _beside(stops: Network, content: Content) -> Drawing:
    """Stops on the plane of the roads, if those have a place on the earth."""
    crs = content.drawing.crs
    return Drawing.of(stops, transformed(content.net._node_points(), crs, LON_LAT) if crs else None)


def _thinned(lines: Lines) -> Lines:
    """Every line keeps its ends."""
    keep = np.arange(len(lines.points)) % (len(lines.points) // _MAX_VERTICES + 1) == 0
    keep[lines.starts[:-1][lines.drawn]] = keep[lines.starts[1:][lines.drawn] - 1] = True
    return Lines(lines.points[keep], np.append(0, np.cumsum(keep))[lines.starts])
