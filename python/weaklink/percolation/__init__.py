"""Maximum-capacity paths, demand-serving reliability and link criticality (Hamedmoghadam et al. 2021)."""

from weaklink.percolation.capacity import CapacityPath, max_capacity_matrix, max_capacity_path
from weaklink.percolation.improvement import improvement_gain, plan_improvements
from weaklink.percolation.reliability import DemandReliability, demand_reliability
from weaklink.percolation.series import ReliabilitySeries, reliability_series

__all__ = [
    "CapacityPath",
    "DemandReliability",
    "ReliabilitySeries",
    "demand_reliability",
    "improvement_gain",
    "max_capacity_matrix",
    "max_capacity_path",
    "plan_improvements",
    "reliability_series",
]
