"""The note on what --add-links gains, for the verbs whose results do not say."""

from weaklink.caveats import advisory, gathering
from weaklink.cli.messages import complain
from weaklink.cuts import egress
from weaklink.network.model import Network, view_of
from weaklink.region.model import Region, system_of
from weaklink.region.proposals import added_roads
from weaklink.results import sentence_of
from weaklink.risk import scenario
from weaklink.wording import capitalised, rounded_amount, sample


def tell_gain(region: Region, net: Region | Network) -> None:
    """``net`` is what the verb analyses: the region, or its bare network."""
    view, told = view_of(region), []
    with advisory("what the added links gain"), gathering(passes_on=False):
        gain = rounded_amount(egress(net).gain or 0, system_of(net).weights.noun)
        links = sample(view.roads.ids.filter(added_roads(view)))
        told.append(f"The figures are with the added links ({links}), which give {gain} a second way out.")
        if region.facilities is not None or region.demand is not None:
            ordinary_day = scenario(net, [], facilities=region.facilities, demand=region.demand)
            told.append(capitalised(sentence_of(ordinary_day)))
    if told:
        complain("note", " ".join(told))
