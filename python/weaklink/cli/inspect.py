"""weaklink inspect"""

import textwrap
import warnings

from weaklink.cli import options
from weaklink.cli.display import print_json, say
from weaklink.errors import InputWarning, MissingExtraError, counted, sample
from weaklink.io import write_network
from weaklink.io.files import existing
from weaklink.io.gtfs import is_gtfs
from weaklink.network import Network
from weaklink.network.connectivity import through_nodes
from weaklink.network.crs import LON_LAT, parsed
from weaklink.network.inspection import inspect_network
from weaklink.network.places import is_located, likely_crs
from weaklink.network.traffic import two_way


def inspect(
    network: options.NetworkPath,
    /,
    *,
    source: options.Source = options.DEFAULT_SOURCE,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Say what was read and guessed, and what in a network needs a second look. -o saves the network."""
    source.check_output(output, network)
    with warnings.catch_warnings():
        # They are all among the notes.
        warnings.simplefilter("ignore", InputWarning)
        timetable = source.read_timetable(network) if is_gtfs(existing(network)) else None
        net = timetable.to_network() if timetable else source.read(network)
    findings, summary, notes = inspect_network(net), _summary(net), (timetable or net).notes
    if timetable:
        summary = {
            "date": str(timetable.date),
            "routes": len(timetable.routes),
            "trips": len(timetable._runs.filter(day=0)),
            **summary,
        }
    if output:
        write_network(net, output)
    if as_json:
        print_json({**summary, "notes": notes, "findings": findings})
        return
    say(str(network))
    for name, value in summary.items():
        text = (
            ", ".join(value) if isinstance(value, list) else f"{value:,.0f}" if type(value) in (int, float) else value
        )
        _say_wrapped(f"{name.replace('_', ' ') + ':':<14}{'none' if text is None else text}", "  ", " " * 16)
    say("\nWhat was read and guessed")
    for note in notes:
        _say_wrapped(note, "  - ", "    ")
    say("\nWhat to check" if len(findings) else "\nNothing needs a second look.")
    for finding, count, kind, ids, advice in findings.iter_rows():
        found = "" if count is None else f"{counted(count, kind[:-1])} ({sample(ids).replace(chr(39), '')}). "
        _say_wrapped(f"{finding.capitalize()}: {found}{advice}", "  - ", "    ")


def _say_wrapped(text: str, first: str, later: str) -> None:
    say(
        textwrap.fill(
            text, 110, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
        )
    )


def _summary(net: Network) -> dict[str, object]:
    links, nodes = net.links, net.nodes
    return {
        "links": len(links),
        "read_as": "arcs" if net.directed else "roads",
        "roads": len(net._roads),
        "one_way": None if net.directed else int((~two_way(net)).sum()),
        "protected": int(net._roads.protected.sum()),
        "nodes": len(nodes),
        "zones": int((~through_nodes(net)).sum()),
        "population": nodes["population"].sum() if "population" in nodes.columns else None,
        "crs": _crs(net),
        "link_columns": links.columns,
        "node_columns": nodes.columns,
    }


def _crs(net: Network) -> str:
    if net.crs is None:
        if not is_located(net):
            return "none, and no coordinates"
        return f"not stated; coordinates will be taken as {'longitude and latitude' if likely_crs(net) else 'metres'}"
    try:
        name = "longitude and latitude" if net.crs == LON_LAT else parsed(net.crs).name
    except MissingExtraError:
        return net.crs
    return net.crs if name == "unknown" else f"{net.crs} ({name})" if len(net.crs) < 100 else name
