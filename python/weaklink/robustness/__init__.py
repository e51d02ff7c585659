"""Link failures, attacks and the GREREC random road model (Sohouenou et al. 2020)."""

from weaklink.robustness.attacks import Attack, attack, extended_impact, link_betweenness
from weaklink.robustness.failures import LinkFailures, link_failures, robustness_index
from weaklink.robustness.generator import grerec, grerec_connectedness
from weaklink.robustness.shape import topology
from weaklink.robustness.study import Study, grerec_study, network_study
from weaklink.robustness.twins import compare_with_grerec

__all__ = [
    "Attack",
    "LinkFailures",
    "Study",
    "attack",
    "compare_with_grerec",
    "extended_impact",
    "grerec",
    "grerec_connectedness",
    "grerec_study",
    "link_betweenness",
    "link_failures",
    "network_study",
    "robustness_index",
    "topology",
]
