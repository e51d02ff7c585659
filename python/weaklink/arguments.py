"""Checks on the arguments of public functions."""

import math
import numbers
from collections.abc import Collection
from typing import TypeVar

from weaklink.errors import InputError

_Value = TypeVar("_Value")


class Default(float):
    """A default that a function can tell from the same number, given."""

    def __repr__(self) -> str:
        return f"{self:g}"


def either(name: str, value: _Value | None, old_name: str, old_value: _Value | None) -> _Value | None:
    """An argument that has an older name too."""
    if value is not None and old_value is not None:
        raise InputError(f"{old_name} is an older name for {name}. Give only {name}.")
    return old_value if value is None else value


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
