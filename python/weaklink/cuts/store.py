"""The full listing as a folder of Parquet parts."""

from pathlib import Path

import polars as pl

from weaklink.cuts.listing import MAX_ROWS, Listing
from weaklink.cuts.region import Region
from weaklink.io.files import PathLike
from weaklink.io.parts import scan_parts, write_parts
from weaklink.network import Network
from weaklink.running import Progress

_FORMAT = "weaklink-breakups"


def write_breakups(
    net: Network,
    path: PathLike,
    *,
    max_links: int = 4,
    max_components: int | None = None,
    weight: str | None = "population",
    max_rows: int | None = MAX_ROWS,
    overwrite: bool = False,
    threads: int | None = None,
    progress: Progress = False,
) -> Path:
    """Write every break-up to a folder of Parquet parts, whole or not at all, and return the folder.

    The rows and the other arguments are those of `iter_breakups`. Read the folder with `scan_breakups`.

    Parameters
    ----------
    overwrite
        Replace a listing that is there already. A folder with other content is never replaced.
    """
    listing = Listing.checked(Region.of(net, weight), max_links, max_components, max_rows, threads)
    most = None if max_components is None else int(max_components)
    settings = {"max_links": int(max_links), "max_components": most, "weight": weight}
    return write_parts(path, listing.frames(False, threads, progress), _FORMAT, settings, overwrite=overwrite)


def scan_breakups(path: PathLike) -> pl.LazyFrame:
    """The break-ups that `write_breakups` stored. A folder with a missing or damaged part is refused."""
    return scan_parts(path, _FORMAT)
