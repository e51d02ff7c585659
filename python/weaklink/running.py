"""The Python side of the gateway: how many threads a long call gets, and who hears of its progress."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeAlias

from weaklink.arguments import whole_number
from weaklink.errors import InputError

Report: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = bool | Report | None

MAX_THREADS = 4096


@dataclass(frozen=True)
class Job:
    threads: int
    report: Report | None = None

    def silent(self) -> "Job":
        return replace(self, report=None)

    def tell(self, done: int, total: int) -> None:
        if self.report is not None:
            self.report(done, total)


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number("threads", threads, highest=MAX_THREADS)
    # On a shared server a job is often confined to some of the cores.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_limit() -> float:
    """The machine's memory in bytes, where the system tells."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else float("inf")


@contextmanager
def running(title: str, threads: int | None, progress: Progress) -> Iterator[Job]:
    """The job to hand to the core. ``progress=True`` shows a line on standard error meanwhile."""
    count = thread_count(threads)
    if progress is True:
        line = _ProgressLine(title)
        try:
            yield Job(count, line)
        finally:
            line.clear()
    elif progress is None or progress is False:
        yield Job(count)
    elif callable(progress):
        yield Job(count, progress)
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
