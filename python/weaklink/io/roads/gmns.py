"""GMNS folders (github.com/zephyr-data-specs/GMNS)."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.errors import InputError
from weaklink.geometry.crs import crs_name, lengths
from weaklink.io.reading import Reading
from weaklink.io.roads.draft import Draft
from weaklink.io.roads.streets import reversed_where
from weaklink.io.tables.cells import read_cells
from weaklink.io.tables.headers import LINKS, NODES, Headers
from weaklink.io.tables.reader import read_table
from weaklink.network import ids
from weaklink.network.checks import checked_view
from weaklink.network.location import likely_crs
from weaklink.network.roads import paired_ids
from weaklink.network.table import Table
from weaklink.network.view import NetworkView
from weaklink.wording import counted

_LINKS = replace(
    LINKS,
    names={**LINKS.names, "directed": "", "geometry_id": "", "free_speed": "", "dir_flag": ""},
    ids=(*LINKS.ids, "geometry_id"),
)
_SHAPES = Headers("geometry", {"geometry_id": "", "geometry": ""}, ("geometry_id", "geometry"), ("geometry_id",))
_METRES = {"mi": 1609.344, "fo": 0.3048, "ft": 0.3048, "fe": 0.3048, "km": 1000.0, "ki": 1000.0, "me": 1.0, "m": 1.0}
_METRES_PER_SECOND = {"mph": 0.44704, "kph": 1 / 3.6, "kmh": 1 / 3.6, "km/h": 1 / 3.6, "kmph": 1 / 3.6, "m/s": 1.0}


def find(folder: Path, name: str) -> Path | None:
    return next((entry for entry in sorted(folder.iterdir()) if entry.name.lower() == name), None)


def read_gmns(folder: Path, how: Reading) -> Draft:
    link_file, node_file = find(folder, "link.csv"), find(folder, "node.csv")
    if link_file is None or node_file is None:
        raise InputError(f"{folder} needs both link.csv and node.csv to be a GMNS network. Add the missing one.")
    config = _config(folder, how)
    links, nodes = read_table(link_file, _LINKS, how), read_table(node_file, NODES, how)
    links = _with_shapes(links, find(folder, "geometry.csv"), how)
    if "node_type" in nodes and "through" not in nodes:
        centroid = (nodes.frame["node_type"].cast(pl.String).str.to_lowercase() == "centroid").fill_null(False)
        if centroid.any():
            nodes = nodes.with_columns((~centroid).alias("through"))
            how.notes.add(f"{nodes.label}: {counted(int(centroid.sum()), 'centroid')} carry no through traffic.")
    crs = how.crs or crs_name(config.get("crs"))
    if "length" in links:
        links = _with_units(links, checked_view(links, nodes, False, crs), config, how.notes)
    return Draft(_as_arcs(links, how.notes), nodes, directed=True, crs=crs)


def _config(folder: Path, how: Reading) -> dict[str, str]:
    if (path := find(folder, "config.csv")) is None:
        return {}
    frame = read_cells(path, how, lambda row: bool({"crs", "speed", "long_length", "dataset_name"} & set(row))).frame
    row = frame.row(0, named=True) if len(frame) else {}
    return {key.lower()[:10]: value.strip() for key, value in row.items() if value}


def _with_shapes(links: Table, path: Path | None, how: Reading) -> Table:
    """Geometry from the link's own cell or from geometry.csv, running from source to target."""
    shapes = (
        links.shapes("geometry") if "geometry" in links else pl.Series("geometry", [None] * len(links.frame), pl.Binary)
    )
    if path is not None and "geometry_id" in links:
        shared = read_table(path, _SHAPES, replace(how, columns={}))
        rows = pl.Series(
            ids.positions(shared.ids("geometry_id", unique=True), ids.normalised(links.frame["geometry_id"]))
        )
        shapes = shapes.fill_null(shared.shapes("geometry").gather(rows.set(rows < 0, None)))
    if shapes.is_null().all():
        return replace(links, frame=links.frame.drop("geometry", strict=False))
    if "dir_flag" in links:
        links = links.with_columns(links.parsed("dir_flag"))
        shapes = reversed_where(
            Table(shapes.to_frame(), links.origin), (links.frame["dir_flag"] == -1).fill_null(False)
        ).frame["geometry"]
    return links.with_columns(shapes)


