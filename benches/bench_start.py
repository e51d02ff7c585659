"""How long the command takes to answer at all."""

import subprocess
import sys
from functools import partial

from harness import duration, heading, row, side_by_side


def run():
    heading("Starting", "Each is a whole process, with its modules compiled already.")
    python = partial(subprocess.run, check=True, capture_output=True)
    for flag in ("--help", "--version"):
        commands = [sys.executable, "-m", "weaklink", flag], [sys.executable, "-c", "import numpy, polars"]
        ours, theirs = side_by_side(*(partial(python, command) for command in commands), rounds=7)
        row(
            f"`weaklink {flag}`", ours, ours / theirs, f"× importing numpy and polars ({duration(theirs)})", at_most=1.5
        )
