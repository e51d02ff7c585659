"""Where a transport network breaks, who gets cut off, and what to fix first.

The names below are the public interface. Submodules are private.
"""

from weaklink import forking as _forking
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
from weaklink.io.gtfs import read_gtfs
from weaklink.network import Network
from weaklink.network.inspection import inspect_network
from weaklink.network.quality import quality_from_flows, quality_from_speeds, quality_from_times
from weaklink.network.snapping import snap
from weaklink.network.timetable import Timetable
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
from weaklink.plots import plot
from weaklink.report import Assessment, assess
from weaklink.robustness import (
    Attack,
    LinkFailures,
    Study,
    attack,
    compare_with_grerec,
    extended_impact,
    grerec,
    grerec_connectedness,
    grerec_study,
    link_betweenness,
    link_failures,
    network_study,
    robustness_index,
    topology,
)
from weaklink.transit import (
    PathSetReliability,
    TimetableComparison,
    TransitReliability,
    calibrate_p,
    compare_timetables,
    first_journeys,
    journeys,
    p_from_tradeoff,
    path_set_reliability,
    reliability_curve,
    stop_closures,
    transit_reliability,
)

__version__: str = VERSION

__all__ = [
    "Assessment",
    "Attack",
    "CapacityPath",
    "DemandReliability",
    "FacilityAccess",
    "FacilitySweep",
    "InputError",
    "InputWarning",
    "IslandWarning",
    "IsolationRisk",
    "LinkFailures",
    "MissingExtraError",
    "Network",
    "OutputError",
    "PathSetReliability",
    "ReliabilitySeries",
    "Study",
    "Timetable",
    "TimetableComparison",
    "TooLargeError",
    "TransitReliability",
    "WeaklinkError",
    "WeaklinkWarning",
    "add_hazard",
    "add_population",
    "assess",
    "attack",
    "breakup_components",
    "calibrate_p",
    "combine_hazards",
    "compare_timetables",
    "compare_with_grerec",
    "count_breakups",
    "demand_reliability",
    "demo_network",
    "extended_impact",
    "facility_access",
    "facility_sweep",
    "first_journeys",
    "fragility_curve",
    "grerec",
    "grerec_connectedness",
    "grerec_study",
    "hazard_threshold",
    "improvement_gain",
    "inspect_network",
    "isolation_risk",
    "iter_breakups",
    "journeys",
    "link_betweenness",
    "link_failures",
    "link_involvement",
    "max_capacity_matrix",
    "max_capacity_path",
    "network_study",
    "next_breakups",
    "p_from_tradeoff",
    "path_set_reliability",
    "plan_facilities",
    "plan_improvements",
    "plan_retrofits",
    "plot",
    "protect_boundary",
    "quality_from_flows",
    "quality_from_speeds",
    "quality_from_times",
    "read_demand",
    "read_gtfs",
    "read_network",
    "read_points",
    "reliability_curve",
    "reliability_series",
    "robust_component",
    "robustness_index",
    "scan_breakups",
    "snap",
    "stop_closures",
    "topology",
    "transit_reliability",
    "worst_breakups",
    "write_breakups",
    "write_network",
    "write_table",
]

# A helper process would draw on a copy of the axes.
_forking.guard(globals(), [name for name in __all__ if name != "plot"])
