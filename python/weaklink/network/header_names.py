"""What a header says: a name in any case, perhaps a unit, and perhaps the direction that it holds for."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

#: One of the functions of `units`.
UnitSize: TypeAlias = Callable[[str], float | None]

_ALONG = ("ab", "fwd", "forward")
_AGAINST = ("ba", "tf", "bwd", "backward", "back", "rev", "reverse")


class Header(NamedTuple):
    #: Squashed.
    name: str
    #: As it is written, or empty.
    unit: str
    #: 1 along the link, -1 against it, and 0 if it does not say.
    side: int


@lru_cache(4096)
def squashed(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def words_of(header: str) -> list[str]:
    """
    >>> words_of("ABTravelTime_2")
    ['ab', 'travel', 'time', '2']
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(4096)
def parts_of(header: str, units: UnitSize | None = None) -> Header:
    """A unit stands in brackets. Without them it counts only if it is one of ``units``: pop_m is no length.

    >>> from weaklink.network.units import seconds_in
    >>> parts_of("Cost (s)"), parts_of("travel_time_ba_min", seconds_in)
    (Header(name='cost', unit='s', side=0), Header(name='traveltime', unit='min', side=-1))
    """
    bracketed = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*", header, re.DOTALL)
    words, unit = words_of(bracketed[1] if bracketed else header), bracketed[2].strip() if bracketed else ""
    if unit.lower() in _ALONG + _AGAINST:
        words, unit = [*words, unit.lower()], ""
    sides = [word for word in words if word in _ALONG + _AGAINST][: len(words) - 1]
    words = [word for word in words if word not in sides[:1]]
    if not unit and units and words:
        if len(words) > 2 and units(rate := "/".join(words[-2:])):
            words, unit = words[:-2], rate
        elif units(words[-1]):
            words, unit = words[: -2 if words[-2:-1] == ["in"] else -1] or words, words[-1]
    return Header("".join(words), unit, 0 if not sides else 1 if sides[0] in _ALONG else -1)


def header_among(headers: Sequence[str], names: Sequence[str], units: UnitSize | None = None) -> str | None:
    """The one that spells the first of these names that any does. Of two with brackets, neither is the one."""
    for name in names:
        if name in headers:
            return name
        if plain := [header for header in headers if squashed(header) == squashed(name)]:
            return plain[0]
        parts = {header: parts_of(header, units) for header in headers}
        found = [header for header, own in parts.items() if own.name == squashed(name) and own.side >= 0]
        if len(found) == 1 or (found and units and all(units(parts[header].unit) for header in found)):
            return found[0]
    return None


def way_back(header: str, headers: Sequence[str]) -> str | None:
    """The header that holds the same for the other direction.

    >>> way_back("capacity_ab", ["capacity_ab", "capacity_ba"]), way_back("cost", ["reverse_cost"])
    ('capacity_ba', 'reverse_cost')
    """
    own = parts_of(header)
    # Beside TF, FT is from-to and no unit.
    names = (own.name, "".join(word for word in words_of(header) if word != "ft"))
    backs = (other for other in headers if parts_of(other) in (own._replace(name=name, side=-1) for name in names))
    return next(backs, None) if own.side >= 0 else None
