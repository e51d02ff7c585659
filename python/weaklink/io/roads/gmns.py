"""GMNS folders (github.com/zephyr-data-specs/GMNS)."""

import re
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Notes
from weaklink.errors import InputError
from weaklink.geometry.crs import crs_name, lengths
from weaklink.io.overwrite_guard import note_input
from weaklink.io.reading import Reading
from weaklink.io.roads.draft import Draft
from weaklink.io.roads.streets import as_text, reversed_where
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
_ZONES = replace(NODES, names={"node_id": "", "zone_id": ""}, ids=("node_id", "zone_id"))
_NEARLY_ALL = 0.9
_METRES = {"mi": 1609.344, "fo": 0.3048, "ft": 0.3048, "fe": 0.3048, "km": 1000.0, "ki": 1000.0, "me": 1.0, "m": 1.0}
_TABLES = (
    "link",
    "node",
    "geometry",
    "config",
    "demand",
    "zone",
    "lane",
    "segment",
    "movement",
    "use_definition",
    "use_group",
)


def find(folder: Path, name: str) -> Path | None:
    return next((entry for entry in sorted(folder.iterdir()) if entry.name.lower() == name), None)


def read_gmns(folder: Path, how: Reading) -> Draft:
    link_file, node_file = find(folder, "link.csv"), find(folder, "node.csv")
    if link_file is None or node_file is None:
        raise InputError(f"{folder} needs both link.csv and node.csv to be a GMNS network. Add the missing one.")
    config = _config(folder, how)
    for table in filter(None, (find(folder, f"{name}.csv") for name in _TABLES)):
        note_input(table)
    tables = (
        _without_blanks(read_table(file, known, how)) for file, known in ((link_file, _LINKS), (node_file, NODES))
    )
    draft = Draft(next(tables), next(tables)).for_cars(how)
    links, nodes = _with_shapes(draft.links, find(folder, "geometry.csv"), how), cast(Table, draft.nodes)
    if "node_type" in nodes and "through" not in nodes:
        centroid = (nodes.frame["node_type"].cast(pl.String).str.to_lowercase() == "centroid").fill_null(False)
        if centroid.any():
            nodes = nodes.with_columns((~centroid).alias("through"))
            how.notes.add(f"{nodes.label}: {counted(int(centroid.sum()), 'centroid')} carry no through traffic.")
    crs = how.crs or crs_name(config.get("crs"))
    drawn = replace(links, frame=links.frame.drop("length", strict=False))
    links = _with_units(links, checked_view(drawn, nodes, False, crs), config, how)
    return Draft(_as_arcs(links, how.notes), nodes, directed=True, crs=crs)


def _without_blanks(table: Table) -> Table:
    """GMNS allows NaN for a missing value. A column of ours that is wholly blank is none."""
    text = table.frame.select(pl.selectors.string())
    frame = table.frame.with_columns(
        column.set(column.str.strip_chars().is_in(["NaN", "nan", ""]).fill_null(False), None) for column in text
    )
    unused = [
        name for name in ("cost", "length", "quality", "population") if name in table and frame[name].is_null().all()
    ]
    return replace(table, frame=frame.drop(unused) if len(frame) else frame)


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


def _with_units(links: Table, view: NetworkView, config: dict[str, str], how: Reading) -> Table:
    """Length in metres, checked against the map, and travel time where every link has a speed."""
    crs = likely_crs(view)
    measured = np.full(view.link_count, np.nan) if crs is None else lengths(view.link_lines, crs, links.name)
    if "length" in links:
        given = links.parsed("length").cast(pl.Float64).to_numpy()
        if (metres := _unit_of_length(links, measured, given, config, how.notes)) is None:
            how.notes.add("length is in the file's own unit, which no config.csv states.")
            return links
        blank = np.isnan(given)
        measured = np.where(blank, measured, given * metres)
        how.notes.add(
            f"length is in metres, and measured on the map for {counted(int(blank.sum()), 'link')} with none."
            if blank.any()
            else "length is in metres."
        )
    elif np.isnan(measured).any() or how.columns.get("length", "") is None:
        return links
    else:
        how.notes.add("length is measured on the map, in metres.")
    links = links.with_columns(pl.Series("length", measured, nan_to_null=True))
    return _with_times(links, config, how.notes) if "free_speed" in links else links


