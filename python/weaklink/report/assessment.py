"""Runs every analysis that the inputs allow."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from weaklink import _core
from weaklink.caveats import Caveat, gathering, is_weighty, warn
from weaklink.errors import InputError, OutputError, TooLargeError, require
from weaklink.io.files import PathLike, as_path, is_path
from weaklink.io.ledger import note_output
from weaklink.io.stores.atomic import atomic
from weaklink.network.demand import IntoDemand
from weaklink.network.timetable import Timetable
from weaklink.region.facilities import IntoFacilities
from weaklink.region.model import Region
from weaklink.region.overlays import IntoLayer
from weaklink.region.reader import IntoNetwork, IntoOutside, is_auto, read_region
from weaklink.region.sources import (
    DemandSource,
    FacilitySource,
    FeedSource,
    FloodSource,
    HazardSource,
    NetworkSource,
    PopulationSource,
)
from weaklink.report.chapter import Brief, Chapter
from weaklink.report.chapters.access import access_chapter, isolation_chapter
from weaklink.report.chapters.congestion import congestion_chapter
from weaklink.report.chapters.cuts import breakups_chapter
from weaklink.report.chapters.decisions import frontier_chapter, likely_chapter, local_chapter, protection_chapter
from weaklink.report.chapters.hazard import hazard_chapter
from weaklink.report.chapters.percolation import bottlenecks_chapter
from weaklink.report.chapters.risk import floods_chapter, scenario_chapter, travel_chapter
from weaklink.report.chapters.robustness import failures_chapter
from weaklink.report.chapters.transit import transit_chapter
from weaklink.report.page import CAVEAT, Page, render
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Progress, RunOptions

_CHAPTERS: dict[str, Callable[[Region, Brief], Chapter]] = {
    "Break-ups": breakups_chapter,
    "Local events": local_chapter,
    "Large events": frontier_chapter,
    "Protection": protection_chapter,
    "Hazard": hazard_chapter,
    "Likely break-ups": likely_chapter,
    "Access to facilities": access_chapter,
    "Travel times": travel_chapter,
    "Isolation risk": isolation_chapter,
    "Scenario": scenario_chapter,
    "Flood risk": floods_chapter,
    "Bottlenecks": bottlenecks_chapter,
    "Congestion": congestion_chapter,
    "Link failures": failures_chapter,
    "Public transport": transit_chapter,
}


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """What `assess` found."""

    #: In plain sentences.
    findings: tuple[str, ...]
    #: The analyses that were not run, with what each needs.
    left_out: dict[str, str]
    #: The result of each that was, by the name of its function.
    results: dict[str, Any]
    #: What was analysed.
    region: Region = field(kw_only=True)
    #: What was guessed, repaired or left out: the region's own, then the analyses'.
    caveats: tuple[Caveat, ...] = field(kw_only=True)
    _page: Page = field(kw_only=True)

    @fork_safe
    def write(self, path: PathLike) -> Path:
        """Write the report as one HTML file that works offline."""
        target, page = check_report(path), render(self._page)
        with atomic(target) as scratch:
            scratch.write_text(page, encoding="utf-8")
        return target

    @fork_safe
    def __repr__(self) -> str:
        return "\n".join([*self.findings, *(f"Left out: {name}. {needs}" for name, needs in self.left_out.items())])


def check_report(path: PathLike) -> Path:
    require("matplotlib", "plot")
    if (target := as_path(path)).suffix.lower() not in (".html", ".htm") or not target.parent.is_dir():
        raise OutputError(f"{target}: a report needs an existing folder, and the ending .html.")
    note_output(target)
    return target


@fork_safe
def assess(
    network: IntoNetwork | Region,
    *,
    population: IntoLayer | PopulationSource | None = None,
    facilities: PathLike | IntoFacilities | FacilitySource | None = None,
    hazard: IntoLayer | HazardSource | None = None,
    demand: PathLike | IntoDemand | DemandSource | None = None,
    gtfs: PathLike | Timetable | FeedSource | None = None,
    floods: FloodSource | None = None,
    outside: IntoOutside = "auto",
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
) -> Assessment:
    """Run every analysis that the inputs allow, with settings sized to the network. ``.write`` saves the report.

    Parameters
    ----------
    network
        A Region, which holds all the inputs; or else anything that `read_region` takes.
    population, facilities, hazard, demand, gtfs, floods, outside
        As for `read_region`.
    date
        The day of the feed.
    threshold, median, dispersion, hazard_column, bridges
        How the hazard closes roads: see `add_hazard`, `hazard_threshold` and `fragility_curve`. With neither a
        threshold nor a median, its values must be probabilities.
    """
    if hazard is None and (threshold is not None or median is not None):
        raise InputError("threshold and median need a hazard map. Give one (--hazard), or leave them out.")
    caveats: list[Caveat] = []
    try:
        with gathering(passes_on=False) as caveats:
            if isinstance(network, Region):
                if any(
                    given is not None for given in (population, facilities, hazard, demand, gtfs, floods, date)
                ) or not is_auto(outside):
                    raise InputError("A Region holds its inputs already. Give these to read_region instead.")
                region = network
            else:
                if hazard is not None and not isinstance(hazard, HazardSource):
                    hazard = HazardSource(
                        hazard,
                        column=hazard_column,
                        bridges=bridges,
                        threshold=threshold,
                        median=median,
                        dispersion=dispersion,
                    )
                if gtfs is not None and not isinstance(gtfs, FeedSource):
                    gtfs = FeedSource(gtfs, date=date)
                source = NetworkSource(network, date=date) if is_path(network) else network
                region = read_region(
                    source,
                    population=population,
                    facilities=facilities,
                    hazard=hazard,
                    demand=demand,
                    gtfs=gtfs,
                    floods=floods,
                    outside=outside,
                    threads=threads,
                    progress=progress,
                )
            brief = Brief.of(region, seed, RunOptions(threads=threads, progress=progress))
            whole = Chapter.joined([_chapter(name, region, brief) for name in _CHAPTERS])
    finally:
        for caveat in caveats:
            warn(caveat)
    every = tuple(dict.fromkeys([*region.caveats, *caveats]))
    settings = {**region.inputs, **whole.settings, "Seed": str(seed), "Version": f"weaklink {_core.VERSION}"}
    whole = replace(whole, findings=[*whole.findings, *(f"{CAVEAT}{caveat}" for caveat in every if is_weighty(caveat))])
    page = Page(title or region.name, region, brief.names, replace(whole, settings=settings), every)
    return Assessment(
        tuple(whole.findings), dict(whole.left_out), dict(whole.results), region=region, caveats=every, _page=page
    )


def _chapter(name: str, region: Region, brief: Brief) -> Chapter:
    """An analysis that cannot run does not stop the others."""
    try:
        return _CHAPTERS[name](region, brief)
    except (InputError, TooLargeError) as error:
        warn(Caveat("analysis_left_out", f"{name}: left out.", str(error)))
        return Chapter(left_out={name: str(error)})
