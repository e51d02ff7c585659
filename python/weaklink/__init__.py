"""Where a transport network breaks, who gets cut off, and what to fix first.

The names below are the public interface. Submodules are private.
"""

from weaklink._core import VERSION
from weaklink.cuts import (
    breakup_components,
    count_breakups,
    iter_breakups,
    link_involvement,
    next_breakups,
    scan_breakups,
    worst_breakups,
    write_breakups,
)
from weaklink.demo import demo_network
from weaklink.errors import (
    InputError,
    InputWarning,
    IslandWarning,
    MissingExtraError,
    OutputError,
    TooLargeError,
    WeaklinkError,
    WeaklinkWarning,
)
from weaklink.io import read_demand, read_network, read_points, write_network, write_table
from weaklink.network import Network
from weaklink.network.inspection import inspect_network
from weaklink.network.snapping import snap
from weaklink.overlay import add_hazard, add_population, protect_boundary

__version__: str = VERSION

__all__ = [
    "InputError",
    "InputWarning",
    "IslandWarning",
    "MissingExtraError",
    "Network",
    "OutputError",
    "TooLargeError",
    "WeaklinkError",
    "WeaklinkWarning",
    "add_hazard",
    "add_population",
    "breakup_components",
    "count_breakups",
    "demo_network",
    "inspect_network",
    "iter_breakups",
    "link_involvement",
    "next_breakups",
    "protect_boundary",
    "read_demand",
    "read_network",
    "read_points",
    "scan_breakups",
    "snap",
    "worst_breakups",
    "write_breakups",
    "write_network",
    "write_table",
]
