"""What proposed roads gain in a scenario: how much worse it would be without them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from weaklink.region.cut_off import CutOff
from weaklink.region.proposals import added_roads
from weaklink.region.system import RoadSystem
from weaklink.risk.impact import Change, Impact
from weaklink.runtime.jobs import Job
from weaklink.wording import duration, listed, rounded_amount


def link_gains(impact: Impact, cut: CutOff, people: Change, trips: Change | None, job: Job) -> dict[str, float | None]:
    closed = cut.closed | added_roads(impact.view)
    saved, sooner, time = _compared(people, impact.of_people(closed, job))
    gains: dict[str, float | None] = {"cut_off_gain": saved}
    if cut.system.is_region:
        without = CutOff(cut.system, closed)
        for measure in ("isolated", "no_facility"):
            worse, better = without.total(measure), cut.total(measure)
            gains[f"{measure}_gain"] = None if worse is None or better is None else worse - better
    if impact.facilities is not None:
        gains |= {"quicker": sooner, "time_gain": time}
    if trips is not None and (slower := impact.of_trips(closed, job)) is not None:
        gains |= dict(zip(("trips_cut_gain", "trips_quicker", "trip_time_gain"), _compared(trips, slower), strict=True))
    return gains


def _compared(built: Change, without: Change) -> tuple[float, float, float]:
    """Those who have a way only with the links, those who have a quicker one, and the time that these save."""
    change = Change(built.weights, built.after, without.after)
    weights, saved = change.weights, change.added
    return float(weights[change.is_cut].sum()), float(weights[saved > 0].sum()), float(np.sum(weights * saved))


def gains_in_words(system: RoadSystem, row: Mapping[str, Any], minutes: float | None) -> str:
    """Empty if no link was added."""
    if "cut_off_gain" not in row:
        return ""
    noun, goal, parts = system.weights.noun, system.facility_noun, []
    if (joined := row.get("isolated_gain", row["cut_off_gain"])) > 0:
        parts.append(f"keep {rounded_amount(joined, noun)} from being cut off")
    if served := row.get("no_facility_gain"):
        parts.append(f"keep a {goal} within reach of {rounded_amount(served, noun)}")
    if quicker := row.get("quicker"):
        each = duration(row["time_gain"] / quicker, minutes)
        parts.append(f"save {rounded_amount(quicker, noun)} {each} on the way to a {goal}")
    if trips := row.get("trips_cut_gain"):
        parts.append(f"keep {rounded_amount(trips, 'trips')} possible")
    if quicker := row.get("trips_quicker"):
        parts.append(
            f"shorten {rounded_amount(quicker, 'trips')} by {duration(row['trip_time_gain'] / quicker, minutes)}"
        )
    if jam := row.get("congested_gain"):
        change = f"{'save' if jam > 0 else 'cost'} all trips together {duration(abs(jam), minutes)}"
        parts.append(f"with congestion {change}")
    return f"the added links {listed(parts) or 'gain nothing here'}"
