"""Flags that several verbs share."""

import sys
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, TypeAlias

from cyclopts import Parameter, Token, validators

from weaklink.io.stores.output import check_output
from weaklink.plots import check_figure
from weaklink.runtime.jobs import RunOptions


def _whole_number(_: type, tokens: Sequence[Token]) -> int | None:
    """The parser's own conversion would round a fraction."""
    text = tokens[0].value
    if text.lower() in ("none", "null"):
        return None
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("nan")
    if not value.is_finite() or value.adjusted() > 30 or value != value.to_integral_value():
        raise ValueError(f"It must be a whole number, not {text}.")
    return int(value)


Whole: TypeAlias = Annotated[int, Parameter(converter=_whole_number)]
WholeOrNone: TypeAlias = Annotated[int | None, Parameter(converter=_whole_number)]
NetworkPath: TypeAlias = Annotated[
    Path, Parameter(help="A table of links, an OSM, GIS or GraphML file, a TNTP or GMNS folder, or a GTFS feed.")
]
Output: TypeAlias = Annotated[
    Path | None,
    Parameter(
        name=["--output", "-o"],
        help="Write the full result here; the extension picks the format.",
        validator=lambda _, path: path and check_output(path),
    ),
]
Plot: TypeAlias = Annotated[
    Path | None,
    Parameter(help="Draw the result in this .png, .pdf or .svg file.", validator=lambda _, path: check_figure(path)),
]
Json: TypeAlias = Annotated[bool, Parameter(name="--json", help="Print JSON for scripts instead of a table.")]
Threads: TypeAlias = Annotated[WholeOrNone, Parameter(help="How many threads to use. By default, all cores.")]
MergeStops: TypeAlias = Annotated[bool, Parameter(negative="--no-merge-stops")]
Scheduler: TypeAlias = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run the job on.")]
Seed: TypeAlias = Annotated[Whole, Parameter(help="The seed of the random draws.")]
Top: TypeAlias = Annotated[Whole, Parameter(help="How many rows to print.", validator=validators.Number(gte=1))]
DemandPath: TypeAlias = Annotated[
    Path | None,
    Parameter(help='A demand table, TNTP trips or OMX. By default that of a TNTP or GMNS folder; "none" ignores it.'),
]
Within: TypeAlias = Annotated[
    float | None,
    Parameter(help="Only closures that all lie within so many metres of each other, as in one local event."),
]
Weight: TypeAlias = Annotated[str, Parameter(help='The node column to count, or "none" to count nodes.')]


def weight_column(weight: str) -> str | None:
    return None if weight.lower() == "none" else weight


def show_progress() -> bool:
    return sys.stderr.isatty()


def run_options(threads: int | None) -> RunOptions:
    return RunOptions(threads=threads, progress=show_progress())
