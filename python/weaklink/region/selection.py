"""The roads that a user closes: by id, by name, by a polygon, or by a hazard."""

from typing import TypeAlias, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, advisory, warn
from weaklink.errors import InputError
from weaklink.io.files import as_path, is_path
from weaklink.network import ids
from weaklink.network.ids import IntoIds
from weaklink.network.model import network_of
from weaklink.network.roads import SPLIT_FROM
from weaklink.network.table import is_table
from weaklink.network.view import NetworkView
from weaklink.option_names import about, option
from weaklink.region.fragility import hazard_threshold
from weaklink.region.hazard import with_hazard
from weaklink.region.overlays import IntoLayer
from weaklink.region.sources import HazardSource
from weaklink.wording import sample

IntoClosed: TypeAlias = IntoIds | IntoLayer | HazardSource


def closed_roads(view: NetworkView, closed: IntoClosed) -> NDArray[np.bool_]:
    """All that an analysis closes, with a warning if that is only part of a link on which a ferry lands."""
    is_closed = selected_roads(view, closed)
    if SPLIT_FROM in view.links:
        with advisory("whether a ferry lands on a closed link"):
            _check_pieces(view, is_closed[view.roads.of_link])
    return is_closed


def selected_roads(view: NetworkView, closed: IntoClosed) -> NDArray[np.bool_]:
    """A protected road closes only if it is named."""
    is_file = is_path(closed) and (
        not isinstance(closed, str) or (bool(as_path(closed).suffix) and as_path(closed).exists())
    )
    if is_file or is_table(closed) or hasattr(closed, "wkb"):
        # An area is no hazard: it closes all that it touches, ferries too.
        closed = HazardSource(cast(IntoLayer, closed), bridges="exposed")
        view = view.with_columns(links=[pl.Series("ferry", np.zeros(view.link_count, bool))])
    is_closed = np.zeros(len(view.roads), bool)
    if isinstance(closed, HazardSource):
        with about("hazard"):
            is_closed[view.roads.of_link[_exposed(view, closed)]] = True
        return is_closed & ~view.roads.protected
    is_closed[_named(view, ids.as_ids(closed))] = True
    return is_closed


def _check_pieces(view: NetworkView, is_closed: NDArray[np.bool_]) -> None:
    """An id from a network with no ferries names only one piece of a link on which a ferry lands."""
    whole = ids.positions(view.link_ids, ids.normalised(view.links.frame[SPLIT_FROM]))
    if (is_left := (whole >= 0) & is_closed[whole] & ~is_closed).any():
        links = view.link_ids.gather(np.unique(whole[is_left]))
        text = f"A ferry lands in the middle of link {sample(links)}, and only one side of that is closed."
        remedy = f"To close it from junction to junction, close {sample(view.link_ids.filter(is_left))} too."
        warn(Caveat("piece_left_open", text, remedy, len(links)))


def _exposed(view: NetworkView, hazard: HazardSource) -> NDArray[np.bool_]:
    net = with_hazard(network_of(view), hazard)
    values = net.links["hazard"]
    if hazard.threshold is not None:
        return np.asarray(hazard_threshold(values, hazard.threshold).to_numpy() > 0)
    if hazard.median is not None or not values.is_in([0.0, 1.0]).all():
        raise InputError(
            f"A scenario needs to know from which value the hazard closes a road. Give {option('threshold')}."
        )
    return np.asarray(values.to_numpy() > 0)


def _named(view: NetworkView, given: pl.Series) -> NDArray[np.int64]:
    """What is no id is taken for a name or a road number."""
    is_id = ids.positions(view.roads.ids if view.roads.aliases is None else view.roads.aliases, given) >= 0
    roads, frame = [view.roads.locate(given.filter(is_id), "closed")], view.links.frame
    columns = [name for name in ("name", "ref") if frame.schema.get(name) == pl.String]
    for name in given.filter(~is_id):
        has_name = (
            pl.col(column).str.to_lowercase().str.split(";").list.contains(str(name).lower()) for column in columns
        )
        links = frame.select(pl.any_horizontal(False, *has_name)).to_series().arg_true().to_numpy()
        roads.append(view.roads.of_link[links] if len(links) else view.roads.locate([name], "closed"))
    return np.concatenate(roads)
