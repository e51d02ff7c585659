"""What a hazard does to the roads, whether or not there are facilities."""

import numpy as np
from numpy.typing import NDArray

from weaklink.network.view import NetworkView
from weaklink.region.model import Region
from weaklink.report.chapter import Brief, Chapter, Layer
from weaklink.wording import counted, listed

_LIKELY = 0.5


def likely_closed(view: NetworkView) -> NDArray[np.int64]:
    """The roads that the hazard is more likely than not to close."""
    roads = np.unique(view.roads.of_link[view.links.frame["failure_probability"].to_numpy() >= _LIKELY])
    return roads[~view.roads.protected[roads]]


def hazard_chapter(region: Region, brief: Brief) -> Chapter:
    names, mainland = brief.names, brief.ground.mainland
    if "failure_probability" not in names.view.links:
        return Chapter()
    view, chance = names.view, names.view.links.frame["failure_probability"].to_numpy()
    roads = likely_closed(view)
    closes = "closes" if np.isin(chance, (0, 1)).all() else "is more likely than not to close"
    if not len(roads):
        at_risk = len(np.unique(view.roads.of_link[chance > 0]))
        return Chapter(findings=[f"The hazard {closes} no road; it puts {counted(at_risk, 'road')} at some risk."])
    which = f", {names.closures(brief.ground.together.closures(roads))}," if len(roads) <= 3 else ","
    area = mainland.cut_off_by(view.roads.ids.gather(roads))
    amount, places = names.amount_in(area, mainland.inside, mainland.graph.people), listed(names.places_in(area))
    finding = f"The hazard {closes} {counted(len(roads), 'road')}{which} which cuts {amount} off from the rest"
    caption = "The chance that the hazard closes the road."
    return Chapter(
        findings=[f"{finding}, around {places}." if places else f"{finding}."],
        layers=[Layer("Hazard", caption, chance.astype(float), on_links=True)],
    )
