"""What each kind of table holds, and the names that people give its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from weaklink.errors import InputError, sample


def squashed(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


@dataclass(frozen=True)
class Layout:
    kind: str
    #: Each column with its other names, squashed, the most telling first.
    names: Mapping[str, str]
    required: tuple[str, ...]
    ids: tuple[str, ...]

    def match(self, headers: Sequence[str], chosen: Mapping[str, str | None]) -> dict[str, str]:
        """The header that serves as each column. ``chosen`` overrides the common names; None means none."""
        found: dict[str, str] = {}
        for column, wanted in chosen.items():
            exact = [header for header in headers if header == wanted]
            close = [header for header in headers if wanted is not None and squashed(header) == squashed(wanted)]
            if column in self.names and (exact or close):
                found[column] = (exact or close)[0]
        for column, others in self.names.items():
            free = [header for header in headers if header not in found.values()]
            named = (
                header for name in (squashed(column), *others.split()) for header in free if squashed(header) == name
            )
            header = column if column in free else next(named, None)
            if header is not None and not (column in found or (column in chosen and self._binds(column, chosen))):
                found[column] = header
        return found

    def _binds(self, column: str, chosen: Mapping[str, str | None]) -> bool:
        """A choice for a column that several tables have need only fit one of them."""
        return chosen[column] is None or column != "name"

    def fits(self, headers: Sequence[str], chosen: Mapping[str, str | None]) -> bool:
        return set(self.required) <= set(self.match(headers, chosen))


_X = "lon lng long longitude xcoord xcoordinate easting"
_Y = "lat latitude ycoord ycoordinate northing"
_GEOMETRY = "wkt geom thegeom"

LINKS = Layout(
    "links",
    {
        "source": "from u fromnodeid fromnode fromid initnode sourceid sourcenode src startnode startnodeid anode "
        "fnode node1 nodea nodefrom tail origin start a",
        "target": "to v tonodeid tonode toid termnode targetid targetnode dst endnode endnodeid bnode "
        "tnode node2 nodeb nodeto head destination end b",
        "link_id": "edgeid arcid segmentid id link edge",
        "cost": "",
        "length": "lengthm distance",
        "quality": "",
        "failure_probability": "",
        "protected": "",
        "oneway": "",
        "road_id": "",
        "name": "roadname streetname",
        "geometry": _GEOMETRY,
    },
    required=("source", "target"),
    ids=("source", "target", "link_id", "road_id"),
)

NODES = Layout(
    "nodes",
    {
        "node_id": "node id osmid vertex vertexid nodeno",
        "population": "pop inhabitants residents people",
        "x": _X,
        "y": _Y,
        "through": "thru",
        "name": "nodename",
        "geometry": _GEOMETRY,
    },
    required=("node_id",),
    ids=("node_id",),
)

CLOSURES = Layout(
    "closures",
    {"link_id": "edgeid link links edge closed roadid road id"},
    required=("link_id",),
    ids=("link_id",),
)


def chosen_columns(columns: Mapping[str, str | None] | None, *layouts: Layout) -> dict[str, str | None]:
    """The ``columns=`` argument as our name to the file's, whichever way round it was written."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns must be a dict such as {{"source": "A"}}, not {columns!r}.')
    ours = dict.fromkeys(column for layout in layouts for column in layout.names)
    chosen: dict[str, str | None] = {}
    for key, value in (columns or {}).items():
        if key in ours:
            chosen[key] = None if value is None else str(value)
        elif value in ours and value is not None:
            chosen[value] = str(key)
        else:
            raise InputError(f"columns: {key!r} is not a column of ours. Choose from {sample(ours, 30)}.")
    return chosen
