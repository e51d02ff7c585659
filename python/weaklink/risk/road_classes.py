"""Which roads belong to the classes that a user has given a curve or a cost."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, warn
from weaklink.errors import InputError
from weaklink.io.roads.streets import as_text, list_value, mapped
from weaklink.network.classes import CLASS_COLUMNS
from weaklink.network.header_names import squashed
from weaklink.network.view import NetworkView
from weaklink.wording import sample

#: Stands for every class that is not named.
OTHERS = "*"


def class_of_roads(view: NetworkView, names: Sequence[str], what: str) -> NDArray[np.int64]:
    """For each road, the place of its class among the names, in any case, or else that of `OTHERS`."""
    places = {squashed(name): at for at, name in enumerate(names) if name.strip() != OTHERS}
    rest = next((at for at, name in enumerate(names) if name.strip() == OTHERS), -1)
    if len(places) + (rest >= 0) < len(names):
        raise InputError(f"A class has more than one {what}, among {sample(names, 20)}. Give each once.")
    if not places:
        return np.full(len(view.roads), rest)

    def place(text: str) -> int | None:
        """Of the classes that OSMnx has merged, the first that is named. A ramp may go with its road."""
        own = [squashed(item.removesuffix(".0")) for item in list_value(text)]
        own += [item.removesuffix("link") for item in own if rest < 0]
        return min((places[item] for item in own if item in places), default=None)

    links = view.links
    columns = [*filter(None, map(links.find, CLASS_COLUMNS))]
    columns += [name for name in links.frame.columns if re.search("(?i)class|type|categ|kind|^f?rc$|^fc$", name)]
    if not columns:
        raise InputError(
            f'A {what} by class needs a column of road classes, such as "highway" or "class", but {links.name} has '
            f"{sample(links.frame.columns, 20)}. Add one."
        )
    found = {column: mapped(as_text(links, column), place, pl.Int64) for column in columns}
    column = next((column for column in columns if found[column].count()), columns[0])
    chosen = found[column].fill_null(rest).to_numpy()
    problem = f'there is no {what} for the class {{value}}. Add one, or one for "*".'
    links.refuse(column, (chosen < 0) & ~view.outside_links, problem)
    if unused := [names[at] for at in sorted(set(places.values()) - set(found[column].drop_nulls().unique()))]:
        have = sample(as_text(links, column).drop_nulls().unique().sort(), 12)
        text = f"No road has the class {sample(unused, 8)}, so its {what} is not used."
        warn(Caveat("class_unmatched", text, f'Check it against the column "{column}", which has {have}.', len(unused)))
    return np.asarray(chosen[view.roads.first_link], np.int64)
