"""The package's own source, for the tests that hold it to a rule."""

import ast
import functools
from pathlib import Path

import weaklink as wl

PACKAGE = Path(wl.__file__).parent


@functools.cache
def syntax():
    """All the syntax nodes of each module, by its path within the package."""
    texts = {path.relative_to(PACKAGE): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    return {path: list(ast.walk(ast.parse(text))) for path, text in texts.items()}
