"""Calls from a forked child, such as a worker of multiprocessing's default pool on Linux.

A child has none of its parent's threads, and polars would wait for them for ever. Pickling still works there, so
each call goes to a fresh helper process, which sends back its progress, its warnings and its outcome.
"""

import inspect
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import wraps
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from weaklink.errors import WeaklinkError, warn

_SERVE = "import sys; sys.path[:] = sys.argv[2:]; from weaklink.forking import serve; serve(int(sys.argv[1]))"
_REMEDY = 'Start workers with multiprocessing.get_context("spawn").'

_stranded = _had_threads = False
_idle: list["_Helper"] = []


def _before_fork() -> None:
    global _had_threads
    try:
        names = [path.read_text() for path in Path("/proc/self/task").glob("*/comm")]
    except OSError:
        names = []
    # Where the system does not tell, assume the worst.
    _had_threads = not names or any(name.startswith(("polars-0", "async-exec", "tokio")) for name in names)


def _in_child() -> None:
    global _stranded
    _stranded |= _had_threads
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def call(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Calls the function here if that is safe, and else in a helper."""
    if not _stranded:
        return function(*arguments, **options)
    replies = _replies(function, arguments, options)
    streams, value = next(replies)
    return replies if streams else [value, *replies][0]


def guard(namespace: dict[str, Any], names: Collection[str]) -> None:
    """Sends the public functions, and the methods of the public classes, through `call`."""
    for name in names:
        if inspect.isfunction(item := namespace[name]):
            namespace[name] = _guarded(item)
            # Where pickle will look for it.
            namespace[name].__module__ = namespace["__name__"]
    classes = [item for name in names if inspect.isclass(item := namespace[name]) and not issubclass(item, Exception)]
    for owner in {base for item in classes for base in item.__mro__[:-1]}:
        for name, member in list(vars(owner).items()):
            if inspect.isfunction(member) and (not name.startswith("_") or name in ("__repr__", "__eq__")):
                setattr(owner, name, _guarded(member))
            elif isinstance(member, classmethod) and not name.startswith("_"):
                setattr(owner, name, classmethod(_guarded(member.__func__, by_name=name)))


def _guarded(function: Callable[..., Any], by_name: str | None = None) -> Callable[..., Any]:
    @wraps(function)
    def guarded(*arguments: Any, **options: Any) -> Any:
        if not _stranded:
            return function(*arguments, **options)
        if by_name:
            return call(getattr(arguments[0], by_name), *arguments[1:], **options)
        return call(guarded, *arguments, **options)

    return guarded


def is_stranded() -> bool:
    """Whether this is a forked child in which polars cannot compute."""
    return _stranded


class _Helper:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-c", _SERVE, str(theirs.fileno()), *sys.path]
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, pass_fds=[theirs.fileno()], start_new_session=True
            )


def _replies(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Iterator[Any]:
    """First whether the outcome is an iterator, with its value if not; then its items."""
    progress: Any = options.get("progress")
    try:
        plain = options | {"progress": None} if callable(progress) else options
        request = pickle.dumps((Path.cwd(), callable(progress), function, arguments, plain))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise WeaklinkError(f"In a forked process, every argument must pickle ({error}). {_REMEDY}") from error
    try:
        helper = _idle.pop()
    except IndexError:
        helper = _Helper()
    try:
        helper.pipe.send_bytes(request)
        while (message := helper.pipe.recv())[0] != "end":
            if message[0] == "reply":
                yield message[1]
            else:
                (warn if message[0] == "warning" else progress)(*message[1])
    except BaseException as error:
        helper.process.kill()
        helper.process.communicate()
        if isinstance(error, EOFError | ConnectionError):
            raise WeaklinkError(f"The helper of this forked process has died. {_REMEDY}") from error
        raise
    _idle.append(helper)
    if message[1] is not None:
        raise message[1]


def serve(descriptor: int) -> None:
    """A helper's life. It ends with its parent's, however that ends, since its standard input then closes."""
    threading.Thread(target=lambda: os._exit(len(os.read(0, 1))), daemon=True).start()
    pipe = Connection(descriptor)
    warnings.simplefilter("always")
    warnings.showwarning = lambda message, category, *_, **__: pipe.send(("warning", (str(message), category)))
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(("end", _answer(pipe, pipe.recv_bytes())))


def _answer(pipe: Connection, request: bytes) -> Exception | None:
    try:
        folder, reports, function, arguments, options = pickle.loads(request)
        os.chdir(folder)
        relay = {"progress": lambda *steps: pipe.send(("progress", steps))} if reports else {}
        outcome = function(*arguments, **options | relay)
        streams = isinstance(outcome, Iterator)
        pipe.send(("reply", (streams, None if streams else outcome)))
        for item in outcome if streams else ():
            pipe.send(("reply", item))
    except Exception as error:
        return error
    return None