def _unit_of_length(
    links: Table, measured: NDArray[np.float64], given: NDArray[np.float64], config: dict[str, str], notes: Notes
) -> float | None:
    stated, short = (config.get(key, "").lower() for key in ("long_lengt", "short_leng"))
    with np.errstate(all="ignore"):
        ratios = measured / given
    ratios, metres = ratios[np.isfinite(ratios) & (ratios > 0)], _METRES.get(stated[:2])
    if not len(ratios) or (metres is None and not np.isnan(given).any()):
        return metres
    seen = float(np.median(ratios))
    fitting = [
        unit
        for unit in (stated, short, "metre", "foot", "km", "mile")
        if 0.5 < seen / _METRES.get(unit[:2], np.inf) < 1.5
    ]
    if metres is not None and fitting[:1] != [stated]:
        verdict = f'The unit was taken as "{fitting[0]}".' if fitting else "Check the lengths and the CRS."
        text = f'{links.label}: config.csv says "{stated}", but on the map one unit of length is {seen:.3g} m.'
        notes.warn(Caveat("length_unit", text, verdict))
    return _METRES[fitting[0][:2]] if fitting else metres


def _with_times(links: Table, config: dict[str, str], notes: Notes) -> Table:
    speeds = links.parsed("free_speed")
    links, unit = (
        links.with_columns(speeds),
        _metres_per_second(config.get("speed") or f"{config.get('long_lengt', '')}/h"),
    )
    if "cost" in links or speeds.is_null().all():
        return links
    if unit is None:
        text = f"{links.label}: the unit of free_speed is unknown, so cost is the length."
        notes.warn(Caveat("speed_unit", text, 'Give config.csv a speed such as "kph" or "mph".'))
    elif lacking := int((~(speeds > 0).fill_null(False)).sum()):
        notes.add(f"cost is no travel time, since {counted(lacking, 'link')} have no free_speed.")
    else:
        notes.add("cost is free-flow travel time in seconds, from length and free_speed.")
        notes.time_unit = "seconds"
        return links.with_columns((links.numbers("length") / (speeds * unit)).alias("cost"))
    return links


def _metres_per_second(unit: str) -> float | None:
    """From free text.

    >>> [round(_metres_per_second(unit), 3) for unit in ("km/hr", "Miles per hour", "mph", "kph", "m/s")]
    [0.278, 0.447, 0.447, 0.278, 1.0]
    """
    unit = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mps": "m/s", "fps": "ft/s"}.get(
        unit.lower(), unit.lower()
    )
    found = re.fullmatch(r"([a-z]+?)(?:\s*/\s*|[\s_]per[\s_])([hs])[a-z]*", unit)
    if found is None or found[1][:2] not in _METRES:
        return None
    return _METRES[found[1][:2]] / (3600 if found[2] == "h" else 1)


def on_zone_nodes(trips: Table, folder: Path, how: Reading) -> Table:
    """Demand between zones, as demand between the nodes that node.csv ties to them."""
    node_file = find(folder, "node.csv")
    if node_file is None or not re.search("zone|taz", trips.headers.get("origin", "").lower()):
        return trips
    nodes = _without_blanks(read_table(node_file, _ZONES, replace(how, columns={})))
    if "zone_id" not in nodes or nodes.frame["zone_id"].is_null().all():
        return trips
    is_centroid = as_text(nodes, "node_type").str.to_lowercase().eq_missing("centroid")
    if not is_centroid.any() and _zones_are_nodes(nodes, trips):
        return trips
    zones = pl.DataFrame([nodes.ids("node_id"), ids.from_text(nodes.frame["zone_id"].cast(pl.String)).alias("zone")])
    # A zone is its centroid, else the node that shares its id, else all its nodes alike.
    zones = zones.with_columns(
        rank=2 * pl.lit(is_centroid) + (pl.col("node_id").cast(pl.String) == pl.col("zone").cast(pl.String))
    )
    zones = zones.drop_nulls("zone").filter(pl.col("rank") == pl.max("rank").over("zone"))
    zones = zones.group_by("zone", maintain_order=True).agg("node_id")
    rows = {
        end: zones["node_id"].gather(trips.positions(end, zones["zone"], f"the zone_id of {node_file}"))
        for end in ("origin", "destination")
    }
    ways = rows["origin"].list.len() * rows["destination"].list.len()
    frame = trips.frame.with_columns(
        trips.numbers("demand") / ways if (ways > 1).any() else trips.numbers("demand"), **rows
    )
    if (ways > 1).any():
        text = f"{trips.label}: some zones have no centroid, so their trips are shared evenly among their nodes."
        how.notes.warn(
            Caveat("zones_spread", text, 'Give each zone a node whose node_type is "centroid".', int((ways > 1).sum()))
        )
    return Table(frame.explode("origin").explode("destination"), trips.origin)


def _zones_are_nodes(nodes: Table, trips: Table) -> bool:
    """Whether every zone has a node of its id, and nearly all of those nodes lie in their own zone."""
    named = pl.concat(ids.alike(trips.ids("origin"), trips.ids("destination"))).unique()
    rows = ids.positions(nodes.ids("node_id"), named)
    if not len(rows) or (rows < 0).any():
        return False
    own = as_text(nodes, "zone_id").gather(rows).eq_missing(named.cast(pl.String))
    return own.sum() >= _NEARLY_ALL * len(rows)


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
