"""The command ``weaklink``: one verb for each job."""

import errno
import os
import sys
import warnings
from collections.abc import Callable, Sequence

import cyclopts

import weaklink
from weaklink import startup
from weaklink.caveats import gathering
from weaklink.cli import (
    access,
    assess,
    breakups,
    congestion,
    decisions,
    history,
    inspect,
    percolation,
    risk,
    robustness,
    transit,
    watch,
)
from weaklink.cli.cluster import connections
from weaklink.cli.display import complain
from weaklink.errors import WeaklinkError, WeaklinkWarning
from weaklink.io.overwrite_guard import guarding_inputs

app = cyclopts.App(
    name="weaklink",
    help="Find where a transport network breaks, who gets cut off, and what to fix first.",
    version=weaklink.__version__,
    default_parameter=cyclopts.Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
_VERBS: list[Callable[..., int | None]] = [
    assess.demo,
    assess.assess,
    inspect.inspect,
    breakups.breakups,
    decisions.frontier,
    decisions.protect,
    decisions.likely,
    watch.watch,
    history.history,
    percolation.percolation,
    access.access,
    risk.detours,
    risk.scenario,
    risk.risk,
    congestion.congestion,
    robustness.failures,
    robustness.grerec,
    robustness.study,
    transit.transit,
]
for order, verb in enumerate(_VERBS):
    app.command(verb, sort_key=order)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0, 2 for bad input, or 130 after Ctrl-C."""
    try:
        with warnings.catch_warnings(), connections, gathering(passes_on=True), guarding_inputs():
            warnings.simplefilter("default", WeaklinkWarning)
            warnings.showwarning = lambda message, *_, **__: complain("warning", message)
            status = app(arguments, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except cyclopts.CycloptsError as error:
        complain("error", f"{error} See --help.")
        return 2
    except WeaklinkError as error:
        complain("error", error)
        return 2
    except MemoryError:
        complain("error", "The job needs more memory than there is. Narrow it, or use a larger machine.")
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not _is_closed_pipe(error):
            complain("error", error)
            return 2
        # The reader, such as head, has had enough. Python would complain again while it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status or 0


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def main() -> None:
    startup.loaded()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run())
