"""Break-ups: every minimal set of a few links that splits a network (Vodák et al. 2019)."""

from weaklink.cuts.listing import count_breakups, iter_breakups, link_involvement
from weaklink.cuts.ranking import breakup_components, next_breakups, worst_breakups
from weaklink.cuts.store import scan_breakups, write_breakups

__all__ = [
    "breakup_components",
    "count_breakups",
    "iter_breakups",
    "link_involvement",
    "next_breakups",
    "scan_breakups",
    "worst_breakups",
    "write_breakups",
]
