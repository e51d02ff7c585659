"""Runs every analysis that the inputs allow."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from weaklink import _core
from weaklink.access.fragility import failure_probability
from weaklink.errors import InputError, OutputError, TooLargeError, WeaklinkWarning, require, warn
from weaklink.io import read_demand, read_network, read_points
from weaklink.io.demand import demand_file
from weaklink.io.files import PathLike, as_path, atomic, existing
from weaklink.io.gtfs import is_gtfs, read_gtfs
from weaklink.io.osm import is_osm
from weaklink.io.osm_places import is_tag
from weaklink.network import Network
from weaklink.network.model import as_network
from weaklink.overlay import add_hazard, add_population
from weaklink.report import chapters, weaknesses
from weaklink.report.content import Content
from weaklink.report.page import render
from weaklink.running import Progress

_PLACES = "place=city,town,village,hamlet,suburb"


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """What `assess` found."""

    #: In plain sentences.
    findings: tuple[str, ...]
    #: The analyses that were not run, with what each needs.
    left_out: dict[str, str]
    #: The result of each that was, by the name of its function.
    results: dict[str, Any]
    _content: Content = field(kw_only=True)

    def write(self, path: PathLike) -> Path:
        """Write the report as one HTML file that works offline."""
        target, page = check_report(path), render(self._content)
        with atomic(target) as scratch:
            scratch.write_text(page, encoding="utf-8")
        return target

    def __repr__(self) -> str:
        return "\n".join([*self.findings, *(f"Left out: {name}. {needs}" for name, needs in self.left_out.items())])


def check_report(path: PathLike) -> Path:
    require("matplotlib", "plot")
    if (target := as_path(path)).suffix.lower() not in (".html", ".htm") or not target.parent.is_dir():
        raise OutputError(f"{target}: a report needs an existing folder, and the ending .html.")
    return target


def assess(
    network: Network | PathLike,
    *,
    population: Any = None,
    facilities: Any = None,
    hazard: Any = None,
    demand: Any = None,
    gtfs: Any = None,
    date: str | None = None,
    threshold: float | None = None,
    median: float | None = None,
    dispersion: float = 0.6,
    hazard_column: str | None = None,
    bridges: Literal["clear", "exposed"] | None = None,
    title: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
    _origin: Path | None = None,
) -> Assessment:
    """Run every analysis that the inputs allow, with settings sized to the network. ``.write`` saves the report.

    Parameters
    ----------
    network
        A network, or anything that `read_network` or `read_gtfs` reads. An OSM file also gives hospitals and place
        names, and a TNTP or GMNS folder its demand.
    population, facilities, hazard, demand, gtfs
        Files, or what was read from them. The first two may be OSM tags.
    date
        The day of the feed.
    threshold, median, dispersion, hazard_column, bridges
        How the hazard closes roads: see `add_hazard`, `hazard_threshold` and `fragility_curve`. With neither a
        threshold nor a median, its values must be probabilities.
    """
    if hazard is None and (threshold is not None or median is not None):
        raise InputError("threshold and median need a hazard map. Give one (--hazard), or leave them out.")
    origin = existing(network) if isinstance(network, str | os.PathLike) else _origin
    given = {
        "Network": origin or network,
        "Population": population,
        "Facilities": facilities,
        "Hazard": hazard,
        "Demand": demand,
        "Timetable": gtfs,
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WeaklinkWarning)
        gtfs = origin if gtfs is None and origin and is_gtfs(origin) else gtfs
        timetable = read_gtfs(gtfs, date=date) if isinstance(gtfs, str | os.PathLike) else gtfs
        is_feed, rule = isinstance(gtfs, Path) and gtfs == origin, ""
        if isinstance(network, Network) or not origin:
            net = as_network(network)
        else:
            net = timetable.to_network() if is_feed else read_network(origin)
        if population is not None:
            net = (
                add_population(net, origin, tag=population)
                if is_tag(population) and origin
                else add_population(net, population)
            )
        if hazard is not None:
            net = add_hazard(net, hazard, column=hazard_column, bridges=bridges)
            probability, rule = failure_probability(net.links["hazard"], threshold, median, dispersion)
            net = net._with(rule, links=[probability])
        if (
            facilities is None
            and origin
            and is_osm(origin)
            and (facilities := _tagged(origin, "amenity=hospital")) is not None
        ):
            given["Facilities"] = "amenity=hospital, from the network's file"
        elif isinstance(facilities, str | os.PathLike):
            facilities = (
                read_points(origin, tag=str(facilities)) if is_tag(facilities) and origin else read_points(facilities)
            )
        if demand is None and origin and origin.is_dir() and not _origin:
            demand = given["Demand"] = demand_file(origin)
        content = Content(
            title or (origin.resolve().name if origin else "Network"),
            net,
            _tagged(origin, _PLACES) if origin and is_osm(origin) else None,
            {"threads": threads, "progress": progress},
            seed,
        )
        content.settings |= {name: _described(source) for name, source in given.items() if source is not None}
        trips = read_demand(demand) if isinstance(demand, str | os.PathLike) else demand
        if rule:
            content.settings["Hazard rule"] = rule
        if is_feed:
            content.nodes_are = "the stops of the timetable"
        for name, chapter, inputs in (
            ("Break-ups", weaknesses.breakups, ()),
            ("Access to facilities", chapters.access, (facilities,)),
            ("Bottlenecks", chapters.percolation, (trips,)),
            ("Link failures", chapters.failures, (trips,)),
            ("Public transport", chapters.transit, (timetable,)),
        ):
            try:
                chapter(content, *inputs)
            except (InputError, TooLargeError) as error:
                content.left_out[name] = str(error)
                warn(f"{name}: left out. {error}")
    content.settings |= {"Seed": str(seed), "Version": f"weaklink {_core.VERSION}"}
    for message in dict.fromkeys(str(one.message) for one in caught if issubclass(one.category, WeaklinkWarning)):
        warn(message)
        # A report is handed on, so it names files without their folders.
        for path in (Path(source) for source in given.values() if isinstance(source, str | os.PathLike)):
            message = message.replace(str(path), path.name or str(path))
        content.warnings.append(message)
    return Assessment(tuple(content.findings), content.left_out, content.results, _content=content)


def _described(source: Any) -> str:
    return (
        as_path(source).name or str(source) if isinstance(source, str | os.PathLike) else f"a {type(source).__name__}"
    )


def _tagged(path: Path, tag: str) -> pl.DataFrame | None:
    try:
        return read_points(path, tag=tag)
    except InputError:
        return None
