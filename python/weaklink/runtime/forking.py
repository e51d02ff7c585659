"""Calls from a forked child, such as a worker of multiprocessing's default pool on Linux.

A child has none of its parent's threads, and polars would wait for them for ever. Pickling still works there, so
each call goes to a fresh helper process, which sends back its progress, its warnings and its outcome.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from weaklink.caveats import warn_user
from weaklink.errors import WeaklinkError

_SERVE = "import sys; sys.path[:] = sys.argv[2:]; from weaklink.runtime.forking import serve; serve(int(sys.argv[1]))"
_REMEDY = 'Start workers with multiprocessing.get_context("spawn").'

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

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
    if streams:
        return replies
    # Reading to the end frees the helper, and raises its error if it had one.
    list(replies)
    return value


def fork_safe(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Sends a public function or method through `call`."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        if not _stranded:
            return function(*arguments, **options)
        return cast(Outcome, call(_call_by_name, function.__module__, function.__qualname__, *arguments, **options))

    return guarded


def _call_by_name(module: str, name: str, /, *arguments: object, **options: object) -> object:
    found = pkgutil.resolve_name(f"{module}:{name}")
    # A class method is found bound, but its class is among the arguments already.
    return getattr(found, "__func__", found)(*arguments, **options)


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
            kind, content = message
            if kind == "reply":
                yield content
            elif kind == "warning":
                warn_user(*content)
            else:
                progress(*content)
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
