"""Traffic at user equilibrium, and what closures do to it (Scott et al. 2006)."""

from weaklink.congestion.assignment import Assignment, assign
from weaklink.congestion.closures import closure_delays

__all__ = ["Assignment", "assign", "closure_delays"]
