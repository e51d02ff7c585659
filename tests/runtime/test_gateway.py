"""Long calls: progress, Ctrl-C and the GIL."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import weaklink as wl

ENDLESS = """
import weaklink as wl
def started(done, total):
    print(flush=True)
try:
    wl.{call}
except KeyboardInterrupt:
    raise SystemExit(130)
"""


@pytest.mark.parametrize(
    "call",
    [
        "count_breakups(wl.demo_network(), max_links=22, progress=started)",
        "worst_breakups(wl.demo_network(), max_links=22, progress=started)",
        "worst_breakups(wl.demo_network(), max_links=8, method='cycles', progress=started)",
        "link_involvement(wl.demo_network(), max_links=8, max_rows=None, progress=started)",
    ],
)
def test_ctrl_c_stops_a_call_that_would_run_for_hours(call):
    with subprocess.Popen([sys.executable, "-c", ENDLESS.format(call=call)], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
        finally:
            process.kill()


def test_progress_ends_complete():
    seen = []
    wl.link_involvement(wl.demo_network(), progress=lambda done, total: seen.append((done, total)))
    assert seen == sorted(seen)
    assert seen[-1][0] == seen[-1][1] > 0


def test_other_python_threads_run_during_a_call_and_an_error_in_progress_ends_it():
    asked, answered = threading.Event(), threading.Event()

    def progress(done, total):
        if answered.is_set():
            raise ZeroDivisionError
        asked.set()

    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(wl.count_breakups, wl.demo_network(), max_links=22, progress=progress)
        assert asked.wait(20)
        answered.set()
        assert isinstance(call.exception(20), ZeroDivisionError)


def test_importing_loads_no_optional_library():
    code = "import sys, weaklink; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "polars" in loaded
    assert not loaded & {
        "pandas",
        "rich",
        "cyclopts",
        "scipy",
        "shapely",
        "matplotlib",
        "rustworkx",
        "osmium",
    }
