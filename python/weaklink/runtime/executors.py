"""Handing tasks to a Dask Client or a concurrent.futures.Executor, which does all the scheduling."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from functools import partial
from itertools import islice
from typing import Any, Protocol

from weaklink.errors import WeaklinkError
from weaklink.runtime import forking

_FEWEST_WORKERS = 4
_recent = threading.local()


class Pool(Protocol):
    """A Dask Client or a concurrent.futures.Executor."""

    def submit(self, function: Any, /, *arguments: Any, **options: Any) -> Any: ...


def workers(executor: Pool) -> int:
    """How many tasks it runs at once, as far as it tells."""
    # What a Dask Client's get_executor() gives knows its client.
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return max(int(sum(client.nthreads().values())), _FEWEST_WORKERS)
    return max(getattr(executor, "_max_workers", 0), _FEWEST_WORKERS)


def outcomes(executor: Pool, work: Callable[..., Any], tasks: Iterable[Any], job: object) -> Generator[Any]:
    """``work(task, job)`` for each task, in order."""
    packed = pickle.dumps(work)
    submit: Callable[..., Any] = executor.submit
    pending = deque[Any]()
    try:
        if _is_dask(executor):
            # Dask would otherwise take equal calls for one, and skip the writing of a part.
            submit = partial(submit, pure=False)
            # Sent once. Unlike scattered data, a task's result is made again if its worker dies.
            packed = submit(bytes, packed)
        coming = (submit(forking.call, _perform, packed, task, job) for task in tasks)
        # Only so many are under way at once, which bounds the outcomes that wait their turn.
        pending.extend(islice(coming, 4 * workers(executor)))
        while pending:
            outcome = pending[0].result()
            pending.popleft()
            pending.extend(islice(coming, 1))
            yield outcome
    except Exception as error:
        # By name, since Dask is optional.
        lost = type(error).__name__ in ("KilledWorker", "CommClosedError", "ClosedClientError")
        if lost or isinstance(error, BrokenExecutor | CancelledError):
            raise WeaklinkError(
                f"The executor has failed ({error}). Check its workers' memory, and run the call again on a new one."
            ) from error
        raise
    finally:
        for future in pending:
            future.cancel()


def _perform(packed: bytes, task: object, job: object) -> object:
    """Each thread keeps its last work, and with it whatever that has prepared."""
    if getattr(_recent, "packed", None) != packed:
        _recent.work, _recent.packed = pickle.loads(packed), packed
    return _recent.work(task, job)


def _is_dask(executor: object) -> bool:
    return hasattr(executor, "nthreads")
