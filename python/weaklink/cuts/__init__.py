"""Break-ups: every minimal set of a few links that splits a network (Vodák et al. 2019)."""

from weaklink.cuts.connections import ConnectionPlan, plan_connections
from weaklink.cuts.frontier import breakup_frontier
from weaklink.cuts.history import PastBreakups, past_breakups
from weaklink.cuts.likely import likely_breakups
from weaklink.cuts.listing import count_breakups, iter_breakups, link_involvement
from weaklink.cuts.protection import ProtectionPlan, plan_protection
from weaklink.cuts.ranking import APPROACH_SHARE, breakup_components, next_breakups, worst_breakups
from weaklink.cuts.store import scan_breakups, write_breakups
from weaklink.cuts.ways_out import Egress, egress

__all__ = [
    "APPROACH_SHARE",
    "ConnectionPlan",
    "Egress",
    "PastBreakups",
    "ProtectionPlan",
    "breakup_components",
    "breakup_frontier",
    "count_breakups",
    "egress",
    "iter_breakups",
    "likely_breakups",
    "link_involvement",
    "next_breakups",
    "past_breakups",
    "plan_connections",
    "plan_protection",
    "scan_breakups",
    "worst_breakups",
    "write_breakups",
]
