"""weaklink assess, and weaklink demo"""

import textwrap
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from weaklink import report
from weaklink.cli import options
from weaklink.cli.display import print_json, say
from weaklink.cli.floods import FLOOD_DEFAULTS, FloodFlags
from weaklink.cli.inputs import (
    FACILITY_DEFAULTS,
    FEED_DEFAULTS,
    HAZARD_DEFAULTS,
    NETWORK_DEFAULTS,
    FacilityFlags,
    FeedFlags,
    HazardFlags,
    NetworkFlags,
)
from weaklink.demo.inputs import DATE, write_inputs
from weaklink.errors import OutputError
from weaklink.io.ledger import guarding_inputs
from weaklink.report.assessment import check_report

_DEMO_MARK = "MADE-UP.txt"


def assess(
    network: options.NetworkPath,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("report.html"),
    source: NetworkFlags = NETWORK_DEFAULTS,
    facilities: str | None = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    hazard: HazardFlags = HAZARD_DEFAULTS,
    demand: options.DemandPath = None,
    feed: FeedFlags = FEED_DEFAULTS,
    floods: FloodFlags = FLOOD_DEFAULTS,
    title: str | None = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Run every analysis that the inputs allow, and write a report with a map.

    Parameters
    ----------
    output
        The HTML file to write.
    facilities
        A file of points, an OSM tag, or node ids. By default the hospitals of an OSM file.
    title
        The report's title. By default the network's file name.
    """
    check_report(output)
    region = source.read(
        network,
        threads=threads,
        facilities=None if facilities is None else sites.source(facilities, source),
        hazard=hazard.source(source),
        demand=source.demand(demand),
        gtfs=feed.source(source),
        floods=floods.source(hazard.bridges),
        infer=True,
    )
    found = report.assess(region, title=title, seed=seed, **options.run_options(threads))
    found.write(output)
    if as_json:
        print_json(
            {"findings": found.findings, "left_out": found.left_out, "caveats": found.caveats, "report": str(output)}
        )
    else:
        for line in repr(found).splitlines():
            say(textwrap.fill(line, 110, initial_indent="- ", subsequent_indent="  "))
        say(f"\nThe report is {output}.")


def demo(folder: Path = Path("weaklink-demo")) -> None:
    """Make up a region, write its files as examples, and assess it with every analysis.

    Parameters
    ----------
    folder
        Where to write the files and the report.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not (folder / _DEMO_MARK).exists():
            raise OutputError(f"{folder} holds other files, which the demo might replace. Choose a new folder.")
        (folder / _DEMO_MARK).write_text("Everything in this folder is made up, by weaklink demo.\n", encoding="utf-8")
    except OSError as error:
        raise OutputError(str(error)) from error
    # In a ledger of its own, as these files are read next.
    with guarding_inputs():
        write_inputs(folder)
    say(f"A made-up region, with its files in {folder}:\n")
    assess(
        folder / "roads.gpkg",
        output=folder / "report.html",
        source=NetworkFlags(date=DATE),
        facilities=str(folder / "hospitals.csv"),
        hazard=HazardFlags(hazard=folder / "flood.tif", median=1.4, bridges="clear"),
        demand=folder / "demand.csv",
        feed=FeedFlags(gtfs=folder / "buses.zip"),
        floods=FloodFlags(
            flood=(str(folder / "river_rp*.tif"),),
            curve="jrc_europe",
            rebuild_cost="400000",
            days="10=2,100=5,1000=10",
            value_of_time=20,
            cut_off_cost=30,
            protection_cost=900_000,
        ),
        title="a made-up region",
    )
