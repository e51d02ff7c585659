"""Flags that several verbs share."""

import sys
from pathlib import Path
from typing import Annotated, TypeAlias

from cyclopts import Parameter, validators

from weaklink.plots import check_figure
from weaklink.runtime.jobs import RunOptions

NetworkPath: TypeAlias = Annotated[
    Path, Parameter(help="A table of links, an OSM, GIS or GraphML file, a TNTP or GMNS folder, or a GTFS feed.")
]
Output: TypeAlias = Annotated[
    Path | None,
    Parameter(name=["--output", "-o"], help="Write the full result here; the extension picks the format."),
]
Plot: TypeAlias = Annotated[
    Path | None,
    Parameter(help="Draw the result in this .png, .pdf or .svg file.", validator=lambda _, path: check_figure(path)),
]
Json: TypeAlias = Annotated[bool, Parameter(name="--json", help="Print JSON for scripts instead of a table.")]
Threads: TypeAlias = Annotated[int | None, Parameter(help="How many threads to use. By default, all cores.")]
MergeStops: TypeAlias = Annotated[bool, Parameter(negative="--no-merge-stops")]
Scheduler: TypeAlias = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run the job on.")]
Seed: TypeAlias = Annotated[int, Parameter(help="The seed of the random draws.")]
Top: TypeAlias = Annotated[int, Parameter(help="How many rows to print.", validator=validators.Number(gte=1))]
DemandPath: TypeAlias = Annotated[
    Path | None,
    Parameter(help='A demand table, TNTP trips or OMX. By default that of a TNTP or GMNS folder; "none" ignores it.'),
]
Weight: TypeAlias = Annotated[str, Parameter(help='The node column to count, or "none" to count nodes.')]


def weight_column(weight: str) -> str | None:
    return None if weight.lower() == "none" else weight


def show_progress() -> bool:
    return sys.stderr.isatty()


def run_options(threads: int | None) -> RunOptions:
    return RunOptions(threads=threads, progress=show_progress())
