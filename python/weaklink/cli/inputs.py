"""The flags that name inputs, and how they become the arguments of `read_region`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from weaklink.cli.display import complain
from weaklink.errors import InputError, OutputError
from weaklink.io.closures import split_ids
from weaklink.io.osm.places import is_tag
from weaklink.io.reading import Ferries
from weaklink.io.stores.output import check_output
from weaklink.io.tables.headers import DEMAND
from weaklink.network.ids import Id
from weaklink.region.model import Region
from weaklink.region.reader import IntoOutside, read_region
from weaklink.region.snapping import MAX_DISTANCE
from weaklink.region.sources import (
    DemandSource,
    FacilitySource,
    FeedSource,
    HazardSource,
    NetworkSource,
    PopulationSource,
)


@Parameter(name="*", group="Reading the network")
@dataclass(frozen=True, kw_only=True)
class NetworkFlags:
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
    ferries
        For OSM, the ferries to read. By default those that take cars in a report, and else none.
    outside
        Join the roads that leave the map: auto, none, or the exits as a file or node ids. By default auto in a report.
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
    ferries: Ferries | None = None
    outside: str | None = None
    population: str | None = None
    boundary: Path | None = None
    matrix: str | None = None
    date: str | None = None

    def read(
        self,
        path: Path,
        *,
        facilities: FacilitySource | None = None,
        hazard: HazardSource | None = None,
        demand: DemandSource | Literal[False] = False,
        gtfs: FeedSource | None = None,
        infer: bool = False,
    ) -> Region:
        """Nothing is looked for that the verb does not ask for."""
        population = None if self.population is None else PopulationSource(self.population)
        region = read_region(
            self._network(path),
            population=population,
            facilities=facilities,
            hazard=hazard,
            demand=demand,
            gtfs=gtfs,
            outside=self._outside(infer),
            infer=infer,
        )
        if demand and demand.source is None and region.demand is not None:
            complain("note", f"The demand is that of {path / region.inputs['Demand']}.")
        return region

    def _outside(self, infer: bool) -> IntoOutside:
        if self.outside is None:
            return "auto" if infer else None
        return self.outside.lower() if self.outside.lower() in ("auto", "none") else _file_or_ids(self.outside)

    def _network(self, path: Path) -> NetworkSource:
        return NetworkSource(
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
            ferries=self.ferries,
            boundary=self.boundary,
            date=self.date,
        )

    def demand(self, path: Path | None) -> DemandSource | Literal[False]:
        if path is not None and str(path).lower() == "none":
            return False
        columns = {name: column for name, column in self._column_names().items() if name in DEMAND.names}
        return DemandSource(path, columns=columns, matrix=self.matrix, encoding=self.encoding, decimal=self.decimal)

    def facilities(self, text: str, max_distance: float = MAX_DISTANCE) -> FacilitySource:
        """From a file, an OSM tag, or a list of node ids."""
        if not text.strip():
            raise InputError("--facilities is empty. Give a file, an OSM tag or node ids.")
        source = text if is_tag(text) else _file_or_ids(text)
        return FacilitySource(source, encoding=self.encoding, decimal=self.decimal, max_distance=max_distance)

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


def _file_or_ids(text: str) -> str | list[Id]:
    return text if Path(text).exists() or Path(text).suffix[1:].isalpha() else split_ids(text)


@Parameter(name="*", group="Hazard")
@dataclass(frozen=True, kw_only=True)
class HazardFlags:
    """How a hazard map becomes failure probabilities.

    Parameters
    ----------
    hazard
        A raster or polygons. With no threshold or median, its values are probabilities.
    hazard_column
        The polygons' column with the intensity. Without it, being inside one is 1.
    threshold
        Roads fail where the hazard reaches this.
    median
        The intensity at which half the roads fail, for a lognormal fragility curve.
    dispersion
        The dispersion of that curve.
    bridges
        Whether bridges stand clear of the hazard, as of a flood, or are exposed to it.
    """

    hazard: Path | None = None
    hazard_column: str | None = None
    threshold: float | None = None
    median: float | None = None
    dispersion: float = 0.6
    bridges: Literal["clear", "exposed"] | None = None

    def source(self) -> HazardSource | None:
        if self.hazard is None:
            if self.threshold is not None or self.median is not None:
                raise InputError("--threshold and --median need a hazard map. Give --hazard FILE.")
            return None
        return HazardSource(
            self.hazard,
            column=self.hazard_column,
            bridges=self.bridges,
            threshold=self.threshold,
            median=self.median,
            dispersion=self.dispersion,
        )


NETWORK_DEFAULTS = NetworkFlags()
HAZARD_DEFAULTS = HazardFlags()
