"""What the page's script draws, as plain values for JSON."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from weaklink.geometry.crs import LON_LAT, transformed
from weaklink.geometry.drawing import Drawing
from weaklink.geometry.lines import Lines
from weaklink.geometry.wkb import Points
from weaklink.network import ids
from weaklink.network.location import drawing_of
from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.report.chapter import Chapter, Layer
from weaklink.report.names import Names

# The map's coordinates are whole numbers up to this, which keeps the page small.
_GRID = 500_000
_MAX_VERTICES = 1_000_000


@dataclass(frozen=True, eq=False)
class _Grid:
    corner: Points
    unit: float

    @classmethod
    def over(cls, points: Points) -> "_Grid":
        corner = np.nanmin(points, axis=0)
        return cls(corner, float(np.max(np.nanmax(points, axis=0) - corner) or 1) / _GRID)

    def numbers(self, points: Points) -> list[int | None]:
        values = np.rint((points - self.corner) / self.unit * (1, -1)).ravel()
        return pl.Series(values, nan_to_null=True).cast(pl.Int64).to_list()

    def shapes(self, drawing: Drawing) -> dict[str, object]:
        lines = _thinned(drawing.lines)
        return {
            "nodes": self.numbers(drawing.points),
            "vertices": self.numbers(lines.points),
            "starts": lines.starts.tolist(),
        }


def map_data(region: Region, names: Names, content: Chapter) -> dict[str, object]:
    view, grid = names.view, _Grid.over(names.drawing.points)
    spots = grid.numbers(names.label_points)
    facilities = (
        [] if region.facilities is None else ids.positions(view.node_ids, region.facilities["node_id"]).tolist()
    )
    return {
        "shapes": grid.shapes(names.drawing),
        "ends": np.column_stack([view.sources, view.targets]).ravel().tolist(),
        "metres": grid.unit if names.drawing.crs else None,
        "labels": [(label.name, x, y) for label, x, y in zip(names.labels, spots[::2], spots[1::2], strict=True)],
        "facilities": facilities,
        "exits": ids.positions(view.node_ids, region.exits["node_id"]).tolist(),
        "weaknesses": [
            {"closed": one.closed, "area": one.area, "roads": one.roads, "amount": one.amount}
            for one in content.weaknesses
        ],
        "layers": [_layer(layer, grid, names) for layer in content.layers],
    }


def _layer(layer: Layer, grid: _Grid, names: Names) -> dict[str, object]:
    return {
        "title": layer.title,
        "caption": layer.caption,
        "onLinks": layer.on_links,
        "lowIsBad": layer.low_is_bad,
        "marked": layer.marked,
        "mark": layer.mark,
        "values": pl.Series(layer.values, nan_to_null=True).round_sig_figs(3).to_list(),
        "shapes": None if layer.view is None else grid.shapes(_beside(layer.view, names)),
    }


def _beside(stops: NetworkView, names: Names) -> Drawing:
    """Stops on the plane of the roads, if those have a place on the earth."""
    crs = names.drawing.crs
    return drawing_of(stops, transformed(names.view.node_points, crs, LON_LAT) if crs else None)


def _thinned(lines: Lines) -> Lines:
    """Every line keeps its ends."""
    keep = np.arange(len(lines.points)) % (len(lines.points) // _MAX_VERTICES + 1) == 0
    keep[lines.starts[:-1][lines.drawn]] = keep[lines.starts[1:][lines.drawn] - 1] = True
    return lines.keeping(keep)
