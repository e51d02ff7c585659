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
    detours,
    egress,
    failures,
    frontier,
    grerec,
    history,
    inspect,
    lifelines,
    likely,
    percolation,
    protect,
    risk,
    scenario,
    study,
    transit,
    watch,
)
from weaklink.cli.cluster import connections
from weaklink.cli.display import complain
from weaklink.cli.flood_flags import with_a_flag_for_each_map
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
_MAP = "map.osm.pbf --population place=town,village"
#: Each verb under its heading, with the arguments of an example.
_VERBS: dict[str, dict[Callable[..., int | None], str]] = {
    "Start here": {assess.demo: "", assess.assess: f"{_MAP} -o report.html", inspect.inspect: "map.osm.pbf"},
    "Where it breaks": {
        lifelines.lifelines: f"{_MAP} --only bridges",
        egress.egress: f"{_MAP} --min-homes 31 --budget 2000 -o ways-out.gpkg",
        breakups.breakups: f"{_MAP} --max-links 2 --group",
        frontier.frontier: f"{_MAP} --max-links 20",
        likely.likely: f"{_MAP} --hazard depth.tif --median 1",
        watch.watch: "map.osm.pbf closed.txt --alert 500",
        history.history: "map.osm.pbf closures.csv",
    },
    "Who loses what": {
        scenario.scenario: f'{_MAP} --close "Old Bridge"',
        detours.detours: f"{_MAP} --max-time 30",
        lifelines.bypasses: "map.osm.pbf --cost length -o bypasses.csv",
        access.access: f"{_MAP} --budget 2",
        congestion.congestion: "SiouxFalls --scan",
        percolation.percolation: "SiouxFalls --budget 3",
        failures.failures: "SiouxFalls --max-links 2",
        transit.transit: "gtfs.zip",
    },
    "What to fix": {
        protect.protect: f"{_MAP} --budget 5",
        risk.risk: f"{_MAP} --flood 100=depth.tif --curve C5 --rebuild-cost 1e6",
    },
    "Research": {grerec.grerec: "10 10 0.8 0.2 -o grid.csv", study.study: "--samples 50"},
}
for heading, verbs in _VERBS.items():
    group = cyclopts.Group.create_ordered(heading)
    for order, (verb, example) in enumerate(verbs.items()):
        app.command(verb, group=group, sort_key=order, help_epilogue=f"Example: weaklink {verb.__name__} {example}")


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0, 2 for bad input, or 130 after Ctrl-C."""
    try:
        with warnings.catch_warnings(), connections, gathering(passes_on=True), guarding_inputs():
            warnings.simplefilter("default", WeaklinkWarning)
            warnings.showwarning = lambda message, *_, **__: complain("warning", message)
            status = app(
                with_a_flag_for_each_map(sys.argv[1:] if arguments is None else arguments),
                exit_on_error=False,
                print_error=False,
            )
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
    startup.leave(run())
