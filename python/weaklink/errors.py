"""The errors and warnings of weaklink."""

import importlib
from types import ModuleType


class WeaklinkError(Exception):
    """The base of every error that weaklink raises."""


class InputError(WeaklinkError, ValueError):
    """A file, table or argument is wrong. The message says where, and what to do."""


class OutputError(WeaklinkError, OSError):
    """A result could not be written. Nothing partial is left behind."""


class TooLargeError(WeaklinkError):
    """A job is refused for its size. The message says how to narrow it."""


class MissingExtraError(WeaklinkError, ImportError):
    """An optional library is needed. The message gives the install command."""


class WeaklinkWarning(UserWarning):
    """The base of every warning that weaklink gives."""


class InputWarning(WeaklinkWarning):
    """Something in the input was guessed, repaired or left out."""


class IslandWarning(WeaklinkWarning):
    """Part of the network is cut off before anything fails."""


def require(module: str, extra: str | None = None) -> ModuleType:
    """Import an optional library, which comes with an extra or else under its own name."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        target = f'"weaklink[{extra}]"' if extra else module
        raise MissingExtraError(f"This needs {module}. Install it with: pip install {target}") from error
