"""Imported first. While the command loads, Ctrl-C ends it quietly; a program that imports weaklink is left alone."""

import os
import signal
import sys
import threading
from pathlib import Path
from typing import NoReturn

SOLVER_THREAD = "weaklink-solver"

_is_command = Path(sys.argv[0] if sys.argv else "").stem == "weaklink" or sys.orig_argv[1:3] == ["-m", "weaklink"]
_is_waiting = (
    _is_command
    and threading.current_thread() is threading.main_thread()
    and signal.getsignal(signal.SIGINT) is signal.default_int_handler
)

if _is_waiting:
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))


def loaded() -> None:
    """From here on Ctrl-C is an exception again, so that what is half written is cleared away."""
    if _is_waiting:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def leave(status: int) -> NoReturn:
    """Python would wait for a solver that Ctrl-C has not yet stopped."""
    if status and any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
