"""Reading large PBF files, against libosmium's bare decoding."""

import tempfile
import time
from pathlib import Path

import osmium
import weaklink as wl
from harness import DATA, duration, heading, in_fresh_process, row
from tiling import tile


def decode(path):
    osmium.apply(str(path), osmium.filter.EntityFilter(osmium.osm.NOTHING))


def timed(read, path, options):
    """The seconds of CPU and on the clock."""
    cpu, clock = time.process_time(), time.perf_counter()
    read(path, **options)
    return time.process_time() - cpu, time.perf_counter() - clock


def measure(read, path, **options):
    (cpu, clock), megabytes = in_fresh_process(timed, read, path, options)
    return cpu, clock, megabytes


def assess(path):
    wl.assess(path).write(path.with_suffix(".html"))


def run():
    source = DATA / "osm" / "liechtenstein-latest.osm.pbf"
    heading(
        "Large OpenStreetMap files",
        "The files are copies of Liechtenstein side by side, joined by roads. Times are of CPU; reading has 1 thread.",
    )
    with tempfile.TemporaryDirectory() as folder:
        small, large = (tile(source, Path(folder) / f"{size}.osm.pbf", size * 10**6) for size in (50, 500))
        bare = min(measure(decode, small)[0] for _ in range(3))
        for name, read, target in (("read_network", wl.read_network, 1.5), ("read_region", wl.read_region, 4)):
            cpu, alone, _ = min(measure(read, small, threads=1) for _ in range(3))
            clock = min(measure(read, small, threads=2)[1] for _ in range(3))
            row(f"50 MB, `{name}`", cpu, cpu / bare, f"× libosmium ({duration(bare)})", at_most=target)
            row("… two threads", None, alone / clock, "× one thread", at_least=1.6)
            if read is wl.read_network:
                ten, _, megabytes = measure(read, large, threads=1)
                row("… 500 MB", ten, ten / cpu, "× 50 MB", at_most=12)
                row("… peak memory", None, megabytes, "MB", at_most=4000)
        bare = measure(decode, large)[0]
        cpu, _, megabytes = measure(assess, large)
        row("500 MB, `assess`", cpu, cpu / bare, f"× libosmium ({duration(bare)})", at_most=15)
        row("… peak memory", None, megabytes, "MB", at_most=8000)
        row("… its page", None, large.with_suffix(".html").stat().st_size / 1e6, "MB")
