"""Each paper's script runs from another folder, and leaves its figures and tables."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
LEFT = {
    "breakups": "fig3.png fig6.png fig7.png past.csv",
    "percolation": "percolation.png criticality.png improvements.csv",
    "access": "fig5b.png fig6.png fig11.png sweep.csv",
    "robustness": "fig5.png fig8a.png fig8c.png table2.csv four_failures.csv",
    "transit": "fig1.png fig4.png fig5.png fig6.png table1.csv",
}


def run(name, folder, *arguments):
    done = subprocess.run(
        [sys.executable, EXAMPLES / f"{name}.py", *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {path.name for path in (folder / f"{name}-figures").iterdir() if path.stat().st_size}


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {*LEFT, "common"}


@pytest.mark.parametrize("name", LEFT)
def test_on_made_up_data(name, tmp_path):
    assert run(name, tmp_path) >= set(LEFT[name].split())


def test_a_feed_with_routes_that_do_not_run_that_day(shared, tmp_path):
    feed = shared / "data/gtfs/google_sample_feed.zip"
    assert run("transit", tmp_path, feed, "--date", "2007-06-05") >= set(LEFT["transit"].split())


def test_on_real_data(shared, tmp_path):
    assert run("percolation", tmp_path, shared / "data/tntp/Anaheim") >= set(LEFT["percolation"].split())
