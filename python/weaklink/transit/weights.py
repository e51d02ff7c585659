"""How much each pair of stops counts, and the origins that stand for all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import polars as pl

from weaklink.arguments import one_of
from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.geometry.crs import on_globe
from weaklink.geometry.lines import are_known
from weaklink.geometry.nearest import in_space, nearest_points
from weaklink.network.demand import IntoDemand, Pairs, pairs
from weaklink.network.location import likely_crs
from weaklink.network.model import view_of
from weaklink.network.table import Table
from weaklink.network.timetable import CATCHMENT_METRES, Timetable, departures_of, with_stop_ids
from weaklink.option_names import option
from weaklink.region.model import Region, demand_of, timetable_of
from weaklink.transit.sampling import Sample
from weaklink.transit.scores import Floats, Rows

StopWeight: TypeAlias = Literal["population", "departures", "auto"] | None


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight of each ordered pair of different stops: 1, its demand, or the product of its stops' sizes."""

    stops: int
    basis: Literal["pairs", "demand", "population", "departures"] = "pairs"
    listed: Pairs | None = None
    #: Scaled so that the average pair of stops with a size weighs 1.
    sizes: Floats | None = None
    sample: Sample | None = None

    @classmethod
    def of(cls, given: Timetable | Region, demand: IntoDemand | None, weight: StopWeight = None) -> "Weights":
        timetable = timetable_of(given)
        if (stops := len(timetable.stops)) < 2:
            raise InputError(
                "The timetable has a single stop, so there are no pairs. Read it with "
                f"{option('merge_stops', False, flag='--no-merge-stops')}."
            )
        if weight is not None and one_of("weight", weight, ("population", "departures", "auto")) != "auto":
            if demand is not None:
                raise InputError(f"Pairs count by {option('demand')} or by {option('weight')}. Give one of them.")
        else:
            demand = riders_of(given, demand)
        if demand is not None:
            return cls(stops, "demand", _listed(timetable, demand))
        if weight is None:
            return cls(stops)
        sizes = departures_of(timetable).astype(np.float64)
        if weight == "population":
            sizes = _people_near(given)
        elif weight == "auto":
            people = _usable_people(given)
            weight, sizes = ("departures", sizes) if people is None else ("population", people)
        if (count := np.count_nonzero(sizes)) < 2:
            raise InputError(
                f"Fewer than two served stops have any {weight}. Check the inputs, or give {option('demand')}."
            )
        return cls(stops, weight, sizes=sizes * np.sqrt(count * (count - 1) / (sizes.sum() ** 2 - sizes @ sizes)))

    def sampled(self, timetable: Timetable, origins: int | None, seed: int) -> "Weights":
        """With so many origins, if there are more."""
        if origins is None:
            return self
        places = on_globe(timetable.stops["lon", "lat"].to_numpy())
        return replace(self, sample=Sample.of(self._leaving(), places, origins, seed))

    @cached_property
    def origins(self) -> Rows:
        return np.arange(self.stops) if self.sample is None else self.sample.origins

    @property
    def total(self) -> float:
        return float(self._leaving().sum())

    def _leaving(self) -> Floats:
        if self.listed is not None:
            return np.asarray(np.bincount(self.listed[0], self.listed[2], self.stops), np.float64)
        sizes = np.ones(self.stops) if self.sizes is None else self.sizes
        return np.asarray(sizes * (sizes.sum() - sizes))

    def own_rows(self, origins: Rows) -> Floats:
        """By origin, in their order, and destination."""
        if self.listed is not None:
            start, end, weights = self.listed
            here, rows = np.isin(start, origins), np.zeros((len(origins), self.stops))
            np.add.at(rows, (np.searchsorted(origins, start[here]), end[here]), weights[here])
            return rows
        rows = np.ones((len(origins), self.stops)) if self.sizes is None else np.outer(self.sizes[origins], self.sizes)
        rows[np.arange(len(origins)), origins] = 0
        return rows

    def rows(self, origins: Rows) -> Floats:
        """As `own_rows`, with each origin of a sample standing for others too."""
        rows = self.own_rows(origins)
        return rows if self.sample is None else rows * self.sample.factors[self.places_of(origins), None]

    def places_of(self, origins: Rows) -> Rows:
        return np.asarray(np.searchsorted(self.origins, origins))


def riders_of(given: Timetable | Region, demand: IntoDemand | None) -> IntoDemand | None:
    """As `demand_of`, but the trips of a road network are not its riders'."""
    return demand_of(given, demand) if isinstance(given, Region) and given.is_transit else demand


def _listed(timetable: Timetable, demand: IntoDemand) -> Pairs:
    if not isinstance(demand, np.ndarray):
        demand = with_stop_ids(timetable, Table.of(demand, "demand"))
    origins, destinations, weights = pairs(demand, timetable.stops["stop_id"], "the timetable's stops")
    apart = origins != destinations
    if not weights[apart].sum():
        raise InputError("The demand between different stops adds up to 0. Give at least one pair a demand above 0.")
    if share := float(weights[~apart].sum() / weights.sum()):
        text = f"Left out {share:.2%} of the demand, which goes from a stop to itself."
        warn(Caveat("demand_left_out", text, share=share, share_of="demand"))
    return Pairs(origins[apart], destinations[apart], weights[apart])


def _usable_people(given: Timetable | Region) -> Floats | None:
    if not isinstance(given, Region) or given.weight != "population":
        return None
    if likely_crs(view_of(given.net)) is not None and np.count_nonzero(people := _people_near(given)) > 1:
        return people
    warn(Caveat("people_not_near", "The people cannot be placed near two served stops, so departures weigh the stops."))
    return None


def _people_near(region: Timetable | Region) -> Floats:
    """Those of each node go to the nearest served stop."""
    if not isinstance(region, Region) or region.weight != "population":
        raise InputError(
            f"To weigh stops by the people near them, read the feed in a region with {option('population')}."
        )
    timetable, view = timetable_of(region), view_of(region.net)
    if (crs := likely_crs(view)) is None:
        raise InputError("The people's network has no place on the earth, so none is near a stop. Give it a CRS.")
    known, served = are_known(view.node_points), np.flatnonzero(departures_of(timetable))
    people = view.nodes.numbers("population").cast(pl.Float64).to_numpy()[known]
    places = on_globe(timetable.stops["lon", "lat"].to_numpy())[served]
    nearest = nearest_points(places, in_space(view.node_points[known], crs, "the network"))
    is_near = nearest.distance <= CATCHMENT_METRES
    return np.asarray(np.bincount(served[nearest.which[is_near]], people[is_near], len(timetable.stops)), np.float64)
