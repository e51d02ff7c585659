"""The Region: all that is known of one place, ready to analyse."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from weaklink.caveats import Caveat
from weaklink.network.model import Network
from weaklink.network.timetable import Timetable
from weaklink.wording import counted, listed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Region:
    """A network with its people, facilities, hazard, demand and timetable. See `read_region`."""

    #: The name of the network's file.
    name: str
    net: Network
    #: ``facility_id``, ``node_id``, and ``name`` and ``distance`` where known.
    facilities: pl.DataFrame | None = None
    #: ``origin``, ``destination`` and ``demand``.
    demand: pl.DataFrame | None = None
    timetable: Timetable | None = None
    #: Settlements: ``name``, ``place``, ``lon`` and ``lat``.
    places: pl.DataFrame | None = None
    #: What was guessed, repaired or left out.
    caveats: tuple[Caveat, ...] = ()
    #: What it was made from, in words.
    inputs: Mapping[str, str] = field(default_factory=dict)
    #: Whether the network is the stops and hops of a timetable.
    is_transit: bool = False

    def __repr__(self) -> str:
        return (
            f"Region({self.name!r}, from {listed([name.lower() for name in self.inputs])}; "
            f"{counted(len(self.caveats), 'caveat')})"
        )
