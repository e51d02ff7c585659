"""How reliably a timetable connects its stops (Bhouri et al. 2024)."""

from weaklink.transit.calibration import calibrate_p, p_from_tradeoff, reliability_curve
from weaklink.transit.closures import stop_closures, transit_closures
from weaklink.transit.comparison import TimetableComparison, compare_timetables
from weaklink.transit.paths import PathSetReliability, path_set_reliability
from weaklink.transit.reliability import TransitReliability, transit_reliability
from weaklink.transit.routing import first_journeys, journeys
from weaklink.transit.worst import worst_transit_closures

__all__ = [
    "PathSetReliability",
    "TimetableComparison",
    "TransitReliability",
    "calibrate_p",
    "compare_timetables",
    "first_journeys",
    "journeys",
    "p_from_tradeoff",
    "path_set_reliability",
    "reliability_curve",
    "stop_closures",
    "transit_closures",
    "transit_reliability",
    "worst_transit_closures",
]
