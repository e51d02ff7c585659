"""The Python side of the gateway: how many threads a long call gets, and who hears of its progress."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias, TypedDict, TypeVar

from weaklink.arguments import whole_number
from weaklink.errors import InputError
from weaklink.runtime import executors

Report: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = bool | Report | None

#: None is this machine's threads.
Executor: TypeAlias = executors.Pool | None
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MAX_THREADS = 4096
_THREADS: ContextVar[int | None] = ContextVar("threads", default=None)


class Shard(NamedTuple):
    """One of ``total`` even shares of a job."""

    number: int
    total: int


WHOLE = Shard(0, 1)


class RunOptions(TypedDict):
    """The arguments that every long call takes."""

    threads: int | None
    progress: Progress


@dataclass(frozen=True)
class Job:
    threads: int
    report: Report | None = None
    executor: Executor = None
    #: The threads of each shard that runs on the executor.
    worker_threads: int = 1

    def silent(self) -> "Job":
        return replace(self, report=None)

    def tell(self, done: int, total: int) -> None:
        if self.report is not None:
            self.report(done, total)

    def shards(self, each: int = 1) -> list[Shard]:
        """One without an executor, else so many for each of its workers."""
        count = 1 if self.executor is None else each * executors.workers(self.executor)
        return [Shard(number, count) for number in range(count)]

    def map(self, work: Callable[[Task, "Job"], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        """The outcomes in the order of the tasks. For an executor, the work and the tasks must pickle."""
        if self.executor is not None:
            outcomes = executors.outcomes(self.executor, work, tasks, Job(self.worker_threads))
        elif len(tasks) == 1:
            # A single task reports its own steps.
            yield work(tasks[0], self)
            return
        else:
            outcomes = (work(task, self.silent()) for task in tasks)
        with closing(outcomes):
            for done, outcome in enumerate(outcomes, start=1):
                yield outcome
                self.tell(done, len(tasks))


class Portable:
    """Pickles without its cached core objects, which a worker makes again."""

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if type(value).__module__ != "weaklink._core"}


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number("threads", threads, highest=MAX_THREADS)
    if (limit := _THREADS.get()) is not None:
        return limit
    # On a shared server a job is often confined to some of the cores.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def with_threads(threads: int | None) -> Iterator[None]:
    """The default for all work within, such as searches for the nearest link, which take no argument for it."""
    token = _THREADS.set(thread_count(threads))
    try:
        yield
    finally:
        _THREADS.reset(token)


def meanwhile(work: Callable[[], Outcome]) -> Callable[[], Outcome]:
    """Starts it on another thread if there may be two, and else leaves it until it is asked for. It must not warn."""
    if thread_count(None) == 1:
        return work
    future = Future[Outcome]()

    def perform() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=perform).start()
    return future.result


@contextmanager
def running(title: str, threads: int | None, progress: Progress, executor: Executor = None) -> Iterator[Job]:
    """The job to hand to the core. ``progress=True`` shows a line on standard error meanwhile."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}.")
    job = Job(thread_count(threads), None, executor, 1 if threads is None else thread_count(threads))
    if progress is True:
        line = _ProgressLine(title)
        try:
            yield replace(job, report=line)
        finally:
            line.clear()
    elif progress is None or progress is False:
        yield job
    elif callable(progress):
        yield replace(job, report=progress)
    else:
        raise InputError(f"progress must be True, False or a function of (done, total), not {progress!r}.")


class _ProgressLine:
    """One line that rewrites itself. It stays hidden for short calls."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._started = time.monotonic()
        self._next = self._started + 0.5
        self._width = 0

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if now >= self._next:
            self._next = now + 0.2
            share = f"{done:,} of {total:,} ({done / total:.0%}), " if total else ""
            self._show(f"{self._title}: {share}{now - self._started:.0f} s")

    def clear(self) -> None:
        if self._width:
            self._show("")

    def _show(self, text: str) -> None:
        print(text.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(text)
