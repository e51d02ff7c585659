import contextlib
import io
import shutil
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
import weaklink as wl
from maps import RING, osm, ring_roads, road, village
from weaklink.cli import run


class Demo(NamedTuple):
    found: wl.Assessment
    page: Path
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """One run of the command, with the assessment behind its page."""
    folder, made = tmp_path_factory.mktemp("demo"), []

    def assess(*given, **named):
        made.append(wl.assess(*given, **named))
        return made[0]

    with (
        mock.patch("weaklink.report.assess", assess),
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        status = run(["demo", str(folder)])
    return Demo(made[0], folder / "report.html", status, out.getvalue(), err.getvalue())


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    # The shell is the same engine, and opens a page in less than half the time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on the PATH: install Debian's chromium-headless-shell to test the report in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    """Opens a report's file, and fails if the page asks for anything else or logs an error."""
    problems, pages = [], []

    def serve(route):
        if route.request.is_navigation_request():
            return route.continue_()
        problems.append(route.request.url)
        return route.abort()

    def opened(path, state="", **device):
        page = browser.new_page(**{"viewport": {"width": 1366, "height": 800}, **device})
        pages.append(page)
        page.route("**/*", serve)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.goto(path.as_uri() + state)
        return page

    yield opened
    for page in pages:
        page.close()
    assert problems == []


@pytest.fixture(scope="session")
def dale(tmp_path_factory):
    """A ring, and a spur whose middle is the middle of the map's right half."""
    people = [village(31, 0, 0.1, "Port", 900), village(32, 20, 0.1, "Dålé", 100)]
    path = tmp_path_factory.mktemp("dale") / "dale-latest.osm"
    path.write_text(osm(RING, *people, *ring_roads(), road(1, [2, 5], name="Dale Road")), encoding="utf-8")
    found = wl.assess(path, population="place=village", facilities=[1])
    return found, found.write(path.with_name("dale.html"))
