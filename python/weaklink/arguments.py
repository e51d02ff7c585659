"""Checks on the arguments of public functions."""

import math
import numbers
from collections.abc import Collection

from weaklink.errors import InputError


def whole_number(name: str, value: object, lowest: int = 1, highest: int = 2**62) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} must be a whole number of at least {lowest}, not {value!r}.")
    if int(value) > highest:
        raise InputError(f"{name} must be at most {highest:,}, not {value!r}.")
    return int(value)


def random_seed(value: object) -> int:
    return whole_number("seed", value, 0, 2**64 - 1)


def number(name: str, value: object, lowest: float = 0, highest: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not lowest <= float(value) <= highest:
        allowed = f"of at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g}"
        raise InputError(f"{name} must be a number {allowed}, not {value!r}.")
    return float(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value
