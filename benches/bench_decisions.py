"""Protection plans, and likely and local break-ups."""

from functools import partial

import numpy as np
import weaklink as wl
from bench_cuts import czech, scenario_seconds
from harness import DATA, duration, heading, row, seconds, side_by_side


def sydney():
    return wl.read_network(DATA / "tntp" / "Sydney")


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
        row(f"{title}, 100 worst within {metres:,} m", near, near / anywhere, "× without")


def run():
    unit = scenario_seconds(czech("zlin"))
    heading("Decisions", f"In this run 1 u is {duration(unit)}. The probabilities are made up.")
    plans(unit)
    rankings()
