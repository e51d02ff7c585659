"""The chance that each road fails."""

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.network.view import NetworkView
from weaklink.option_names import option


def failure_chances(view: NetworkView, failure: str) -> NDArray[np.float64]:
    """For each road, the highest probability among its links."""
    if failure not in view.links and not view.links.find(failure):
        raise InputError(
            f'{view.links.name} has no column "{failure}". Add one of probabilities (see fragility_curve and '
            f"hazard_threshold, or --hazard), or name another with {option('failure')}."
        )
    remedy = "Divide percentages by 100, and turn a depth or an intensity into a probability with fragility_curve."
    chances = np.zeros(len(view.roads))
    np.maximum.at(chances, view.roads.of_link, view.links.numbers(failure, highest=1, remedy=remedy).to_numpy())
    return chances
