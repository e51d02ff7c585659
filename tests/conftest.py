import gc
import os
from pathlib import Path

import pytest
import weaklink as wl
from hypothesis import settings
from weaklink.cli import run
from weaklink.report import assessment

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

#: What `--quick` leaves out: the tests with these fixtures, those marked slow, and the later seeds.
SLOW_FIXTURES, QUICK_SEEDS = {"shared", "browser", "demo"}, 2


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests of make check")


def pytest_configure():
    # With so many libraries loaded, the collector's default pace takes a tenth of the time.
    gc.set_threshold(100_000, 50)


def pytest_collection_finish():
    gc.freeze()


def is_quick(item):
    seed = item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0
    return seed < QUICK_SEEDS and not item.get_closest_marker("slow") and SLOW_FIXTURES.isdisjoint(item.fixturenames)


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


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
def only_chapters(monkeypatch):
    """Spares a test the chapters of the report that it does not read."""

    def keep(*names):
        monkeypatch.setattr(assessment, "_ANALYSES", {name: assessment._ANALYSES[name] for name in names})

    return keep


@pytest.fixture
def command(capsys, request):
    """Runs the command in this process, and returns its status, output and errors. A failure shows all three."""

    def call(*arguments):
        words = [str(argument) for argument in arguments]
        status, (out, err) = run(words), capsys.readouterr()
        request.node.add_report_section("call", "command", f"$ weaklink {' '.join(words)}\n{out}{err}status {status}")
        return status, out, err

    return call
