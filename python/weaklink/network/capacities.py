"""The trips that each direction of a link carries."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.network.costs import values_back
from weaklink.network.view import NetworkView
from weaklink.option_names import option
from weaklink.wording import counted, sample

#: A link column: true where, as in GMNS, the capacity is that of a lane.
PER_LANE = "is_capacity_per_lane"
# DTALite's is that of the whole link in the first period of demand, and so says more than GMNS's own.
_NAMES = ("vdf_cap1", "vdf_cap", "capacity", "cap", "link_capacity", "lane_capacity", "capacity_per_lane")


def capacity_column(view: NetworkView, capacity: str = "capacity") -> str | None:
    if capacity != "capacity":
        return view.links.column(capacity).name
    found = (view.links.find(name) for name in _NAMES)
    return next((name for name in found if name and (name == capacity or view.links.is_filled(name))), None)


def has_capacities(view: NetworkView) -> bool:
    return capacity_column(view) is not None


def capacities_each_way(view: NetworkView, capacity: str, matters: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A row for the way out and one for the way back. A link on which it does not matter needs none, and gets 1."""
    links = view.links
    if (column := capacity_column(view, capacity)) is None:
        raise InputError(
            f'{links.name} has no column "capacity", only {sample(links.frame.columns, 20)}. Add the trips that each '
            f"direction carries, or name it with {option('capacity')}."
        )
    along = links.parsed(column).cast(pl.Float64).to_numpy()
    both = np.array([along, values_back(view, column, along)])
    problem = "the capacity is {value}, so the delay is undefined. Give one above 0, or set b to 0."
    links.refuse(column, matters & ~(along > 0), problem)
    links.refuse(column, matters & ~(both[1] > 0), "the way back has no capacity. Give it one, or make it a one-way.")
    return np.where(matters, both * _lanes(view, column, is_named=capacity != "capacity"), 1)


def _lanes(view: NetworkView, column: str, *, is_named: bool) -> NDArray[np.float64]:
    """What the capacity is to be multiplied by."""
    links = view.links
    says_so = re.search(r"(?i)lane|/ln\b|phpl", column) is not None and not is_named
    as_gmns = not is_named and column == links.find("capacity") and (PER_LANE in links or links.find("free_speed"))
    if (
        not (says_so or as_gmns)
        or (lanes := links.find("lanes", "number_of_lanes", "num_lanes", "n_lanes", "lane_count")) is None
    ):
        return np.ones(view.link_count)
    along = links.parsed(lanes).cast(pl.Float64).fill_null(1).to_numpy()
    both = np.array([along, values_back(view, lanes, along)]).clip(1)
    if (wide := int((both > 1).any(axis=0).sum())) and not says_so:
        text = f"As in GMNS, the capacity is taken to be that of a lane, and multiplied on {counted(wide, 'link')}."
        remedy = f"If it is that of the link, rename it and pass {option('capacity')}."
        warn(Caveat("capacity_per_lane", text, remedy, wide))
    return np.asarray(both)
