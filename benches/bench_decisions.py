"""The frontier, protection plans, and likely and local break-ups."""

from functools import partial

import numpy as np
import polars as pl
import weaklink as wl
from bench_cuts import czech, scenario_seconds
from harness import DATA, duration, heading, in_fresh_process, row, seconds, side_by_side

# What FlowCutter (Hamann and Strasser 2018) isolates in the Czech Republic with 100 pairs, counting nodes.
FLOWCUTTER = {8: 236, 15: 915, 19: 1573, 25: 3686, 28: 6664, 33: 8474, 42: 10737}


def sydney():
    return wl.read_network(DATA / "tntp" / "Sydney")


def trace(name):
    net, found = sydney() if name == "Sydney" else czech(name), []
    return seconds(lambda: found.append(wl.breakup_frontier(net, max_links=42, weight=None)), 3), found[0]


def most(frontier, links):
    return frontier.filter(pl.col("n_links") <= links)["isolated"].max()


def frontiers(unit):
    for name, title in (("czech_republic", "Czech Republic"), ("Sydney", "Sydney")):
        (taken, found), megabytes = in_fresh_process(trace, name)
        row(f"{title}, frontier to 42 links", taken, taken / unit, "u", at_most=25_000)
        row("… peak memory", None, megabytes, "MB", at_most=500)
        row("… proven up to", None, found.filter(~pl.col("proven"))["n_links"].min() - 1, "links", at_least=6)
        if name == "Sydney":
            for links in (4, 10, 20):
                row(f"… cut off by {links} links", None, most(found, links), "nodes")
        else:
            share = min(most(found, links) / theirs for links, theirs in FLOWCUTTER.items())
            row("… at its worst size", None, 100 * share, "% of FlowCutter's", at_least=99)


def plans(unit):
    for name, title, links, budget, target in (
        ("zlin", "Zlín", 4, 40, 30_000),
        ("czech_republic", "Czech Republic", 3, 50, 600_000),
    ):
        plan = partial(wl.plan_protection, czech(name), max_links=links, budget=budget)
        assert plan().curve["optimal"].all()
        taken = seconds(plan, 3)
        row(
            f"{title}, optimal plan and curve: {links} links, budget {budget}", taken, taken / unit, "u", at_most=target
        )


def rankings():
    net = czech("czech_republic")
    chances = np.random.default_rng(0).uniform(0, 0.2, len(net.links))
    net = wl.Network(net.links.with_columns(failure_probability=chances), net.nodes)
    likely, worst = side_by_side(lambda: wl.likely_breakups(net), lambda: wl.worst_breakups(net), rounds=7)
    row("Czech Republic, 100 likely up to 4 links", likely, likely / worst, "× `worst_breakups`", at_most=3)
    local("Liechtenstein", wl.read_network(DATA / "osm" / "liechtenstein-latest.osm.pbf"), [500])
    local("Sydney", sydney(), [500, 20_000])


def local(title, net, distances):
    for metres in distances:
        near, anywhere = side_by_side(
            *(partial(wl.worst_breakups, net, within=one) for one in (metres, None)), rounds=5
        )
        row(f"{title}, 100 worst within {metres:,} m", near, near / anywhere, "× without", at_most=1)


def run():
    unit = scenario_seconds(czech("zlin"))
    heading("Decisions", f"In this run 1 u is {duration(unit)}. The probabilities are made up.")
    frontiers(unit)
    plans(unit)
    rankings()
