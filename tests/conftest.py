import os
from pathlib import Path

import pytest
import weaklink as wl
from hypothesis import settings
from weaklink.cli import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("WEAKLINK_DATA", Path(__file__).resolve().parents[2] / "shared")).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(f"no real data in {folder}: set WEAKLINK_DATA to the folder that holds data/ and expected/")
    return folder


@pytest.fixture(scope="session")
def czech(shared):
    folder = shared / "data" / "czech"
    return lambda name: wl.read_network(folder / f"{name}_links.csv", nodes=folder / f"{name}_nodes.csv")


@pytest.fixture
def file(tmp_path):
    def write(content, name="links.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def command(capsys, request):
    """Runs the command in this process, and returns its status, output and errors. A failure shows all three."""

    def call(*arguments):
        words = [str(argument) for argument in arguments]
        status, (out, err) = run(words), capsys.readouterr()
        request.node.add_report_section("call", "command", f"$ weaklink {' '.join(words)}\n{out}{err}status {status}")
        return status, out, err

    return call
