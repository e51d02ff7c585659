"""Writes the pin and the record of a release, by that release's own build.

    python tests/released/record.py COMMIT

A pin or a record that exists is never written again.
"""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def record(commit):
    """In the release's environment."""
    from behaviour import PROGRAMS, behaviour, digest
    from surface import surface

    if not (pin := HERE / f"{commit}.txt").exists():
        pin.write_text("\n".join(surface()) + "\n", encoding="utf-8")
    programs = []
    for name, program in PROGRAMS.items():
        if subprocess.run(["git", "merge-base", "--is-ancestor", program["since"], commit], cwd=ROOT).returncode == 0:
            with tempfile.TemporaryDirectory() as folder:
                done = {"program": digest(program)} | behaviour(program, Path(folder) / "work")
            lines = (
                f"  {json.dumps(path)}: {json.dumps(value, separators=(',', ':'))}" for path, value in done.items()
            )
            programs.append(f" {json.dumps(name)}: {{\n" + ",\n".join(lines) + "\n }")
    with (HERE / f"{commit}.json").open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(programs) + "\n}\n")


def build_and_record(commit):
    with tempfile.TemporaryDirectory() as name:
        source, python = Path(name) / "source", Path(name) / "venv/bin/python"
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=source, check=True)
        venv.create(Path(name) / "venv", with_pip=True)
        libraries = ["geopandas", "networkx", "pyarrow"]
        subprocess.run([python, "-m", "pip", "install", "--quiet", f"{source}[all]", *libraries], check=True)
        subprocess.run([python, __file__, commit, "--built"], check=True)


if __name__ == "__main__":
    (record if "--built" in sys.argv else build_and_record)(sys.argv[1])
