"""weaklink assess, and weaklink demo"""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from weaklink import report
from weaklink.cli import options
from weaklink.cli.access import DEFAULT_HAZARD, Hazard, read_facilities
from weaklink.cli.display import print_json, say
from weaklink.demo.inputs import DATE, write_inputs
from weaklink.errors import OutputError
from weaklink.io.demand import demand_file
from weaklink.io.files import existing
from weaklink.io.gtfs import is_gtfs
from weaklink.report.assessment import check_report

_DEMO_MARK = "MADE-UP.txt"


def assess(
    network: options.NetworkPath,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("report.html"),
    source: options.Source = options.DEFAULT_SOURCE,
    facilities: str | None = None,
    hazard: Hazard = DEFAULT_HAZARD,
    demand: options.DemandPath = None,
    gtfs: Path | None = None,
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
    gtfs
        A GTFS feed.
    title
        The report's title. By default the network's file name.
    """
    check_report(output)
    # A feed alone is read once, by assess itself.
    net = (
        None
        if is_gtfs(existing(network)) and not (facilities or source.population or source.boundary)
        else source.read(network)
    )
    found = report.assess(
        net or network,
        facilities=net and facilities and read_facilities(net, facilities, network, source),
        demand=source.read_demand(demand, network),
        gtfs=gtfs or (network if is_gtfs(network) else None),
        date=source.date,
        title=title,
        seed=seed,
        threads=threads,
        progress=options.show_progress(),
        _origin=network,
        **asdict(hazard),
    )
    named = {
        "Nodes": source.nodes,
        "Population": source.population,
        "Boundary": source.boundary,
        "Facilities": facilities,
        "Demand": demand or (network.is_dir() and demand_file(network)),
    }
    found._content.settings |= {name: Path(str(given)).name for name, given in named.items() if given}
    found.write(output)
    if as_json:
        print_json({"findings": found.findings, "left_out": found.left_out, "report": str(output)})
    else:
        say(
            "\n".join(
                textwrap.fill(line, 110, initial_indent="- ", subsequent_indent="  ")
                for line in repr(found).splitlines()
            )
        )
        say(f"\nThe report is {output}.")


def demo(folder: Path = Path("weaklink-demo")) -> None:
    """Make up a region, write its files as examples, and assess it with all five analyses.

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
    write_inputs(folder)
    say(f"A made-up region, with its files in {folder}:\n")
    assess(
        folder / "roads.gpkg",
        output=folder / "report.html",
        source=options.Source(date=DATE),
        facilities=str(folder / "hospitals.csv"),
        hazard=Hazard(hazard=folder / "flood.tif", median=1.4, bridges="clear"),
        demand=folder / "demand.csv",
        gtfs=folder / "buses.zip",
        title="a made-up region",
    )
