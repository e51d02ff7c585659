"""weaklink history"""

from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from weaklink.cli import options
from weaklink.cli.display import deliver, print_table, with_names
from weaklink.cli.inputs import NETWORK_DEFAULTS, NetworkFlags
from weaklink.cli.messages import say
from weaklink.cuts import past_breakups
from weaklink.plots import save_figure
from weaklink.results import sentence_of
from weaklink.wording import capitalised


def history(
    network: options.NetworkPath,
    closures: Path,
    /,
    *,
    closure_columns: options.ClosureColumns = (),
    day_first: Annotated[bool | None, Parameter(negative="--month-first")] = None,
    source: NetworkFlags = NETWORK_DEFAULTS,
    weight: options.Weight = "population",
    top: options.Top = 10,
    plot: options.Plot = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Find the break-ups that really happened, from a record of closures.

    Parameters
    ----------
    closures
        A table of link_id, start and end, as dates or times.
    day_first
        Whether 03/04/2020 is in April, if no date in the table settles that.
    """
    region = source.read(network, threads=None)
    net = source.subject(region)
    found = past_breakups(
        net,
        closures,
        weight=options.weight_column(region, weight),
        columns=source.closures(closure_columns).columns,
        day_first=day_first,
        encoding=source.encoding,
        progress=options.run_options(None)["progress"],
    )
    if deliver(found, output, as_json, partial(save_figure, plot, found)):
        if len(worst := found.breakups.sort("isolated", descending=True, maintain_order=True).head(top)):
            print_table(with_names(net, worst), top)
        say(capitalised(sentence_of(found)))
