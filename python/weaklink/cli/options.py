"""Flags that several verbs share."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

import polars as pl
from cyclopts import Parameter, validators

from weaklink.cli.display import complain
from weaklink.errors import InputError, OutputError, require
from weaklink.io import read_demand, read_network
from weaklink.io.demand import demand_file
from weaklink.io.files import existing
from weaklink.io.gtfs import is_gtfs, read_gtfs
from weaklink.io.layouts import DEMAND
from weaklink.io.osm_places import is_tag
from weaklink.io.output import check_output
from weaklink.network import Network
from weaklink.network.timetable import Timetable
from weaklink.overlay import add_population, protect_boundary
from weaklink.plots import check_figure
from weaklink.running import Executor

CONNECT_SECONDS = 10
#: Closed when the command ends.
connections = ExitStack()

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


@Parameter(name="*", group="Reading the network")
@dataclass(frozen=True, kw_only=True)
class Source:
    """How to read the network.

    Parameters
    ----------
    nodes
        A table of nodes, with their population.
    columns
        Name a column that is not recognised, as in source=A. Repeat the flag for more.
    directed
        Take each row of a table as an arc, and pair opposite arcs into roads.
    encoding
        The encoding of text files, such as cp1250, if the guess is wrong.
    decimal
        The decimal mark, "." or ",", if the numbers leave it open.
    crs
        The CRS of the coordinates, such as EPSG:4326, if the file states none.
    layer
        The layer or sheet, if the file has several.
    tolerance
        For lines with no node ids, the metres within which ends are joined (0.5).
    split_crossings
        For lines with no node ids, make a junction wherever two cross.
    highways
        For OSM, the classes of way to read, with commas between.
    population
        Points, polygons or a raster of people; or for OSM a tag, such as place=town,village.
    boundary
        A polygon. Links on or outside it are protected.
    matrix
        The matrix of an OMX demand file that has several.
    date
        For a GTFS feed, the day.
    """

    nodes: Path | None = None
    columns: tuple[str, ...] = ()
    directed: Annotated[bool | None, Parameter(name=["--directed", "--arcs"], negative="--undirected")] = None
    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    layer: str | None = None
    tolerance: float | None = None
    split_crossings: bool = False
    highways: str | None = None
    population: str | None = None
    boundary: Path | None = None
    matrix: str | None = None
    date: str | None = None

    def read(self, path: Path) -> Network:
        net = (
            self.read_timetable(path).to_network()
            if is_gtfs(existing(path)) and not self.nodes
            else self._read_roads(path)
        )
        if self.population is not None:
            file, tag = file_or_tag(self.population, path)
            net = add_population(net, file, tag=tag)
        return net if self.boundary is None else protect_boundary(net, self.boundary)

    def read_timetable(self, path: Path) -> Timetable:
        return read_gtfs(path, date=self.date, encoding=self.encoding)

    def _read_roads(self, path: Path) -> Network:
        return read_network(
            path,
            nodes=self.nodes,
            columns={name: column for name, column in self._column_names().items() if name not in DEMAND.names},
            directed=self.directed,
            encoding=self.encoding,
            decimal=self.decimal,
            crs=self.crs,
            layer=self.layer,
            tolerance=self.tolerance,
            split_crossings=self.split_crossings,
            highways=None if self.highways is None else self.highways.split(","),
        )

    def read_demand(self, path: Path | None, network: Path) -> pl.DataFrame | None:
        if path is None and network.is_dir() and (path := demand_file(network)):
            complain("note", f"The demand is that of {path}.")
        if path is None or str(path).lower() == "none":
            return None
        columns = {name: column for name, column in self._column_names().items() if name in DEMAND.names}
        return read_demand(path, columns=columns, matrix=self.matrix, encoding=self.encoding, decimal=self.decimal)

    def check_output(self, output: Path | None, *inputs: Path | None) -> None:
        """Refuses, before any work, an output that cannot be written or would replace an input."""
        if output is not None:
            check_output(output)
            read = (*inputs, self.nodes, self.boundary, self.population and Path(self.population))
            if any(path and path.resolve() == output.resolve() for path in read):
                raise OutputError(f"{output} is also an input, which would be lost. Choose another name.")

    def _column_names(self) -> dict[str, str | None]:
        pairs = [pair for text in self.columns for pair in (text.split(",") if text.count("=") > 1 else [text])]
        if wrong := [pair for pair in pairs if "=" not in pair]:
            raise InputError(f"--columns takes pairs such as source=A, not {wrong[0]!r}.")
        return {ours.strip(): theirs.strip() or None for ours, _, theirs in (pair.partition("=") for pair in pairs)}


DEFAULT_SOURCE = Source()


def file_or_tag(text: str, network: Path) -> tuple[Path, str | None]:
    """A file, or the network's own file with an OSM tag to look for in it."""
    return (network, text) if is_tag(text) and not Path(text).exists() else (Path(text), None)


def cluster(scheduler: str | None) -> Executor:
    """A client that stays connected until the command ends."""
    if scheduler is None:
        return None
    try:
        client = require("distributed", "cluster").Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: {error}. Check the address, and that the scheduler runs."
        ) from error
    connections.callback(client.close)
    return client


def weight_column(weight: str) -> str | None:
    return None if weight.lower() == "none" else weight


def show_progress() -> bool:
    return sys.stderr.isatty()


def with_names(net: Network, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds road names beside links, roads or lists of roads, if the network has any."""
    if "name" not in net.links.columns or frame.is_empty() or not {"link_id", "links"} & set(frame.columns):
        return frame
    names = net.links["name"].cast(pl.String)
    if "source" in frame.columns:
        return frame.with_columns(name=pl.col("link_id").replace_strict(net.links["link_id"], names))
    names = names.gather(net._roads.first_link)
    if "link_id" in frame.columns:
        return frame.with_columns(name=pl.col("link_id").replace_strict(net._roads.ids, names))
    named = pl.element().replace_strict(net._roads.ids, names).drop_nulls().unique(maintain_order=True)
    return frame.with_columns(names=pl.col("links").list.eval(named))
