"""weaklink watch"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl

from weaklink.cli import options
from weaklink.cli.display import print_json, print_table, with_names
from weaklink.cli.inputs import FACILITY_DEFAULTS, NETWORK_DEFAULTS, FacilityFlags, NetworkFlags
from weaklink.cli.messages import complain, say
from weaklink.cuts import breakup_components, next_breakups
from weaklink.cuts.ranking import RankBy
from weaklink.errors import InputError
from weaklink.io.closure_lists import hashed_ids, is_comment, read_closures, split_ids
from weaklink.io.files import existing, head, reading
from weaklink.network.ids import Id
from weaklink.network.model import Network, view_of
from weaklink.network.splits import with_pieces
from weaklink.region.labels import labelled
from weaklink.region.model import Region, system_of
from weaklink.region.selection import without_directions
from weaklink.wording import amount, counted, sample

_SHRUNK_SECONDS = 1.0

# Reads one update. It is called later, so that a bad one does not end the stream of them.
Update: TypeAlias = Callable[[], list[Id]]
Read: TypeAlias = Callable[[Path], list[Id]]


def watch(
    network: options.NetworkPath,
    /,
    closed: Path | None = None,
    *,
    closure_columns: options.ClosureColumns = (),
    source: NetworkFlags = NETWORK_DEFAULTS,
    facilities: options.Facilities = None,
    sites: FacilityFlags = FACILITY_DEFAULTS,
    max_links: options.Whole = 1,
    top: options.Whole = 5,
    rank_by: RankBy = "spread",
    max_components: options.WholeOrNone = None,
    weight: options.Weight = "population",
    alert: float | None = None,
    interval: float = 0.5,
    once: bool = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> int:
    """Follow the current closures, and warn of the next ones that would cut people off.

    Parameters
    ----------
    closed
        The file to follow: a list of link ids, or a table with a link_id column. Without it, each line of
        standard input is the whole list of links closed now.
    max_links
        The most further closures at once.
    top
        How many further break-ups to show.
    rank_by
        spread is the paper's loss, lower being worse; isolated is the population outside the largest piece.
    max_components
        The most pieces that further closures may leave, with today's.
    alert
        Raise an alert when at least this many are cut off, or could be by the further closures.
    interval
        Seconds between looks at the file.
    once
        Report the current closures and stop.
    """
    if not 0 < interval < 1e6 or not (alert is None or alert >= 0):
        raise InputError("--interval must be a positive number of seconds, and --alert 0 or more.")
    region = source.read(network, threads=threads, facilities=sites.source(facilities, source))
    net, column, view = source.subject(region, facilities), options.weight_column(region, weight), view_of(region)
    noun = system_of(net, column).weights.noun
    further = partial(
        next_breakups, net, max_links=max_links, max_components=max_components, weight=column, threads=threads
    )
    # A wrong flag should stop the command now, not fail at every update.
    further([], top=top, rank_by=rank_by)
    from_file = closed is not None and str(closed) != "-"
    read = partial(read_closures, how=source.closures(closure_columns), known=view.link_ids)
    lines = partial(_line_updates, hashed=hashed_ids(view.link_ids))
    updates = _updates(existing(closed), read, lines, interval) if closed and from_file else lines(sys.stdin.buffer)
    status, shown = 0, None
    for update in updates:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        try:
            links = without_directions(view, update())
            roads = view.roads.locate(links, str(closed) if from_file else "standard input")
            roads = np.unique(with_pieces(view, roads)[0])
        except InputError as error:
            complain("error", error)
            if as_json:
                print_json({"time": now, "error": str(error)})
            status, shown = 2, None
        else:
            if shown is None or not np.array_equal(roads, shown):
                named = view.roads.ids.gather(roads).to_list()
                state = _state(
                    now,
                    named,
                    noun,
                    breakup_components(net, named, weight=column),
                    partial(further, named),
                    top,
                    rank_by,
                    alert,
                )
                if as_json:
                    print_json(state._asdict())
                else:
                    _print_state(net, state, max_links)
                shown = roads
        if once:
            break
    return status


def _updates(
    path: Path, read: Read, lines: Callable[[Iterable[bytes]], Iterator[Update]], interval: float
) -> Iterator[Update]:
    if path.is_file():
        yield from _file_updates(path, read, interval)
    else:
        # A pipe can be read only once, so it is followed like standard input.
        with reading(path), path.open("rb") as pipe:
            yield from lines(pipe)


def _line_updates(stream: Iterable[bytes], hashed: set[str]) -> Iterator[Update]:
    lines = (line.decode("utf-8-sig", "replace") for line in stream)
    return (partial(split_ids, line) for line in lines if not is_comment(line, hashed))


def _file_updates(path: Path, read: Read, interval: float) -> Iterator[Update]:
    """An update at the start, and whenever new content has stood for a moment, so is not half written."""

    def content() -> bytes | None:
        try:
            return path.read_bytes()
        except OSError:
            return None

    reported = content()
    yield partial(_read_whole, path, read, is_first=True)
    while True:
        time.sleep(interval)
        if (seen := content()) == reported:
            continue
        # The start of what was there before may well be a file that is still being written.
        has_shrunk = seen is not None and (reported or b"").startswith(seen)
        time.sleep(_SHRUNK_SECONDS if has_shrunk else min(interval, 0.2))
        if content() == seen:
            reported = seen
            yield partial(_read_whole, path, read, is_first=False)


def _read_whole(path: Path, read: Read, *, is_first: bool) -> list[Id]:
    if not head(existing(path), 1) and not is_first:
        raise InputError(
            f"{path} has become empty, as it does while it is rewritten, so the last closures stand. If nothing is "
            "closed, write a blank line or a header. Best write to another name, and rename that."
        )
    return read(path)


class _State(NamedTuple):
    """Its fields are the keys of the JSON."""

    time: str
    closed: list[Id]
    counting: str
    isolated: float
    cut_off: pl.DataFrame
    at_risk: float
    at_risk_links: list[Id]
    alert: bool
    next: pl.DataFrame


def _state(
    now: str,
    closed: list[Id],
    noun: str,
    nodes: pl.DataFrame,
    further: Callable[..., pl.DataFrame],
    top: int,
    rank_by: RankBy,
    alert: float | None,
) -> _State:
    # A region's closures may cut people off on several islands.
    piece = "area" if "area" in nodes.columns else "component"
    pieces = nodes.filter(pl.col(piece) > 0).group_by(piece).agg(pl.sum("population"), nodes="node_id")
    pieces = pieces.sort(piece).drop(piece)
    isolated = pieces["population"].to_numpy().sum().item()
    ranking = further(top=top, rank_by=rank_by)
    # The closures that isolate the most need not lead the ranking by spread.
    most = (ranking if rank_by == "isolated" else further(top=1, rank_by="isolated")).head(1)
    at_risk = most["isolated"][0] if len(most) else isolated
    return _State(
        time=now,
        closed=closed,
        counting=noun,
        isolated=isolated,
        cut_off=pieces,
        at_risk=at_risk,
        at_risk_links=most["links"][0].to_list() if at_risk > isolated else [],
        alert=alert is not None and at_risk >= alert,
        next=ranking,
    )


def _with_road_names(net: Network | Region, links: list[Id]) -> str:
    text = ", ".join(map(str, links))
    if not isinstance(net, Region) or not links:
        return text
    names = labelled(system_of(net), pl.DataFrame({"links": [links]}))["name"][0]
    return f"{text} ({names})" if names else text


def _print_state(net: Network | Region, state: _State, max_links: int) -> None:
    noun = state.counting
    say(f"{state.time}  Closed: {_with_road_names(net, state.closed) or 'nothing'}")
    if state.alert:
        links = _with_road_names(net, state.at_risk_links)
        when = f"would be cut off if {links} closed too" if links else "cut off now"
        say(f"ALERT: {amount(state.at_risk, noun)} {when}.")
    pieces = state.cut_off
    say(
        f"Cut off now: {amount(state.isolated, noun)}"
        + (f", in {counted(len(pieces), 'piece')}." if len(pieces) else ".")
    )
    for population, nodes in pieces.head(5).iter_rows():
        say(f"  {amount(population, noun)} at {counted(len(nodes), 'node')}: {sample(nodes, 8)}")
    if state.next.is_empty():
        say(f"No set of up to {counted(max_links, 'further link')} splits what is left.")
    else:
        say("The worst further closures:")
        table = state.next.select(
            "rank", "links", "newly_isolated", "isolated", "spread", "^(name|place|around|no_facility)$"
        )
        print_table(with_names(net, table), len(table))
    say("")
