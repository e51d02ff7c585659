"""The people of a network, split by its node columns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.network.view import NetworkView

#: A column of labels, such as districts; or a list of columns that each count people, such as age groups.
IntoGroups: TypeAlias = str | Sequence[str] | None


class Split(NamedTuple):
    names: pl.Series
    #: For each node, its place among the names, and its people.
    group: NDArray[np.uint32]
    weights: NDArray[np.float64]


def splits(view: NetworkView, weights: NDArray[np.float64], by: IntoGroups) -> Iterator[Split]:
    together = np.zeros(view.node_count, np.uint32)
    if by is None:
        yield Split(pl.Series("group", ["all"]), together, weights)
    elif isinstance(by, str):
        labels = view.nodes.column(by)
        names = labels.filter(~view.outside).unique().sort(nulls_last=True).alias("group")
        places = labels.to_frame("group").join(
            names.to_frame().with_row_index(), on="group", how="left", nulls_equal=True, maintain_order="left"
        )
        yield Split(names, places["index"].fill_null(0).to_numpy(), weights)
    else:
        for column in by:
            counts = view.nodes.with_columns(view.nodes.parsed(column).set(pl.Series(view.outside), 0)).numbers(column)
            yield Split(pl.Series("group", [column]), together, counts.cast(pl.Float64).to_numpy())
