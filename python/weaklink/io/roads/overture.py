"""Overture's segments (github.com/OvertureMaps/schema), as the links that the same roads give in OpenStreetMap.

Segments meet only at their connectors. Each is cut where it meets another road, and where a rule starts or ends.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.geometry.crs import EARTH_RADIUS, LON_LAT, lengths
from weaklink.geometry.lines import Lines
from weaklink.io.reading import Reading
from weaklink.io.roads.cars import ALL_CLASSES, ROADS, ferries_caveat, seasonal_caveat
from weaklink.io.roads.draft import Draft
from weaklink.io.roads.link_costs import Units
from weaklink.io.roads.overture_rules import Segments
from weaklink.io.roads.streets import SPEEDS
from weaklink.network.directions import reversed_where
from weaklink.network.table import Table
from weaklink.option_names import option
from weaklink.wording import counted

# Cuts that are nearer than this many metres are one.
_SAME_PLACE = 0.1
_ECCENTRICITY_SQUARED = 0.00669438


def is_overture(table: Table) -> bool:
    column = table.frame.get_column("connectors", default=None)
    if column is None or "geometry" not in table:
        return False
    return bool(column.str.contains("connector_id").any()) if column.dtype == pl.String else column.dtype.is_nested()


def read_overture(table: Table, how: Reading) -> Draft:
    try:
        return _draft(_chosen(Segments.of(table), how), how)
    except InputError:
        raise
    except (pl.exceptions.PolarsError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(
            f'{table.name} has a column "connectors", but does not follow the schema of Overture\'s segments '
            f"({str(error).splitlines()[0]}). Fetch it again, or rename that column."
        ) from error


def _chosen(segments: Segments, how: Reading) -> Segments:
    """Those of the wanted classes, with OpenStreetMap's name for each as ``highway``."""
    kind, subtype = pl.lit(segments.text("class")), pl.lit(segments.text("subtype")).fill_null("road")
    is_ramp = pl.lit(segments.text("subclass")).eq_missing("link") & (kind + "_link").is_in(list(SPEEDS))
    named = pl.when(is_ramp).then(kind + "_link").otherwise(kind.fill_null("unknown").replace("unknown", "road"))
    highway, is_ferry = pl.select(pl.when(subtype == "road").then(named), ferry=subtype == "water")
    is_road = highway.is_not_null() if how.highways == ALL_CLASSES else highway.is_in(how.highways or ROADS)
    if how.ferries == "cars" and (count := int(is_ferry.sum())):
        how.notes.warn(ferries_caveat(segments.table.label, count))
    keep = is_road.fill_null(False) | (is_ferry & (how.ferries == "all"))
    if not keep.any():
        raise InputError(
            f"{segments.table.name} has no drivable roads. Give the file of segments, or choose classes with "
            f"{option('highways')}."
        )
    how.notes.add(f"{segments.table.label}: read {counted(int(keep.sum()), 'segment')} of {len(keep):,}.")
    return Segments(segments.table.with_columns(highway.alias("highway"), is_ferry).filter(keep))


def _draft(segments: Segments, how: Reading) -> Draft:
    table = segments.table
    lines = Lines.from_wkb(table.shapes("geometry"))
    table.refuse("geometry", np.diff(lines.starts) < 2, "a segment needs a line. Fetch the file again.")
    metres = lengths(lines, LON_LAT, table.name)
    pieces = _pieces(segments, _cuts(segments, metres))
    if how.highways is None:
        pieces = _open_pieces(pieces, table, how)
    pieces = _joined_at_plain_connectors(pieces)
    rows = pieces["row"].to_numpy().astype(np.int64)
    drawn = _parts(lines, rows, pieces["start"].to_numpy(), pieces["end"].to_numpy())
    own = table.ids("id", unique=True).cast(pl.String).gather(rows)
    numbered = pl.format("{}:{}", "segment_id", pl.int_range(1, pl.len() + 1).over("row"))
    frame = pieces.with_columns(drawn.to_wkb(), segment_id=own, length=lengths(drawn, LON_LAT, table.name)).select(
        pl.when(pl.len().over("row") > 1).then(numbered).otherwise("segment_id").alias("link_id"),
        "source",
        "target",
        "length",
        (pl.col("forward") != pl.col("backward")).alias("oneway"),
        "segment_id",
        segments.names().gather(rows),
        segments.road_numbers().gather(rows),
        table.frame["highway"].gather(rows),
        *("maxspeed", "bridge", "tunnel", "surface", "geometry"),
        *(flags for flags in (table.frame["ferry"].gather(rows), pieces["seasonal"]) if flags.any()),
    )
    links = reversed_where(Table(frame, table.origin), pieces["backward"] & ~pieces["forward"])
    return Draft(links, crs=LON_LAT, needs_checking=False, units=Units(is_in_metres=True))


