"""Where a transport network breaks, who gets cut off, and what to fix first.

The names below are the public interface. Submodules are private.
"""

from weaklink._core import VERSION
from weaklink.access import (
    FacilityAccess,
    FacilitySweep,
    IsolationRisk,
    combine_hazards,
    facility_access,
    facility_sweep,
    fragility_curve,
    hazard_threshold,
    isolation_risk,
    plan_facilities,
    plan_retrofits,
    robust_component,
)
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
from weaklink.network.quality import quality_from_flows, quality_from_speeds, quality_from_times
from weaklink.network.snapping import snap
from weaklink.overlay import add_hazard, add_population, protect_boundary
from weaklink.percolation import (
    CapacityPath,
    DemandReliability,
    ReliabilitySeries,
    demand_reliability,
    improvement_gain,
    max_capacity_matrix,
    max_capacity_path,
    plan_improvements,
    reliability_series,
)

__version__: str = VERSION

__all__ = [
    "CapacityPath",
    "DemandReliability",
    "FacilityAccess",
    "FacilitySweep",
    "InputError",
    "InputWarning",
    "IslandWarning",
    "IsolationRisk",
    "MissingExtraError",
    "Network",
    "OutputError",
    "ReliabilitySeries",
    "TooLargeError",
    "WeaklinkError",
    "WeaklinkWarning",
    "add_hazard",
    "add_population",
    "breakup_components",
    "combine_hazards",
    "count_breakups",
    "demand_reliability",
    "demo_network",
    "facility_access",
    "facility_sweep",
    "fragility_curve",
    "hazard_threshold",
    "improvement_gain",
    "inspect_network",
    "isolation_risk",
    "iter_breakups",
    "link_involvement",
    "max_capacity_matrix",
    "max_capacity_path",
    "next_breakups",
    "plan_facilities",
    "plan_improvements",
    "plan_retrofits",
    "protect_boundary",
    "quality_from_flows",
    "quality_from_speeds",
    "quality_from_times",
    "read_demand",
    "read_network",
    "read_points",
    "reliability_series",
    "robust_component",
    "scan_breakups",
    "snap",
    "worst_breakups",
    "write_breakups",
    "write_network",
    "write_table",
]
