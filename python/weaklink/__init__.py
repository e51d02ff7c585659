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
from weaklink.io import read_network, write_table
from weaklink.network import Network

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
    "breakup_components",
    "count_breakups",
    "demo_network",
    "iter_breakups",
    "link_involvement",
    "next_breakups",
    "read_network",
    "scan_breakups",
    "worst_breakups",
    "write_breakups",
    "write_table",
]
