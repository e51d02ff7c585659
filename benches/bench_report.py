"""The report's page in Chromium, with no graphics card."""

import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import weaklink as wl
from bench_growth import made_up, spread
from harness import DATA, heading, row, seconds
from playwright.sync_api import sync_playwright
from tiling import tile

# Reading a pixel waits until all is painted.
PAINTED = """() => new Promise((done) => requestAnimationFrame(() => {
  done(document.getElementById("map").getContext("2d").getImageData(0, 0, 1, 1).width);
}))"""
WHAT_IF = f"""async (ids) => {{
  const started = performance.now();
  const changed = new Promise((done) => addEventListener("hashchange", done, {{ once: true }}));
  location.hash = `closed=${{ids}}`;
  await changed;
  await ({PAINTED})();
  return (performance.now() - started) / 1000;
}}"""


def chromium(playwright):
    return playwright.chromium.launch(
        executable_path=shutil.which("chromium-headless-shell") or shutil.which("chromium")
    )


def opening(browser, path):
    page = browser.new_page(viewport={"width": 1366, "height": 800})
    started = time.perf_counter()
    page.goto(path.as_uri(), timeout=0)
    page.evaluate(PAINTED)
    return page, time.perf_counter() - started


def measure(browser, name, found, path):
    size = found.write(path).stat().st_size / 1e6
    row(f"{name}, {len(found.region.net.links):,} links: the page", None, size, "MB", at_most=10)
    times = []
    for _ in range(3):
        page, taken = opening(browser, path)
        times.append(taken)
    row("… opening", None, statistics.median(times), "s", at_most=2)
    draw, ids = random.Random(0), found.region.net.links["link_id"].to_list()
    for kind, closures in (
        ("three random closures", [draw.sample(ids, 3) for _ in range(9)]),
        ("the frontier's largest break-ups", found.results["breakup_frontier"]["links"].tail(5).to_list()),
    ):
        taken = statistics.median(page.evaluate(WHAT_IF, closed) for closed in closures)
        row(f"… a what-if until painted, {kind}", None, 1000 * taken, "ms", at_most=100)
    for context in browser.contexts:
        context.close()


def run():
    heading("Report", "Chromium draws without a graphics card. Both networks are made up, and have facilities.")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, grid = Path(name), made_up(243)
        demo = [sys.executable, "-m", "weaklink", "demo", folder / "demo"]
        taken = seconds(lambda: subprocess.run(demo, check=True, capture_output=True), 3)
        row("`weaklink demo`, as a whole process", None, taken, "s", at_most=15)
        tiles = tile(DATA / "osm" / "liechtenstein-latest.osm.pbf", folder / "tiles.osm.pbf", 52 * 10**6)
        browser = chromium(playwright)
        measure(browser, "GREREC", wl.assess(grid, facilities=spread(grid, 20)), folder / "grid.html")
        measure(browser, "Copies of Liechtenstein", wl.assess(tiles), folder / "tiles.html")