def _with_units(links: Table, view: NetworkView, config: dict[str, str], notes: Notes) -> Table:
    """Length in metres, checked against the map, and travel time where every link has a speed."""
    stated, short = (config.get(key, "").lower() for key in ("long_lengt", "short_leng"))
    metres, length = _METRES.get(stated[:2]), links.numbers("length")
    if metres is None:
        notes.add("length is in the file's own unit, which no config.csv states.")
        return links
    if (crs := likely_crs(view)) is not None:
        with np.errstate(all="ignore"):
            ratios = lengths(view.link_lines, crs, links.name) / length.to_numpy()
        if len(ratios := ratios[np.isfinite(ratios) & (ratios > 0)]):
            seen = float(np.median(ratios))
            if not 0.5 < seen / metres < 1.5:
                fitting = [
                    unit
                    for unit in (short, "metre", "foot", "km", "mile")
                    if 0.5 < seen / _METRES.get(unit[:2], np.inf) < 1.5
                ]
                verdict = f'The unit was taken as "{fitting[0]}".' if fitting else "Check the lengths and the CRS."
                notes.warn(
                    Caveat(
                        "length_unit",
                        f'{links.label}: config.csv says "{stated}", but on the map one unit of length is {seen:.3g} '
                        "m.",
                        f"{verdict}",
                    )
                )
                metres = _METRES[fitting[0][:2]] if fitting else metres
    links = links.with_columns(length * metres)
    notes.add("length is in metres.")
    if "free_speed" in links:
        speeds = links.parsed("free_speed")
        links, unit = links.with_columns(speeds), _METRES_PER_SECOND.get(config.get("speed", "").lower())
        if unit and "cost" not in links and (speeds > 0).fill_null(False).all():
            notes.add("cost is free-flow travel time in seconds, from length and free_speed.")
            return links.with_columns((links.frame["length"] / (speeds * unit)).alias("cost"))
    return links


def _as_arcs(links: Table, notes: Notes) -> Table:
    """Adds the way back for each link that is not directed. Both arcs have its id as their road_id."""
    count = len(links.frame)
    if "directed" not in links:
        links = links.with_columns(pl.Series("directed", [None] * count, pl.String))
    directed = links.flags("directed", blank=True)
    source, target = ids.alike(links.ids("source"), links.ids("target"))
    if (blank := directed & ~links.flags("directed", blank=False)).any():
        notes.add(f'{links.label}: "directed" is blank on {counted(int(blank.sum()), "row")}, each taken as one arc.')
        ends = pl.DataFrame({"u": source, "v": target})
        if (
            blank.all()
            and count > 1
            and ends.join(ends, left_on=["u", "v"], right_on=["v", "u"], how="semi").is_empty()
        ):
            notes.warn(
                Caveat(
                    "all_one_way",
                    f'{links.label}: "directed" is blank and no link has an opposite, so all are one-way.',
                    "If they are not, set it to 0.",
                    count=count,
                    share=1.0,
                    share_of="links",
                )
            )
    links = replace(links, frame=links.frame.drop("directed"))
    if directed.all():
        return links
    own = links.ids("link_id", unique=True) if "link_id" in links else pl.int_range(count, eager=True).alias("link_id")
    if "road_id" not in links:
        links = links.with_columns(paired_ids(own, source, target, directed.set(~directed, None)))
    rows = np.concatenate([np.arange(count), (~directed).arg_true().to_numpy()])
    arcs = reversed_where(links.gather(rows), pl.Series(np.arange(len(rows)) >= count))
    signed = own.dtype == pl.Int64 and (own > 0).all()
    back = -own.filter(~directed) if signed else own.filter(~directed).cast(pl.String) + ":back"
    notes.add(
        f"{links.label}: {counted(len(back), 'two-way link')} became two arcs each, the second with an id like "
        f"{back[0]!r}."
    )
    return arcs.with_columns(pl.concat(ids.alike(own, back)))
