"""The full listing as a folder of Parquet parts."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from weaklink.cuts.islands import Islands
from weaklink.cuts.listing import MAX_ROWS, Listing, listings_of
from weaklink.cuts.problem import limits
from weaklink.io.files import PathLike
from weaklink.io.stores.atomic import atomic
from weaklink.io.stores.folders import Store, finished_parts
from weaklink.network.model import Network
from weaklink.region.model import Region, system_of
from weaklink.runtime.forking import fork_safe
from weaklink.runtime.jobs import Executor, Job, Progress, running
from weaklink.runtime.memory import free_memory

_FORMAT = "weaklink-breakups"
# Parts of two orders cannot be mixed. Raise this whenever the order of the listing changes.
_ORDER = 1
# The memory that the filling of one file takes.
_WRITER_BYTES = 400e6


class Volume(NamedTuple):
    number: int
    file: Path
    stamp: str


@fork_safe
def write_breakups(
    net: Network | Region,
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
    islands = Islands.of(system_of(net, weight))
    with running("Writing break-ups", threads, progress, executor) as job:
        listings = listings_of(islands, max_links, max_components, max_rows, job)
        settings = limits(max_links, max_components, weight)
        with Store.open(path, _FORMAT, settings, _fingerprint(islands), overwrite=overwrite) as store:
            files: list[Path] = []
            for listing in listings:
                numbers = range(len(files), len(files) + listing.volumes)
                own = [
                    Volume(at, store.part(one, ".parquet").resolve(), store.stamp(one))
                    for at, one in enumerate(numbers)
                ]
                store.discard([volume.file for volume in own if _is_unsound(volume)])
                if missing := [volume for volume in own if not volume.file.exists()]:
                    _write_volumes(listing.indexed(job), missing, job)
                files += [volume.file for volume in own]
            store.finish(files)
    return store.folder


@fork_safe
def scan_breakups(path: PathLike) -> pl.LazyFrame:
    """The break-ups that `write_breakups` stored. An unfinished folder, or one with a damaged part, is refused."""
    return pl.scan_parquet(finished_parts(path, _FORMAT), glob=False)


def _fingerprint(islands: Islands) -> str:
    first, *others = (problem.fingerprint(_ORDER) for problem in islands)
    return hashlib.sha256("".join([first, *others]).encode()).hexdigest() if others else first


def _is_unsound(volume: Volume) -> bool:
    """The parts of early releases have no stamp."""
    if not volume.file.exists():
        return False
    try:
        with volume.file.open("rb") as file:
            return pl.read_parquet_metadata(file).get("weaklink", volume.stamp) != volume.stamp
    except (OSError, pl.exceptions.PolarsError):
        return True


def _write_volumes(listing: Listing, missing: list[Volume], job: Job) -> None:
    write = partial(_write_volume, listing)
    writers = min(job.threads, len(missing), int(min(free_memory() / 2 / _WRITER_BYTES, job.threads)))
    if job.executor is not None or writers < 2:
        list(job.map(write, missing))
        return
    # Encoding a file takes one core, so several are filled at once.
    with ThreadPoolExecutor(writers) as pool:
        written = [pool.submit(write, volume, Job(job.threads // writers)) for volume in missing]
        try:
            for done, outcome in enumerate(written, start=1):
                outcome.result()
                job.tell(done, len(missing))
        finally:
            pool.shutdown(cancel_futures=True)


def _write_volume(listing: Listing, volume: Volume, job: Job) -> None:
    rows = pl.concat(listing.volume(volume.number, job.silent()))
    with atomic(volume.file) as scratch:
        rows.write_parquet(scratch, compression_level=1, metadata={"weaklink": volume.stamp})
