"""The Region: all that is known of one place, ready to analyse."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from weaklink.caveats import Caveat
from weaklink.network.model import Network, view_of
from weaklink.network.timetable import Timetable
from weaklink.network.view import EXIT
from weaklink.region.sources import FloodSource
from weaklink.wording import counted, listed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Region:
    """A network with its people, facilities, hazard, demand and timetable. See `read_region`."""

    #: The name of the network's file.
    name: str
    #: What to call the place.
    title: str = "The network"
    net: Network
    #: The node column that says who is there, for ``weight=``: "population", or else "trips", "buildings" or
    #: "street_km".
    #: None if there is nothing to count but nodes.
    weight: str | None = None
    #: ``facility_id``, ``node_id``, and where known ``name``, ``distance`` and ``doors``, all the nodes that lead in.
    facilities: pl.DataFrame | None = None
    #: ``origin``, ``destination`` and ``demand``.
    demand: pl.DataFrame | None = None
    timetable: Timetable | None = None
    #: Flood maps, and how to turn them into money.
    floods: FloodSource | None = None
    #: Settlements: ``name``, ``place``, ``lon`` and ``lat``.
    places: pl.DataFrame | None = None
    #: Water and railways, for maps: ``kind``, and ``geometry`` in longitude and latitude.
    scenery: pl.DataFrame | None = None
    #: Tracks, service roads and barred roads, which are no detours: ``kind``, and the OSM nodes ``source`` and
    #: ``target``.
    #: Where an end lies along a link, ``source_link`` or ``target_link`` is that link's row.
    lesser_roads: pl.DataFrame | None = None
    #: What was guessed, repaired or left out.
    caveats: tuple[Caveat, ...] = ()
    #: What it was made from, in words.
    inputs: Mapping[str, str] = field(default_factory=dict)
    #: Whether the network is the stops and hops of a timetable.
    is_transit: bool = False

    @property
    def exits(self) -> pl.DataFrame:
        """The nodes that are joined to the outside."""
        view = view_of(self.net)
        return view.nodes.frame.filter(view.node_flags(EXIT) & view.outside.any())

    def __repr__(self) -> str:
        return (
            f"Region({self.name!r}, from {listed([name.lower() for name in self.inputs])}; "
            f"{counted(len(self.caveats), 'caveat')})"
        )
