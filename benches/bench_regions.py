"""Whole reports on real extracts and on the world's highways, against a release."""

import tempfile
from pathlib import Path

import weaklink as wl
from bench_osm import decode, measure
from bench_report import chromium, opening
from harness import DATA, duration, heading, row
from playwright.sync_api import sync_playwright
from released import BASELINE, baseline_python, cpu_seconds, now_and_then
from world import world_highways


def extracts(page):
    for path in sorted(one for one in (DATA / "osm").glob("*.pbf") if one.stat().st_size > 10**6):
        name = path.name.split(".")[0].removesuffix("-latest").capitalize()
        now, then = now_and_then(f"wl.assess({str(path)!r}, threads=1).write({str(page)!r})", rounds=2)
        target = 0.2 if name == "Porto" else 0.5
        row(f"{name}, `assess` and its page", now, now / then, f"× {BASELINE} ({duration(then)})", at_most=target)
        reading, bare = measure(wl.read_region, path, threads=1)[0], measure(decode, path)[0]
        row("… `read_region`", reading, reading / bare, f"× libosmium ({duration(bare)})")


def world(folder, page):
    net, links, nodes = world_highways(), folder / "links.parquet", folder / "nodes.parquet"
    net.links.write_parquet(links)
    net.nodes.write_parquet(nodes)
    setup = f"net = wl.read_network({str(links)!r}, nodes={str(nodes)!r}, crs=4326)"
    job = f"wl.assess(net, threads=1).write({str(page)!r})"
    (then, _), (now, megabytes) = cpu_seconds(job, setup, baseline_python()), cpu_seconds(job, setup)
    title = f"The world's highways, {len(net.links):,} links"
    row(title, now, now / then, f"× {BASELINE} ({duration(then)})", at_most=1 / 3)
    row("… peak memory", None, megabytes, "MB", at_most=2000)
    with sync_playwright() as playwright:
        row("… its page, opened in Chromium", opening(chromium(playwright), page)[1], page.stat().st_size / 1e6, "MB")


def run():
    heading("Whole regions", f"Times are of CPU on one thread. The report of {BASELINE} has no lifelines or ways out.")
    with tempfile.TemporaryDirectory() as name:
        extracts(page := Path(name) / "report.html")
        world(Path(name), page)
