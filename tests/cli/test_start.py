"""The help and the version do not wait for the library."""

import subprocess
import sys

import pytest
import weaklink as wl

LOADED = "print('loaded:', *(name for name in ('numpy', 'polars') if name in sys.modules))"


def printed(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(("flag", "word"), [("--help", "Find the worst break-up"), ("--version", wl.__version__)])
def test_no_library_is_loaded_for(flag, word):
    out = printed(f"import sys; from weaklink.cli import run; run([{flag!r}]); {LOADED}")
    assert word in out
    assert out.endswith("loaded:\n")


@pytest.mark.parametrize("use", ["from weaklink import *; Network", "assert 'Network' in dir(weaklink)"])
def test_the_names_load_on_first_use(use):
    assert printed(f"import sys, weaklink; {LOADED}\n{use}; {LOADED}") == "loaded:\nloaded: numpy polars\n"


def test_a_name_that_was_replaced_before_the_others_load_stays_replaced():
    assert printed("import weaklink as wl; wl.plot = 1; wl.Network; print(wl.plot)") == "1\n"


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'weaklink' has no attribute 'worst_breakup'"):
        _ = wl.worst_breakup
