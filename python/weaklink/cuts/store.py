"""The full listing as a folder of Parquet parts."""

import hashlib
from functools import partial
from pathlib import Path

import polars as pl

from weaklink.cuts.listing import MAX_ROWS, Listing, Volumes
from weaklink.cuts.mainland import Mainland
from weaklink.io.files import PathLike
from weaklink.io.stores.atomic import atomic
from weaklink.io.stores.folders import Store, finished_parts
from weaklink.network.model import Network, view_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Executor, Job, Progress, running

_FORMAT = "weaklink-breakups"
# Parts of two orders cannot be mixed. Raise this whenever the order of the listing changes.
_ORDER = 1


@fork_safe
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
    executor: Executor = None,
) -> Path:
    """Write every break-up to a folder of Parquet parts, and return the folder. Read it with `scan_breakups`.

    If it is interrupted, the same call goes on where it stopped. The rows and the other arguments are those of
    `iter_breakups`. An executor's workers must all see the folder.

    Parameters
    ----------
    overwrite
        Replace a listing of other inputs. A folder with other content is never replaced.
    """
    view = view_of(net)
    listing = Listing.checked(Mainland.of(view, weight), max_links, max_components, max_rows, threads)
    settings = {"max_links": int(max_links), "max_components": max_components and int(max_components), "weight": weight}
    with Store.open(path, _FORMAT, settings, _fingerprint(listing.mainland), overwrite=overwrite) as store:
        files = [store.part(volume, ".parquet") for volume in range(listing.volumes)]
        missing = [(volume, file.resolve()) for volume, file in enumerate(files) if not file.exists()]
        with running("Writing break-ups", threads, progress, executor) as job:
            list(job.map(partial(_write_volume, Volumes(listing)), missing))
        store.finish(files)
    return store.folder


@fork_safe
def scan_breakups(path: PathLike) -> pl.LazyFrame:
    """The break-ups that `write_breakups` stored. An unfinished folder, or one with a damaged part, is refused."""
    return pl.scan_parquet(finished_parts(path, _FORMAT), glob=False)


def _write_volume(volumes: Volumes, task: tuple[int, Path], job: Job) -> None:
    volume, file = task
    rows = pl.concat(volumes(volume, job.silent()))
    with atomic(file) as scratch:
        rows.write_parquet(scratch, compression_level=1)


def _fingerprint(mainland: Mainland) -> str:
    graph, roads = mainland.graph, mainland.view.roads
    digest = hashlib.sha256(repr((_ORDER, graph.people.scale, roads.ids.gather(mainland.roads).to_list())).encode())
    for values in (
        graph.sources[mainland.open],
        graph.targets[mainland.open],
        roads.protected[mainland.roads],
        mainland.inside,
        mainland.units,
    ):
        digest.update(values.astype("<u8").tobytes())
    return digest.hexdigest()
