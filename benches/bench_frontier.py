"""How deep the frontier is proven, and how good its other rows are."""

import time
import warnings

import polars as pl
import weaklink as wl
from bench_cuts import czech
from harness import DATA, duration, heading, in_fresh_process, row
from released import BASELINE, now_and_then
from weaklink.cuts.frontier import PAIRS

CZECH = "from bench_cuts import czech; net = czech('czech_republic')"
MOST_LINKS = 42


def most(frontier, links):
    return frontier.filter(pl.col("n_links") <= links)["isolated"].max()


def tracing(links, prove=None):
    return f"wl.breakup_frontier(net, max_links={links}, prove={prove}, weight=None, threads=1)"


def proofs():
    now, then = now_and_then(tracing(15, 15), tracing(9, 9), CZECH, rounds=2)
    row("Czech Republic, proven to 15 links", now, now / then, f"× {BASELINE} to 9 ({duration(then)})", at_most=10)
    now, then = now_and_then(tracing(MOST_LINKS), setup=CZECH, rounds=5)
    row(f"… unasked, to {MOST_LINKS} links", now, now / then, f"× {BASELINE}, which proves 6", at_most=1)
    taken, depth = deepest(czech("czech_republic"))
    row("… proven within a minute on two cores", taken, depth, "links")
    taken, megabytes = in_fresh_process(without_a_core)
    row("Zlín, proven to 12 links by listing: peak memory", taken, megabytes, "MB", at_most=500)


def deepest(net):
    depth, taken = 18, 0
    with warnings.catch_warnings():
        # Or it would go on to list every break-up, where flows do not reach.
        warnings.filterwarnings("error", "The proof may take hours")
        # A further link takes at least half as long again.
        while taken < 40:
            started = time.perf_counter()
            try:
                wl.breakup_frontier(net, max_links=depth + 1, prove=depth + 1, weight=None, threads=2)
            except wl.InputWarning:
                break
            if (longer := time.perf_counter() - started) > 60:
                break
            depth, taken = depth + 1, longer
    return taken, depth


def without_a_core():
    net, started = czech("zlin"), time.process_time()
    wl.breakup_frontier(net, max_links=12, prove=12, threads=1)
    return time.process_time() - started


def unasked(title, net, weight=None):
    started = time.process_time()
    found = wl.breakup_frontier(net, max_links=MOST_LINKS, weight=weight, threads=1)
    taken = time.process_time() - started
    depth = found.filter(~pl.col("proven"))["n_links"].min() - 1
    row(f"{title}, unasked: proven up to", taken, depth, "links", at_least=10)
    best = wl.breakup_frontier(net, max_links=MOST_LINKS, weight=weight, pairs=20 * PAIRS)
    share = min(most(found, links) / most(best, links) for links in range(1, MOST_LINKS + 1))
    row("… at its worst size", None, 100 * share, "% of 20 times the pairs", at_least=99)


def run():
    heading("The frontier", "Times are of CPU on one thread, unless said. Nodes are counted, or a region's homes.")
    proofs()
    unasked("Czech Republic", czech("czech_republic"))
    unasked("Sydney", wl.read_network(DATA / "tntp" / "Sydney"))
    unasked("Malta", wl.read_network(DATA / "osm" / "malta.osm.pbf"))
    unasked("Malta as a region", wl.read_region(DATA / "osm" / "malta.osm.pbf"), "population")
