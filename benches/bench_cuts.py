"""Break-ups against brute force with igraph."""

import math
import random

import weaklink as wl
from harness import DATA, duration, heading, in_fresh_process, row, seconds, side_by_side


def czech(name):
    return wl.read_network(DATA / "czech" / f"{name}_links.csv", nodes=DATA / "czech" / f"{name}_nodes.csv")


def scenario_seconds(net, samples=3000):
    """Brute force for one scenario: close four links and find the components."""
    import igraph

    graph = igraph.Graph(len(net.nodes), list(net.to_rustworkx().edge_list()))
    draw = random.Random(0)
    scenarios = [draw.sample(range(graph.ecount()), 4) for _ in range(samples)]

    def brute_force():
        for closed in scenarios:
            # The base class skips igraph's Python wrappers, which makes the baseline a third faster.
            damaged = igraph.GraphBase.copy(graph)
            igraph.GraphBase.delete_edges(damaged, closed)
            igraph.GraphBase.connected_components(damaged)

    return side_by_side(brute_force, rounds=7)[0] / samples


def list_zlin():
    net, rows = czech("zlin"), []
    time_taken = seconds(lambda: rows.append(sum(len(frame) for frame in wl.iter_breakups(net))))
    assert set(rows) == {28_330_152}
    return time_taken


def rank_republic():
    net = czech("czech_republic")
    return seconds(lambda: wl.worst_breakups(net))


def run():
    zlin = czech("zlin")
    unit = scenario_seconds(zlin)
    brute_force = unit * sum(math.comb(len(zlin.links), size) for size in range(1, 5))
    heading("Break-ups", f"1 u is one Zlín scenario by brute force with igraph: {duration(unit)}.")

    def in_units(job, work, target, repeats=5):
        time_taken = seconds(work, repeats)
        row(job, time_taken, time_taken / unit, "u", at_most=target)

    taken = seconds(lambda: wl.worst_breakups(zlin), 21)
    row("Zlín, 100 worst up to 4 links", taken, brute_force / taken, "× brute force", at_least=5e7)
    taken, megabytes = in_fresh_process(list_zlin)
    row(
        "Zlín, all 28,330,152 up to 4 links, scored",
        taken,
        brute_force / taken,
        "× brute force",
        at_least=1e6,
    )
    row("… peak memory", None, megabytes, "MB", at_most=500)
    in_units(
        "Zlín, count two-way cuts up to 6 links",
        lambda: wl.count_breakups(zlin, max_links=6, max_components=2),
        650,
        21,
    )
    in_units("Zlín, 100 worst up to 6 links", lambda: wl.worst_breakups(zlin, max_links=6), 15_000)
    in_units("Zlín, 100 worst up to 9 links", lambda: wl.worst_breakups(zlin, max_links=9), 2_000_000)
    taken, megabytes = in_fresh_process(rank_republic)
    row("Czech Republic, 100 worst up to 4 links", taken, taken / unit, "u", at_most=30_000)
    row("… peak memory", None, megabytes, "MB", at_most=1000)
    closed = wl.worst_breakups(zlin, top=1)["links"][0][:2]
    in_units(
        "Zlín, 2 links closed, `next_breakups` for 2 more",
        lambda: wl.next_breakups(zlin, closed, max_links=2),
        300,
        21,
    )

    one, two = side_by_side(*(lambda n=n: wl.worst_breakups(zlin, max_links=9, threads=n) for n in (1, 2)))
    row("Zlín, 100 worst up to 9 links, two threads", two, one / two, "× one thread", at_least=1.8)
    taken = seconds(lambda: wl.worst_breakups(zlin, max_links=3), 21)
    paper = seconds(lambda: wl.worst_breakups(zlin, max_links=3, method="cycles"))
    row("Zlín, 100 worst up to 3 links", taken, paper / taken, f'× `method="cycles"` ({duration(paper)})')
