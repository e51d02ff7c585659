"""weaklink failures, grerec and study"""

from functools import partial
from pathlib import Path

import polars as pl

import weaklink as wl
from weaklink.cli import options
from weaklink.cli.cluster import cluster
from weaklink.cli.display import deliver, print_json, print_table, say, with_names
from weaklink.cli.inputs import NETWORK_DEFAULTS, NetworkFlags
from weaklink.errors import InputError
from weaklink.io.closure_lists import split_ids
from weaklink.network.ids import Id
from weaklink.plots import save_figure
from weaklink.results import Bundle, sentence_of
from weaklink.robustness.failures import MAX_STEPS
from weaklink.runtime.jobs import RunOptions
from weaklink.wording import capitalised


class _Common(RunOptions):
    od: list[Id] | None
    demand: pl.DataFrame | None
    cost: str
    seed: int


def failures(
    network: options.NetworkPath,
    /,
    *,
    source: NetworkFlags = NETWORK_DEFAULTS,
    max_links: options.Whole = 3,
    samples: options.WholeOrNone = None,
    od: str | None = None,
    demand: options.DemandPath = None,
    cost: str = "cost",
    attacks: bool = False,
    runs: options.Whole = 1000,
    seed: options.Seed = 0,
    max_steps: float = MAX_STEPS,
    top: options.Top = 10,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Rank links under every failure of a few roads.

    Parameters
    ----------
    max_links
        The most roads that fail at once: up to 4.
    samples
        Estimate from this many sampled pairs, for a network too large to do exactly.
    od
        The nodes whose pairs count, with commas between. By default those marked od, or all.
    cost
        The link column of costs.
    attacks
        Also remove all roads by betweenness, and at random.
    runs
        How many random attacks.
    max_steps
        The largest exact job to start; inf lifts the limit.
    """
    region = source.read(network, threads=threads, demand=False if od and not demand else source.demand(demand))
    net = region.net
    common = _Common(
        od=split_ids(od) if od else None, demand=region.demand, cost=cost, seed=seed, **options.run_options(threads)
    )
    found = wl.link_failures(
        net,
        max_links=max_links,
        samples=samples,
        top=top,
        max_steps=max_steps,
        executor=cluster(scheduler),
        **common,
    )
    both = (
        {"targeted": wl.attack(net, **common), "random": wl.attack(net, mode="random", runs=runs, **common)}
        if attacks
        else {}
    )
    draw = partial(save_figure, plot, *both.values() or [found])
    if deliver(Bundle.of(found, both, {}), output, as_json, draw):
        links = found.links.select(pl.exclude("^.*_error$")).sort(
            "criticality", descending=True, nulls_last=True, maintain_order=True
        )
        for table in (
            found.summary,
            with_names(net, links.head(top)),
            with_names(net, found.worst.filter(rank=1)),
        ):
            if len(table):
                print_table(table, len(table))
                say("")
        say(capitalised(sentence_of(found)))
        if both:
            say(
                " ".join(capitalised(sentence_of(one)) for one in both.values())
                + f" The extended impact is {wl.extended_impact(**both):.4f}."
            )


def grerec(
    m: options.Whole,
    n: options.Whole,
    p: float,
    q: float,
    *,
    r: float = 1.0,
    seed: options.Seed = 0,
    draws: options.Whole = 1,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Generate a random road network. -o saves it.

    Parameters
    ----------
    m
        The columns of the grid.
    n
        The rows of the grid.
    p
        The chance of each grid edge.
    q
        The chance of each diagonal.
    r
        The chance that a node is an OD point.
    draws
        1 follows the paper's text; 2 tries each grid edge from both ends, and reproduces its results.
    """
    net = wl.grerec(m, n, p, q, r=r, seed=seed, draws=draws)
    if output:
        wl.write_network(net, output)
    shape = wl.topology(net)
    if as_json:
        print_json({**shape.row(0, named=True), "link_table": net.links, "node_table": net.nodes})
    else:
        print_table(shape.select("nodes", "links", "components", "alpha", "beta", "gamma", "od_share"))
        say(f"\nA made-up network that is {'' if shape['components'][0] == 1 else 'not '}connected.")


def study(
    *networks: Path,
    source: NetworkFlags = NETWORK_DEFAULTS,
    samples: options.WholeOrNone = None,
    runs: options.Whole = 1000,
    draws: options.Whole = 2,
    od_share: float | None = None,
    store: Path | None = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Relate robustness to shape: on GREREC networks, on several of your own, or on one beside its random twins.

    Parameters
    ----------
    networks
        Your own networks. With none, the paper's study is rerun.
    samples
        How many GREREC networks to draw: by default 300, or 30 twins.
    runs
        The random attacks on each network.
    draws
        2 reproduces the paper's results; 1 follows its text.
    od_share
        For several networks: the share of nodes to draw as OD points. By default those marked od, or all.
    store
        A folder that keeps the work done, so that the same command resumes.
    """
    if networks and (store or scheduler or draws != 2):
        raise InputError("--draws, --store and --scheduler apply only to the GREREC study. Leave them out.")
    if networks[1:] and (samples is not None or source.nodes):
        raise InputError("--samples and --nodes do not apply to several networks. Leave them out.")
    if od_share is not None and len(networks) < 2:
        raise InputError("--od-share applies only to several networks. Leave it out.")
    running = options.run_options(threads)
    if len(networks) == 1:
        placed = wl.compare_with_grerec(
            source.read(networks[0], threads=threads).net,
            samples=30 if samples is None else samples,
            runs=runs,
            seed=seed,
            **running,
        )
        draw = partial(save_figure, plot, placed)
        if deliver(Bundle.of_table("metrics", placed), output, as_json, draw):
            print_table(placed)
            say("\nThe percentile is the share of random networks of this size and density that score lower.")
        return
    if networks:
        named = {str(path): source.read(path, threads=threads).net for path in networks}
        found = wl.network_study(named, od=od_share, runs=runs, seed=seed, **running)
    else:
        samples = 300 if samples is None else samples
        found = wl.grerec_study(
            samples=samples, runs=runs, seed=seed, draws=draws, store=store, executor=cluster(scheduler), **running
        )
    draw = partial(save_figure, plot, found)
    if deliver(found, output, as_json, draw):
        cells = found.correlations.with_columns(cell=pl.format("{} {}", pl.col("rho").round(2), "significance"))
        for title, table in (
            ("Shape by group", found.groups.select(pl.exclude("^.*_sd$"))),
            ("Spearman's correlations", cells.pivot("characteristic", index="metric", values="cell")),
            ("Agreement of link rankings with that from all failures", found.rankings),
            ("Fits", found.fits),
        ):
            say(f"{title}:")
            print_table(table)
            say("")
        say(sentence_of(found))
