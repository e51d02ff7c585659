"""Checks on the arguments of public functions."""

import numbers
from collections.abc import Collection

from weaklink.errors import InputError


def whole_number(name: str, value: object, lowest: int = 1, highest: int = 2**62) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} must be a whole number of at least {lowest}, not {value!r}.")
    if int(value) > highest:
        raise InputError(f"{name} must be at most {highest:,}, not {value!r}.")
    return int(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value