def _cuts(segments: Segments, metres: NDArray[np.float64]) -> pl.DataFrame:
    """``row``, ``at`` and ``node``. A cut with no connector has a node of its own."""
    rows = pl.int_range(len(metres), eager=True, dtype=pl.UInt32).alias("row").to_frame()
    ends = pl.concat([rows.with_columns(at=pl.lit(at)) for at in (0.0, 1.0)])
    cuts = pl.concat([segments.connectors(), ends, segments.changes()], how="diagonal").sort("row", "at")
    cuts = cuts.with_columns(metres=cuts["at"] * metres[cuts["row"]])
    is_new = (pl.col("row").diff() != 0) | (pl.col("metres").diff() > _SAME_PLACE)
    # Two connectors are two places however near, and so are the ends of a very short segment.
    named = pl.col("node").forward_fill().shift().over("row")
    is_new |= pl.col("node").is_not_null() & named.is_not_null() & (pl.col("at").diff() > 0) & (pl.col("node") != named)
    places = cuts.group_by(is_new.fill_null(True).cum_sum().alias("place"), maintain_order=True).agg(
        pl.first("row"), pl.col("at").sort_by(pl.col("node").is_null()).first(), pl.col("node").drop_nulls().first()
    )
    own = pl.format("{}@{}", segments.table.frame["id"].cast(pl.String).gather(places["row"]), pl.col("at").round(9))
    return places.with_columns(pl.col("node").fill_null(own))


def _pieces(segments: Segments, cuts: pl.DataFrame) -> pl.DataFrame:
    pieces = cuts.select(
        "row", start="at", end=pl.col("at").shift(-1).over("row"), source="node", target=pl.col("node").shift(-1)
    ).drop_nulls("end")
    return pieces.with_columns(
        *segments.open_directions(pieces),
        *segments.flags(pieces),
        segments.speed_limits(pieces),
        segments.surfaces(pieces),
        seasonal=segments.closing_times(pieces).is_not_null(),
    )


def _open_pieces(pieces: pl.DataFrame, table: Table, how: Reading) -> pl.DataFrame:
    kept = pieces.filter((pl.col("forward") | pl.col("backward")) & ~pl.col("unbuilt"))
    closed = pieces["row"].n_unique() - kept["row"].n_unique()
    how.notes.add(f"{table.label}: left out {counted(closed, 'segment')} closed to cars.")
    if not how.seasonal and kept["seasonal"].any():
        how.notes.warn(seasonal_caveat(table.label, kept.filter("seasonal")["row"].n_unique()))
        kept = kept.filter(~pl.col("seasonal"))
    if kept.is_empty():
        raise InputError(f"{table.name} has no road that is open to cars. Pass {option('highways', 'all')}.")
    return kept


def _joined_at_plain_connectors(pieces: pl.DataFrame) -> pl.DataFrame:
    """A crossing of a footway is no junction."""
    ends = pl.concat([pieces["source"], pieces["target"]]).alias("node").value_counts()
    alike = ("row", "forward", "backward", "bridge", "tunnel", "maxspeed", "surface", "seasonal")
    goes_on = pl.all_horizontal(
        pl.col("source").is_in(ends.filter(count=2)["node"].implode()),
        pl.col("start") == pl.col("end").shift(),
        *(pl.col(name).eq_missing(pl.col(name).shift()) for name in alike),
    )
    runs = pieces.group_by((~goes_on.fill_null(False)).cum_sum().alias("run"), maintain_order=True)
    return runs.agg(pl.exclude("end", "target").first(), pl.last("end", "target"))


def _parts(lines: Lines, rows: NDArray[np.int64], starts: NDArray[np.float64], ends: NDArray[np.float64]) -> Lines:
    """Of these lines, between shares of their lengths on the ellipsoid. A cut beside a vertex moves to it."""
    steps = np.radians((np.diff(lines.points, axis=0) + 180) % 360 - 180)
    latitude = np.radians(lines.points[:-1, 1])
    bend = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    metres = np.hypot(steps[:, 0] * np.cos(latitude), steps[:, 1] * (1 - _ECCENTRICITY_SQUARED) / bend)
    marks = np.append(0, np.cumsum(np.where(np.diff(lines.owners) == 0, metres * EARTH_RADIUS / np.sqrt(bend), 1)))
    first, last = marks[lines.starts[rows]], marks[lines.starts[rows + 1] - 1]
    cuts = first + np.array([starts, ends]) * (last - first)
    vertex = marks[np.searchsorted(marks, cuts - _SAME_PLACE).clip(max=len(marks) - 1)]
    begin, end = np.where(abs(vertex - cuts) <= _SAME_PLACE, vertex, cuts)
    inner = np.searchsorted(marks, begin, side="right")
    sizes = np.maximum(np.searchsorted(marks, end) - inner, 0) + 2
    offsets = np.append(0, np.cumsum(sizes))
    along = marks[(np.arange(offsets[-1]) + np.repeat(inner - 1 - offsets[:-1], sizes)).clip(max=len(marks) - 1)]
    along[offsets[:-1]], along[offsets[1:] - 1] = begin, end
    return Lines(np.column_stack([np.interp(along, marks, axis) for axis in lines.points.T]), offsets)
