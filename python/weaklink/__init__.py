"""Where a transport network breaks, who gets cut off, and what to fix first.

The names below are the public interface. Submodules are private.
"""

from weaklink import startup  # noqa: F401
from weaklink._core import VERSION
from weaklink.access import (
    FacilityAccess,
    FacilitySweep,
    IsolationRisk,
    facility_access,
    facility_sweep,
    isolation_risk,
    plan_facilities,
    plan_retrofits,
    robust_component,
)
from weaklink.caveats import Caveat
from weaklink.congestion import Assignment, assign, closure_delays
from weaklink.cuts import (
    ConnectionPlan,
    Egress,
    PastBreakups,
    ProtectionPlan,
    breakup_components,
    breakup_frontier,
    count_breakups,
    egress,
    iter_breakups,
    likely_breakups,
    link_involvement,
    next_breakups,
    past_breakups,
    plan_connections,
    plan_protection,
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
from weaklink.io.demand import read_demand
from weaklink.io.gtfs import read_gtfs
from weaklink.io.points import read_points
from weaklink.io.roads.reader import read_network
from weaklink.io.stores.networks import write_network
from weaklink.io.stores.output import write_table
from weaklink.network.inspection import inspect_network
from weaklink.network.model import Network
from weaklink.network.quality import quality_from_flows, quality_from_speeds, quality_from_times
from weaklink.network.timetable import Timetable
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
from weaklink.region.boundary import protect_boundary
from weaklink.region.fragility import combine_hazards, fragility_curve, hazard_threshold
from weaklink.region.hazard import add_hazard
from weaklink.region.model import Region
from weaklink.region.outside import connect_outside
from weaklink.region.population import add_population
from weaklink.region.proposals import add_links
from weaklink.region.reader import read_region
from weaklink.region.snapping import snap
from weaklink.region.sources import (
    DemandSource,
    FacilitySource,
    FeedSource,
    FloodSource,
    HazardSource,
    LineSource,
    NetworkSource,
    PointSource,
    PopulationSource,
)
from weaklink.report import Assessment, assess
from weaklink.risk import (
    AdaptationPlan,
    HazardRisk,
    Scenario,
    bypasses,
    facility_detours,
    hazard_risk,
    lifelines,
    plan_adaptation,
    scenario,
    travel_times,
)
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
    transit_closures,
    transit_reliability,
)

__version__: str = VERSION

__all__ = [
    "AdaptationPlan",
    "Assessment",
    "Assignment",
    "Attack",
    "CapacityPath",
    "Caveat",
    "ConnectionPlan",
    "DemandReliability",
    "DemandSource",
    "Egress",
    "FacilityAccess",
    "FacilitySource",
    "FacilitySweep",
    "FeedSource",
    "FloodSource",
    "HazardRisk",
    "HazardSource",
    "InputError",
    "InputWarning",
    "IslandWarning",
    "IsolationRisk",
    "LineSource",
    "LinkFailures",
    "MissingExtraError",
    "Network",
    "NetworkSource",
    "OutputError",
    "PastBreakups",
    "PathSetReliability",
    "PointSource",
    "PopulationSource",
    "ProtectionPlan",
    "Region",
    "ReliabilitySeries",
    "Scenario",
    "Study",
    "Timetable",
    "TimetableComparison",
    "TooLargeError",
    "TransitReliability",
    "WeaklinkError",
    "WeaklinkWarning",
    "add_hazard",
    "add_links",
    "add_population",
    "assess",
    "assign",
    "attack",
    "breakup_components",
    "breakup_frontier",
    "bypasses",
    "calibrate_p",
    "closure_delays",
    "combine_hazards",
    "compare_timetables",
    "compare_with_grerec",
    "connect_outside",
    "count_breakups",
    "demand_reliability",
    "demo_network",
    "egress",
    "extended_impact",
    "facility_access",
    "facility_detours",
    "facility_sweep",
    "first_journeys",
    "fragility_curve",
    "grerec",
    "grerec_connectedness",
    "grerec_study",
    "hazard_risk",
    "hazard_threshold",
    "improvement_gain",
    "inspect_network",
    "isolation_risk",
    "iter_breakups",
    "journeys",
    "lifelines",
    "likely_breakups",
    "link_betweenness",
    "link_failures",
    "link_involvement",
    "max_capacity_matrix",
    "max_capacity_path",
    "network_study",
    "next_breakups",
    "p_from_tradeoff",
    "past_breakups",
    "path_set_reliability",
    "plan_adaptation",
    "plan_connections",
    "plan_facilities",
    "plan_improvements",
    "plan_protection",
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
    "read_region",
    "reliability_curve",
    "reliability_series",
    "robust_component",
    "robustness_index",
    "scan_breakups",
    "scenario",
    "snap",
    "stop_closures",
    "topology",
    "transit_closures",
    "transit_reliability",
    "travel_times",
    "worst_breakups",
    "write_breakups",
    "write_network",
    "write_table",
]
