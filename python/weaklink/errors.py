"""The errors and warnings of weaklink."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType, ModuleType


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


def warn(message: str, category: type[WeaklinkWarning] = InputWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause is found."""
    package = str(Path(__file__).parent)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require(module: str, extra: str | None = None) -> ModuleType:
    """Import an optional library, which comes with an extra or else under its own name."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        target = f'"weaklink[{extra}]"' if extra else module
        raise MissingExtraError(f"This needs {module}. Install it with: pip install {target}") from error


def counted(number: float, singular: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "link"), counted(1200, "link"), counted(2.5, "person", "people")
    ('1 link', '1,200 links', '2.5 people')
    """
    digits = f"{number:,}" if isinstance(number, int) else f"{number:,.1f}".removesuffix(".0")
    return f"{digits} {singular if digits == '1' else plural or singular + 's'}"


def amount(number: float, noun: str) -> str:
    """So many people, nodes, or units of a column."""
    return counted(number, {"people": "person", "nodes": "node"}.get(noun, noun), noun)


def sample(values: Iterable[object], most: int = 5) -> str:
    """The first few values, for a message."""
    shown = [repr(value) for value, _ in zip(values, range(most + 1), strict=False)]
    return ", ".join(shown[:most]) + (" and more" if len(shown) > most else "")
