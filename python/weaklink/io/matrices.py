"""Demand as a matrix, and the OMX files that hold one."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from weaklink.caveats import Caveat, Notes, Origin
from weaklink.errors import InputError, require
from weaklink.io.files import reading
from weaklink.network import ids
from weaklink.network.table import Table
from weaklink.option_names import option
from weaklink.runtime.memory import require_memory
from weaklink.wording import sample


def matrix_pairs(values: np.ndarray, origins: pl.Series, destinations: pl.Series, origin: Origin) -> Table:
    if len(wrong := np.argwhere(~np.isfinite(values) | (values < 0))):
        row, column = wrong[0].tolist()
        raise InputError(
            f"{origin}: the demand from {origins[row]!r} to {destinations[column]!r} is {values[row, column]}. "
            "Give 0 or more."
        )
    rows, columns = np.nonzero(values)
    frame = {
        "origin": origins.gather(rows),
        "destination": destinations.gather(columns),
        "demand": values[rows, columns],
    }
    return Table(pl.DataFrame(frame), origin)


class _Lookup(NamedTuple):
    name: str
    zones: pl.Series
    #: Whether it labels rows (0) or columns (1), if it says.
    axis: int | None


def read_omx(path: Path, matrix: str | None, lookup: str | None, notes: Notes) -> Table:
    """An OMX file is HDF5, with matrices under /data and their labels under /lookup."""
    h5py = require("h5py", "geo")
    with reading(path, "OMX", OSError, KeyError, TypeError, ValueError), h5py.File(path, "r") as file:
        names = list(file["data"])
        if (matrix is None and len(names) != 1) or (matrix is not None and matrix not in names):
            raise InputError(f"{path} has the matrices {sample(names, 20)}. Choose one with {option('matrix')}.")
        data = file["data"][matrix or names[0]]
        require_memory(40 * data.size, f"Reading {path}", "Give only the pairs that have trips, as a long table.")
        values = data[()]
        if "NA" in data.attrs:
            blank = float(np.ravel(data.attrs["NA"])[0])
            values = np.where((values == blank) | (np.isnan(values) & math.isnan(blank)), 0, values)
        lookups = [
            _Lookup(name, _labels(item[()]), _axis(item.attrs.get("DIM")))
            for name, item in file.get("lookup", {}).items()
        ]
    if values.ndim != 2:
        raise InputError(f"{path}: the matrix has {values.ndim} dimensions. Give one with origins and destinations.")
    if lookup is not None and lookup not in [one.name for one in lookups]:
        raise InputError(
            f"{path} has no lookup {lookup!r}. It has {sample((one.name for one in lookups), 20) or 'none'}."
        )
    origins, destinations = (_zones(path, lookups, lookup, axis, size, notes) for axis, size in enumerate(values.shape))
    return matrix_pairs(values, origins, destinations, Origin.of(path))


def _labels(values: np.ndarray) -> pl.Series:
    labels = [value.decode() if isinstance(value, bytes) else value for value in values.ravel().tolist()]
    return ids.normalised(pl.Series(labels))


def _axis(attribute: object) -> int | None:
    return None if attribute is None else int(np.ravel(np.asarray(attribute))[0])


def _zones(path: Path, lookups: list[_Lookup], chosen: str | None, axis: int, size: int, notes: Notes) -> pl.Series:
    """A lookup may be any attribute of the zones, but only their ids are all different and no fractions."""
    fitting = [one for one in lookups if one.axis in (None, axis) and len(one.zones) == one.zones.n_unique() == size]
    if named := [one for one in fitting if one.name == chosen]:
        return named[0].zones
    if chosen is not None and all(one.axis in (None, axis) for one in lookups if one.name == chosen):
        raise InputError(f"{path}: the lookup {chosen!r} does not give each zone its own id. Choose another.")
    usable = [one for one in fitting if not one.zones.cast(pl.String).str.contains(r"^-?\d+\.\d").any()]
    usable.sort(key=lambda one: (one.axis is None, re.search("(?i)zone|taz|id", one.name) is None))
    if len(usable) != 1:
        used = (
            f'the lookup "{usable[0].name}", of {sample(one.name for one in usable)}'
            if usable
            else "numbers from 1, as it has no lookup of them"
        )
        notes.warn(
            Caveat(
                "zones_guessed",
                f"{path.name}: the zone ids were taken as {used}.",
                f"{option('lookup')} chooses." if usable else "",
            )
        )
    return usable[0].zones if usable else pl.int_range(1, size + 1, eager=True)
