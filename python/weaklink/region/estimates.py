"""The people of the places that have no figure, at the rate of those that have one."""

import numpy as np
from numpy.typing import NDArray

from weaklink.region.settlements import Settlements

#: People to a home: at the least, as a rule, and at the most. A mapped "home" may be a block of flats or a compound.
_FEWEST, _USUAL, _MOST = 1.0, 3.0, 10.0
# A place with fewer homes says nothing of the rate.
_FEWEST_HOMES = 10
# The rate of all places counts as much as so many of a place's own kind, so that one odd village does not decide.
_POOLED_PLACES = 2
# What a settlement is taken to have at most, where the map shows none of its homes.
_UNSEEN_PEOPLE = 100


def people_per_home(
    places: Settlements, people: NDArray[np.float64], homes: NDArray[np.float64]
) -> NDArray[np.float64]:
    """A rate for each place, and last that of the homes outside them all. People and homes are those on the map."""
    telling = places.known & (homes >= _FEWEST_HOMES) & (people > 0)

    def rate(chosen: NDArray[np.bool_]) -> float:
        return float(np.clip(people[chosen].sum() / homes[chosen].sum(), _FEWEST, _MOST)) if chosen.any() else _USUAL

    pooled = rate(telling)
    # Hamlets and farms have no blocks of flats.
    rural = min(pooled, _USUAL)
    rates = np.full(len(homes), pooled)
    for kind in places.table["place"].drop_nulls().unique():
        own = places.of_kind([kind])
        count, prior = int((own & telling).sum()), rural if kind == "hamlet" else pooled
        rates[own] = (count * rate(own & telling) + _POOLED_PLACES * prior) / (count + _POOLED_PLACES)
    return np.append(rates, rural)


def part_estimated(part: float, total: float, noun: str) -> str:
    """The start of a caveat, to no more digits than a guess deserves.

    >>> part_estimated(5132, 43_327, "people")
    'About 5,100 of the 43,000 people (12%) are estimated'
    """
    some, whole = (f"{float(f'{number:.2g}'):,.0f}" for number in (part, total))
    if some == whole:
        return f"{'All' if part >= total else 'Nearly all'} of the {whole} or so {noun} are estimated"
    share = f"{part / total:.0%}" if part >= total / 100 else "under 1%"
    return f"About {some} of the {whole} {noun} ({share}) are estimated"


def unseen_people(places: Settlements) -> NDArray[np.float64]:
    """For places whose homes are not mapped at all: a label says that someone lives there."""
    return np.minimum(places.sizes, _UNSEEN_PEOPLE)
