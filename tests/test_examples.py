"""Each paper's script runs from another folder, and leaves its figures and tables."""

import runpy
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")]

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
LEFT = {
    "breakups": "fig3.png fig6.png fig7.png past.csv",
    "percolation": "percolation.png criticality.png improvements.csv",
    "access": "fig5b.png fig6.png fig11.png sweep.csv",
    "robustness": "fig5.png fig8a.png fig8c.png table2.csv four_failures.csv",
    "transit": "fig1.png fig4.png fig5.png fig6.png table1.csv",
}

SMALLER = {"robustness": ["--samples", "12", "--runs", "10"]}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """As Python runs a script, but in this process, which has loaded the libraries."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def call(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
        return {path.name for path in (tmp_path / f"{name}-figures").iterdir() if path.stat().st_size}

    return call


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {*LEFT, "common"}


@pytest.mark.parametrize("name", LEFT)
def test_on_made_up_data(name, run):
    assert run(name, *SMALLER.get(name, [])) >= set(LEFT[name].split())


def test_a_feed_with_routes_that_do_not_run_that_day(shared, run):
    feed = shared / "data/gtfs/google_sample_feed.zip"
    assert run("transit", feed, "--date", "2007-06-05") >= set(LEFT["transit"].split())


def test_on_real_data(shared, run):
    assert run("percolation", shared / "data/tntp/Anaheim") >= set(LEFT["percolation"].split())
